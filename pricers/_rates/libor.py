"""The LIBOR market model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from aad.extend import STEP, Numeric, checks, finer, paired, set_checked
from pricers._curves import DiscountCurve
from pricers._interfaces import Product, Simulation
from pricers._kernels.libor_prop import MOST_FACTORS, libor_prop
from pricers._rates.market import RatesModel
from pricers._units import RATE, VOL, warn_if_percent


@dataclass(frozen=True, eq=False)
class LiborMarketModel(RatesModel):
    """Simple forward rates, lognormal after adding `shift`, simulated in the spot measure.

    Args:
        forwards: Today's rates, as decimals a year. Forward i covers i to i + 1 tenors, so the
            first fixes today.
        vols: Their vols, as decimals a year: one number, or a list by periods to reset (vols[0]
            holds in a forward's last period before it fixes), or a surface [period, forward].
        tenor: The length of each forward's period, in years. It has no Greek.
        loadings: For more than one factor, [periods to reset, factor] or [period, forward, factor].
            Each row is scaled to unit length.
        shift: A rate, as a decimal, down to minus which the forwards may go.
        substeps: The number of time steps in each period.
        scheme: "predictor-corrector" or "log-euler".
    """

    MOST_FACTORS: ClassVar[int] = MOST_FACTORS

    forwards: Numeric
    vols: Numeric
    tenor: float = field(default=0.25, metadata=checks.FIXED)
    loadings: Numeric = None
    shift: Numeric = 0.0
    substeps: int = 1
    scheme: str = "predictor-corrector"

    def __post_init__(self) -> None:
        checks.choice("scheme", self.scheme, ("predictor-corrector", "log-euler"))
        tenor = checks.fixed("tenor", self.tenor, above=0, most_dims=0)
        shift = checks.numeric("shift", self.shift, most_dims=0)
        checks.require("shift", shift, shift * tenor < 1, "below 1 / tenor")
        forwards = np.atleast_1d(checks.numeric("forwards", self.forwards, most_dims=1))
        checks.require("forwards", forwards, forwards + shift > 0, "above -shift")
        vols = checks.numeric("vols", self.vols, most_dims=2)
        live = np.triu(np.ones(vols.shape, dtype=bool), 1) if vols.ndim == 2 else True
        checks.require("vols", vols, (vols >= 0) | ~np.asarray(live), "at least 0")
        _check_shape("vols", vols.shape, len(forwards))
        substeps = checks.integer("substeps", self.substeps, 1, 1000)
        set_checked(self, forwards=forwards, vols=vols, tenor=tenor, shift=shift, substeps=substeps)
        warn_if_percent(RATE, forwards=forwards)
        warn_if_percent(VOL, vols=np.where(live, vols, 0.0) if vols.ndim == 2 else vols)
        if self.loadings is not None:
            loadings = checks.numeric("loadings", self.loadings)
            if loadings.ndim not in (2, 3) or not 1 <= loadings.shape[-1] <= MOST_FACTORS:
                raise ValueError(
                    f"loadings must have 2 or 3 axes, the last of 1 to {MOST_FACTORS} factors, "
                    f"not shape {loadings.shape}"
                )
            _check_shape("loadings", loadings.shape[:-1], len(forwards))
            set_checked(self, loadings=loadings)

    @property
    def _substeps(self) -> int:
        return self.substeps * finer(STEP)

    def _step_vols(self, periods: int, end: int, dt: float) -> Numeric:
        """The kernel's `a` over steps of `dt` years, for forwards 1 to end - 1. It goes by periods
        to reset, or is a surface."""
        loadings = np.ones((end, 1)) if self.loadings is None else self.loadings
        vols = np.broadcast_to(self.vols, end) if self.vols.ndim == 0 else self.vols
        surface = vols.ndim == 2 or loadings.ndim == 3

        def arranged(name: str, x: Numeric, is_surface: bool) -> Numeric:
            if not surface:
                return x[: end - 1]
            period, forward = np.ogrid[:periods, 1:end]
            forward = np.maximum(forward, period + 1)  # the entries of fixed forwards go unread
            if not is_surface:
                return x[forward - period - 1]
            if len(x) < periods:
                raise ValueError(f"{name} covers {len(x)} periods, and the product needs {periods}")
            return x[period, forward]

        directions = arranged("loadings", loadings, loadings.ndim == 3)
        lengths = np.sqrt(np.sum(directions * directions, axis=-1))
        if not np.all(lengths > 0):
            raise ValueError("loadings must have no row of zeros for a forward that is still live")
        spreads = arranged("vols", vols, vols.ndim == 2) * np.sqrt(dt)
        return directions * (spreads / lengths)[..., None]

    def curves(self, dates: list[int], end: int, z: Numeric) -> dict[int, Numeric]:
        """The forwards before `end` at these dates, from z[step, factor]."""
        curves, start = {0: self.forwards[:end]}, 0
        if dates[-1] == 0:
            return curves
        vols = self._step_vols(dates[-1], end, self.tenor / self._substeps)
        unit = 1 / self.tenor - self.shift
        u = (curves[0] + self.shift) / unit
        z = z.reshape(dates[-1], self._substeps, -1)
        for date in filter(None, dates):
            own = vols[start:date, start:] if vols.ndim == 3 else vols[: end - 1 - start]
            moved = libor_prop(own, u[start + 1 :], z[start:date], self.scheme != "log-euler")
            u, start = np.concatenate([u[: start + 1], moved]), date
            curves[date] = u * unit - self.shift
        return curves

    @property
    def periods(self) -> int:
        return len(self.forwards)

    def discount_curve(self) -> DiscountCurve:
        """The curve through today's prices of the model's bonds, one for each tenor."""
        times = self.tenor * np.arange(1, self.periods + 1)
        return DiscountCurve(times, np.cumsum(np.log1p(self.tenor * self.forwards)) / times)

    def normals(self, last: int) -> tuple[int, ...]:
        return last * self._substeps, 1 if self.loadings is None else self.loadings.shape[-1]

    def level(self, period: int) -> Numeric:
        """The mean direction of the live forwards, however the factors are signed or rotated."""
        if self.loadings is None:
            return np.ones(1)
        is_surface, live = self.loadings.ndim == 3, self.periods - period - 1
        rows = self.loadings[period, period + 1 :] if is_surface else self.loadings[:live]
        total = np.sum(rows / np.sqrt(np.sum(rows * rows, axis=1, keepdims=True)), axis=0)
        return total / np.sqrt(total @ total)

    def simulation(self, products: Sequence[Product]) -> Simulation:
        return Simulation(*paired(*super().simulation(products)))


def _check_shape(name: str, shape: tuple[int, ...], forwards: int) -> None:
    """The last forward is never more than forwards - 1 periods from its reset."""
    if len(shape) == 1 and shape[0] < forwards - 1:
        raise ValueError(
            f"{name} has {shape[0]} entries, and {forwards} forwards need {forwards - 1}"
        )
    if len(shape) == 2 and shape[1] != forwards:
        raise ValueError(f"{name} must be [period, forward], with {forwards} forwards, not {shape}")
