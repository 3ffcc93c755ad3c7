"""Finite differences in one factor, and the credit models that run on them."""

from pricers._pde.barrier import PdeBarrier
from pricers._pde.credit.black_karasinski import BlackKarasinski
from pricers._pde.credit.products import (
    CreditDefaultSwap,
    CreditDefaultSwapOption,
    DefaultableBond,
    DefaultableBondOption,
)
from pricers._pde.credit.survival import DeterministicHazard
from pricers._pde.equity import dupire, finite_difference
from pricers._pde.grid import stretched_grid
from pricers._pde.one_factor import OneFactor
from pricers._pde.solvers import backward_pde, forward_pde
from pricers._pde.surface import BasisSurface

__all__ = [
    "BasisSurface",
    "BlackKarasinski",
    "CreditDefaultSwap",
    "CreditDefaultSwapOption",
    "DefaultableBond",
    "DefaultableBondOption",
    "DeterministicHazard",
    "OneFactor",
    "PdeBarrier",
    "backward_pde",
    "dupire",
    "finite_difference",
    "forward_pde",
    "stretched_grid",
]
