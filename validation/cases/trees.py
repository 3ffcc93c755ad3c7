"""Options on the binomial tree, and bonds and their options on Black-Derman-Toy's."""

from functools import partial

import numpy as np
import QuantLib as ql

import calibration
import pricers
from validation import market as m
from validation.case import Case, Tolerance

_BINOMIAL = Tolerance(0.02, 0.01, 0.1)
#: On both trees, an option's slope to a yield steps by one node's share as nodes pass the strike.
_BDT = Tolerance(0.01, 0.08)
_SIDES = {"call": ql.Callability.Call, "put": ql.Callability.Put}
_MATURITIES = np.array([0.5, 3.0, 12.0])
_CURVES = {
    "rising": (0.01, 0.03, 0.045),
    "inverted": (0.06, 0.05, 0.04),
    "high": (0.14, 0.16, 0.15),
}


def _binomials():
    def ours(market, kind, american, spot, strike, vol, rates):
        terms = spot, strike, market.expiry, rates, vol, market.dividend
        return pricers.binomial(*terms, kind, american, threads=1)

    def quantlib(market, kind, american, spot, strike, vol, rates):
        process, last = m.process(spot, vol, rates, market.dividend), m.date(market.expiry)
        exercise = ql.AmericanExercise(m.TODAY, last) if american else ql.EuropeanExercise(last)
        engine = ql.AnalyticEuropeanEngine(process)
        if american:
            engine = ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.accurateScheme())
        return m.value(ql.VanillaOption(m.vanilla(kind, strike), exercise), engine)

    usual = list(m.markets(70))
    for k, market in enumerate(
        [*usual, usual[6]._replace(vol=0.004), usual[9]._replace(vol=0.005)]
    ):
        for american in (False, True)[: 1 + (market.vol > 0.1)]:
            kind, rate = ("put", 0.06) if k % 3 else ("call", -0.007)
            carry = (rate - market.dividend) * market.expiry
            strike = market.spot * np.exp(
                carry * (not american) + (k % 4 - 2) * 0.3 * market.spread
            )
            style, days = "American" if american else "European", round(360 * market.expiry)
            yield Case(
                "Trees: binomial",
                "QuantLib",
                f"{style} {kind}, {days} days, vol {market.vol:.1%}, rate {rate}",
                partial(ours, market, kind, american),
                partial(quantlib, market, kind, american),
                {"spot": market.spot, "strike": strike, "vol": market.vol, "rates": rate},
                _BINOMIAL,
                market.moves | {"strike": market.moves["spot"] * strike / market.spot},
                gammas=["spot", "vol"],
                hard=abs(carry) > 3 * market.spread,
                quick=k == 5,
            )


def _on_the_tree(product, steps_per_year, yields, vol):
    terms = {"maturities": _MATURITIES, "compounding": "continuous", "dt": 1 / steps_per_year}
    return calibration.fit_bdt(yields, short_rate_vols=vol, **terms).price(product)


def _curve(yields):
    """Zero yields that are linear between the maturities and flat outside, as the tree's are."""
    dates = [m.TODAY, *map(m.date, _MATURITIES)]
    return ql.YieldTermStructureHandle(ql.ZeroCurve(dates, [yields[0], *yields], m.DAYS))


def _callable(bond, times, side, price, yields, vol):
    """On QuantLib's trinomial tree for Black-Karasinski, which with no reversion is our model."""
    count = int(np.ceil(bond.maturity * bond.frequency))
    coupons = bond.maturity - np.arange(count, -1, -1) / bond.frequency
    dates = ql.Schedule(list(map(m.date, coupons)), ql.NullCalendar(), ql.Unadjusted)
    rights = ql.CallabilitySchedule()
    for time in times:
        rights.append(ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), side, m.date(time)))
    terms = [float(bond.coupon)], m.DAYS, ql.Unadjusted, 100, m.date(coupons[0]), rights
    model = ql.BlackKarasinski(_curve(yields), 1e-6, vol)
    engine = ql.TreeCallableFixedRateBondEngine(model, 300)
    return m.value(ql.CallableFixedRateBond(0, 100, dates, *terms), engine)


def _straight(bond, yields, vol):
    times = np.arange(bond.maturity, 1e-9, -1 / bond.frequency)
    amounts = 100 * (bond.coupon / bond.frequency + (times == bond.maturity))
    return amounts @ np.exp(-np.interp(times, _MATURITIES, yields) * times)


def _bond_option(option, yields, vol):
    """The right to put a bond is a put on it, and the issuer's right to call it a call."""
    terms = _SIDES[option.kind], float(option.strike), yields, vol
    with_it, without = (_callable(option.bond, t, *terms) for t in ([option.expiry], []))
    return abs(with_it - without)


def _short_rate_trees(shape, vol, kind):
    yields = _CURVES[shape]
    params, moves = (
        {"yields": np.array(yields), "vol": vol},
        {"yields": yields[2] * 0.8, "vol": vol},
    )

    def case(name, product, reference, steps_per_year, hard=False):
        prices = partial(_on_the_tree, product, steps_per_year), reference
        name = f"{name}, {steps_per_year} steps a year, {shape} curve"
        return Case("Trees: short rates", "QuantLib", name, *prices, params, _BDT, moves, hard=hard)

    broken = pricers.Bond(7.35, yields[2], 4)
    yield case("a bond whose coupons miss the steps", broken, partial(_straight, broken), 12)
    bond, dates = pricers.Bond(10, yields[2], 2), np.arange(2, 10.0)
    product, side = pricers.Bond(10, yields[2], 2, **{f"{kind}_times": dates}), _SIDES[kind]
    yield case(f"a bond with {kind}s", product, partial(_callable, bond, dates, side, 100), 48)
    option = pricers.BondOption(bond, 99, 2.4, kind)
    yield case(f"a bond {kind}", option, partial(_bond_option, option), 96)
    yield case(f"a bond {kind}", option, partial(_bond_option, option), 1, hard=True)


def cases():
    yield from _binomials()
    for terms in ("rising", 0.35, "put"), ("inverted", 0.2, "call"), ("high", 0.08, "put"):
        yield from _short_rate_trees(*terms)
