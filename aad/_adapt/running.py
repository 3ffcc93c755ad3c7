"""One call of an adapted function, from its arguments to what it leaves behind."""

import copy
import dataclasses
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import Any

import numpy as np

from aad._adapt import attributes, stand_ins, text  # noqa: F401  # they fill the filters and the table
from aad._adapt.calls import invoke
from aad._adapt.escapes import reworded
from aad._adapt.following import is_followed_class, is_users_frame
from aad._adapt.holding import is_recorded, mapped, refreshed, stripped
from aad._adapt.opaque import agrees, snapshot
from aad._adapt.session import Session, active_session, current, opened
from aad._adapt.table import TABLE, StandIn
from aad._errors import LostDerivativeWarning, PathDependenceError, TapeError, user_frame
from aad._tape.recorder import Recorder, active_recorder
from aad._values.array import Array
from aad._values.engine import engine_of, is_random
from aad._values.number import Number
from aad._variables import as_given
from aad._warnings import warn_at_caller

#: The modules whose call of a function is all that its tape records.
_TRANSFORMS = "aad._transforms.trace", "aad._transforms.derivatives", "aad._risk"


def run(
    f: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any], caller: FrameType
) -> Any:
    outer = active_session()
    if outer is not None and outer.tape is active_recorder():
        return refreshed(invoke(f, *args, **kwargs))
    args, kwargs = as_given((args, kwargs))
    ends_the_tape = _is_transform(caller)
    untouched = mapped(_copy_if_recorded, (args, kwargs)) if ends_the_tape else None
    with opened() as session:
        try:
            result = refreshed(invoke(f, *args, **kwargs))
            if session.refusal is not None:
                raise session.refusal
            if untouched and session.stopped_short and isinstance(result, Number):
                with suppress(Exception):  # the user did not ask for that run
                    result = _at_exact_solutions(f, untouched, result, session)
            if not ends_the_tape:
                _hand_over(session, [*args, *kwargs.values()] if is_users_frame(caller) else [])
            if ends_the_tape:
                _doubt_if_nan(result, session)
            return _finished(result) if ends_the_tape and session.holders else result
        except (TypeError, AttributeError) as error:
            if clearer := reworded(error):
                raise clearer.with_traceback(error.__traceback__) from None
            raise
        finally:
            if ends_the_tape:
                _take_back_recorded_values(session)
            elif session.holders and session.tape and _is_a_transforms(session.tape, caller):
                session.tape.on_exit.append(partial(_take_back_recorded_values, session))


def _copy_if_recorded(x: Any) -> Any:
    return x.copy("K") if isinstance(x, Array) else x


def _at_exact_solutions(f: Any, given: Any, result: Number, session: Session) -> Any:
    """The same value, with the derivatives of a second run in which each solver is exact.

    A fit's parameters may move far with a quote, in ways that cancel in the price. They cancel only
    at the solution, so derivatives taken beside it can be wrong by far more than the value is.
    """
    args, kwargs = snapshot(stripped(given))
    if not agrees(stripped(refreshed(invoke(f, *args, **kwargs))), stripped(result)):
        return result  # it has a state, or random numbers with no seed
    session.takes_solutions = True
    session.caches.clear()
    exact = refreshed(invoke(f, *given[0], **given[1]))
    return exact + (stripped(result) - stripped(exact))


def _is_a_transforms(tape: Recorder, frame: FrameType) -> bool:
    """The values on an `aad.Tape` are still in use after its block, unlike a transform's."""
    frames = (each for each, _ in traceback.walk_stack(frame) if _is_transform(each))
    return any(each.f_locals.get("tape") is tape for each in frames)


def _is_transform(frame: FrameType) -> bool:
    return bool(frame.f_globals.get("__name__", "").startswith(_TRANSFORMS))


def _doubt_if_nan(result: Any, session: Session) -> None:
    """An array's own memory holds NaN while it has a shadow. A plain call shows if it is read."""
    is_numeric = isinstance(result, Number | np.ndarray | float) and not is_random(result)
    if session.tape and is_numeric and np.any((values := stripped(result)) != values):
        frame = user_frame()
        reason = "a library may have read an array that holds recorded values, unseen by aad.adapt"
        session.tape.doubts.setdefault(reason, (frame.f_code.co_filename, frame.f_lineno))


def _finished(x: Any) -> Any:
    """The result with shadows in it. Its containers are copies, which tidying up leaves alone."""
    if isinstance(x, dict):
        finished = copy.copy(x)
        finished.update({key: _finished(item) for key, item in x.items()})
        return finished
    if isinstance(x, list | tuple):
        return getattr(type(x), "_make", type(x))([_finished(item) for item in x])
    if dataclasses.is_dataclass(x) and is_followed_class(type(x)) and hasattr(x, "__dict__"):
        instance = copy.copy(x)
        vars(instance).update(_finished(vars(x)))
        return instance
    return current(x)


def _update(holder: dict[Any, Any], change: Callable[[Any], Any]) -> None:
    for key, old in list(holder.items()):
        if (new := change(old)) is not old:
            holder[key] = new


def _hand_over(session: Session, given: list[Any]) -> None:
    """The caller goes on recording, with no filters. So objects get the shadows of their arrays."""
    for holder in session.holders.values():
        _update(holder, refreshed)
    if any(map(session.has_shadow, given)):
        warn_at_caller(
            "an adapted function wrote recorded values into a float array that its caller passed "
            "in, where the caller sees them without their derivatives. If it reads them, adapt "
            "the caller too, or make the array with aad.zeros",
            LostDerivativeWarning,
        )


def _take_back_recorded_values(session: Session) -> None:
    """The tape ends with this call. Objects that outlive it get the numbers of a plain call."""

    def taken_back(x: Any) -> Any:
        return stripped(x) if is_recorded(x) and engine_of([x]) is session.tape else x

    for holder in session.holders.values():
        with suppress(PathDependenceError, TapeError):
            _update(holder, lambda item: mapped(taken_back, item))


def add_stand_in(original: Any, replacement: Callable[..., Any]) -> None:
    def run_replacement(original: Any, /, *args: Any, **kwargs: Any) -> Any:
        return invoke(replacement, *args, **kwargs)

    TABLE.add(original, StandIn(run_replacement, always=False))
