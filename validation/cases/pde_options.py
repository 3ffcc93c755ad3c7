"""Calls and puts by `finite_difference` and `dupire`: European, Bermudan, American, local vol."""

from functools import partial

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance
from validation.lognormal import by_quadrature, integrals

_EUROPEAN, _EARLY = Tolerance(3e-3, 3e-3, 0.02), Tolerance(1e-3, 0.02, 0.1)
_SOLVERS = pricers.finite_difference, pricers.dupire


def _solved(solver, market, kind, spot, strike, vol, rates, **terms):
    rate = pricers.DiscountCurve(market.times, rates) if np.ndim(rates) else rates
    return solver(spot, strike, market.expiry, rate, vol, market.dividend, kind, **terms)


def _black(market, kind, spot, strike, vol, rates):
    process = m.process(spot, vol, rates, market.dividend, market.times if np.ndim(rates) else None)
    option = ql.VanillaOption(m.vanilla(kind, strike), m.european(market.expiry))
    return m.value(option, ql.AnalyticEuropeanEngine(process))


def _inputs(market, deviations):
    """The parameters, with a strike so far from the forward, and their typical moves."""
    strike = market.level(deviations / max(market.spread, 1))
    params = {"spot": market.spot, "strike": strike, "vol": market.vol, "rates": market.rates}
    return params, market.moves | {"strike": market.moves["spot"] * strike / market.spot}


def _markets(seed):
    """The usual ones, and some in which the drift is many deviations."""
    usual = list(m.markets(seed))
    pegged = [usual[k]._replace(vol=vol) for k, vol in [(6, 0.005), (8, 0.02), (9, 0.001)]]
    return [*usual, *pegged, usual[8]._replace(vol=1.5)]


