"""Models, products and the engines that price them. None of them mentions the tape."""

from pricers import _second_engines  # noqa: F401 (it registers them)
from pricers._black_scholes import black_scholes
from pricers._credit.basket import GaussianCopula, NthToDefault
from pricers._credit.counterparty import CVA, DVA, CounterpartyModel, Exposure
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._credit.ratings import Ratings, rating_thresholds
from pricers._curves import DiscountCurve, HazardCurve
from pricers._equity.barrier import BarrierOption
from pricers._equity.euler import Diffusion
from pricers._equity.heston import Heston
from pricers._equity.local_vol import LocalVol
from pricers._equity.lognormal import Lognormal
from pricers._equity.products import (
    AsianOption,
    BasketOption,
    BestOfOption,
    DigitalOption,
    EuropeanOption,
    Payoff,
)
from pricers._monte_carlo import monte_carlo, path_values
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
from pricers._portfolio import Portfolio
from pricers._rates.bermudan import BermudanSwaption
from pricers._rates.libor import LiborMarketModel
from pricers._rates.products import Cap, Floor, Swaption, ZeroBond
from pricers._trees._bdt import BDTTree
from pricers._trees._binomial import binomial
from pricers._trees._bonds import Bond, BondOption

__all__ = [
    "CVA",
    "DVA",
    "AsianOption",
    "BDTTree",
    "BarrierOption",
    "BasisSurface",
    "BasketOption",
    "BermudanSwaption",
    "BestOfOption",
    "BlackKarasinski",
    "Bond",
    "BondOption",
    "Cap",
    "CommoditySwap",
    "CounterpartyModel",
    "CreditDefaultSwap",
    "CreditDefaultSwapOption",
    "DefaultableBond",
    "DefaultableBondOption",
    "DeterministicHazard",
    "Diffusion",
    "DigitalOption",
    "DiscountCurve",
    "EuropeanOption",
    "Exposure",
    "Floor",
    "FuturesCurve",
    "GaussianCopula",
    "HazardCurve",
    "Heston",
    "LiborMarketModel",
    "LocalVol",
    "Lognormal",
    "NthToDefault",
    "OneFactor",
    "Payoff",
    "PdeBarrier",
    "Portfolio",
    "Ratings",
    "Swaption",
    "ZeroBond",
    "backward_pde",
    "binomial",
    "black_scholes",
    "dupire",
    "finite_difference",
    "forward_pde",
    "monte_carlo",
    "path_values",
    "rating_thresholds",
    "stretched_grid",
]
