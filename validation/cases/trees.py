"""Options on the binomial tree, and bonds and their options on Black-Derman-Toy's."""

from functools import partial

import numpy as np
import QuantLib as ql

import calibration
import pricers
from validation import market as m
from validation.case import Case, Tolerance

#: The tree's vega is the slope of its price, whose error falls only as the root of the steps.
_BINOMIAL = Tolerance(5e-3, 0.05, 0.1)
_BDT = Tolerance(0.01, 0.05, 0.15)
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
            style = "American" if american else "European"
            yield Case(
                "Trees: binomial",
                "QuantLib",
                f"{style} {kind}, {market.expiry * 360:.0f} days, vol {market.vol:.1%}, rate {rate}",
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
    side = ql.Callability.Put if option.kind == "put" else ql.Callability.Call
    terms = side, float(option.strike), yields, vol
    with_it, without = (_callable(option.bond, t, *terms) for t in ([option.expiry], []))
    return abs(with_it - without)


def _short_rate_trees():
    for k, (shape, yields) in enumerate(_CURVES.items()):
        params = {"yields": np.array(yields), "vol": (0.35, 0.2, 0.08)[k]}
        moves, coupon = {"yields": yields[2] * 0.8, "vol": params["vol"]}, yields[2]
        bond, dates = pricers.Bond(10, coupon, 2), np.arange(2, 10.0)

        def case(name, product, reference, steps_per_year=48, **options):
            ours = partial(_on_the_tree, product, steps_per_year)
            name = f"{name}, {steps_per_year} steps a year, {shape} curve"
            return Case(
                "Trees: short rates",
                "QuantLib",
                name,
                ours,
                reference,
                params,
                _BDT,
                moves,
                **options,
            )

        broken = pricers.Bond(7.35, coupon, 4)
        yield case("a bond whose coupons miss the steps", broken, partial(_straight, broken), 12)
        right, side = ("call", ql.Callability.Call) if k < 2 else ("put", ql.Callability.Put)
        product = pricers.Bond(10, coupon, 2, **{f"{right}_times": dates})
        yield case(f"a bond with {right}s", product, partial(_callable, bond, dates, side, 100))
        option = pricers.BondOption(bond, 99, 2.4, ("put", "call")[k % 2])
        yield case("a bond option", option, partial(_bond_option, option), 96)
        if k == 1:
            yield case("a bond option", option, partial(_bond_option, option), 1, hard=True)


def cases():
    yield from _binomials()
    yield from _short_rate_trees()