def _europeans():
    for seed, solver in enumerate(_SOLVERS * 2, 40):
        for k, market in enumerate(_markets(seed)):
            kind, deviations = ("call", "put")[(k + seed // 2) % 2], (k + seed) % 5 * 0.7 - 1.5
            params, moves = _inputs(market, deviations)
            yield Case(
                "PDE: European options",
                "QuantLib",
                f"{solver.__name__}, {kind} {deviations:+.1f} deviations out, {market}",
                partial(_solved, solver, market, kind),
                partial(_black, market, kind),
                params,
                _EUROPEAN,
                moves,
                gammas=["spot", "vol"] if seed < 42 else [],
                quick=seed == 40 and k == 10,
            )


def _american(market, kind, spot, strike, vol, rates):
    """Andersen, Lake and Offengenden's fixed point of the boundary, for flat rates."""
    exercise = ql.AmericanExercise(m.TODAY, m.date(market.expiry))
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    engine = ql.QdFpAmericanEngine(m.process(spot, vol, rates, market.dividend), scheme)
    return m.value(ql.VanillaOption(m.vanilla(kind, strike), exercise), engine)


def _perpetual_put(market, spot, strike, vol, rates):
    """Where the drift leads away from exercise for good, the expiry no longer matters."""
    tilt = (rates - market.dividend) / vol**2 - 0.5
    power = tilt + np.sqrt(tilt**2 + 2 * rates / vol**2)
    edge = strike * power / (1 + power)
    return (strike - edge) * (spot / edge) ** -power


def _americans():
    ours = partial(_solved, pricers.finite_difference, exercise="american")
    for k, market in enumerate(m.markets(44)):
        if market.spread < 0.01:  # QuantLib's engine fails there
            continue
        kind, rate = ("put", 0.055) if k % 3 else ("call", -0.006)
        params, moves = _inputs(market, 0)
        params |= {"rates": rate, "strike": market.spot * np.exp((k % 4 - 2) * 0.2 * market.spread)}
        yield Case(
            "PDE: early exercise",
            "QuantLib",
            f"American {kind}, {market.expiry * 360:.0f} days, vol {market.vol:.0%}, rate {rate}",
            partial(ours, market, kind),
            partial(_american, market, kind),
            params,
            _EARLY,
            moves | {"strike": moves["spot"], "vol": market.vol / 4, "rates": moves["rates"] / 4},
            gammas=["spot", "vol"] if k % 2 else ["spot"],
        )
    for market in _markets(45)[10:12]:
        layer = market.spot * market.vol**2 / (0.09 - market.dividend)
        yield Case(
            "PDE: early exercise",
            "closed form",
            f"American put, {market.expiry * 360:.0f} days, vol {market.vol:.1%}, rate 0.09",
            partial(ours, market, "put"),
            partial(_perpetual_put, market),
            {"spot": market.spot, "strike": market.spot, "vol": market.vol, "rates": 0.09},
            _EARLY,
            {"spot": layer, "strike": layer, "vol": market.vol / 4},
        )


def _bermudan(market, kind, dates, spot, strike, vol, rates):
    curves = integrals(market, vol, rates)
    terms = {"exercise": True, "cell": market.spread / 400}
    return by_quadrature(spot, strike, market.expiry, curves, kind, dates, **terms).value


def _bermudans():
    for k, market in enumerate(_markets(46)[2:13]):
        count, kind = (3, 12, 30)[k % 3], ("put", "call")[k % 2]
        dates = market.expiry * (np.arange(1, count + 1) / count) ** 1.3
        params, moves = _inputs(market, (0.4, -0.6)[k % 2])
        yield Case(
            "PDE: early exercise",
            "quadrature",
            f"Bermudan {kind} on {count} uneven dates, {market}",
            partial(_solved, pricers.finite_difference, market, kind, exercise=dates),
            partial(_bermudan, market, kind, dates),
            params,
            _EARLY,
            moves | {"rates": moves["rates"] / 8},  # exercise turns on the sign of the carry
            gammas=["spot"],
        )


def _displaced_cases():
    """The forward plus a constant is lognormal, which is a local vol with a closed form."""

    def growth(market, rates, t):
        return np.exp(pricers.DiscountCurve(market.times, rates).integral(t) - market.dividend * t)

    def ours(solver, market, spot, strike, vol, rates):
        def local(x, t):
            return vol * np.minimum(1 + market.spot * growth(market, rates, t) / x, 100) / 2

        return _solved(solver, market, "call", spot, strike, local, rates)

    def exact(market, spot, strike, vol, rates):
        moved = strike + market.spot * growth(market, rates, market.expiry)
        return _black(market, "call", spot + market.spot, moved, vol / 2, rates)

    for k, market in enumerate(_markets(47)):
        if market.spread < 0.4:  # beyond that, the displaced price can reach zero
            params, moves = _inputs(market, k % 3 - 0.8)
            solver = _SOLVERS[k % 2]
            name = f"{solver.__name__}, a displaced forward, {market}"
            prices = partial(ours, solver, market), partial(exact, market)
            yield Case("PDE: local vol", "QuantLib", name, *prices, params, _EUROPEAN, moves)


def _event_cases():
    """One day holds most of the variance."""

    def ours(solver, market, breaks, vols):
        def local(x, t):
            return vols[np.searchsorted(breaks, t)]

        terms = market.spot, market.level(1), local, market.rates
        return _solved(solver, market, "put", *terms, breaks=breaks)

    def exact(market, breaks, vols):
        variance = vols**2 @ np.diff([0, *breaks, market.expiry])
        terms = market.spot, market.level(1), np.sqrt(variance / market.expiry), market.rates
        return _black(market, "put", *terms)

    for k, market in enumerate(list(m.markets(48))[3:7]):
        market, solver = market._replace(vol=0.05), _SOLVERS[k % 2]
        breaks = np.floor(market.expiry * 360 * (0.05, 0.97, 0.97, 0.4)[k] + np.arange(2)) / 360
        name = f"{solver.__name__}, 150% for one day, {market}"
        prices = partial(ours, solver, market, breaks), partial(exact, market, breaks)
        params = {"vols": np.array([0.05, 1.5, 0.03])}
        yield Case("PDE: local vol", "QuantLib", name, *prices, params, _EUROPEAN)


def cases():
    for family in _europeans, _americans, _bermudans, _displaced_cases, _event_cases:
        yield from family()
