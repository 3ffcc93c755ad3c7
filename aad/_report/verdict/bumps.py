"""Bumps that remember their prices, so that other differences of them cost nothing."""

import time
from functools import cached_property
from typing import Any

import numpy as np

from aad._risk.bump import Bumper, OutOfDomain
from aad._risk.problem import Estimate
from aad._types import Floats
from aad._variables import Leaf


class Bumps(Bumper):
    left_out: Any = False  # by variable: not to be bumped

    @cached_property
    def _known(self) -> dict[tuple[int, float], Estimate | OutOfDomain]:
        return {}

    @cached_property
    def _times(self) -> list[float]:
        return []

    @cached_property
    def _asked(self) -> Floats:
        """How many prices each variable has needed so far, remembered or not."""
        return np.zeros(len(self.steps))

    def _evaluate(self, k: int, x: float) -> Estimate | OutOfDomain:
        if (k, x) not in self._known:
            start = time.perf_counter()
            self._known[k, x] = super()._evaluate(k, x)
            if isinstance(self._known[k, x], Estimate):  # a refusal takes no time to speak of
                self._times.append(time.perf_counter() - start)
        self._asked[k] += isinstance(self._known[k, x], Estimate)
        return self._known[k, x]

    def _greek(self, leaf: Leaf, k: int) -> Estimate:
        if np.ndim(self.left_out) and self.left_out[k]:
            return Estimate(*map(np.zeros_like, self.base))
        return super()._greek(leaf, k)

    def greeks(self, title: str = "Bumping") -> Estimate:
        greeks = super().greeks(title)
        self.prices = {"bump": self._asked.copy()}  # by method, for each variable
        return greeks

    def one_sided(self) -> Estimate:
        """Forward differences with the steps of `greeks`."""
        before = self._asked.copy()
        each = [self.at(k, scheme="forward") for k in range(len(self.steps))]
        self.prices["one-sided-bump"] = self._asked - before
        return Estimate.stacked(each)

    def seconds(self, method: str) -> float:
        """Its prices and the base price, each at the time that the quickest tenth took."""
        return float((1 + self.prices[method].sum()) * np.quantile(self._times or [0.0], 0.1))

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
