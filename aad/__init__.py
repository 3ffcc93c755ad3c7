"""Adjoint algorithmic differentiation, with Monte Carlo errors. Start with `greeks` or `grad`."""

from aad import _numpy as _numpy
from aad import extend, implicit, linalg
from aad._adapt.api import adapt, stand_in
from aad._binding.replay import instruction_set, instruction_sets
from aad._correlation import Correlation
from aad._errors import (
    AccuracyWarning,
    BranchChangedError,
    ConvergenceError,
    ConversionError,
    DiscontinuityWarning,
    LostDerivativeWarning,
    NonFiniteError,
    PathDependenceError,
    SecondOrderError,
    SingularError,
    TapeError,
    TapeMemoryError,
    UnsupportedError,
)
from aad._functions import (
    abs,
    array,
    cos,
    erf,
    erfc,
    exp,
    expm1,
    log,
    log1p,
    maximum,
    minimum,
    norm_cdf,
    norm_pdf,
    norm_ppf,
    ones,
    sin,
    smooth_step,
    sqrt,
    tan,
    tanh,
    value_of,
    where,
    zeros,
)
from aad._report.compare import compare
from aad._report.comparison import Comparison
from aad._risk.bump import Bump
from aad._risk.gammas import Gammas, gammas
from aad._risk.greeks import Risk, greeks
from aad._simulation.expectation import expectation
from aad._simulation.likelihood import frozen, gaussian
from aad._simulation.sample import sample
from aad._tape.tape import Mark, Tape, set_memory_limit
from aad._transforms.check import AdjointCheck, check_adjoint
from aad._transforms.checkpoint import checkpoint, checkpointed_loop
from aad._transforms.custom import custom_adjoint
from aad._transforms.derivatives import grad, hessian, hvp, jacobian, jvp, value_and_grad, vjp
from aad._transforms.recording import Recording, record
from aad._values.dual import Dual, DualArray
from aad._values.real import Real, RealArray
from aad._version import __version__ as __version__

__all__ = [
    "AccuracyWarning",
    "AdjointCheck",
    "BranchChangedError",
    "Bump",
    "Comparison",
    "ConvergenceError",
    "ConversionError",
    "Correlation",
    "DiscontinuityWarning",
    "Dual",
    "DualArray",
    "Gammas",
    "LostDerivativeWarning",
    "Mark",
    "NonFiniteError",
    "PathDependenceError",
    "Real",
    "RealArray",
    "Recording",
    "Risk",
    "SecondOrderError",
    "SingularError",
    "Tape",
    "TapeError",
    "TapeMemoryError",
    "UnsupportedError",
    "abs",
    "adapt",
    "array",
    "check_adjoint",
    "checkpoint",
    "checkpointed_loop",
    "compare",
    "cos",
    "custom_adjoint",
    "erf",
    "erfc",
    "exp",
    "expectation",
    "expm1",
    "extend",
    "frozen",
    "gammas",
    "gaussian",
    "grad",
    "greeks",
    "hessian",
    "hvp",
    "implicit",
    "instruction_set",
    "instruction_sets",
    "jacobian",
    "jvp",
    "linalg",
    "log",
    "log1p",
    "maximum",
    "minimum",
    "norm_cdf",
    "norm_pdf",
    "norm_ppf",
    "ones",
    "record",
    "sample",
    "set_memory_limit",
    "sin",
    "smooth_step",
    "sqrt",
    "stand_in",
    "tan",
    "tanh",
    "value_and_grad",
    "value_of",
    "vjp",
    "where",
    "zeros",
]
