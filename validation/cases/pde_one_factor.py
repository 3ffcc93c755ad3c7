"""`OneFactor` by the backward and the forward equation: digitals, and short-rate models."""

from functools import partial

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance

_TOLERANCE = Tolerance(2e-3, 0.01, 0.05)
#: Today's rate, the long-run level, the speed of reversion, the vol and the horizon.
_VASICEK = [
    (-0.006, 0.02, 0.15, 0.007, 30.0),
    (0.07, 0.03, 0.8, 0.015, 7 / 360),
    (0.01, 0.08, 0.4, 0.0005, 5.0),
    (0.04, 0.035, 3.0, 0.02, 10.0),
    (0.05, -0.01, 0.02, 0.004, 1.0),
]
_RATES = np.linspace(-0.2, 0.3, 401)


def _digitals():
    def ours(market, spot, strike, vol, rates):
        model = pricers.OneFactor(np.log(spot), rates - market.dividend, vol, rates, log_price=True)
        reach = 0.5 + 6 * market.spread + 0.1 * market.expiry
        grid, edge = np.log(market.spot) + np.linspace(-reach, reach, 401), np.log(strike)
        return pricers.backward_pde(model, lambda x: x > edge, market.expiry, grid, kinks=edge)

    def quantlib(market, spot, strike, vol, rates):
        payoff = ql.CashOrNothingPayoff(ql.Option.Call, strike, 1.0)
        engine = ql.AnalyticEuropeanEngine(m.process(spot, vol, rates, market.dividend))
        return m.value(ql.VanillaOption(payoff, m.european(market.expiry)), engine)

    for k, market in enumerate(m.markets(60)):
        rate = (0.06, -0.01)[k % 2]
        strike = market.spot * np.exp(
            (rate - market.dividend) * market.expiry + (k % 3 - 1.2) * market.spread
        )
        yield Case(
            "PDE: your own equation",
            "QuantLib",
            f"a digital, {market.expiry * 360:.0f} days, vol {market.vol:.1%}, rate {rate}",
            partial(ours, market),
            partial(quantlib, market),
            {"spot": market.spot, "strike": strike, "vol": market.vol, "rates": rate},
            _TOLERANCE,
            market.moves | {"strike": market.moves["spot"] * strike / market.spot},
            gammas=["spot"],
            hard=market.spread < 1e-3,  # the check for jumps takes so narrow a cell for a tie
        )


def _short_rate(power, start, level, speed, vol):
    def diffusion(r, t):
        return vol * np.maximum(r, 0) ** power if power else vol

    return pricers.OneFactor(start, lambda r, t: speed * (level - r), diffusion, lambda r, t: r, [])


def _bond(power, forward, horizon, **params):
    model = _short_rate(power, **params)
    grid = pricers.stretched_grid(0, 1.5, 401, 0, 0.02) if power else _RATES
    if forward:
        return pricers.forward_pde(model, horizon, grid).sum()
    return pricers.backward_pde(model, lambda r: 1, horizon, grid)


def _vasicek_bond(horizon, start, level, speed, vol):
    return ql.Vasicek(start, speed, level, vol).discountBond(0, horizon, start)


def _cox_ingersoll_ross_bond(horizon, start, level, speed, vol):
    """Written out, as QuantLib refuses a model that fails Feller's condition."""
    root = np.sqrt(speed**2 + 2 * vol**2)
    grown = np.expm1(root * horizon)
    divisor = 2 * root + (speed + root) * grown
    factor = 2 * root * np.exp((speed + root) * horizon / 2) / divisor
    return factor ** (2 * speed * level / vol**2) * np.exp(-2 * grown / divisor * start)


def _vasicek_put(expiry, strike, start, level, speed, vol):
    """On a zero that then has two years left."""
    exposure = -np.expm1(-2 * speed) / speed
    base = (level - vol**2 / (2 * speed**2)) * (exposure - 2) - (vol * exposure) ** 2 / (4 * speed)

    def payoff(r):
        return np.maximum(strike - np.exp(base - exposure * r), 0)

    model, kink = _short_rate(0, start, level, speed, vol), (base - np.log(strike)) / exposure
    return pricers.backward_pde(model, payoff, expiry, _RATES, kinks=kink)


def _quantlib_put(expiry, strike, start, level, speed, vol):
    model = ql.Vasicek(start, speed, level, vol)
    return model.discountBondOption(ql.Option.Put, strike, expiry, expiry + 2)


def _short_rates():
    family = "PDE: your own equation"
    for start, level, speed, vol, horizon in _VASICEK:
        params = {"start": start, "level": level, "speed": speed, "vol": vol}
        name = f"Vasicek from {start} to {level}, vol {vol}, {horizon:.3g} years"
        moves = {"start": vol, "level": vol, "speed": speed * vol, "vol": vol / 2}
        exact = partial(_vasicek_bond, horizon)
        for forward in False, True:
            # The forward equation may say that so few nodes cannot show the distribution.
            narrow = forward and vol * np.sqrt(min(horizon, 0.5 / speed)) < 0.0035
            ours, label = (
                partial(_bond, 0, forward, horizon),
                f"a bond {'forward' if forward else 'backward'}, {name}",
            )
            yield Case(
                family, "QuantLib", label, ours, exact, params, _TOLERANCE, moves, hard=narrow
            )
        strike = _vasicek_bond(horizon + 2, **params) / _vasicek_bond(horizon, **params)
        prices = (partial(f, horizon, strike) for f in (_vasicek_put, _quantlib_put))
        moves = {k: x * min(np.sqrt(horizon), 1) for k, x in moves.items()}
        yield Case(
            family, "QuantLib", f"a bond put, {name}", *prices, params, _TOLERANCE, moves, ["start"]
        )

    for start, level, speed, vol, horizon in (
        (0.002, 0.04, 0.3, 0.25, 10),
        (0.08, 0.02, 0.6, 0.01, 30),
    ):
        params = {"start": start, "level": level, "speed": speed, "vol": vol}
        name = f"a bond, Cox-Ingersoll-Ross from {start} to {level}, vol {vol}, {horizon} years"
        prices = partial(_bond, 0.5, False, horizon), partial(_cox_ingersoll_ross_bond, horizon)
        yield Case(family, "closed form", name, *prices, params, _TOLERANCE, {"vol": vol / 2})


def cases():
    yield from _digitals()
    yield from _short_rates()
