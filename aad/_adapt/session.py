"""What lasts for one call of an adapted function: above all, the shadows of float arrays.

An array from np.zeros stays an ordinary array until a recorded value is written into it. It then
gets a shadow: recorded cells, laid out as its memory is. From there on the filters swap the array,
and each view of it, for the same view of the shadow, so all names for it see every write. Its own
memory holds NaN meanwhile, so that code which the filters miss cannot read a stale number.
"""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from aad._errors import PathDependenceError, TapeError
from aad._tape.recorder import active_recorder
from aad._types import Numeric
from aad._values.array import Array
from aad._values.complex import ComplexEngine
from aad._values.engine import NUMBERS, Engine, is_large, large, peek
from aad._values.refusals import unsupported

Memory = np.ndarray[Any, Any]

_PARTS = "real", "imag"
#: Their shadows are all in double precision.
_FLOATS = np.float64, np.complex128, np.float32, np.complex64, np.longdouble, np.clongdouble


def _owner(array: Memory) -> Memory:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


def _address(array: Memory) -> int:
    return int(array.__array_interface__["data"][0])


def _flat(owner: Memory) -> Memory:
    """A view in the order of memory. A complex number is two real ones."""
    flat = owner.ravel("K")
    if flat.dtype.kind == "c":
        return flat.view(flat.real.dtype)
    return flat.view(flat.dtype["real"]) if flat.dtype.names == _PARTS else flat


def _is_complex(array: Memory) -> bool:
    return bool(array.dtype.kind == "c" or array.dtype.names == _PARTS)


def _real(engine: Engine) -> Engine:
    return engine.base if isinstance(engine, ComplexEngine) else engine


def _recorded_copy(owner: Memory, engine: Engine) -> Numeric:
    flat = _flat(owner).astype(float, copy=False)
    if flat.size < engine.large_from or _is_complex(owner) or not owner.ndim:
        return engine.wrap(engine.constants(flat))
    # The shape tells a large array where its rows and columns are. Most often it is all zeros.
    shaped = flat.reshape(
        [n for _, n in sorted(zip(owner.strides, owner.shape, strict=True))][::-1]
    )
    is_zero = not flat.view(np.int64).any()
    return large().filled(engine, np.empty(shaped.shape, np.uint8), 0.0 if is_zero else shaped)


