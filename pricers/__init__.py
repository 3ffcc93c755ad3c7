"""Models, products and the engines that price them. None of them mentions the tape."""

from pricers._black_scholes import black_scholes
from pricers._curves import DiscountCurve, HazardCurve
from pricers._lognormal import Lognormal
from pricers._monte_carlo import monte_carlo
from pricers._products import BasketOption, Payoff

__all__ = [
    "BasketOption",
    "DiscountCurve",
    "HazardCurve",
    "Lognormal",
    "Payoff",
    "black_scholes",
    "monte_carlo",
]
from pricers import _pde  # noqa: E402
from pricers._pde import *  # noqa: E402, F403

__all__ += _pde.__all__
from pricers import _trees  # noqa: E402
from pricers._trees import *  # noqa: E402, F403

__all__ += _trees.__all__
