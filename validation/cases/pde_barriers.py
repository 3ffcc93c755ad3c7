"""Barriers by `finite_difference`, watched all the time or on dates."""

from functools import partial

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance
from validation.lognormal import by_quadrature, integrals, knock_out

_TOLERANCE = Tolerance(5e-3, 0.02, 0.1)
_SHIFT = 0.5826  # of a step's deviation: Broadie, Glasserman and Kou's continuity correction
#: The levels, in deviations beyond the spot or the forward, whichever is the nearer to each.
_LEVELS = [
    {"upper": 1.6},
    {"lower": -0.03},
    {"lower": -1.1, "upper": 1.5},
    {"lower": -0.8},
    {"upper": 0.06},
]


def _ours(market, kind, terms, spot, strike, vol, rates, **levels):
    rate = pricers.DiscountCurve(market.times, rates) if np.ndim(rates) else rates
    barrier = pricers.PdeBarrier(**levels, **terms)
    option = spot, strike, market.expiry, rate, vol, market.dividend, kind
    return pricers.finite_difference(*option, barrier=barrier)


def _inputs(market, k, rates):
    """The kind, the parameters and their typical moves."""
    integral = m.integral(market.times, rates, market.expiry) if np.ndim(rates) else None
    carry = (
        rates * market.expiry if integral is None else integral
    ) - market.dividend * market.expiry
    spread, travel = min(market.spread, 0.7), abs(carry) / market.spread
    forward, levels = market.spot * np.exp(carry), {}
    for side, distance in _LEVELS[k % len(_LEVELS)].items():
        ahead = distance * carry > 0
        levels[side] = forward if ahead else market.spot
        levels[side] *= np.exp(distance * spread / (1 if ahead else 1 + travel))
    kind = "put" if "lower" in levels and k % 2 else "call"
    strike = forward * np.exp(spread * (0.9 if kind == "put" else -0.7))
    params = {"spot": market.spot, "strike": strike, "vol": market.vol, "rates": rates, **levels}
    nearest = min(abs(np.log(level / market.spot)) for level in levels.values())
    part = min(spread / (1 + travel), 8 * nearest)
    moves = {name: params[name] * part for name in ("spot", *levels)}
    return kind, params, market.moves | moves | {"strike": strike * spread}


def _name(kind, params, market):
    sides = " and ".join(
        f"{s} at {params[s] / market.spot:.2%}" for s in ("lower", "upper") if s in params
    )
    return f"{kind}, {sides} of the spot, {market.expiry * 360:.0f} days, vol {market.vol:.1%}"


def _markets(seed):
    usual = list(m.markets(seed))
    return [*usual, *(usual[k]._replace(vol=vol) for k, vol in [(6, 0.005), (7, 0.02), (9, 0.005)])]


def _by_images(market, kind, spot, strike, vol, rates, **levels):
    return knock_out(spot, strike, market.expiry, rates, vol, market.dividend, kind, **levels)


def _flat_rates():
    for seed, rate in (50, 0.07), (51, -0.008), (52, 0.03):
        for k, market in enumerate(_markets(seed), seed):
            kind, params, moves = _inputs(market, k, rate)
            yield Case(
                "PDE: continuous barriers",
                "closed form",
                f"{_name(kind, params, market)}, rate {rate}",
                partial(_ours, market, kind, {}),
                partial(_by_images, market, kind),
                params,
                _TOLERANCE,
                moves,
                gammas=["spot", "vol"] if seed == 50 else [],
            )


def _with_rebates():
    def quantlib(market, kind, terms, spot, strike, vol, rates, **level):
        ((side, height),) = level.items()
        way = getattr(ql.Barrier, ("Up" if side == "upper" else "Down") + terms["knock"].title())
        payoff, exercise = m.vanilla(kind, strike), m.european(market.expiry)
        engine = ql.AnalyticBarrierEngine(m.process(spot, vol, rates, market.dividend))
        return m.value(ql.BarrierOption(way, height, terms["rebate"], payoff, exercise), engine)

    for k, market in enumerate(m.markets(53)):
        kind, params, moves = _inputs(market, k, 0.045)
        if market.vol > 0.1 and not {"lower", "upper"} <= set(params):
            for knock in "in", "out":
                terms = {"knock": knock, "rebate": 0.1 * market.spot * min(market.spread, 1)}
                prices = (partial(f, market, kind, terms) for f in (_ours, quantlib))
                name = f"knock-{knock} with a rebate, {_name(kind, params, market)}"
                yield Case(
                    "PDE: continuous barriers", "QuantLib", name, *prices, params, _TOLERANCE, moves
                )


def _on_dates(market, kind, dates, spot, strike, vol, rates, **levels):
    cell = market.vol * np.sqrt(np.diff(dates, prepend=0).min()) / 16
    terms = spot, strike, market.expiry, integrals(market, vol, rates), kind, dates
    return by_quadrature(*terms, **levels, cell=min(cell, market.spread / 200)).value


def _on_a_curve():
    def corrected(market, kind, spot, strike, vol, rates, **levels):
        """Many dates, with the levels moved in by as much as paths overshoot them."""
        dates, step = np.arange(1, 301) / 300 * market.expiry, vol * np.sqrt(market.expiry / 300)
        inward = {"lower": np.exp(_SHIFT * step), "upper": np.exp(-_SHIFT * step)}
        levels = {side: level * inward[side] for side, level in levels.items()}
        return _on_dates(market, kind, dates, spot, strike, vol, rates, **levels)

    for k, market in zip((0, 3, 2), list(m.markets(54))[6:9], strict=True):
        kind, params, moves = _inputs(market, k, market.rates)
        name = f"{_name(kind, params, market)}, {market.shape} curve"
        prices = partial(_ours, market, kind, {}), partial(corrected, market, kind)
        yield Case(
            "PDE: continuous barriers", "quadrature", name, *prices, params, _TOLERANCE, moves
        )


def _watched_on_dates():
    for k, market in enumerate(_markets(55)[2:]):
        count = (7, 45, 14, 4, 250, 40)[k % 6]
        dates = market.expiry * (np.arange(1, count + 1) / count) ** (1 if k % 2 == 0 else 0.8)
        kind, params, moves = _inputs(market, k + 1, market.rates)
        moves["spot"] = market.spot * min(market.spread, 1) / np.sqrt(count)
        moves |= {
            side: moves["spot"] * params[side] / market.spot
            for side in _LEVELS[2]
            if side in params
        }
        yield Case(
            "PDE: barriers on dates",
            "quadrature",
            f"{count} dates, {_name(kind, params, market)}, {market.shape} curve",
            partial(_ours, market, kind, {"times": dates}),
            partial(_on_dates, market, kind, dates),
            params,
            _TOLERANCE,
            moves,
            gammas=["spot"],
            quick=k == 0,
        )


def cases():
    for family in _flat_rates, _with_rebates, _on_a_curve, _watched_on_dates:
        yield from family()
