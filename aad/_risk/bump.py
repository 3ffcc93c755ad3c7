"""Greeks by finite differences, on common random numbers, with errors from paired bins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from aad import _checks as checks
from aad._progress import task
from aad._risk.accuracy import check_bumped, fewest_paths
from aad._risk.ladder import slope_over_jumps
from aad._risk.names import Names
from aad._risk.problem import Estimate, Problem
from aad._simulation.tails import ROUNDING, unchecked
from aad._types import Floats
from aad._variables import Leaf
from aad._warnings import collected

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
_MOST_DISTURBANCE = 0.02  # where nothing jumps: see `Bumper._disturbance`
_CROSSING = 200  # paths that a step should move across a jump
_WIDEST, _SMALL = 0.2, 0.05  # it widens to this part of the variable, or of a small number
_MOST_HALVINGS = 12


@dataclass(frozen=True)
class Bump:
    """How to bump: the finite difference, and its step.

    With no step given, a smooth function gets a relative one of 1e-5 (1e-7 one-sided), and a
    simulation up to 1e-4. Where a payoff jumps, each variable gets a step that enough paths cross,
    and whose bias is lost in the noise. That takes four or more prices for each variable. Where the
    function raises ValueError or is not finite on one side, the bump goes the other way.

    Args:
        scheme: "central", "forward" or "backward".
        relative: The step as a part of the variable's size: 0.01 is 1%. A correlation, or a
            variable at zero, has the size 1.
        absolute: The step in the variable's own units: one for all, or a dict by parameter name.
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


Prices = dict[float, Estimate | OutOfDomain]


def is_settled(fine: Estimate, coarse: Estimate, *, errors: float) -> bool:
    """A third of the change from the coarse step is the fine step's bias. Is it out of sight?"""
    change = fine.less(coarse)
    unseen = np.maximum(errors * change.stderr, fine.stderr) + 1e-7 * np.abs(fine.value).max()
    return not (np.abs(change.value) > unseen).any()


