"""Payments on several dates, early exercise by simulation, and cash dividends."""

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance

RATE, EX_DATES = 0.04, (0.3, 0.8)


def by_quantlib(spot, vol, strike, expiry, kind, amounts=(), american=True):
    """Its finite differences, on which the price drops by each of the amounts."""
    exercise = ql.AmericanExercise(m.TODAY, m.date(expiry)) if american else m.european(expiry)
    dates = [m.date(t) for t in EX_DATES[: len(amounts)]]
    cash = ql.DividendVector(dates, [float(amount) for amount in amounts])
    engine = ql.FdBlackScholesVanillaEngine(m.process(spot, vol, RATE, 0.0), cash, 400, 600)
    return m.value(ql.VanillaOption(m.vanilla(kind, strike), exercise), engine)


def _american_puts():
    for spot, vol, expiry in (36.0, 0.2, 1.0), (44.0, 0.4, 2.0), (40.0, 0.15, 0.25):

        def price(spot, vol, expiry=expiry):
            put = pricers.AmericanOption(40, expiry, "put")
            return pricers.monte_carlo(pricers.Lognormal(spot, vol, RATE), put)

        def reference(spot, vol, expiry=expiry):
            return by_quantlib(spot, vol, 40, expiry, "put")

        name = f"put, spot {spot:g}, vol {vol:.0%}, {expiry:g} years"
        params, moves = {"spot": spot, "vol": vol}, {"spot": spot * vol * expiry**0.5}
        family = "Monte Carlo: early exercise"
        yield Case(
            family, "QuantLib", name, price, reference, params, Tolerance(0.004, 0.01), moves
        )


def _cash_dividends():
    engines = {"PDE": pricers.pde, "Monte Carlo": pricers.monte_carlo}
    for engine, american, kind, strike, vol, expiry in [
        ("PDE", True, "call", 95, 0.25, 1.0),
        ("PDE", True, "put", 105, 0.25, 1.0),
        ("PDE", True, "call", 100, 0.6, 5.0),
        ("PDE", False, "put", 90, 0.1, 0.825),
        ("Monte Carlo", False, "call", 105, 0.3, 1.5),
        ("Monte Carlo", True, "call", 95, 0.25, 1.0),
    ]:
        option = (pricers.AmericanOption if american else pricers.EuropeanOption)(
            strike, expiry, kind
        )

        def price(spot, vol, amounts, option=option, engine=engines[engine]):
            cash = pricers.Dividends(EX_DATES, amounts)
            return engine(pricers.Lognormal(spot, vol, RATE, cash), option)

        def reference(spot, vol, amounts, terms=(strike, expiry, kind), american=american):
            return by_quantlib(spot, vol, *terms, amounts, american)

        name = f"{'American' if american else 'European'} {kind}, vol {vol:.0%}, {expiry:g} years"
        params = {"spot": 100.0, "vol": vol, "amounts": np.array([2.0, 3.0])}
        moves = {"spot": 100 * vol, "amounts": 2.0}
        tolerance = Tolerance(0.001, 0.003) if engine == "PDE" else Tolerance(0.003, 0.01)
        family = f"{engine}: cash dividends"
        yield Case(family, "QuantLib", name, price, reference, params, tolerance, moves)


def _strip_of_exchanges():
    """Flat local vols make each payment one of Margrabe's options."""
    times = np.array([0.5, 1.0, 2.0])

    def price(spot, vol, correlation):
        def flat(spot, vol, dividend):
            vols = vol * np.ones((1, 2))
            return pricers.LocalVol(spot, [1.0], [50, 150], vols, RATE, dividend, 12)

        model = pricers.MultiAsset([flat(spot, vol, 0.01), flat(90, 0.2, 0.03)], correlation)
        strip = pricers.CashFlows(times, lambda x: np.maximum(x[:, 0] - x[:, 1], 0.0))
        return pricers.monte_carlo(model, strip)

    def reference(spot, vol, correlation):
        spreads = np.sqrt((vol**2 + 0.04 - 0.4 * vol * correlation) * times)
        each = zip(90 * np.exp(-0.03 * times), spot * np.exp(-0.01 * times), spreads, strict=True)
        return sum(ql.blackFormula(ql.Option.Call, *row) for row in each)

    params = {"spot": 100.0, "vol": 0.35, "correlation": 0.6}
    family, name = "Monte Carlo: cash flows", "exchange options on two correlated local vols"
    return Case(family, "Closed form", name, price, reference, params, Tolerance(0.002, 0.01))


def cases():
    yield from _american_puts()
    yield from _cash_dividends()
    yield _strip_of_exchanges()
