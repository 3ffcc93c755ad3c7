"""Swaps on real dates against QuantLib, and their CVA against a strip of options."""

import numpy as np
import QuantLib as ql

import calibration
import pricers
from validation.case import Case, Tolerance

TODAY, SPOT = "2025-05-28", "2025-05-30"
HOLIDAYS = ["2025-06-30", "2026-05-29", "2027-11-30", "2030-05-30"]
TENORS = ["1W", "1M", "6M", "1Y", "18M", "2Y", "5Y", "10Y", "30Y"]
PAR_RATES = np.array([0.0433, 0.0436, 0.0421, 0.0398, 0.0371, 0.0362, 0.0369, 0.0401, 0.0388])
DAY_COUNTS = {
    "act/360": ql.Actual360(),
    "act/365": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
}


def _date(text):
    return ql.DateParser.parseISO(text)


def _calendar():
    calendar = ql.BespokeCalendar("made up")
    for day in ql.Saturday, ql.Sunday:
        calendar.addWeekend(day)
    for day in HOLIDAYS:
        calendar.addHoliday(_date(day))
    return calendar


def their_schedule(start, tenor, frequency=1):
    dates = _date(start), _date(start) + ql.Period(tenor), ql.Period(12 // frequency, ql.Months)
    rules = ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False
    return ql.Schedule(*dates, _calendar(), *rules)


def our_schedule(start, tenor, frequency=1, day_count="act/360"):
    return pricers.Schedule(TODAY, start, tenor, frequency, day_count, HOLIDAYS)


def _index(curve):
    return ql.OvernightIndex("made up", 0, ql.USDCurrency(), _calendar(), ql.Actual360(), curve)


def their_value(par_rates, start, tenor, frequency, day_count, basis, tenors=TENORS):
    """Of a payer at 4% on overnight rates, whose projection curve lies `basis` higher."""
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = _date(TODAY)
        index, rule = _index(ql.YieldTermStructureHandle()), ql.ModifiedFollowing
        helpers = [
            ql.OISRateHelper(
                2, ql.Period(quoted), float(rate), index, paymentConvention=rule, endOfMonth=False
            )
            for quoted, rate in zip(tenors, par_rates, strict=True)
        ]
        fitted = ql.PiecewiseLogLinearDiscount(
            _date(TODAY), helpers, ql.Actual365Fixed(), ql.IterativeBootstrap(1e-15)
        )
        curve = ql.YieldTermStructureHandle(fitted)
        higher = ql.ZeroSpreadedTermStructure(curve, ql.QuoteHandle(ql.SimpleQuote(basis)))
        fixed = their_schedule(start, tenor, frequency), 0.04, DAY_COUNTS[day_count]
        projected = _index(ql.YieldTermStructureHandle(higher))
        swap = ql.OvernightIndexedSwap(ql.Swap.Payer, 1.0, *fixed, projected)
        swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
        return swap.NPV()


def our_value(par_rates, start, tenor, frequency, day_count, basis, tenors=TENORS):
    curve = calibration.fit_curve([our_schedule(SPOT, quoted) for quoted in tenors], par_rates)
    higher = pricers.DiscountCurve(curve.times, curve.rates + basis) if basis else None
    swap = pricers.Swap(our_schedule(start, tenor, frequency, day_count), 0.04)
    return swap.value(curve, higher)


SWAPS = [
    (SPOT, "7Y", 1, "act/360", 0.0),
    ("2026-08-31", "45M", 2, "30/360", 0.0),
    ("2025-11-30", "22Y", 4, "act/365", 0.003),
]


def _ladders():
    for terms in SWAPS:
        yield Case(
            "Curves: a swap's ladder to par rates",
            "QuantLib",
            "from {}, {}, {} a year on {}, basis {}".format(*terms),
            lambda par_rates, terms=terms: our_value(par_rates, *terms),
            lambda par_rates, terms=terms: their_value(par_rates, *terms),
            {"par_rates": PAR_RATES},
            Tolerance(1e-9, 1e-5),
            {"par_rates": 0.001},
            quick=terms is SWAPS[1],
        )


def _counterparties():
    """A swap of one period is exposed, until it fixes, as an option on its forward rate is."""
    for kind, vol, strike in ("payer", 0.2, 0.045), ("receiver", 0.45, 0.05):
        product = pricers.CVA([pricers.Swap(0.5, strike, kind, start=2.5)])

        def cva(forwards, vol, hazard, product=product):
            rates = pricers.LiborMarketModel(forwards, vol, tenor=0.5)
            credit = pricers.DeterministicHazard(hazard, recovery=0.3)
            return pricers.monte_carlo(pricers.CounterpartyModel(rates, credit), product, 100_000)

        def reference(forwards, vol, hazard, kind=kind, strike=strike):
            times = np.arange(6) / 2
            side = ql.Option.Call if kind == "payer" else ql.Option.Put
            options = [ql.blackFormula(side, strike, forwards[-1], vol * t**0.5) for t in times[1:]]
            defaults = -np.diff(np.exp(-hazard * times))
            return 0.7 * 0.5 * defaults @ options / np.prod(1 + 0.5 * forwards)

        params = {"forwards": np.linspace(0.03, 0.05, 6), "vol": vol, "hazard": 0.03}
        family, tolerance = "Monte Carlo: CVA of swaps", Tolerance(1e-3, 3e-3)
        moves = {"forwards": 0.005}
        yield Case(family, "Black's formula", kind, cva, reference, params, tolerance, moves)


def cases():
    yield from _ladders()
    yield from _counterparties()
