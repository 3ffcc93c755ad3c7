"""The yields and vols that a tree is fitted to, checked and laid on its periods."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, checks
from calibration._market.rates.curve import times_of
from pricers import Curve
from pricers._internal import MOST_PERIODS, SAME_TIME, checked_compounding, fixed_time, set_checked
from pricers._internal import compounding_yield_of as yield_of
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
        set_checked(self, yields=yields, dt=fixed_time("dt", self.dt), **{name: vols})
        warn_if_percent(RATE, as_a_whole=True, yields=yields)
        warn_if_percent(VOL, True, **{name: vols})
        checked_compounding(self.compounding, self.dt)
        sizes = [len(yields), len(yields) - 1]
        if self.maturities is not None:
            times = checks.fixed(
                "maturities", checks.increasing("maturities", self.maturities, above=0)
            )
            if len(times) != len(yields):
                raise ValueError(
                    f"yields has {len(yields)} entries, but maturities has {len(times)}"
                )
            set_checked(self, maturities=times)
            sizes.pop()
            few = float(times[-1]) / self.dt <= MOST_PERIODS
            checks.require("dt", self.dt, few, f"at least the last maturity / {MOST_PERIODS:,}")
        checks.integer("the length of yields", len(yields), 1, MOST_PERIODS)
        if vols.ndim and len(vols) not in sizes:
            raise ValueError(f"{name} has {len(vols)} entries, but yields has {len(yields)}")

    def _sample(self, curve: Curve) -> None:
        """Puts the curve's own yield at the end of each period in its place."""
        if self.maturities is not None:
            raise ValueError("a curve has its own times, so it takes no maturities")
        dt, times = fixed_time("dt", self.dt), checks.fixed("the curve's times", times_of(curve))
        if not len(times):
            raise ValueError("the tree runs to the curve's last time, so give the curve `times`")
        few = times[-1] / dt <= MOST_PERIODS
        checks.require("dt", dt, few, f"at least the curve's last time / {MOST_PERIODS:,}")
        ends = dt * np.arange(1.0, max(math.ceil((times[-1] - SAME_TIME) / dt), 1) + 1)
        vols = checks.numeric(self.vol_name, self.vols, most_dims=1)
        if vols.ndim and len(vols) != len(times):
            raise ValueError(f"{self.vol_name} has {len(vols)} entries, but the curve {len(times)}")
        yields = yield_of(curve.integral(ends), ends, checked_compounding(self.compounding, dt))
        vols = np.interp(ends, times, vols) if vols.ndim else vols
        set_checked(self, yields=yields, **{self.vol_name: vols})

    @property
    def vol_name(self) -> str:
        return "short_rate_vols" if self.yield_vols is None else "yield_vols"

    @property
    def vols(self) -> Numeric:
        return getattr(self, self.vol_name)

    @property
    def per_year(self) -> float:
        return checked_compounding(self.compounding, self.dt)

    @property
    def times(self) -> Floats:
        """The end of each period."""
        periods = len(self.yields)
        if self.maturities is not None:
            periods = max(math.ceil((self.maturities[-1] - SAME_TIME) / self.dt), 1)
        return self.dt * np.arange(1.0, periods + 1)

    def on_periods(self) -> tuple[Numeric, Numeric]:
        """A yield for each period, and a vol for each but the first."""
        times, yields, vols = self.times, self.yields, self.vols
        if not vols.ndim:
            vols = np.broadcast_to(vols, len(yields))
        if self.maturities is not None:
            yields, vols = (np.interp(times, self.maturities, x) for x in (yields, vols))
        return yields, vols[len(vols) - len(times) + 1 :]
