"""The yields and vols that a tree is fitted to, checked and laid on its periods."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, checks, set_checked
from calibration._market.rates.curve import times_of
from pricers import Curve
from pricers._internal import Periods
from pricers.extend import RATE, VOL, warn_if_percent

_HIGHEST_VOL = 10.0


@dataclass(frozen=True, eq=False)
class TermStructure:
    """The arguments of `fit_bdt`."""

    yields: Numeric
    yield_vols: Numeric
    short_rate_vols: Numeric
    dt: float
    maturities: Numeric
    compounding: Any

    def __post_init__(self) -> None:
        if (self.yield_vols is None) == (self.short_rate_vols is None):
            raise ValueError("give either yield_vols or short_rate_vols, and not both")
        if isinstance(self.yields, Curve):
            self._sample(self.yields)
        yields = np.atleast_1d(checks.numeric("yields", self.yields, at_most=100, most_dims=1))
        name = self.vol_name
        vols = checks.numeric(name, self.vols, at_least=0, at_most=_HIGHEST_VOL, most_dims=1)
        set_checked(self, yields=yields, dt=self.periods.dt, **{name: vols})
        warn_if_percent(RATE, as_a_whole=True, yields=yields)
        warn_if_percent(VOL, True, **{name: vols})
        sizes = [len(yields), len(yields) - 1]
        if self.maturities is not None:
            times = checks.increasing("maturities", self.maturities, above=0)
            times = checks.fixed("maturities", times)
            if len(times) != len(yields):
                raise ValueError(
                    f"yields has {len(yields)} entries, but maturities has {len(times)}"
                )
            set_checked(self, maturities=times)
            sizes.pop()
            self._require_few_periods(times[-1], "the last maturity")
        checks.integer("the length of yields", len(yields), 1, Periods.MOST)
        if vols.ndim and len(vols) not in sizes:
            raise ValueError(f"{name} has {len(vols)} entries, but yields has {len(yields)}")

    def _require_few_periods(self, last: float, name: str) -> None:
        dt = self.periods.dt
        few = float(last) / dt <= Periods.MOST
        checks.require("dt", dt, few, f"at least {name} / {Periods.MOST:,}")

    def _sample(self, curve: Curve) -> None:
        """Puts the curve's own yield at the end of each period in its place."""
        if self.maturities is not None:
            raise ValueError("a curve has its own times, so it takes no maturities")
        times = checks.fixed("the curve's times", times_of(curve))
        if not len(times):
            raise ValueError("the tree runs to the curve's last time, so give the curve `times`")
        self._require_few_periods(times[-1], "the curve's last time")
        ends = self.periods.ends(times[-1])
        vols = checks.numeric(self.vol_name, self.vols, most_dims=1)
        if vols.ndim and len(vols) != len(times):
            raise ValueError(f"{self.vol_name} has {len(vols)} entries, but the curve {len(times)}")
        yields = self.periods.yields(curve.integral(ends), ends)
        vols = np.interp(ends, times, vols) if vols.ndim else vols
        set_checked(self, yields=yields, **{self.vol_name: vols})

    @property
    def vol_name(self) -> str:
        return "short_rate_vols" if self.yield_vols is None else "yield_vols"

    @property
    def vols(self) -> Numeric:
        return getattr(self, self.vol_name)

    @property
    def periods(self) -> Periods:
        return Periods(self.dt, self.compounding)

    @property
    def per_year(self) -> float:
        return self.periods.per_year

    @property
    def times(self) -> Floats:
        """The end of each period."""
        if self.maturities is None:
            return self.dt * np.arange(1.0, len(self.yields) + 1)
        return self.periods.ends(self.maturities[-1])

    def on_periods(self) -> tuple[Numeric, Numeric]:
        """A yield for each period, and a vol for each but the first."""
        times, yields, vols = self.times, self.yields, self.vols
        if not vols.ndim:
            vols = np.broadcast_to(vols, len(yields))
        if self.maturities is not None:
            yields, vols = (np.interp(times, self.maturities, x) for x in (yields, vols))
        return yields, vols[len(vols) - len(times) + 1 :]
