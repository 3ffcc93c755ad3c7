"""Checking a function against plain calls, where there is reason to.

A recorded number is not a float, and code that can tell may compute something else. There is reason
to look if the function asks for a value's type, catches errors, joins a list that arrived as an
array, makes text or an array of recorded values, gets a pandas object or an array that is not in C
order, or makes arrays of an integer argument's type. A plain call that fails proves nothing, since
the function may be written for arrays or recorded values alone.

A value can be right while its Greeks are not, as when a cache keyed by text gives two equal inputs
one entry. So after text, or a Greek of exactly zero, the slope is checked too.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from aad import _nested as nested
from aad._correlation import Correlation
from aad._errors import AccuracyWarning, user_frame
from aad._guards.gaps import Mask
from aad._guards.jumps import UNSEEDED
from aad._guards.line import Subject, irregular
from aad._guards.reading import users_code
from aad._tape.recorder import LIST_AS_ARRAY
from aad._types import Floats
from aad._values.engine import peek
from aad._variables import Leaf, Variables
from aad._warnings import Notice, collected

_RTOL, _NUDGE = 1e-6, 1e-3
_TYPE_TESTS = frozenset({"type", "hasattr"})
#: What a recorded value may raise where a float would not.
_OUR_ERRORS = frozenset({"TypeError", "AttributeError", "Exception", "BaseException"})
#: And what a float may raise where a recorded value gives an infinity.
_FLOATS_ERRORS = frozenset({"ZeroDivisionError", "OverflowError", "ArithmeticError"})
_KEEP_THE_TYPE = frozenset({"full", "full_like", "zeros_like", "ones_like", "empty_like"})


def is_adapted(f: object) -> bool:
    """functools.wraps copies the mark, which then names another function."""
    mark = getattr(f, "_aad_adapted", None)
    return mark is f or mark is True


def _original(f: Any) -> Any:
    return f.__wrapped__ if is_adapted(f) else f


def _is_foreign(given: Any) -> bool:
    if type(given) is np.ndarray:
        return not given.flags.c_contiguous
    return isinstance(given, np.ndarray) or hasattr(given, "iloc")


def _is_whole(given: Any) -> bool:
    if isinstance(given, np.ndarray | np.generic):
        return given.dtype.kind in "iu"
    return isinstance(given, int)


def reason_in_code(
    f: Callable[..., Any], params: Mapping[str, Any], recorded: list[Leaf], plain: list[Leaf]
) -> str | None:
    """A reason to check that leaves no trace on the tape. The leaves are what `f` gets anew."""
    code = users_code(_original(f), *params.values())
    if recorded and (tests := _TYPE_TESTS & code.global_names):
        return f"it asks what kind of number it has, with {min(tests)}()"
    if recorded and (_OUR_ERRORS & code.caught or "suppress" in code.names):
        return "it catches errors, which may hide one that a recorded value raised"
    if recorded and (errors := _FLOATS_ERRORS & code.caught):
        return f"it catches {min(errors)}, which only a plain number raises"
    for leaf in plain if code.joined and not is_adapted(f) else ():
        joined = not code.calls_our_pricers or code.joined.intersection(leaf.path)
        if isinstance(leaf.given, list) and joined:
            return LIST_AS_ARRAY
    given = [leaf.given for leaf in (*recorded, *plain)]
    if code.names & _KEEP_THE_TYPE and any(map(_is_whole, given)):
        return "integers reached it as floats, where a plain call may make an array of integers"
    if code.found and not code.calls_our_pricers and any(map(_is_foreign, given)):
        return "an argument reached it as an array of another type or memory order"
    return None


class PlainCall:
    """The function as its author calls it: with no tape, and with lists as lists."""

    def __init__(
        self, f: Callable[..., Any], params: Mapping[str, Any], free: Variables, reason: str
    ) -> None:
        self._f, self._params, self._free = _original(f), params, free
        self._lists_as_arrays = False
        self._runs = True
        cure = "Change" if is_adapted(f) else "Try aad.adapt(f), or change"
        self._advice = f"The likely cause is that {reason}. {cure} that part of the function"

    def _argument(self, given: Any) -> Any:
        """A copy, since the function may overwrite it."""
        if isinstance(given, Correlation):
            given = given.matrix
        if isinstance(given, list) and self._lists_as_arrays:
            return np.array(given, float)
        return copy.deepcopy(given)

    def _call(self, params: Mapping[str, Any]) -> Floats | None:
        """None if it fails: it may well be written for arrays, or for recorded values only."""
        try:
            found = nested.leaves(params, lists_as_arrays=True)
            copies = nested.replaced(params, {path: self._argument(x) for path, x in found})
            with collected(hold=True), np.errstate(all="ignore"):
                return np.array(peek(self._f(**copies)), float)
        except (Exception, SystemExit):
            return None

    def _call_at(self, point: Floats) -> Floats | None:
        """The parameters that do not move stay as they were given, integers too."""
        moved, start = {}, self._free.values()
        for leaf in self._free.leaves:
            if (point[leaf.part] != start[leaf.part]).any():
                moved[leaf.path] = leaf.labelled(np.asarray(leaf.argument(point)))
        return self._call(nested.replaced(self._params, moved))

    def other_value(self, value: Floats, terms: float) -> Notice | None:
        """`terms` is the size of what was added up to give `value`. Rounding grows with it."""
        plain = self._call(self._params)
        if plain is None and any(isinstance(x.given, list) for x in Variables(self._params).leaves):
            self._lists_as_arrays = True
            plain = self._call(self._params)
        self._runs = plain is not None
        if plain is None or _same(plain, value, _RTOL, 1e-9 * terms):
            return None
        again = self._call(self._params)
        if again is not None and not _same(again, plain, 1e-10):
            return _notice(UNSEEDED.format("its value against a plain call"))
        return _notice(
            f"the function gives {_shown(value)} here but {_shown(plain)} in a plain call, so "
            f"these are not the derivatives of the plain call. {self._advice}"
        )

    def other_slope(self, subject: Subject) -> Notice | None:
        """A value can be right and its Greeks not, as when two equal inputs share a cache's key."""
        chosen = _worth_nudging(subject)
        if not self._runs or not chosen.any():
            return None
        direction = np.where(chosen, irregular(chosen.size) * subject.sizes, 0.0)
        start, errors = subject.start(direction), []
        least = 1e-3 * subject.scale(direction) + _RTOL * subject.magnitude
        for t in (_NUDGE, -_NUDGE):
            moved = self._call_at(subject.point + t * direction)
            if moved is None or moved.size != subject.values.size:
                return None
            errors.append((subject.weights @ moved.ravel() - start.value) / t - start.slope)
            if not abs(errors[-1]) > least:
                return None
        if abs(errors[0] - errors[1]) > abs(errors[0] + errors[1]) / 2:
            return None  # curvature, a kink or a jump: a wrong slope is as wrong on both sides
        return _notice(
            f"plain calls of the function change with {subject.names(chosen)} in another way "
            f"than these derivatives say. {self._advice}"
        )


def _worth_nudging(subject: Subject) -> Mask:
    """The inputs with a Greek of zero, or all if text may have stood in for a value."""
    tape = subject.base.tape
    if tape.values_read or tape.likelihood or tape.jumps_found:  # plain slopes differ by design
        return np.zeros(subject.point.size, bool)
    as_text = any("text" in reason for reason in tape.doubts) and not subject.decisions
    return np.asarray(((subject.gradient == 0) | as_text) & (subject.sizes > 0))


def _notice(message: str) -> Notice:
    frame = user_frame()
    return Notice(AccuracyWarning(message), frame.f_code.co_filename, frame.f_lineno)


def _same(one: Floats, other: Floats, rtol: float, atol: float = 0.0) -> bool:
    if one.size != other.size:
        return False
    return bool(np.allclose(one.ravel(), other.ravel(), rtol, atol, equal_nan=True))


def _shown(values: Floats) -> str:
    return np.array2string(values.squeeze(), precision=9, threshold=6, max_line_width=1000)
