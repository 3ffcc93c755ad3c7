"""Heston's semi-analytic price of a call, a put or a digital.

Lewis, "A simple option formula for general jump-diffusion and other exponential Levy processes",
gives it as one integral of the characteristic function. That is written as in Albrecher, Mayer,
Schoutens and Tistaert, "The little Heston trap", whose logarithm never crosses its branch cut.
"""

import numpy as np

import aad
from aad.extend import Floats, Numeric, peek, warn_at_caller
from pricers._curves import discount
from pricers._equity.heston import Heston
from pricers._equity.products import DigitalOption, EuropeanOption

_TAIL = 1e-12  # the integral stops where the characteristic function falls below this
_POINTS, _MOST_PANELS = 12, 2000
_LEAST_XI = 1e-7  # so that the formula has a limit with no vol of vol and no reversion


def _log_over(x: Numeric) -> Numeric:
    """log(1 + x) / x, with its digits kept for a small complex x."""
    small = np.abs(peek(x.real)) + np.abs(peek(x.imag)) < 1e-4
    large = np.where(small, 1.0, x)
    return np.where(small, 1 - x / 2 + x * x / 3, np.log(1 + large) / large)


def _characteristic(model: Heston, expiry: Numeric, u: Numeric) -> Numeric:
    """Of the log of the price over its forward, at u - i/2. Nothing is divided by xi."""
    xi = model.xi + _LEAST_XI * (peek(model.xi) < _LEAST_XI)
    drag = model.kappa - model.rho * xi * (0.5 + 1j * u)
    root = np.sqrt(drag * drag + xi**2 * (u * u + 0.25))
    limit = -(u * u + 0.25) / (drag + root)  # which is (drag - root) / xi²
    ratio, decay = xi**2 * limit / (drag + root), np.exp(-root * expiry)
    per_v0 = limit * (1 - decay) / (1 - ratio * decay)
    span = (1 - decay) / root
    per_level = limit * (expiry - span * _log_over(xi**2 * limit * span / 2))
    return np.exp(model.v0 * per_v0 + model.kappa * model.theta * per_level)


def _quadrature(model: Heston, expiry: Numeric, moneyness: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre panels that widen from 0, each under a turn of the integrand's wave."""
    edges = 2.0 ** np.arange(-2, 20)
    sizes = peek(np.abs(_characteristic(model, expiry, edges)))
    edges = edges[: 1 + np.count_nonzero(sizes > _TAIL)]
    # With a strong correlation, the characteristic function turns too.
    level = float(peek(model.v0 + model.kappa * model.theta * expiry))
    own_pace = abs(peek(model.rho)) * level / max(float(peek(model.xi)), level, _LEAST_XI)
    turns = edges[-1] * (abs(moneyness) + own_pace) / (2 * np.pi)
    if sizes[-1] > _TAIL or turns > 3 * _MOST_PANELS:
        warn_at_caller(
            "Heston's integral does not settle here: the variance is nearly zero, or rho nearly 1 "
            "in size, for a strike this far from the money. Check it with pricers.monte_carlo",
            aad.AccuracyWarning,
        )
    edges = np.union1d(edges, np.linspace(0, edges[-1], 16 + int(min(turns, _MOST_PANELS))))
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()


def heston_price(model: Heston, option: EuropeanOption | DigitalOption) -> Numeric:
    bond = discount(model.rate, option.expiry)
    asset, cash = model.spot * discount(model.dividend, option.expiry), option.strike * bond
    moneyness = np.log(asset / cash)
    u, weights = _quadrature(model, option.expiry, float(peek(moneyness)))
    wave = np.exp(1j * u * moneyness) * _characteristic(model, option.expiry, u)
    weights = weights / (np.pi * (u * u + 0.25))
    if isinstance(option, DigitalOption):  # the slope of `lesser` below, in the cash
        above = np.sqrt(asset / cash) * np.sum(np.real((0.5 - 1j * u) * wave) * weights)
        return option.cash * bond * (above if option.kind == "call" else 1 - above)
    lesser = np.sqrt(asset * cash) * np.sum(np.real(wave) * weights)  # of the asset and the cash
    return (asset if option.kind == "call" else cash) - lesser
