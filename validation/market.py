"""Seeded, lopsided markets, and the same markets as QuantLib sees them.

QuantLib counts in dates, so every time here is a whole number of days of a 360-day year.
"""

from typing import NamedTuple

import numpy as np
import QuantLib as ql

TODAY, DAYS = ql.Date(15, 1, 2020), ql.Actual360()
ql.Settings.instance().evaluationDate = TODAY

#: Zero rates at a curve's three times.
SHAPES = {
    "rising": (0.01, 0.03, 0.045),
    "inverted": (0.06, 0.04, 0.025),
    "negative": (-0.008, -0.004, 0.002),
    "humped": (0.02, 0.05, 0.03),
}
#: Days to expiry and vol, from a one-day peg to 30 years.
HORIZONS = [
    (1, 0.005),
    (1, 0.6),
    (7, 0.18),
    (45, 1.5),
    (100, 0.01),
    (200, 0.35),
    (500, 0.22),
    (1300, 0.3),
    (3600, 0.15),
    (10800, 0.12),
]


class Market(NamedTuple):
    spot: float
    vol: float
    dividend: float
    expiry: float
    shape: str
    times: np.ndarray  # of the curve: two before the expiry if there is room, and one after
    rates: np.ndarray

    @property
    def spread(self):
        return self.vol * np.sqrt(self.expiry)

    @property
    def forward(self):
        carry = integral(self.times, self.rates, self.expiry) - self.dividend * self.expiry
        return self.spot * np.exp(carry)

    @property
    def moves(self):
        rate = min(0.02, self.spread / self.expiry)
        return {"spot": self.spot * min(self.spread, 0.5), "vol": self.vol / 2} | dict.fromkeys(
            ("rates", "dividend"), rate
        )

    def level(self, deviations):
        """The price this many standard deviations from the forward."""
        return float(self.forward * np.exp(deviations * self.spread))

    def __str__(self):
        return f"{round(360 * self.expiry)} days, vol {self.vol:.1%}, {self.shape} curve"


def markets(seed):
    """One for each of HORIZONS."""
    random = np.random.default_rng(seed)
    for k, (days, vol) in enumerate(HORIZONS):
        shape = list(SHAPES)[(k + seed) % len(SHAPES)]
        first = max(1, int(days * random.uniform(0.1, 0.4)))
        second = max(first + 1, int(days * random.uniform(0.5, 0.9)))
        times = np.array([first, second, max(2 * days, second + 1)]) / 360
        spot, dividend = random.choice([0.0091, 7.8, 100.0, 5600.0]), random.uniform(0, 0.04)
        yield Market(spot, vol, dividend, days / 360, shape, times, np.array(SHAPES[shape]))


def integral(times, rates, t):
    """Of the forward rate up to `t`: straight between the times, and straight on after them."""
    knots, values = np.append(0, times), np.append(0, np.multiply(rates, times))
    last = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(t, knots, values) + last * np.maximum(np.subtract(t, knots[-1]), 0)


def date(years):
    return TODAY + round(360 * years)


def curve(rates, times=None):
    """A flat rate, or zero rates with flat forwards between their times."""
    if times is None:
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(rates), DAYS))
    discounts = np.exp(-np.multiply(rates, times))
    made = ql.DiscountCurve([TODAY, *map(date, times)], [1.0, *discounts], DAYS)
    made.enableExtrapolation()
    return ql.YieldTermStructureHandle(made)


def quote(x):
    return ql.QuoteHandle(ql.SimpleQuote(float(x)))


def process(spot, vol, rates, dividend, times=None):
    flat = ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(vol), DAYS)
    handles = curve(dividend), curve(rates, times), ql.BlackVolTermStructureHandle(flat)
    return ql.BlackScholesMertonProcess(quote(spot), *handles)


def vanilla(kind, strike):
    return ql.PlainVanillaPayoff(side(kind), float(strike))


def side(kind):
    return ql.Option.Call if kind == "call" else ql.Option.Put


def european(expiry):
    return ql.EuropeanExercise(date(expiry))


def value(instrument, engine):
    instrument.setPricingEngine(engine)
    return instrument.NPV()
