"""The bias that all the methods share: what finer steps, or a second engine, do to each figure."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from aad import _refinement as refinement
from aad._progress import task
from aad._report.methods import Runs
from aad._report.sample import swept_for
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.outcomes import percent
from aad._risk.bump import Bump, Bumper
from aad._risk.greeks import Risk
from aad._risk.problem import Estimate, Problem
from aad._simulation.tails import unchecked
from aad._types import Floats
from aad._warnings import collected

_CHANGES = {
    refinement.STEP: "half the time step",
    refinement.GRID: "half the grid spacing",
    refinement.WIDTH: "half the smoothing width",
    refinement.ENGINE: "a second engine",
}
#: An effect matters if it is beyond noise, the figure's own error, and this part of the figure.
OF_THE_PRICE, OF_A_GREEK = 1e-3, 1e-2
_OF_THE_LARGEST = 0.1  # a small Greek of an array is measured against this part of its largest

Figures = tuple[Estimate, Estimate]  # the price, and the Greeks


@dataclass(frozen=True)
class Effect:
    """The changed figures less the usual ones, flat. `parts` are those as parts of the figures."""

    change: Estimate
    parts: Floats
    matters: Any

    @classmethod
    def of(cls, change: Estimate, own: Estimate, size: Floats, least: float, t: float) -> "Effect":
        moved, errors = np.abs(change.value), change.stderr
        matters = moved > np.maximum(np.maximum(t * errors, own.stderr), least * size)
        flat = Estimate(np.ravel(change.value), change.noise.reshape(len(change.noise), size.size))
        return cls(flat, np.ravel(np.where(moved == 0, 0.0, moved / size)), np.ravel(matters))

    def largest(self) -> int:
        """Among those that matter, or else those that stand out from their noise, or else all."""
        stand_out = np.abs(self.change.value) > 2 * self.change.stderr
        among = next((x for x in (self.matters, stand_out) if x.any()), True)
        return int(np.argmax(np.where(among, self.parts, 0)))

    def text(self, k: int, scale: float = 1.0) -> str:
        error = f" ± {scale * self.change.stderr[k]:.2g}" if len(self.change.noise) else ""
        return f"{scale * self.change.value[k]:+.2g}{error}"


@dataclass(frozen=True)
class Study:
    title: str  # as in "with half the time step"
    price: Effect
    greeks: Effect

    @property
    def matters(self) -> bool:
        return bool(self.price.matters.any() or self.greeks.matters.any())

    def finding(self, first: Risk) -> str:
        moves = []
        if self.price.matters.any():
            k = self.price.largest()
            name = first._names.outputs[k] if first._names.shape else "the price"
            moves.append(f"{name} moves by {self.price.text(k)} ({percent(self.price.parts[k])})")
        if count := np.count_nonzero(self.greeks.matters):
            k = self.greeks.largest()
            others = f", and {count - 1:,} more by over {OF_A_GREEK:.0%}" * bool(count > 1)
            part = percent(self.greeks.parts[k])
            moves.append(f"the Greek to {first._names.greeks[k]} moves by {part}{others}")
        return f"With {self.title}, {'; '.join(moves)}. The methods all share that bias."


@dataclass
class Studies:
    made: dict[str, Study] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)  # why, by title


def _greek_sizes(first: Risk, allowance: Allowance) -> Floats:
    sizes = np.maximum(allowance.greek, allowance.negligible())
    for leaf in first._names.variables.leaves:
        if leaf.size:
            own = sizes[..., leaf.part]
            np.maximum(own, _OF_THE_LARGEST * own.max(axis=-1, keepdims=True), out=own)
    return sizes


def _study(
    title: str, usual: Figures, changed: Figures, first: Risk, allowance: Allowance
) -> Study:
    if changed[0].value.shape != usual[0].value.shape:
        raise ValueError("the result changes its shape")
    price, greeks = (new.less(old) for new, old in zip(changed, usual, strict=True))
    if not (np.isfinite(price.value).all() and np.isfinite(greeks.value).all()):
        raise ValueError("a figure is not finite")
    size = np.maximum(np.abs(first._price.value), 1e-4 * allowance.price[..., 0])
    return Study(
        title,
        Effect.of(price, first._price, size, OF_THE_PRICE, allowance.t),
        Effect.of(greeks, first._flat, _greek_sizes(first, allowance), OF_A_GREEK, allowance.t),
    )


def _cheapest(problem: Problem, runs: Runs, bump: Bump) -> tuple[Risk, Callable[[], Figures]]:
    """A method's result, and the way to get it again. A sweep serves if one is right."""
    for method in "adjoint", "likelihood-ratio", "tangent":
        is_whole = not np.any(runs.left_out(method))
        if method in runs.results and method not in runs.jumps and is_whole:
            return runs.results[method], partial(swept_for, problem, method)

    def by_bumps() -> Figures:
        bumper = Bumper.of_value(problem, bump)
        return bumper.base, bumper.greeks()

    return runs.first, by_bumps


def bias_studies(
    problem: Problem, runs: Runs, bump: Bump, allowance: Allowance, possible: set[str]
) -> Studies:
    """`possible` has the changes that the function's engines would heed."""
    (risk, figures), studies = _cheapest(problem, runs, bump), Studies()
    if "closed-form" in runs.results:
        possible = possible - {refinement.ENGINE}
    for change, title in _CHANGES.items():
        if change not in possible:
            continue
        try:
            with task(f"Again, with {title}"), unchecked(), collected(hold=True):
                usual = risk._price, risk._flat
                if change == refinement.STEP and refinement.PAIRED in possible:
                    with refinement.varied(refinement.PAIRED):
                        usual = figures()
                with refinement.varied(change) as variation:
                    changed = figures()
            title = " and ".join(dict.fromkeys(variation.engines)) or title
            study = _study(title, usual, changed, runs.first, allowance)
        except (ValueError, TypeError, ArithmeticError, MemoryError) as error:
            studies.failed[title] = str(error)
            continue
        if study.price.change.value.any() or study.greeks.change.value.any():
            studies.made[change] = study
    return studies
