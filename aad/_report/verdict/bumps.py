"""Bumps that remember their prices, so that other differences of them cost nothing."""

import time
from functools import cached_property

import numpy as np

from aad._risk.bump import Bumper, OutOfDomain
from aad._risk.problem import Estimate
from aad._types import Floats


class Bumps(Bumper):
    @cached_property
    def _known(self) -> dict[tuple[int, float], tuple[Estimate | OutOfDomain, float]]:
        return {}

    @cached_property
    def _spent(self) -> Floats:
        """On each variable so far, counting remembered prices at what they first took."""
        return np.zeros(len(self.steps))

    def _evaluate(self, k: int, x: float) -> Estimate | OutOfDomain:
        if (k, x) not in self._known:
            start = time.perf_counter()
            self._known[k, x] = super()._evaluate(k, x), time.perf_counter() - start
        result, seconds = self._known[k, x]
        self._spent[k] += seconds
        return result

    def greeks(self) -> Estimate:
        greeks = super().greeks()
        self.seconds = {"bump": self._spent.copy()}  # by method, for each variable
        return greeks

    def one_sided(self) -> tuple[Estimate, float]:
        """Forward differences with the steps of `greeks`, and the seconds of their prices."""
        before = self._spent.copy()
        each = [self.at(k, scheme="forward") for k in range(len(self.steps))]
        self.seconds["one-sided-bump"] = self._spent - before
        return Estimate.stacked(each), float(self.seconds["one-sided-bump"].sum())

    def at(self, k: int, factor: float = 1.0, scheme: str = "central") -> Estimate:
        """With this multiple of the variable's step. NaN if that step cannot be taken."""
        if np.isinf(self.steps[k]):
            return Estimate(*map(np.zeros_like, self.base))
        try:
            return self.difference(k, factor * self.steps[k], scheme)
        except OutOfDomain:
            return Estimate(*(np.full_like(part, np.nan) for part in self.base))

    def kink(self, k: int, coarse: float, fine: float) -> Floats:
        """Half the difference between the slopes on the two sides, where it outlasts the step.

        On a smooth function it shrinks with the step, and at a jump it grows.
        """
        wide, narrow = (
            (self.at(k, factor, "forward").value - self.at(k, factor, "backward").value) / 2
            for factor in (coarse, fine)
        )
        return np.where(np.abs(wide - narrow) < np.abs(narrow) / 4, np.abs(narrow), 0.0)
