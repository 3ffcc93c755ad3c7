"""What `calibration` and the command need beyond the public names and `pricers.extend`.

No other package imports any other private module. None of this is promised to users.
"""

import math
from typing import Any

import numpy as np

from aad.extend import Elementwise, set_checked
from pricers._binding import options
from pricers._binding.lattice import Claim
from pricers._binding.lattice import Lattice as TreeLattice
from pricers._binding.options import black_spreads
from pricers._dividends import paid_continuously as dividends_yield_of
from pricers._engines.formulas import Formula, formula_for
from pricers._engines.grids import PdeOption, TableVol
from pricers._engines.grids import _starts_today as starts_today
from pricers._equity.local_vol import SampledLocalVol
from pricers._equity.sliced import SlicedLocalVol
from pricers._implied_vol.american import search_for_vol
from pricers._implied_vol.solve import ImpliedVolWarning, implied_vol, solve_quotes
from pricers._interfaces import SIDES, checked_calls
from pricers._kernels.libor_prop import MOST_FACTORS
from pricers._kernels.piecewise_linear import Pieces
from pricers._pde.clock import MOST_STEPS, step_counts
from pricers._pde.credit.black_karasinski import BlackKarasinski, survival_and_options
from pricers._pde.credit.black_karasinski import Lattice as CreditLattice
from pricers._pde.credit.products import (
    LONGEST,
    Legs,
    Strip,
    checked_frequency,
    checked_recovery,
)
from pricers._pde.grid import Stencils, cubic_weights, node_count, stretched
from pricers._pde.smoothing import positive_part
from pricers._portfolio import combined, single_trades
from pricers._trees import crr
from pricers._trees.binomial import LARGEST_GROWTH, checked_trees, flat_rates
from pricers._trees.bonds import SAME_TIME, fixed_time
from pricers._trees.crr import PutTrees, as_puts
from pricers._trees.differential import SpreadPrices, longest_zero
from pricers._trees.induction import branched, period_rates, with_checkpoints
from pricers._trees.periods import Periods, mean_depth
from pricers._trees.schedule import Schedule
from pricers._trees.smooth import SmoothKernel, each_lane, tree_move
from pricers._trees.solving import SolvedTree

__all__ = [
    "LARGEST_GROWTH",
    "LONGEST",
    "MOST_DRIFT",
    "MOST_FACTORS",
    "MOST_PERIODS",
    "MOST_STEPS",
    "SAME_TIME",
    "SIDES",
    "Claim",
    "CreditLattice",
    "Elementwise",
    "Formula",
    "ImpliedVolWarning",
    "Legs",
    "PdeOption",
    "Periods",
    "Pieces",
    "PutTrees",
    "SampledLocalVol",
    "Schedule",
    "SlicedLocalVol",
    "SmoothKernel",
    "SolvedTree",
    "SpreadPrices",
    "Stencils",
    "Strip",
    "TableVol",
    "TreeLattice",
    "as_pde_option",
    "as_puts",
    "black_spreads",
    "branched",
    "checked_calls",
    "checked_compounding",
    "checked_frequency",
    "checked_recovery",
    "checked_trees",
    "combined",
    "compounding_yield_of",
    "crr",
    "cubic_weights",
    "depth_of",
    "dividends_yield_of",
    "each_lane",
    "fixed_time",
    "flat_rates",
    "formula_for",
    "implied_vol",
    "longest_zero",
    "mean_depth",
    "node_count",
    "options",
    "period_rates",
    "positive_part",
    "search_for_vol",
    "set_checked",
    "single_trades",
    "solve_quotes",
    "starts_today",
    "step_counts",
    "stretched",
    "survival_and_options",
    "tree_move",
    "with_checkpoints",
]

as_pde_option = PdeOption.of
MOST_DRIFT, MOST_PERIODS = BlackKarasinski.MOST_DRIFT, Periods.MOST


def checked_compounding(compounding: Any, dt: float) -> float:
    return Periods(dt, compounding).per_year


def depth_of(yields: Any, times: Any, per_year: float) -> Any:
    return times * (yields if math.isinf(per_year) else per_year * np.log1p(yields / per_year))


def compounding_yield_of(depths: Any, times: Any, per_year: float) -> Any:
    rates = depths / times
    return rates if math.isinf(per_year) else per_year * np.expm1(rates / per_year)
