"""Models, products and the engines that price them. None of them mentions the tape."""

from pricers._black_scholes import black_scholes
from pricers._credit.basket import GaussianCopula, NthToDefault
from pricers._credit.counterparty import CVA, DVA, CounterpartyModel, Exposure
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._credit.ratings import Ratings, rating_thresholds
from pricers._curves import DiscountCurve, HazardCurve
from pricers._equity.barrier import BarrierOption
from pricers._equity.euler import Diffusion, Heston, LocalVol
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
from pricers._portfolio import Portfolio
from pricers._rates.bermudan import BermudanSwaption
from pricers._rates.libor import LiborMarketModel
from pricers._rates.products import Cap, Floor, Swaption, ZeroBond

__all__ = [
    "CVA",
    "DVA",
    "AsianOption",
    "BarrierOption",
    "BasketOption",
    "BermudanSwaption",
    "BestOfOption",
    "Cap",
    "CommoditySwap",
    "CounterpartyModel",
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
    "Payoff",
    "Portfolio",
    "Ratings",
    "Swaption",
    "ZeroBond",
    "black_scholes",
    "monte_carlo",
    "path_values",
    "rating_thresholds",
]
from pricers import _pde  # noqa: E402
from pricers._pde import *  # noqa: E402, F403

__all__ += _pde.__all__
from pricers import _trees  # noqa: E402
from pricers._trees import *  # noqa: E402, F403

__all__ += _trees.__all__
