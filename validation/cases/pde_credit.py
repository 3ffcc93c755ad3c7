"""Single-name credit: a known hazard, and Black-Karasinski's by its PDEs."""

from functools import partial

import numpy as np
import QuantLib as ql
from scipy.interpolate import CubicSpline

import pricers
from validation import market as m
from validation.case import Case, Tolerance

_RECOVERY = 0.35
_TIMES = np.array([200, 900, 4000]) / 360
#: Today's hazard, its long-run level, the vol, the speed of reversion, an expiry and a tenor.
_INTENSITIES = [
    (0.02, 0.03, 0.6, 0.1, 1 / 360, 5),
    (0.004, 0.02, 0.45, 0.3, 30 / 360, 5),
    (0.25, 0.05, 1.5, 0.5, 0.25, 2),
    (0.01, 0.1, 0.02, 0.2, 2.0, 3),
    (0.03, 0.002, 0.1, 1.5, 1.0, 1),
    (0.015, 0.015, 0.8, 0.02, 5.0, 25),
]


def _known_hazards():
    def ours(maturity, hazards, rates, spread):
        curves = pricers.HazardCurve(_TIMES, hazards), pricers.DiscountCurve(_TIMES, rates)
        model = pricers.DeterministicHazard(*curves, _RECOVERY)
        return model.price(pricers.CreditDefaultSwap(maturity, spread))

    def quantlib(maturity, hazards, rates, spread):
        curve = ql.HazardRateCurve([m.TODAY, *map(m.date, _TIMES)], [hazards[0], *hazards], m.DAYS)
        ends = maturity - np.arange(np.ceil(4 * maturity))[::-1] / 4
        dates = ql.Schedule([m.TODAY, *map(m.date, ends)], ql.NullCalendar(), ql.Unadjusted)
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1.0, spread, dates, ql.Unadjusted, m.DAYS)
        chances = ql.DefaultProbabilityTermStructureHandle(curve)
        engine = ql.MidPointCdsEngine(chances, _RECOVERY, m.curve(rates, _TIMES))
        return m.value(swap, engine)

    hazards = [(0.002, 0.01, 0.02), (0.4, 0.15, 0.05), (0.03, 0.001, 0.04), (0.01, 0.06, 0.02)]
    for days, levels, shape in zip((30, 500, 1830, 3700), hazards, m.SHAPES, strict=True):
        yield Case(
            "PDE: single-name credit",
            "QuantLib",
            f"a swap of {days} days, hazards {levels}, {shape} curve",
            partial(ours, days / 360),
            partial(quantlib, days / 360),
            {"hazards": np.array(levels), "rates": np.array(m.SHAPES[shape]), "spread": 0.05},
            Tolerance(2e-3, 5e-3),
        )


class _Intensity:
    """Black-Karasinski with no PDE: Gauss-Hermite steps of log h, whose law is known exactly."""

    def __init__(self, hazard, mean, vol, reversion):
        self.start, self.mean, self.vol, self.reversion = np.log(hazard), mean, vol, reversion
        self.logs = np.linspace(-24, 8, 321)

    def law(self, logs, t):
        """The mean and the variance after a time `t`."""
        kept = np.exp(-self.reversion * t)
        variance = self.vol**2 * (1 - kept**2) / (2 * self.reversion)
        return self.mean + (logs - self.mean) * kept, variance

    def survived(self, values, t):
        """At the nodes, the value of getting `values` after `t`, if the name survives."""
        steps = int(np.ceil(16 * t - 1e-9))
        points, weights = np.polynomial.hermite_e.hermegauss(9)
        means, variance = self.law(self.logs, t / steps)
        ends = np.clip(means[:, None] + np.sqrt(variance) * points, self.logs[0], self.logs[-1])
        half = np.exp(-np.exp(self.logs) * t / steps / 2)
        for _ in range(steps):
            values = half * (CubicSpline(self.logs, half * values)(ends) @ weights) / weights.sum()
        return values

    def today(self, values):
        return CubicSpline(self.logs, values)(self.start)

    def option(self, values, expiry):
        """The positive part of `values`. A near expiry is one step, on points fine enough for the
        kink, and a later one ends with such a step from each node."""
        last, z = min(expiry, 1 / 16), np.linspace(-6, 6, 601)
        if self.law(0, last)[1] < 0.01:  # too narrow for the nodes, so take the whole way at once
            return self._in_one_step(values, expiry, z)
        means, variance = self.law(self.logs, last)
        ends = np.clip(means[:, None] + np.sqrt(variance) * z, self.logs[0], self.logs[-1])
        paid = np.maximum(CubicSpline(self.logs, values)(ends), 0) * np.exp(
            -np.exp(ends) * last / 2
        )
        values = np.average(paid, 1, np.exp(-z * z / 2)) * np.exp(-np.exp(self.logs) * last / 2)
        return self.today(self.survived(values, expiry - last) if expiry > last else values)

    def _in_one_step(self, values, expiry, z):
        """Given its end, a narrow path is near its conditional mean, which sets its survival."""
        times = (np.arange(50)[:, None] + 0.5) * expiry / 50
        (means, variances), (mean, variance) = (
            self.law(self.start, times),
            self.law(self.start, expiry),
        )
        loading = variances * np.exp(-self.reversion * (expiry - times)) / np.sqrt(variance)
        hazards = np.exp(means + loading * z + (variances - loading**2) / 2)
        paid = np.maximum(CubicSpline(self.logs, values)(mean + np.sqrt(variance) * z), 0)
        return np.average(paid * np.exp(-expiry * hazards.mean(axis=0)), 0, np.exp(-z * z / 2))


