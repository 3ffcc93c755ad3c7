"""Greeks by finite differences, on common random numbers, with errors from paired bins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from aad import _checks as checks
from aad._progress import task
from aad._risk.names import Names
from aad._risk.problem import Estimate, Problem
from aad._types import Floats
from aad._variables import Leaf

#: A difference formula: multiples of the step, and the weight of the value at each.
Stencil = dict[int, float]

#: Each scheme's formula, then those to fall back on at the edge of the function's domain.
_SCHEMES: dict[str, list[Stencil]] = {
    "central": [{1: 0.5, -1: -0.5}, {1: 2, 2: -0.5, 0: -1.5}, {-1: -2, -2: 0.5, 0: 1.5}],
    "forward": [{1: 1, 0: -1}, {-1: -1, 0: 1}],
    "backward": [{-1: -1, 0: 1}, {1: 1, 0: -1}],
}
Kind = TypeVar("Kind", bound="Bumper")

_VISIBLE = 1e-7  # a change smaller than this part of the value has lost digits to rounding


@dataclass(frozen=True)
class Bump:
    """How to bump. `scheme` is "central", "forward" or "backward".

    The step is `relative` times the size of the variable, or `relative` itself for a correlation
    or a variable at zero. `absolute` replaces it: one step for all, or a dict by parameter name.
    By default, `relative` is 1e-5 (1e-7 one-sided), 1e-4 for a simulation, and 1e-2 for a
    simulation whose payoff jumps, so that enough paths cross the jump.
    """

    scheme: str = "central"
    relative: float | None = None
    absolute: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        checks.choice("scheme", self.scheme, _SCHEMES)
        by_name = self.absolute if isinstance(self.absolute, Mapping) else {}
        steps = {"relative": self.relative, "absolute": None if by_name else self.absolute}
        for name, step in (steps | {f"absolute[{k!r}]": v for k, v in by_name.items()}).items():
            if step is not None:
                checks.numeric(name, step, above=0, most_dims=0)


def checked_bump(bump: Bump | None) -> Bump:
    if bump is not None and not isinstance(bump, Bump):
        raise TypeError(f"bump must be an aad.Bump, not {bump!r}")
    return bump or Bump()


class OutOfDomain(Exception):
    pass


class Bumper:
    """Differences of `evaluate`, which gave `base` at the problem's own point."""

    def __init__(
        self,
        problem: Problem,
        bump: Bump,
        evaluate: Callable[[Floats], Estimate],
        base: Estimate,
        usual_step: float,
    ) -> None:
        if isinstance(bump.absolute, Mapping):
            for name in bump.absolute:
                checks.choice("a key of absolute", name, problem.variables.tree)
        self.problem, self._bump, self._function, self.base = problem, bump, evaluate, base
        self._relative = bump.relative or usual_step
        self.steps = np.full(problem.variables.size, np.inf)  # those that `greeks` took
        self.jumps = False

    @classmethod
    def of_value(cls: "type[Kind]", problem: Problem, bump: Bump) -> "Kind":
        def evaluate(point: Floats) -> Estimate:
            return problem.run(point, recorded=False).estimate()

        run = problem.run(problem.point, recorded=False, find_all_jumps=True)
        smooth = 1e-5 if bump.scheme == "central" else 1e-7
        usual = 1e-2 if run.tape.jumps_found else 1e-4 if run.tape.bins else smooth
        bumper = cls(problem, bump, evaluate, run.estimate(), usual)
        bumper.jumps = run.tape.jumps_found
        return bumper

    def greeks(self) -> Estimate:
        """[*value.shape, variable]."""
        size = self.problem.variables.size
        greeks = Estimate(*(np.zeros((*part.shape, size)) for part in self.base))
        names = Names(self.problem.variables, (), self.problem.labels).inputs
        with task("Bumping", size) as advance:
            for leaf in self.problem.variables.leaves:
                for k, name in enumerate(names[leaf.part], leaf.part.start):
                    try:
                        greeks.value[..., k], greeks.noise[..., k] = self._greek(leaf, k)
                    except OutOfDomain as error:
                        raise ValueError(f"{name} cannot be bumped either way: {error}") from error
                    advance(name)
        return greeks

    def _greek(self, leaf: Leaf, k: int) -> Estimate:
        absolute = self._bump.absolute
        if step := (absolute.get(leaf.path[0]) if isinstance(absolute, Mapping) else absolute):
            return self._difference(k, step)
        size = 1.0 if leaf.is_correlation else abs(self.problem.point[k]) or 1.0
        if np.isinf(size):  # a barrier at infinity stays there
            return Estimate(*map(np.zeros_like, self.base))
        step = self._relative * size
        greek = self._difference(k, step)
        if size < 1e-2 and self._bump.relative is None:
            # A rate of 1e-12 is not on a scale of 1e-12, though a spot of 1e-6 is on one of 1e-6.
            slope, needed = np.abs(greek.value).max(), _VISIBLE * np.abs(self.base.value).max()
            if slope * step < needed / 10:
                wider = min(needed / slope, self._relative) if slope else self._relative
                return self._difference(k, wider)
        return greek

    def _difference(self, k: int, step: float) -> Estimate:
        self.steps[k] = step
        return self.difference(k, step, self._bump.scheme)

    def difference(self, k: int, step: float, scheme: str) -> Estimate:
        x = self.problem.point[k]
        step = (abs(x) + step) - abs(x)  # one that x can take exactly
        if not step > 0:
            raise OutOfDomain(f"the step is too small to change {x}")
        known: dict[int, Estimate | OutOfDomain] = {0: self.base}

        def at(multiple: int) -> Estimate:
            if multiple not in known:
                known[multiple] = self._evaluate(k, x + multiple * step)
            if isinstance(result := known[multiple], OutOfDomain):
                raise result
            return result

        *preferred, last = _SCHEMES[scheme]
        for stencil in preferred:
            try:
                return _combined([(weight / step, at(n)) for n, weight in stencil.items()])
            except OutOfDomain:
                continue
        return _combined([(weight / step, at(n)) for n, weight in last.items()])

    def _evaluate(self, k: int, x: float) -> Estimate | OutOfDomain:
        point = self.problem.point.copy()
        point[k] = x
        try:
            with np.errstate(all="ignore"):
                result = self._function(point)
        except (ValueError, ArithmeticError) as error:
            return OutOfDomain(error)
        if (np.isfinite(result.value) < np.isfinite(self.base.value)).any():
            return OutOfDomain(f"the function is {result.value} at {x}")
        return result


def _combined(terms: list[tuple[float, Estimate]]) -> Estimate:
    """The weights sum to zero, so subtracting the first term first loses no digits."""
    first = terms[0][1]

    def total(part: int) -> Floats:
        return np.asarray(sum(weight * (term[part] - first[part]) for weight, term in terms[1:]))

    return Estimate(total(0), total(1))
