"""Models, products and the engines that price them. None of them mentions the tape."""

from pricers import (
    _second_engines,  # noqa: F401 (it registers them)
    extend,
)
from pricers._black_scholes import black_scholes
from pricers._credit.basket import GaussianCopula, NthToDefault
from pricers._credit.counterparty import CVA, DVA, CounterpartyModel, Exposure
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._credit.ratings import Ratings, rating_thresholds
from pricers._curves import Curve, DiscountCurve, HazardCurve
from pricers._dividends import Dividends
from pricers._engines.choice import closed_form, pde
from pricers._equity.american import AmericanOption
from pricers._equity.autocallable import Autocallable
from pricers._equity.barrier import BarrierOption
from pricers._equity.diffusion import Diffusion
from pricers._equity.heston import Heston
from pricers._equity.local_vol import LocalVol
from pricers._equity.lognormal import Lognormal
from pricers._equity.market import AssetModel, AssetPath, AssetScenario
from pricers._equity.multi_asset import MultiAsset
from pricers._equity.products import (
    AsianOption,
    BasketOption,
    BestOfOption,
    DigitalOption,
    EuropeanOption,
)
from pricers._exercise import Exercisable
from pricers._interfaces import Model, Product, Scenario, Simulation
from pricers._monte_carlo import monte_carlo, path_values
from pricers._payoff import CashFlows, Payoff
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
from pricers._rates.market import RatesModel, RatesProduct, RatesScenario
from pricers._rates.products import Cap, Floor, Swaption, ZeroBond
from pricers._rates.schedule import Schedule
from pricers._rates.swap import Swap, swap_values
from pricers._trees.bdt import BDTTree
from pricers._trees.binomial import binomial
from pricers._trees.bonds import Bond, BondOption

__all__ = [
    "CVA",
    "DVA",
    "AmericanOption",
    "AsianOption",
    "AssetModel",
    "AssetPath",
    "AssetScenario",
    "Autocallable",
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
    "CashFlows",
    "CommoditySwap",
    "CounterpartyModel",
    "CreditDefaultSwap",
    "CreditDefaultSwapOption",
    "Curve",
    "DefaultableBond",
    "DefaultableBondOption",
    "DeterministicHazard",
    "Diffusion",
    "DigitalOption",
    "DiscountCurve",
    "Dividends",
    "EuropeanOption",
    "Exercisable",
    "Exposure",
    "Floor",
    "FuturesCurve",
    "GaussianCopula",
    "HazardCurve",
    "Heston",
    "LiborMarketModel",
    "LocalVol",
    "Lognormal",
    "Model",
    "MultiAsset",
    "NthToDefault",
    "OneFactor",
    "Payoff",
    "PdeBarrier",
    "Portfolio",
    "Product",
    "RatesModel",
    "RatesProduct",
    "RatesScenario",
    "Ratings",
    "Scenario",
    "Schedule",
    "Simulation",
    "Swap",
    "Swaption",
    "ZeroBond",
    "backward_pde",
    "binomial",
    "black_scholes",
    "closed_form",
    "dupire",
    "extend",
    "finite_difference",
    "forward_pde",
    "monte_carlo",
    "path_values",
    "pde",
    "rating_thresholds",
    "stretched_grid",
    "swap_values",
]
