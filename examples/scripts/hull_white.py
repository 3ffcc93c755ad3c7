"""A model and a product of one's own, written on public names only.

The model is Hull and White's, and it prices the library's swaptions, caps and Bermudans. The
product is a range accrual, and it runs on that model, on the LIBOR market model and on stocks.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

import aad
import pricers
from aad.extend import Numeric, checks, set_checked
from pricers.extend import checked_rate, discount, mean_decay


@dataclass(frozen=True, eq=False)
class HullWhite(pricers.RatesModel):
    """The short rate is today's forward rate plus x, with dx = (y - reversion x) dt + vol dW.

    y(t) is the variance of x(t), which makes the model fit `curve`. Each period is one exact step.
    """

    curve: Numeric
    reversion: Numeric
    vol: Numeric
    tenor: float = field(default=0.5, metadata=checks.FIXED)
    years: int = 30

    def __post_init__(self):
        set_checked(
            self,
            curve=checked_rate(self.curve, "curve"),
            reversion=checks.numeric("reversion", self.reversion, at_least=0, most_dims=0),
            vol=checks.numeric("vol", self.vol, at_least=0, most_dims=0),
            tenor=checks.fixed("tenor", self.tenor, above=0, most_dims=0),
        )

    def duration(self, length):
        """How far the log of a bond with this long to run falls when x rises by 1."""
        return length * mean_decay(self.reversion * length)

    def variance(self, t):
        return self.vol**2 * t * mean_decay(2 * self.reversion * t)

    def bonds(self, t, maturities, x):
        """The prices at t of 1 paid at each of the maturities."""
        forward = discount(self.curve, maturities) / discount(self.curve, t)
        duration = self.duration(maturities - t)
        return forward * np.exp(-duration * x - duration**2 * self.variance(t) / 2)

    # What pricers.RatesModel asks for:

    @property
    def periods(self):
        return round(self.years / self.tenor)

    def normals(self, last):
        return (last,)

    def curves(self, dates, end, z):
        tenor, curves, fixings, x = self.tenor, {}, [], 0.0
        kept = np.exp(-self.reversion * tenor)
        deviation = self.vol * np.sqrt(tenor * mean_decay(2 * self.reversion * tenor))
        for k in range(dates[-1] + 1):
            last = end if k in dates else k + 1  # other dates need only the rate that fixes
            bonds = self.bonds(k * tenor, tenor * np.arange(k, last + 1), x)
            rates = (bonds[:-1] / bonds[1:] - 1) / tenor
            if k in dates:
                curves[k] = np.concatenate([fixings, rates])
            if k < dates[-1]:
                # Over one period, the spot measure is that of the bond that matures at its end.
                fixings.append(rates[0])
                mean = kept * (x + self.duration(tenor) * self.variance(k * tenor))
                x = mean + deviation * z[k]
        return curves


def jamshidian(model, swaption):
    """A swaption as a sum of options on its payments, each struck where the swap is at par."""
    expiry, count = swaption.expiry, round(swaption.length / model.tenor)
    dates = expiry + model.tenor * np.arange(1, count + 1)
    amounts = swaption.strike * model.tenor + (np.arange(count) == count - 1)
    at_par = brentq(lambda x: amounts @ model.bonds(expiry, dates, x) - 1, -1, 1, xtol=1e-15)
    strikes = model.bonds(expiry, dates, at_par) * discount(model.curve, expiry)
    spreads = model.duration(dates - expiry) * np.sqrt(model.variance(expiry))
    kind = "put" if swaption.kind == "payer" else "call"
    options = pricers.black_scholes(discount(model.curve, dates), strikes, 1, 0, spreads, kind=kind)
    return amounts @ options


@dataclass(frozen=True, eq=False)
class RangeAccrual(pricers.Product):
    """Pays `coupon` on each of `times` on which an asset's price, or a forward rate, is in a range.

    `index` is the asset's or the forward's position. The range's edges are smoothed over `width`.
    """

    times: Numeric = field(metadata=checks.FIXED)
    low: Numeric
    high: Numeric
    coupon: Numeric
    width: float = field(metadata=checks.FIXED)
    index: int = 0

    def dates(self):
        return self.times

    def present_value(self, scenario):
        level = scenario.states[:, self.index]
        above_low = aad.smooth_step(level - self.low, self.width)
        above_high = aad.smooth_step(level - self.high, self.width)
        return self.coupon * (above_low - above_high) @ scenario.discount()


def main():
    def model(rates, reversion, vol):
        return HullWhite(pricers.DiscountCurve([1, 3, 7], rates), reversion, vol, years=7)

    market = {"rates": [0.03, 0.036, 0.04], "reversion": 0.08, "vol": 0.011}
    swaption = pricers.Swaption(2, 5, 0.043)
    accrual = RangeAccrual([1, 2, 3], low=0.03, high=0.05, coupon=0.05, width=0.002, index=6)
    trades = {
        "swaption": swaption,
        "cap": pricers.Cap(5, 0.04),
        "Bermudan": pricers.BermudanSwaption(2, 5, 0.043, frequency=1, regression_paths=5000),
        "range accrual": accrual,
    }
    book = pricers.Portfolio(list(trades.values()), per_trade=True)
    risk = aad.greeks(lambda **p: pricers.monte_carlo(model(**p), book, 20_000), market)
    for k, name in enumerate(trades):
        vega, error = risk.greeks["vol"][k], risk.stderr["vol"][k]
        print(f"{name:14} {risk.value[k]:.5f} ± {risk.value_stderr[k]:.5f}", end="")
        print(f"   vega {vega:.3f} ± {error:.3f}")
    print(f"The swaption by Jamshidian's formula: {jamshidian(model(**market), swaption):.5f}")

    libor = pricers.LiborMarketModel(np.full(8, 0.04), 0.25, tenor=0.5)
    print(f"The range accrual on the LIBOR market model: {pricers.monte_carlo(libor, accrual):.5f}")
    stock = pricers.Heston(100, 0.04, 1.5, 0.04, 0.4, -0.7, rate=0.03)
    on_a_stock = RangeAccrual([1, 2, 3], low=90, high=120, coupon=0.05, width=2.0)
    print(f"One on a stock, under Heston: {pricers.monte_carlo(stock, on_a_stock, 10_000):.5f}")


if __name__ == "__main__":
    main()
