"""What `calibration` and the command need beyond the public names and `pricers.extend`.

No other package imports any other private module. None of this is promised to users.
"""

from pricers._binding import options
from pricers._binding.lattice import Claim
from pricers._binding.lattice import Lattice as TreeLattice
from pricers._binding.options import black_spreads
from pricers._dividends import yield_of as dividends_yield_of
from pricers._engines.formulas import Formula, formula_for
from pricers._engines.grids import PdeOption, TableVol, as_pde_option, starts_today
from pricers._equity.local_vol import SampledLocalVol
from pricers._interfaces import set_checked
from pricers._kernels.libor_prop import MOST_FACTORS
from pricers._kernels.piecewise_linear import Pieces
from pricers._pde.clock import MOST_STEPS, step_counts
from pricers._pde.credit.black_karasinski import MOST_DRIFT
from pricers._pde.credit.black_karasinski import Lattice as CreditLattice
from pricers._pde.credit.products import (
    LONGEST,
    SIDES,
    Legs,
    Strip,
    checked_frequency,
    checked_recovery,
)
from pricers._pde.grid import Stencils, cubic_weights, node_count, stretched
from pricers._pde.smoothing import positive_part
from pricers._portfolio import combined, single_trades
from pricers._trees import crr
from pricers._trees.bdt import MOST_PERIODS
from pricers._trees.binomial import LARGEST_GROWTH, checked_calls, checked_trees, flat_rates
from pricers._trees.bonds import SAME_TIME, fixed_time
from pricers._trees.compounding import checked_compounding, depth_of, mean_depth
from pricers._trees.compounding import yield_of as compounding_yield_of
from pricers._trees.crr import PutTrees, as_puts
from pricers._trees.elementwise import Elementwise
from pricers._trees.induction import branched, period_rates, with_checkpoints
from pricers._trees.schedule import Schedule
from pricers._trees.smooth import SmoothKernel, each_lane, tree_move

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
    "Legs",
    "PdeOption",
    "Pieces",
    "PutTrees",
    "SampledLocalVol",
    "Schedule",
    "SmoothKernel",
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
    "mean_depth",
    "node_count",
    "options",
    "period_rates",
    "positive_part",
    "set_checked",
    "single_trades",
    "starts_today",
    "step_counts",
    "stretched",
    "tree_move",
    "with_checkpoints",
]
