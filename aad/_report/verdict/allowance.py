"""How large a gap between two correct methods may be.

It is the sum of three parts. Noise is t standard errors of the gap, where Student's quantile t
gives each gap an equal share of the chance of a false alarm (Bonferroni's correction). Truncation
is measured in `steps`. Rounding is a millionth of the Greek, plus 16 roundings of the price's
largest term divided by the step.
"""

from dataclasses import dataclass, replace

import numpy as np

from aad._functions import norm_ppf
from aad._risk.greeks import Risk
from aad._risk.problem import Estimate
from aad._types import Floats

FALSE_ALARMS = 1e-3  # the chance that noise fails any gap of one comparison
ALWAYS = 1e-6  # this part of a Greek is never worth a closer look
RESOLUTION = 1e-3  # two methods on the same estimator must come this close, however noisy
_ROUNDING = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class Allowance:
    """The arrays broadcast to [*value.shape, variable]. `to` picks one variable."""

    gaps: int  # how many are tested against noise
    bins: int  # that hold paths
    paths: float  # of the smallest simulation, or infinity
    t: float  # Student's quantile for each gap's share of FALSE_ALARMS
    z: float  # the normal one
    greek: Floats  # the size of the Greeks under test
    stderr: Floats
    sizes: Floats  # of the variables
    price: Floats  # the size of the price, or of its parts where they offset each other
    price_stderr: Floats
    largest: Floats  # the largest term on the way to the price

    @classmethod
    def of(cls, first: Risk, methods: int, paths: float, largest: Floats) -> "Allowance":
        """`methods` are compared with the first, with a gap for each Greek and each price."""
        greeks, point = first._flat, np.where(np.isfinite(first._point), first._point, 0)
        gaps = max(methods, 1) * (greeks.value.size + first._price.value.size)
        moved = np.append(greeks.noise, first._price.noise[..., None], axis=-1)
        bins = int(np.any(moved, axis=tuple(range(1, moved.ndim))).sum())
        tail = FALSE_ALARMS / (2 * gaps)
        t = z = -float(norm_ppf(tail))
        if bins > 1:
            from scipy.special import stdtrit

            t = -float(stdtrit(bins - 1, tail))
        greek = np.abs(np.nan_to_num(greeks.value, posinf=0, neginf=0))
        price = (np.abs(first._price.value) + greek @ np.abs(point))[..., None]
        sizes = np.where(point == 0, 1, np.maximum(np.abs(point), 0.01))
        others = first._price.stderr[..., None], np.fmax(largest[..., None], price)
        return cls(gaps, bins, paths, t, z, greek, greeks.stderr, sizes, price, *others)

    def to(self, k: int) -> "Allowance":
        each = {name: getattr(self, name)[..., k] for name in ("greek", "stderr", "sizes")}
        shared = {x: getattr(self, x)[..., 0] for x in ("price", "price_stderr", "largest")}
        return replace(self, **each, **shared)

    def noise(self, gap: Estimate) -> Floats:
        """t errors, and more where the bins are skewed, as when few paths cross a jump.

        The addition is the first term of the Cornish-Fisher expansion of Student's statistic.
        """
        stderr = gap.stderr
        skew = np.abs(((gap.noise / np.where(stderr > 0, stderr, 1)) ** 3).sum(axis=0))
        return np.asarray(stderr * (self.t + skew * (2 * self.z**2 + 1) / 6))

    def unseen(self) -> Floats:
        """For what is too rare to have come up in any bin, and so is in no standard error.

        That is a few paths' worth of the Greek, and a tenth of the price's error for a 100% move.
        """
        return self.z**2 * self.greek / self.paths + self.price_stderr / self.sizes / 10

    def rounding(self, steps: Floats | None = None) -> Floats:
        """Of a difference with these steps, or of a sweep."""
        return ALWAYS * self.greek + _ROUNDING * self.largest / (
            self.sizes / 1000 if steps is None else steps
        )

    def scale(self) -> Floats:
        """A Greek's size. One that is about zero takes it from its error, or from the price."""
        return self.greek + 5 * self.stderr + self.negligible()

    def negligible(self) -> Floats:
        """A Greek at which doubling its input would move the price by a ten-thousandth."""
        return 1e-4 * self.price / self.sizes
