"""Judging one method's gaps from the method under test."""

import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aad._progress import task
from aad._report.methods import BUMPS, PATHWISE, Runs
from aad._report.verdict.allowance import RESOLUTION, Allowance
from aad._report.verdict.bumps import Bumps
from aad._report.verdict.steps import between_jumps, by_extrapolation, on_the_ladder
from aad._risk.greeks import Risk
from aad._risk.problem import Estimate
from aad._types import Floats


@dataclass(frozen=True)
class Gaps:
    """Each gap is allowed the sum of its noise, truncation and rounding errors."""

    gap: Estimate
    noise: Floats
    truncation: Floats
    rounding: Floats
    left_out: Any = False  # by variable: outside the sample, and so with no gap

    @property
    def allowed(self) -> Floats:
        return self.noise + self.truncation + self.rounding

    @property
    def used(self) -> Floats:
        """The part of its allowance that each gap takes. NaN or infinity exceeds any."""
        size, allowed = np.abs(self.gap.value), self.allowed
        with np.errstate(all="ignore"):
            ratio = np.where(size == 0, 0.0, size / allowed)
        return np.where(self.left_out, 0.0, np.where(np.isfinite(size + allowed), ratio, np.inf))


class CloserLook(NamedTuple):
    """What let a gap pass that was too large at first: a central bump with another step."""

    usual_step: float
    usual: float
    step: float
    value: float
    window: float  # within which it had to meet the target, or 0 if it only measured a bias


@dataclass(frozen=True)
class Judgement:
    greeks: Gaps
    price: Gaps
    same_estimator: bool  # so that the gap would vanish on these very paths
    kinks: Floats  # 1 for each Greek that differs on its two sides
    unsettled: Floats  # 1 for each whose bumps keep changing with the step
    looks: dict[int, CloserLook] = field(default_factory=dict)  # by the Greek's flat position


def _same_estimator(runs: Runs, pair: tuple[str, str]) -> bool:
    jumps = any(runs.bumps[name].jumps for name in pair if name in BUMPS)
    return not jumps and all(name in PATHWISE + BUMPS for name in pair)


def _price_gaps(first: Risk, other: Risk, allowance: Allowance, tolerance: float) -> Gaps:
    gap, price = other._price.less(first._price), allowance.price[..., 0]
    same_paths = {first.method, other.method} <= {*PATHWISE, *BUMPS, "small-bump"}
    noise = 0 * gap.stderr if same_paths else allowance.noise(gap) + first._price.stderr / 10
    rounding = 1e-9 * price + 1e-13 * allowance.largest[..., 0]
    return Gaps(gap, noise, tolerance * (np.abs(first._price.value) + price / 100), rounding)


def _look_closer(
    judgement: Judgement, bumps: Bumps, bumped: Risk, target: Risk, allowance: Allowance
) -> None:
    """Measures the errors of the bumps whose gaps are too large so far, and allows for them."""
    gaps, look = judgement.greeks, on_the_ladder if judgement.same_estimator else by_extrapolation
    np.maximum(gaps.rounding, allowance.rounding(bumps.steps), out=gaps.rounding)
    suspects = (gaps.used > 1) & np.isfinite(gaps.gap.value + gaps.noise)
    variables = np.flatnonzero(suspects.reshape(-1, len(bumps.steps)).any(axis=0)).tolist()
    with task("Looking closer", len(variables)) as advance:
        for k in variables:
            errors = look(bumps, k, target._flat.to(k), allowance.to(k))
            # A one-sided bump's truncation error is its distance from the central one.
            lopsided = np.abs(bumped._flat.value[..., k] - bumps.at(k).value)
            gaps.noise[..., k] = np.maximum(gaps.noise[..., k], errors.noise)
            gaps.truncation[..., k] += errors.truncation + lopsided
            gaps.rounding[..., k] += errors.rounding
            judgement.kinks[..., k] += errors.kink
            judgement.unsettled[..., k] += errors.unsettled
            for output in np.flatnonzero(suspects[..., k] & (errors.factor > 0)).tolist():
                factor, step = float(errors.factor.flat[output]), float(bumps.steps[k])
                usual, other = (float(np.ravel(bumps.at(k, x).value)[output]) for x in (1, factor))
                found = CloserLook(step, usual, factor * step, other, errors.window.flat[output])
                judgement.looks[output * len(bumps.steps) + k] = found
            advance("")


def _judge(runs: Runs, method: str, allowance: Allowance, tolerance: float) -> Judgement:
    first, other = runs.first, runs.results[method]
    pair, gap = (first.method, method), other._flat.less(first._flat)
    same, noise = _same_estimator(runs, pair), allowance.noise(gap)
    if set(pair) == set(PATHWISE):
        noise *= 0  # there is none to allow, unless it is NaN
    elif same:
        noise = np.minimum(noise, RESOLUTION * allowance.scale())
    else:
        noise += allowance.unseen()
    tolerance *= "closed-form" in pair
    grid = tolerance * (allowance.greek + allowance.price / allowance.sizes / 100)
    gaps = Gaps(gap, noise, grid, allowance.rounding(), runs.left_out(method))
    price = _price_gaps(first, other, allowance, tolerance)
    judgement = Judgement(gaps, price, same, *np.zeros((2, *noise.shape)))
    for bumped, target in (other, first), (first, other):
        if bumped.method in runs.bumps:
            _look_closer(judgement, runs.bumps[bumped.method], bumped, target, allowance)
    return judgement


def _small_bump(runs: Runs, bumps: Bumps, allowance: Allowance) -> tuple[Risk, Judgement]:
    first = runs.first
    start, each = time.perf_counter(), []
    allowed, rounding = RESOLUTION * allowance.scale(), allowance.rounding()
    with task("Greeks by small bump", len(bumps.steps)) as advance:
        for k in range(len(bumps.steps)):
            each.append(between_jumps(bumps, k, first._flat.to(k), allowed[..., k]))
            advance("")
    seconds = time.perf_counter() - start
    flat, none = Estimate.stacked(each), np.zeros(allowed.shape)
    risk = runs.risk_of(bumps.problem, "small-bump", bumps.base, flat, seconds)
    gaps = Gaps(risk._flat.less(first._flat), none, allowed, rounding, runs.left_out("small-bump"))
    return risk, Judgement(gaps, _price_gaps(first, risk, allowance, 0), True, none, none)


def judge(runs: Runs, allowance: Allowance, tolerance: float) -> dict[str, Judgement]:
    """`tolerance` is the error of the engine's grid, which only a closed form can see.

    Where the payoff jumps and the sweeps rightly ignore it, as at an optimal exercise, the usual
    bump is large and noisy. A small one then joins the runs, to check the sweep itself.
    """
    reference, *others = runs.results
    judgements = {name: _judge(runs, name, allowance, tolerance) for name in others}
    bumps = next((runs.bumps[name] for name in others if name in BUMPS), None)
    if bumps and bumps.jumps and reference in PATHWISE and reference not in runs.jumps:
        found = _small_bump(runs, bumps, allowance)
        runs.results["small-bump"], judgements["small-bump"] = found
    return judgements
