"""Differential trees: American implied vol beside QuantLib, calibration, and a bond's risks."""

import numpy as np

import aad
import calibration
import pricers
from aad_cli._reproduce.lyuu.trees import curve
from benchmarks.measure import require_same, timed

STEPS = 500
SPOT, DAYS, RATE, DIVIDEND = 100.0, 365, 0.05, 0.02
STRIKES = np.linspace(85, 115, 16)


def quantlib_implied_vols(prices):
    """Brent's method over the binomial engine. Every object is built once, and only the vol's quote
    moves. The search starts from the Black vol, with a bracket close around it."""
    import QuantLib as ql

    today, days = ql.Date(15, 1, 2024), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    vol = ql.SimpleQuote(0.2)
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (DIVIDEND, RATE))
    surface = ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(vol), days)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)), *curves, ql.BlackVolTermStructureHandle(surface)
    )
    engine, solver = ql.BinomialCRRVanillaEngine(process, STEPS), ql.Brent()
    exercise = ql.AmericanExercise(today, today + DAYS)
    options = [ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, k), exercise) for k in STRIKES]
    for option in options:
        option.setPricingEngine(engine)
    expiry = DAYS / 365
    forward, discount = SPOT * np.exp((RATE - DIVIDEND) * expiry), np.exp(-RATE * expiry)

    def solve(option, strike, price):
        def miss(x):
            vol.setValue(x)
            return option.NPV() - price

        spread = ql.blackFormulaImpliedStdDev(ql.Option.Put, strike, forward, price, discount)
        return solver.solve(miss, 1e-8, spread / np.sqrt(expiry), 0.01)

    return lambda: [solve(*quote) for quote in zip(options, STRIKES, prices, strict=True)]


def implied_vol(report):
    market = DAYS / 365, RATE
    tree = {"dividend": DIVIDEND, "kind": "put", "american": True, "steps": STEPS}
    prices = pricers.binomial(SPOT, STRIKES, *market, 0.25 - (STRIKES - 100) / 500, **tree)

    def chain():
        return calibration.implied_vol(prices, SPOT, STRIKES, *market, **tree, threads=1)

    def singly():
        for price, strike in zip(prices, STRIKES, strict=True):
            calibration.implied_vol(price, SPOT, strike, *market, **tree)

    peer = quantlib_implied_vols(prices)
    # QuantLib's tree matches the drift of the log, so the two differ by a discretisation error.
    require_same("QuantLib", "the vols", peer(), chain(), 1e-5)
    theirs, together, alone = (t / len(prices) for t in timed(peer, chain, singly, repeats=5))
    report.line("QuantLib with Brent, per quote", f"{theirs * 1e3:.2f} ms")
    report.line("aad, a chain on one thread, per quote", f"{together * 1e3:.3f} ms")
    report.line("aad, one call for each quote", f"{alone * 1e3:.3f} ms")
    strikes = np.linspace(50, 200, 200_000)
    quotes = pricers.black_scholes(SPOT, strikes, 1.0, RATE, 0.3)
    (european,) = timed(lambda: calibration.implied_vol(quotes, SPOT, strikes, 1, RATE), repeats=3)
    report.line("aad, European, per quote", f"{european / len(strikes) * 1e9:.0f} ns")
    report.ratio("QuantLib / aad, a chain", theirs / together, at_least=10)
    report.ratio("QuantLib / aad, a single quote", theirs / alone, at_least=10)


def thirty_years(periods):
    """The yields, yield vols and dt of Lyuu's figure 8, with a slope that keeps yields positive."""
    return curve(periods, 30 / periods)


def bdt(report):
    curves = [thirty_years(periods) for periods in (10_950, 21_900)]
    daily, twice = timed(*(lambda c=c: calibration.fit_bdt(*c) for c in curves), repeats=5)
    steps = calibration.fit_bdt(*curves[0]).newton_steps[1:].mean()
    report.ratio("seconds for 10,950 periods", daily, at_most=1.0)
    report.ratio("twice the periods / 10,950 periods", twice / daily, at_most=4.4)
    report.ratio("Newton steps a period", steps, at_most=3.5)


def callable_bond(report):
    bond = pricers.Bond(30, 0.09, 2, call_times=[5, 10], call_prices=[102, 100], american=True)
    for periods in 360, 10_950:
        yields, vols, dt = thirty_years(periods)

        def price(yields=yields, vols=vols, dt=dt):
            return calibration.fit_bdt(yields, vols, dt).price(bond, 0.005)

        def risks(yields=yields, vols=vols, price=price):
            return aad.value_and_grad(price, (0, 1))(yields, vols)

        once, both = timed(price, risks, repeats=7)
        report.line(f"{periods:,} periods: calibration and price", f"{once * 1e3:.1f} ms")
        report.ratio(f"price and {2 * periods:,} risks / that", both / once, at_most=3)


WORKLOADS = {"implied-vol": implied_vol, "bdt": bdt, "callable-bond": callable_bond}
