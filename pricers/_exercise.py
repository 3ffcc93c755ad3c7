"""Early exercise on any model, by the regression of Longstaff and Schwartz.

The rule is fitted on paths of its own, so the price is that of a real strategy and is biased low
only. It is frozen for the Greeks, whose standard errors include its noise. See _regression.py.

The value of holding is regressed on a few variables: what exercising pays, and the main
directions in which the market varies apart from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks, estimated, peek
from pricers._curves import discount
from pricers._dependence import of_asset
from pricers._dividends import Dividends
from pricers._equity.multi_asset import MultiAsset
from pricers._interfaces import Model, Product
from pricers._monte_carlo import path_values
from pricers._payoff import Payoff, per_date
from pricers._regression import Date, Rule, exercises, fit_backwards

_MOST_DIRECTIONS = 4
_TRIAL_PATHS = 256
_NO_VARIANCE = 1e-10  # of a standardised column
_SPLINE_KNOTS = -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.2  # in standard deviations of the amount
_HEDGE_KNOTS = np.linspace(-2, 2, 5)  # in standard deviations of the price


@dataclass(frozen=True, eq=False)
class Exercisable(Product):
    """Your own payoff, which the holder may take on any one of its dates, or never.

    The exercise rule regresses the value of holding on the amount, and on up to four principal
    components of the market on that date, any stochastic vol and the `features`.

    Args:
        times: The increasing times, in years, at which it may be exercised.
        fn: A function that gives what exercising pays at each of the times. It gets the x that a
            `Payoff`'s function does, and an amount must not depend on the later rows of x.
        features: If the past matters too, a function from x to more that the rule should see, as
            [time, feature].
        regression_paths: The number of separate paths on which `monte_carlo` fits the exercise
            rule.
    """

    times: Numeric
    fn: Callable[[Numeric], Numeric]
    features: Callable[[Numeric], Numeric] | None = None
    regression_paths: int = 20_000

    def __post_init__(self) -> None:
        checks.function("fn", self.fn)
        if self.features is not None:
            checks.function("features", self.features)
        check = checks.Fields(self)
        check.by(checks.increasing, "times", at_least=0)
        check.integer("regression_paths", 100)

    def dates(self) -> Numeric:
        return self.times

    def prepared(self, model: Model, seed: int) -> Product:
        probe = _Probe(self, getattr(model, "stochastic_vol", False))
        sampled = path_values(model, probe, self.regression_paths, seed)
        sampled = np.ascontiguousarray(sampled.transpose(1, 0, 2))  # [date, path, column]
        if not np.isfinite(sampled).all():
            raise aad.NonFiniteError("fn or the model is not finite on some regression paths")
        self._refuse_foresight(model, seed)
        deflators, seen = sampled[..., 0], sampled[..., 1:]
        # A rate that has fixed moves no more, and says nothing about the future.
        moving: Any = np.diff(seen, axis=0, append=seen[-1:]).any(axis=1)
        views = [_View.of(*date) for date in zip(seen, moving, strict=True)]
        width = max(view.directions.shape[1] for view in views)
        views = [view.widened(width) for view in views]
        gains = _gains(model, peek(self.times), seen[..., 1 : 1 + probe.assets[0]])

        def date(k: int) -> Date:
            basis = np.stack(_basis(*views[k].variables(seen[k]).T), axis=1)
            exercise = seen[k, :, 0] * deflators[k]
            return Date(basis, exercise, deflators[k], _hedges(seen[k], gains[k]))

        return _WithRule(probe, views, fit_backwards(map(date, reversed(range(len(seen))))))

    def _refuse_foresight(self, model: Model, seed: int) -> None:
        """Moving the later half of a path must leave the earlier half of the results alone."""
        half = len(self.times) // 2
        later = np.arange(len(self.times))[:, None] >= half
        for name, fn in {"fn": self.fn, "features": self.features}.items():
            if fn is None or not half:
                continue

            def change(x: Numeric, fn: Any = fn) -> Numeric:
                return (aad.array(fn(x + later * x / 4)) - aad.array(fn(x.copy())))[:half]

            changes = path_values(model, Payoff(self.times, change), _TRIAL_PATHS, seed)
            if np.abs(changes).max() > _NO_VARIANCE:
                raise ValueError(f"{name} looks ahead: its entry for a time reads later rows of x")


@dataclass(frozen=True, eq=False)
class _Probe(Product):
    """[date, column]: the discount factor, the amount, the states, and all else the rule sees."""

    option: Exercisable
    sees_vols: bool
    assets: list[int] = field(default_factory=list)  # the number of states, once it has run

    def dates(self) -> Numeric:
        return self.option.times

    def present_value(self, scenario: Any) -> Numeric:
        states, option = scenario.states, self.option
        self.assets[:] = [states.shape[1]]
        amounts = per_date("fn", option.fn(states.copy()), option.times, most_dims=1)
        columns = [scenario.discount(), amounts, *states.T]
        if self.sees_vols:  # the variance of the step that has just ended
            columns += [scenario.variances(k)[scenario.rows - 1] for k in range(states.shape[1])]
        if option.features is not None:
            given = option.features(states.copy())
            features = per_date("features", given, option.times, most_dims=2)
            columns += list(features.reshape(len(states), -1).T)
        return np.stack(columns, axis=1)


class _View(NamedTuple):
    """From what the rule sees on one date to its variables. The first is the scaled amount."""

    mean: Floats
    directions: Floats  # [column, variable]

    @classmethod
    def of(cls, seen: Floats, moving: Any) -> "_View":
        """The variables are uncorrelated, with a variance of 1, over the paths that can pay."""
        paying = seen[seen[:, 0] > 0] if (seen[:, 0] > 0).any() else seen
        mean, spread = paying.mean(axis=0), paying.std(axis=0)
        varies = spread > _NO_VARIANCE * np.abs(mean)
        varies[1:] &= moving[1:]
        scale = np.diag(varies / np.where(varies, spread, 1.0))
        standard = (paying - mean) @ scale
        correlations = standard.T @ standard / len(paying)
        apart_from_amount = np.eye(len(mean))
        apart_from_amount[0] -= correlations[0]
        variances, axes = np.linalg.eigh(apart_from_amount.T @ correlations @ apart_from_amount)
        main = np.flatnonzero(variances > _NO_VARIANCE)[-_MOST_DIRECTIONS:]
        others = apart_from_amount @ axes[:, main] / np.sqrt(variances[main])
        return cls(mean, np.hstack([scale[:, :1], scale @ others]))

    def widened(self, width: int) -> "_View":
        spare = width - self.directions.shape[1]
        return _View(self.mean, np.pad(self.directions, ((0, 0), (0, spare))))

    def variables(self, seen: Numeric) -> Numeric:
        return (seen - self.mean) @ self.directions


def _basis(amount: Numeric, *others: Numeric) -> list[Numeric]:
    """Every product of two variables or fewer, and a spline in the amount.

    Holding and exercising meet at a small angle, so a polynomial's wiggles would move the boundary.
    """
    pairs = [a * b for a, b in combinations_with_replacement([amount, *others], 2)]
    beyond = [aad.maximum(amount - knot, 0.0) for knot in _SPLINE_KNOTS]
    bends = [x * x for x in beyond] + [pairs[0] * x for x in others]
    return [amount * 0 + 1, amount, *others, *pairs, *bends]


def _gains(model: Any, times: Floats, prices: Floats) -> Floats:
    """[date, path, asset]: of holding each asset until the next date, in today's money.

    Their mean must be zero. So a model that does not say what its assets pay gets no hedge.
    """
    if not (hasattr(model, "dividend") and hasattr(model, "rate")):
        return np.zeros((*prices.shape[:2], 0))
    gains = np.zeros(prices.shape)
    for k in range(prices.shape[2]):
        own: Any = model.assets[k] if isinstance(model, MultiAsset) else model
        values = prices[..., k] * peek(discount(own.rate, times))[:, None]
        dividend = of_asset(model.dividend, k)
        if isinstance(dividend, Dividends):
            values = values + peek(dividend.present_value(own.rate, times))[:, None]
        else:
            values = values / peek(discount(dividend, times))[:, None]
        gains[:-1, :, k] = np.diff(values, axis=0)
    return gains


def _hedges(seen: Floats, gains: Floats) -> Floats:
    """[path, hedge]: each asset's gain, times shapes from which its delta can be built."""
    known = seen[:, : 1 + gains.shape[1]]
    standard = (known - known.mean(axis=0)) / (known.std(axis=0) + 1e-9 * abs(known[0]) + 1e-300)
    amount, prices = standard[:, :1], standard[:, 1:]
    shapes = [np.ones(prices.shape), *(np.tanh(2 * (prices - knot)) for knot in _HEDGE_KNOTS)]
    if gains.shape[1] > 1:
        shapes += [np.tanh(amount), np.tanh(3 * (prices - prices.mean(axis=1, keepdims=True)))]
    return np.hstack([gains * shape for shape in shapes])


@dataclass(frozen=True, eq=False)
class _WithRule(Product):
    probe: _Probe
    views: list[_View]
    rule: Rule

    def dates(self) -> Numeric:
        return self.probe.dates()

    def present_value(self, scenario: Any) -> Numeric:
        table, value = self.probe.present_value(scenario), 0.0
        rule = estimated(self.rule.weights, self.rule.noise)
        for row, view, weights in zip(table[::-1], self.views[::-1], rule[::-1], strict=True):
            deflator, amount, seen = row[0], row[1], aad.frozen(row[1:])
            stops = exercises(seen[0], _basis(*view.variables(seen)), weights)
            value = aad.where(stops, amount * deflator, value)
        return value