def sizes_of(problem: Problem) -> Floats:
    """What relative steps are relative to. A correlation, or a variable at zero, has size 1."""
    sizes = np.where(problem.point == 0, 1.0, np.abs(problem.point))
    for leaf in problem.variables.leaves:
        if leaf.is_correlation:
            sizes[leaf.part] = 1.0
    return sizes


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
        self._sizes, self.jumps = sizes_of(problem), False
        self._paths = 0  # of the simulation, if it is a price that is bumped
        #: Set to 0 for a plain function that jumps. It becomes the worst likely relative error.
        self.doubt_over_jumps: float | None = None
        self._prices: Prices = {}  # of the variable being bumped

    @classmethod
    def of_value(cls: "type[Kind]", problem: Problem, bump: Bump) -> "Kind":
        def evaluate(point: Floats) -> Estimate:
            return problem.run(point, recorded=False).estimate()

        run = problem.run(problem.point, recorded=False, find_all_jumps=True)
        smooth = 1e-5 if bump.scheme == "central" else 1e-7
        usual = 1e-2 if run.tape.jumps_found else 1e-4 if run.tape.bins else smooth
        bumper = cls(problem, bump, evaluate, run.estimate(), usual)
        bumper.jumps = run.tape.jumps_found
        bumper._paths = fewest_paths(run) if run.tape.bins else 0
        return bumper

    def greeks(self, title: str = "Bumping") -> Estimate:
        """[*value.shape, variable]. `title` names the work to whoever watches its progress."""
        size = self.problem.variables.size
        greeks = Estimate(*(np.zeros((*part.shape, size)) for part in self.base))
        names = Names(self.problem.variables, (), self.problem.labels).inputs
        with task(title, size) as advance:
            for leaf in self.problem.variables.leaves:
                for k, name in enumerate(names[leaf.part], leaf.part.start):
                    try:
                        greeks.value[..., k], greeks.noise[..., k] = self._greek(leaf, k)
                    except OutOfDomain as error:
                        raise ValueError(f"{name} cannot be bumped either way: {error}") from error
                    finally:
                        self._prices.clear()
                    advance(name)
        if self._paths > 1:
            check_bumped(self.problem, self.base, greeks, self._paths)
        return greeks

    def _greek(self, leaf: Leaf, k: int) -> Estimate:
        absolute = self._bump.absolute
        if step := (absolute.get(leaf.path[0]) if isinstance(absolute, Mapping) else absolute):
            return self._difference(k, step)
        size = self._sizes[k]
        if np.isinf(size):  # a barrier at infinity stays there
            return Estimate(*map(np.zeros_like, self.base))
        step = self._relative * size
        if self._paths > 1 and self._bump.relative is None:
            step = self._step_for_jumps(k, step, size) if self.jumps else self._narrowed(k, step)
            if self.jumps:
                return self._difference(k, step)
        if self.doubt_over_jumps is not None:
            return self._over_jumps(k, size)
        greek = self._difference(k, step)
        if size < 1e-2 and self._bump.relative is None:
            # A rate of 1e-12 is not on a scale of 1e-12, though a spot of 1e-6 is on one of 1e-6.
            slope, needed = np.abs(greek.value).max(), _VISIBLE * np.abs(self.base.value).max()
            if slope * step < needed / 10:
                wider = min(needed / slope, self._relative) if slope else self._relative
                return self._difference(k, wider)
        return greek

    def _over_jumps(self, k: int, size: float) -> Estimate:
        def slope(step: float) -> float:
            try:
                return float(self._cached_difference(k, step, self._bump.scheme).value)
            except OutOfDomain:
                return np.nan

        with collected(hold=True):
            step, doubt = slope_over_jumps(slope, size)
        self.doubt_over_jumps = max(self.doubt_over_jumps or 0.0, np.nan_to_num(doubt, nan=1.0))
        return self._difference(k, step)

    def _disturbance(self, k: int, step: float) -> float:
        """The noise of the change that one step makes, as a part of the price's own noise.

        It nears 1 when the step is as wide as the distribution of the paths. Where the payoff
        jumps, its square is about four times the share of the paths that cross the jump.
        """
        side = "backward" if self._bump.scheme == "backward" else "forward"
        change, own = step * self._cached_difference(k, step, side).stderr, self.base.stderr
        noisy = own > ROUNDING * np.abs(self.base.value)
        return float(np.max(change[noisy] / own[noisy], initial=0))

    def _narrowed(self, k: int, step: float, most: float = _MOST_DISTURBANCE) -> float:
        for _ in range(_MOST_HALVINGS):
            if self._disturbance(k, step) <= most:
                break
            step /= 2
        return step

    def _step_for_jumps(self, k: int, step: float, size: float) -> float:
        """Wide enough for many paths to cross the jump, and then halved until its bias is lost."""
        widest, scheme = _WIDEST * max(size, _SMALL), self._bump.scheme
        narrowed = self._narrowed(k, step, most=0.5)
        while narrowed == step < widest:
            crossing = self._disturbance(k, step) ** 2 * self._paths / 4
            if crossing >= _CROSSING / 2:
                break
            wider = min(step * _CROSSING / max(crossing, 1), widest)
            try:
                self._cached_difference(k, 2 * wider, scheme)
            except OutOfDomain:
                break
            step = narrowed = wider
        step = narrowed
        for _ in range(_MOST_HALVINGS):
            fine, coarse = (self._cached_difference(k, n * step, scheme) for n in (1, 2))
            if is_settled(fine, coarse, errors=2.5):
                break
            step /= 2
        # A one-sided difference has all of that change as its bias, and a central one a third.
        return step if scheme == "central" else step / 2

    def _cached_difference(self, k: int, step: float, scheme: str) -> Estimate:
        return self.difference(k, step, scheme, self._prices)

    def _difference(self, k: int, step: float) -> Estimate:
        self.steps[k] = step
        return self._cached_difference(k, step, self._bump.scheme)

    def difference(self, k: int, step: float, scheme: str, known: Prices | None = None) -> Estimate:
        """`known` has prices by the variable's value, and gets the new ones."""
        x = self.problem.point[k]
        step = (abs(x) + step) - abs(x)  # one that x can take exactly
        if not step > 0:
            raise OutOfDomain(f"the step is too small to change {x}")
        prices = {} if known is None else known
        prices[x] = self.base
        # A step that we have widened must not take a tolerance, say, through zero.
        keeps_sign = x and self._bump == Bump() and not self.base.noise.size

        def at(multiple: int) -> Estimate:
            moved = x + multiple * step
            if keeps_sign and np.sign(moved) != np.sign(x):
                raise OutOfDomain("a widened step would change its sign")
            if moved not in prices:
                prices[moved] = self._evaluate(k, moved)
            if isinstance(result := prices[moved], OutOfDomain):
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
            with np.errstate(all="ignore"), unchecked():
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