def _rolled_back(intensity, rates, start, tenor, at_the_end, on_survival, on_default):
    """Quarterly flows, at the nodes at `start` and discounted to today. Default is mid-period."""
    values = np.full_like(
        intensity.logs, at_the_end * np.exp(-m.integral(_TIMES, rates, start + tenor))
    )
    for end in start + np.arange(4 * tenor, 0, -1) / 4:
        paid, lost = np.exp(-m.integral(_TIMES, rates, np.array([end, end - 0.125]))) * [
            on_survival,
            on_default,
        ]
        values = lost + intensity.survived(values + paid - lost, 0.25)
    return values


def _by_quadrature(product, rates, hazard, mean, vol, reversion):
    intensity, expiry = _Intensity(hazard, mean, vol, reversion), getattr(product, "expiry", 0.0)
    roll_back = partial(_rolled_back, intensity, rates, expiry, round(product.maturity - expiry))
    if isinstance(product, pricers.CreditDefaultSwapOption):
        swap = roll_back(0, -product.strike / 4, 1 - _RECOVERY - product.strike / 8)
        return intensity.option(swap if product.kind == "payer" else -swap, expiry)
    bond = roll_back(1, product.coupon / 4, _RECOVERY)
    if isinstance(product, pricers.DefaultableBond):
        return intensity.today(bond)
    return intensity.option(
        product.strike * np.exp(-m.integral(_TIMES, rates, expiry)) - bond, expiry
    )


def _model(rates, **params):
    curve = pricers.DiscountCurve(_TIMES, rates)
    return pricers.BlackKarasinski(**params, rate=curve, recovery=_RECOVERY)


def _black_karasinski():
    def ours(product, rates, method, **params):
        return _model(rates, **params).price(product, method)

    for k, (hazard, level, vol, reversion, expiry, tenor) in enumerate(_INTENSITIES):
        params = {"hazard": hazard, "mean": np.log(level), "vol": vol, "reversion": reversion}
        rates, maturity = np.array(list(m.SHAPES.values())[k % 4]), expiry + tenor
        spread = _model(rates, **params).par_spread(maturity, start=expiry)
        products = {
            "a bond": pricers.DefaultableBond(tenor, 0.06, 4),
            "a swap option": pricers.CreditDefaultSwapOption(
                expiry, maturity, spread, ("payer", "receiver")[k % 2]
            ),
        }
        if k == 2:
            products["a bond put"] = pricers.DefaultableBondOption(
                expiry, maturity, 0.85, 0.06, "put", 4
            )
        part = min(vol * np.sqrt(expiry), 0.5)
        for what, product in products.items():
            yield Case(
                "PDE: single-name credit",
                "quadrature",
                f"{what}, {expiry:.3g} into {tenor} years, hazard {hazard} to {level}, vol {vol}",
                partial(ours, product, rates, ("backward", "forward")[k % 2]),
                partial(_by_quadrature, product, rates),
                params,
                Tolerance(5e-3 if vol > 0.3 else 0.02, 0.01, 0.05),
                {
                    "hazard": hazard * part,
                    "mean": part,
                    "vol": vol / 2,
                    "reversion": reversion * part,
                },
                gammas=["hazard"] if tenor < 10 else [],
            )


def cases():
    yield from _known_hazards()
    yield from _black_karasinski()
