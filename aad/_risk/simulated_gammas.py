"""The gammas of a function that simulates, with a step for each variable.

A wide step has little noise, since many paths cross a kink, but it has a bias. So a step starts
wide, and is halved until the change that this makes is lost in the noise. Where so few paths cross
that the noise dwarfs any bias that the step can have, the first one stands.
"""

import numpy as np

from aad._errors import ConvergenceError
from aad._risk.bump import Bumper, Prices, is_settled
from aad._risk.problem import Estimate
from aad._types import Floats
from aad._variables import Leaf

FIRST_STEP, _HALVINGS = 0.04, 12
GREEKS_JUMP = "the gammas keep changing as the step shrinks, so the Greeks jump at this point"

# A step's disturbance is the variance of the change that it makes to the variable's own Greek, as
# a part of that Greek's variance. At a kink it is about four times the share of the paths that
# cross, and the gamma's relative bias is at most about its square over 24.
_SLIGHT = 0.1
_NOISY = 0.005  # a relative error of ten times that bias
_FAINT, _SMALL = 0.002, 0.05  # a variable below _SMALL that disturbs less is not on its own scale


class _Column:
    """The derivatives of the Greeks, and then of the value, to one variable."""

    def __init__(self, bumper: Bumper, k: int, sizes: Floats, scheme: str) -> None:
        self._bumper, self._k, self._size, self._scheme = bumper, k, sizes[k], scheme
        self._units = np.nan_to_num(sizes, posinf=0)
        self._known: Prices = {}

    def _difference(self, step: float) -> Estimate:
        return self._bumper.difference(self._k, step, self._scheme, self._known)

    def _disturbance(self, step: float) -> float:
        change = 2 * step * self._difference(step).stderr[self._k]
        own = self._bumper.base.stderr[self._k]
        return float((change / own) ** 2) if own else np.inf if change else 0.0

    def _first_step(self) -> float:
        """A rate of 0.01% may move as far as any other rate, though a spot of 0.0001 may not."""
        step, widest = FIRST_STEP * self._size, FIRST_STEP * _SMALL
        if step >= widest:
            return float(step)
        # A step that takes every path across a kink adds no noise either, but it moves the Greek.
        greek, disturbance = self._bumper.base.to(self._k), self._disturbance(step)
        change = 2 * step * self._difference(step).value[self._k]
        if disturbance < _FAINT and abs(change) <= greek.stderr + _FAINT * abs(greek.value):
            return float(min(widest, step * np.sqrt(_SLIGHT / (disturbance + 1e-300))))
        return float(step)

    def _values_agree(self, step: float) -> bool:
        """The second difference of the values has half the bias, and so shows up a large one."""
        x = self._bumper.problem.point[self._k]
        exact = (abs(x) + step) - abs(x)
        up, down = self._known.get(x + exact), self._known.get(x - exact)
        if not (isinstance(up, Estimate) and isinstance(down, Estimate)):
            return False
        parts = zip(up.to(-1), self._bumper.base.to(-1), down.to(-1), strict=True)
        of_values = Estimate(*((above - 2 * at + below) / step**2 for above, at, below in parts))
        gap = of_values.less(self._difference(step).to(self._k))
        return bool(abs(gap.value) <= 3 * gap.stderr)

    def _noise_dwarfs_bias(self, step: float) -> bool:
        found = self._difference(step)
        noisy = (found.stderr >= _NOISY * np.abs(found.value))[:-1].all()
        return bool(noisy) and self._disturbance(step) < _SLIGHT and self._values_agree(step)

    def _in_one_unit(self, step: float) -> Estimate:
        """The last entry is the size of the Greeks, against which a gamma may be mere rounding."""
        found, units = self._difference(step), np.append(self._units * self._size, 0)
        value = found.value * units
        value[-1] = np.abs(self._bumper.base.value[:-1] * self._units).max() / 100
        return Estimate(value, found.noise * units)

    def settled(self) -> tuple[Estimate, float]:
        """With its step."""
        step = self._first_step()
        if self._noise_dwarfs_bias(step):
            return self._difference(step), step
        for _ in range(_HALVINGS):
            step /= 2
            if is_settled(self._in_one_unit(step), self._in_one_unit(2 * step), errors=4):
                return self._difference(step), step
        raise ConvergenceError(GREEKS_JUMP)


class ChosenSteps(Bumper):
    """Its function gives the Greeks and then the value, and those are differenced."""

    widest = 0.0  # of the steps that it has taken, as a part of the variable

    def _greek(self, leaf: Leaf, k: int) -> Estimate:
        if np.isinf(self._sizes[k]):  # a barrier at infinity stays there
            return Estimate(*map(np.zeros_like, self.base))
        column, step = _Column(self, k, self._sizes, self._bump.scheme).settled()
        self.widest = max(self.widest, float(step / self._sizes[k]))
        return column
