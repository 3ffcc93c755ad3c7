"""What `calibration` and the command need beyond the public names and `pricers.extend`.

Each fit gets the few operations that it repeats. No other package imports any other private module.
None of this is promised to users.
"""

from pricers._engines.formulas import formula_for
from pricers._engines.grids import PdeOption, TableVol
from pricers._equity.local_vol import SampledLocalVol
from pricers._equity.sliced import SlicedLocalVol
from pricers._implied_vol.american import search_for_vol
from pricers._implied_vol.solve import ImpliedVolWarning, implied_vol, solve_quotes
from pricers._pde.clock import MOST_STEPS
from pricers._pde.credit.black_karasinski import survival_and_options
from pricers._pde.credit.products import Legs
from pricers._pde.grid import Stencils, cubic_weights, node_count
from pricers._pde.smoothing import positive_part
from pricers._trees.differential import SpreadPrices, longest_zero
from pricers._trees.periods import Periods, mean_depth
from pricers._trees.solving import SolvedTree

__all__ = [
    "MOST_STEPS",
    "ImpliedVolWarning",
    "Legs",
    "PdeOption",
    "Periods",
    "SampledLocalVol",
    "SlicedLocalVol",
    "SolvedTree",
    "SpreadPrices",
    "Stencils",
    "TableVol",
    "cubic_weights",
    "formula_for",
    "implied_vol",
    "longest_zero",
    "mean_depth",
    "node_count",
    "positive_part",
    "search_for_vol",
    "solve_quotes",
    "survival_and_options",
]