class _Shadow:
    """`elements` is a recorded array with the owner's numbers, in the order of its memory."""

    def __init__(self, owner: Memory, elements: Numeric, forget: Any) -> None:
        self.owner, self.elements = weakref.ref(owner, forget), elements
        self._start, self._element = _address(owner), _flat(owner).itemsize
        self.whole, self.shape = self.view(owner), owner.shape

    def view(self, array: Memory) -> Numeric:
        offset = (_address(array) - self._start) // self._element
        strides = [stride // self._element for stride in array.strides]
        can_stay_large = is_large(self.elements) and array.ndim and not _is_complex(array)
        found = self.elements._strided(offset, array.shape, strides) if can_stay_large else None
        if found is not None:
            return found
        engine, cells = self.elements._engine, self.elements._cells
        cell = cells.dtype
        offset, strides = offset * cell.itemsize, [stride * cell.itemsize for stride in strides]
        if _is_complex(array):
            engine, cell = ComplexEngine(engine), np.dtype([(part, cell) for part in _PARTS])
        view = np.ndarray(array.shape, cell, cells, offset, strides)
        return engine.wrap(view) if view.ndim else _ZeroDimensional(engine, view)


class _ZeroDimensional(Array):
    """The shadow of np.array(1.0), which unlike a number can be written to."""

    __slots__ = ()


class Session:
    """A session on an inner tape has a parent, whose shadows it sees.

    In a `scratch` session, arrays of outer tapes get shadows too. What is written to them, or
    to an attribute, is forgotten at the end, so a solver may try values in the caller's curve.
    """

    def __init__(self, parent: Session | None, scratch: bool = False) -> None:
        self.parent, self.scratch, self.tape = parent, scratch, active_recorder()
        self.shadows: dict[int, _Shadow] = {}
        #: Objects, such as a sparse matrix, that a stand-in has taken over from; by id.
        self.successors: dict[int, tuple[Any, Any]] = {}
        #: The dicts, of objects and modules too, that may have been given recorded values; by id.
        self.holders: dict[int, dict[Any, Any]] = {}
        self._before: dict[int, dict[Any, Any]] = {}
        #: What stands in for each functools.lru_cache.
        self.caches: dict[Any, dict[Any, Any]] = {}
        #: What the filters have found out, and need not ask again in the next turn of a loop.
        self.routes: dict[int, Any] = parent.routes if parent else {}
        self.plain_attributes: set[tuple[type, str]] = parent.plain_attributes if parent else set()
        #: Whether a solver stopped short of its solution, and whether solvers give that instead.
        self.stopped_short = False
        self.takes_solutions: bool = parent is not None and parent.takes_solutions
        #: The last refusal, which must be heard even if the user's `except` swallows it.
        self.refusal: Exception | None = None

    def current(self, x: Any) -> Any:
        if self.parent is not None:
            x = self.parent.current(x)
        if self.shadows and type(x) is np.ndarray:
            x = self._shadowed(x, x)
        if self.shadows and self.scratch and isinstance(x, Array) and not x._is_large:
            x = self._shadowed(x, x._cells)
        if self.successors and id(x) in self.successors:
            return self.successors[id(x)][1]
        return x

    def _shadowed(self, x: Any, memory: Memory) -> Any:
        shadow = self.shadows.get(id(memory if memory.base is None else _owner(memory)))
        if shadow is None or not memory.size:
            return x
        is_whole = memory is shadow.owner() and memory.shape == shadow.shape
        return shadow.whole if is_whole else shadow.view(memory)

    def writable(self, target: Any, engine: Engine) -> Any:
        """`target`, or a new shadow of it if it cannot hold values of this engine."""
        engine = _real(engine)
        if type(target) is np.ndarray:
            if not target.size and target.dtype == np.float64:  # as a mask may leave it
                return engine.wrap(engine.constants(target))
            owner = _owner(target)
            if target.dtype.kind in "fc" and target.dtype not in _FLOATS:
                advice = "Make the array in double precision"
                self.refusal = unsupported(f"Writing into an array of {target.dtype}", advice)
                raise self.refusal
            if target.dtype not in _FLOATS or owner.dtype not in _FLOATS:
                return target
            if target.flags.writeable and np.may_share_memory(owner, _flat(owner)):
                self._add(owner, _recorded_copy(owner, engine))
                _flat(owner).fill(np.nan)
        elif self.scratch and isinstance(target, Array):
            outer = _real(target._engine)
            if outer.rank < engine.rank:
                owner = _owner(target._cells)
                self._add(owner, engine.wrap(engine.cells(outer.wrap(_flat(owner)))))
        return self.current(target)

    def will_store_in(self, holder: dict[Any, Any]) -> None:
        if id(holder) not in self.holders:
            self.holders[id(holder)] = holder
            if self.scratch:
                self._before[id(holder)] = dict(holder)

    def _add(self, owner: Memory, elements: Numeric) -> None:
        key, shadows = id(owner), self.shadows
        shadows[key] = _Shadow(owner, elements, lambda _: shadows.pop(key, None))

    def has_shadow(self, x: Any) -> bool:
        return isinstance(x, np.ndarray) and id(_owner(x)) in self.shadows

    def close(self) -> None:
        """Leaves in each float array the numbers that a plain call would have left."""
        for shadow in list(self.shadows.values()):
            owner = shadow.owner()
            if owner is not None and owner.dtype in _FLOATS:
                try:
                    _flat(owner)[:] = peek(shadow.elements).ravel()
                except (PathDependenceError, TapeError):
                    continue  # there are no such numbers
        self.shadows.clear()
        for key, before in self._before.items():
            for added in self.holders[key].keys() - before.keys():
                del self.holders[key][added]
            self.holders[key].update(before)


_session: ContextVar[Session | None] = ContextVar("session", default=None)
active_session = _session.get


@contextmanager
def opened(scratch: bool = False) -> Iterator[Session]:
    session = Session(active_session(), scratch)
    token = _session.set(session)
    try:
        yield session
    finally:
        _session.reset(token)
        session.close()


def current(x: Any) -> Any:
    """`x`, or what has taken its place since a recorded value was written into it."""
    session = active_session()
    if session is None:
        return x
    shadow = None if session.parent else session.shadows.get(id(x))
    if shadow and x.shape == shadow.shape:
        return shadow.whole  # a short cut for loops over single elements
    return session.current(x)


def writable(target: Any, engine: Engine | None) -> Any:
    session = active_session()
    return target if session is None or engine is None else session.writable(target, engine)


def succeeded(x: Any, successor: Any) -> Any:
    """Makes `successor` take the place of `x` for the rest of the call."""
    if session := active_session():
        session.successors[id(x)] = x, successor
    return successor


def any_replaced() -> bool:
    session = active_session()
    while session is not None and not session.shadows and not session.successors:
        session = session.parent
    return session is not None


def note_holder(holder: Any, value: Any) -> None:
    items = holder if isinstance(holder, dict) else getattr(holder, "__dict__", None)
    if type(value) not in NUMBERS and isinstance(items, dict) and (session := active_session()):
        session.will_store_in(items)
