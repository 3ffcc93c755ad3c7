"""What the author of a model, a product or a kernel needs. See docs/extending.md.

`checks` holds the argument checks: `numeric`, `fixed`, `increasing`, `integer`, `seed`, `choice`,
`flag`, `function`, `require`, `broadcast` and `lifted`. `FIXED` marks a field that has no Greek.
`Fields` applies them to a dataclass, by the fields' names.

Attributes:
    Numeric: A number or an array that may be plain, recorded or dual.
    Floats: A plain NumPy array of float64.
    PerArgument: One array for each argument of a kernel, or None for zero.
    STEP: For `finer`, a time step.
    GRID: For `finer`, the spacing of a grid.
    WIDTH: For `finer`, a smoothing width.
"""

from aad import _checks as checks
from aad._checks import set_checked
from aad._refinement import GRID, STEP, WIDTH, finer, paired
from aad._simulation.estimated import estimated
from aad._simulation.likelihood import wants_likelihood
from aad._simulation.path import other_seed
from aad._simulation.path_kernel import Layout, PathKernel
from aad._tape.subtape import CompiledKernel
from aad._types import Floats, Numeric
from aad._values.elementwise import Elementwise
from aad._values.engine import is_constant, is_random, peek
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point
from aad._variables import is_recorded, plain_copy
from aad._warnings import warn_at_caller

__all__ = [
    "GRID",
    "STEP",
    "WIDTH",
    "CompiledKernel",
    "Elementwise",
    "Floats",
    "Kernel",
    "Layout",
    "Motion",
    "Numeric",
    "PathKernel",
    "PerArgument",
    "Point",
    "checks",
    "estimated",
    "finer",
    "is_constant",
    "is_random",
    "is_recorded",
    "other_seed",
    "paired",
    "peek",
    "plain_copy",
    "set_checked",
    "wants_likelihood",
    "warn_at_caller",
]
