"""Bermudan swaptions, by the regression of Longstaff and Schwartz.

The exercise rule is fitted on paths of its own, so the price is that of a real strategy and is
biased low only. The rule is frozen for the Greeks: at a good rule, exercising and holding are worth
the same on the boundary, so moving the boundary changes nothing to first order. The
Greeks do move with the rule, so their standard errors include the regression's noise.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks, estimated, set_checked
from pricers._interfaces import Model
from pricers._monte_carlo import path_values
from pricers._rates.market import RatesProduct, RatesScenario
from pricers._rates.products import Swaption
from pricers._regression import Date, Rule, exercises, fit_backwards


def _basis(swap: Numeric, short_rate: Numeric) -> list[Numeric]:
    return [swap * 0 + 1, swap, swap * swap, swap * swap * swap, short_rate, swap * short_rate]


@dataclass(frozen=True, eq=False)
class BermudanSwaption(Swaption):
    """A `Swaption` that can also be exercised on each later fixed date, into the rest of the swap.

    Args:
        expiry: The first exercise time, in years. It has no Greek.
        length: The years from then to the swap's end. It has no Greek.
        strike: The fixed rate, as a decimal a year.
        kind: "payer" or "receiver" of the fixed rate.
        frequency: The number of fixed payments in a year. None is one each tenor.
        regression_paths: The number of separate paths on which `monte_carlo` fits the exercise
            rule.
        rule: The exercise rule, if `with_rule` has already fitted one.
    """

    regression_paths: int = 20_000
    rule: Any = field(default=None, metadata=checks.FIXED, repr=False)
    _noise: Callable[[int], Floats] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        check = checks.Fields(self)
        check.integer("regression_paths", 100)
        check.by(checks.fixed, "rule")

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        *dates, end = self._fixed_dates(tenor)
        return dates, end

    def _states(self, curves: RatesScenario) -> list[tuple[Numeric, Numeric, Numeric]]:
        """For each exercise date: the deflated swap, the deflator, and the rate fixing then."""
        dates, _ = self.schedule(curves.tenor)
        return [(*self._swap(curves, date), curves.forwards[date][date]) for date in dates]

    def with_rule(self, model: Model, seed: int = 0) -> BermudanSwaption:
        """This swaption with its exercise rule fitted, to hold it fixed across several pricings.

        The standard errors are then those of that one rule.

        Args:
            model: The model to fit the rule on.
            seed: That of the regression's paths. Price the swaption with another.
        """
        return replace(self, rule=self._fit(model, seed).weights)

    def _fit(self, model: Model, seed: int) -> Rule:
        sampled = path_values(model, _Regressors(self), self.regression_paths, seed)
        if not np.isfinite(sampled).all():
            raise aad.NonFiniteError("the rates overflow on some of the regression's paths")
        return fit_backwards(
            Date(np.stack(_basis(swap / deflator, short_rate), axis=1), swap, deflator, gain)
            for swap, deflator, short_rate, gain in sampled.transpose(1, 2, 0).copy()[::-1]
        )

    def prepared(self, model: Model, seed: int) -> BermudanSwaption:
        """Like `with_rule`, but the standard errors will include the noise of the fit."""
        if self.rule is not None:
            return self
        rule = self._fit(model, seed)
        fitted = replace(self, rule=rule.weights)
        set_checked(fitted, _noise=rule.noise)
        return fitted

    def present_value(self, curves: RatesScenario) -> Numeric:
        states, value = self._states(curves), 0.0
        if np.shape(self.rule) != (len(states), len(_basis(0, 0))):
            raise ValueError("rule was fitted for other exercise dates; call with_rule again")
        rule = self.rule if self._noise is None else estimated(self.rule, self._noise)
        for (swap, deflator, short_rate), weights in zip(states[::-1], rule[::-1], strict=True):
            now = aad.frozen(swap / deflator)
            stops = exercises(now, _basis(now, aad.frozen(short_rate)), weights)
            value = aad.where(stops, swap, value)
        return value


@dataclass(frozen=True, eq=False)
class _Regressors(RatesProduct):
    """What the regression reads on one path: each date's state, and the gain of its hedge."""

    swaption: BermudanSwaption

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        return self.swaption.schedule(tenor)

    def present_value(self, curves: RatesScenario) -> Numeric:
        dates, states, gains = curves.dates, self.swaption._states(curves), []
        # The hedge on each date is the swap that starts on the next one.
        for date, later, (swap, *_) in zip(dates, dates[1:], states[1:], strict=False):
            gains.append(swap - self.swaption._swap(curves, date, start=later)[0])
        return [(*state, gain) for state, gain in zip(states, [*gains, 0.0], strict=True)]
