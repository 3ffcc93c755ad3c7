"""A recorded function along a line through its inputs, recorded afresh at each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from aad._binding.tape import NODE_BYTES
from aad._tape import sweeps
from aad._tape.decisions import Decisions
from aad._tape.recorder import Recorder
from aad._types import Floats, Handles
from aad._values.callers import Site
from aad._variables import Variables
from aad._warnings import collected

Result = TypeVar("Result")


class Recorded(Protocol):
    @property
    def tape(self) -> Recorder: ...
    @property
    def inputs(self) -> Handles: ...
    @property
    def outputs(self) -> Handles: ...


def irregular(count: int) -> Floats:
    """Weights between 0.5 and 1, the first of them 1, so that no two effects cancel exactly."""
    golden = (np.sqrt(5) - 1) / 2
    fractions = np.arange(count) * golden % 1
    return np.asarray(1 - fractions / 2)


class Look(NamedTuple):
    """The function at the distance `t` along a line."""

    t: float
    value: float
    slope: float
    entries: Any  # of its log of decisions


@dataclass
class Subject:
    """A function under suspicion. Several results count as one, their weighted sum."""

    variables: Variables
    base: Recorded
    #: Records it at another point, within a memory limit.
    record: Callable[[Floats, int], Recorded]
    #: [result, input], if it is known already.
    jacobian: Floats | None = None
    #: The relative step, if the Greeks come from bumps. Those see jumps that are dense enough.
    step: float | None = None
    #: Set if it has jumps that cancel: a relative step that is likely to cross none of them.
    clear_step: float | None = None
    #: Moves of the inputs that change the decisions which are on their boundary.
    across_ties: Sequence[Floats] = ()

    @property
    def decisions(self) -> Decisions:
        assert self.base.tape.decisions is not None
        return self.base.tape.decisions

    @cached_property
    def point(self) -> Floats:
        return self.base.tape.peek(self.base.inputs)

    @cached_property
    def sizes(self) -> Floats:
        """What a relative move of each input is relative to. An infinite one stays put."""
        return np.where(self.point == 0, 0.1, np.nan_to_num(np.abs(self.point), posinf=0))

    @cached_property
    def values(self) -> Floats:
        return self.base.tape.peek(self.base.outputs).ravel()

    @cached_property
    def weights(self) -> Floats:
        """These give large and small results a similar say."""
        largest = np.abs(self.values).max(initial=0) or 1.0
        shares = np.maximum(np.abs(self.values) / largest, 1e-3)
        return irregular(shares.size) / np.where(self.values == 0, 1, shares)

    @cached_property
    def magnitude(self) -> float:
        return float(self.weights @ np.abs(self.values))

    def adjoints(self, run: Recorded) -> Floats:
        return sweeps.adjoint(run.tape, [(run.outputs.ravel(), self.weights[None])])

    @cached_property
    def gradient(self) -> Floats:
        if self.jacobian is not None:
            return self.weights @ self.jacobian.reshape(self.weights.size, -1)
        return np.asarray(sweeps.gather(self.adjoints(self.base), self.base.inputs)[0])

    @property
    def largest_term(self) -> float:
        """The largest input times its derivative. A result near zero is rounded as this is."""
        with np.errstate(all="ignore"):
            terms = np.abs(self.gradient * self.point) / self.weights.max(initial=1)
        return float(np.nan_to_num(terms, posinf=0).max(initial=0))

    def names(self, chosen: np.ndarray[Any, Any]) -> str:
        """The arguments that hold the chosen inputs."""
        variables = self.variables
        labels = [variables.label(leaf) for leaf in variables.leaves if chosen[leaf.part].any()]
        return ", ".join(labels[:5]) + (" and others" if len(labels) > 5 else "")

    def measured(self, move: Floats, measure: Callable[[Recorded], Result]) -> Result | None:
        """None if the function fails there. The memory limit ends a loop that no longer stops."""
        core = self.base.tape.core
        limit = min(core.memory_limit, 4 * core.bytes + NODE_BYTES * 1_000_000)
        try:
            with collected(hold=True), np.errstate(all="ignore"):
                return measure(self.record(self.point + move, limit))
        except (Exception, SystemExit):  # the user did not ask for this point
            return None

    def look(self, direction: Floats, t: float) -> Look | None:
        def seen(run: Recorded) -> Look | None:
            value = self.weights @ run.tape.peek(run.outputs).ravel()
            slope = _along(sweeps.gather(self.adjoints(run), run.inputs)[0], direction)
            assert run.tape.decisions is not None
            self.decisions.sites.update(run.tape.decisions.sites)
            found = Look(t, float(value), slope, run.tape.decisions.entries())
            return found if np.isfinite(value + slope) else None

        return self.measured(t * direction, seen)

    def start(self, direction: Floats) -> Look:
        """The look at t = 0, which needs no new recording."""
        value = float(self.weights @ self.values)
        return Look(0.0, value, _along(self.gradient, direction), self.decisions.entries())

    def scale(self, direction: Floats) -> float:
        """The slope along `direction` if no input's part cancelled another's."""
        return _along(np.abs(self.gradient), np.abs(direction))

    @cached_property
    def is_repeatable(self) -> bool:
        still = np.zeros_like(self.point)
        again, first = self.look(still, 0.0), self.start(still)
        return again is None or abs(again.value - first.value) <= 1e-10 * self.magnitude

    def first_change(self, one: Look, other: Look) -> Site | None:
        """The first decision that two runs took differently. The later ones may follow from it."""
        count = min(len(one.entries), len(other.entries))
        mine, theirs = one.entries[:count], other.entries[:count]
        differs = (mine["site"] != theirs["site"]) | (mine["outcome"] != theirs["outcome"])
        if not differs.any():
            return None
        return self.decisions.sites[int(mine["site"][differs.argmax()])]


def _along(gradient: Floats, direction: Floats) -> float:
    """An input that stays put adds nothing, even if its slope is infinite."""
    moving = direction != 0
    return float(gradient[moving] @ direction[moving])
