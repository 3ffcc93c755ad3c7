"""Heston's semi-analytic price of a call or a put.

Lewis, "A simple option formula for general jump-diffusion and other exponential Levy processes",
gives it as one integral of the characteristic function. That is written as in Albrecher, Mayer,
Schoutens and Tistaert, "The little Heston trap", whose logarithm never crosses its branch cut.
"""

import numpy as np

from aad._types import Floats, Numeric
from aad._values.engine import peek
from pricers._curves import discount
from pricers._equity.heston import Heston
from pricers._equity.products import EuropeanOption

_TAIL = 1e-12  # the integral stops where the characteristic function falls below this
_POINTS, _MOST_PANELS = 12, 2000


def _characteristic(model: Heston, expiry: Numeric, u: Floats) -> Numeric:
    """Of the log of the price over its forward, at u - i/2."""
    drag = model.kappa - model.rho * model.xi * (0.5 + 1j * u)
    root = np.sqrt(drag * drag + model.xi**2 * (u * u + 0.25))
    ratio, decay = (drag - root) / (drag + root), np.exp(-root * expiry)
    per_v0 = (drag - root) * (1 - decay) / (1 - ratio * decay)
    per_level = (drag - root) * expiry - 2 * np.log((1 - ratio * decay) / (1 - ratio))
    return np.exp((model.v0 * per_v0 + model.kappa * model.theta * per_level) / model.xi**2)


def _quadrature(model: Heston, expiry: Numeric, moneyness: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels that widen from 0, each under a turn of the integrand's wave."""
    edges: Floats = np.geomspace(2.0**-2, 2.0**19, 22)
    sizes = peek(np.abs(_characteristic(model, expiry, edges)))
    edges = edges[: 1 + np.count_nonzero(sizes > _TAIL)]
    turns = edges[-1] * abs(moneyness) / (2 * np.pi)
    edges = np.union1d(edges, np.linspace(0, edges[-1], 16 + int(min(turns, _MOST_PANELS))))
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()


def heston_price(model: Heston, option: EuropeanOption) -> Numeric:
    asset = model.spot * discount(model.dividend, option.expiry)
    cash = option.strike * discount(model.rate, option.expiry)
    moneyness = np.log(asset / cash)
    u, weights = _quadrature(model, option.expiry, float(peek(moneyness)))
    wave = np.exp(1j * u * moneyness) * _characteristic(model, option.expiry, u)
    lesser = np.sqrt(asset * cash) / np.pi * np.sum(np.real(wave) * weights / (u * u + 0.25))
    return (asset if option.kind == "call" else cash) - lesser
