"""Vectors, which are the nodes of large arrays, and the derivatives that a sweep holds for them."""

from __future__ import annotations

import itertools
from string import ascii_letters
from typing import NamedTuple, TypeAlias

import numpy as np

from aad._arrays import blocks
from aad._arrays.windows import AnyArray, Shape, Window
from aad._binding.tape import gather, scatter
from aad._types import Floats, Handles

_numbers = itertools.count()

#: A vector that is none of the table's operations is one of these.
STORED, VIEW, UNIFORM = "stored", "view", "uniform"


class Vector:
    """A flat array of numbers that never changes.

    It is STORED and has `values`, or a VIEW through `window` of args[0], or UNIFORM with one
    `constant` or one tape `node` in every element. Otherwise it is an operation on `args` that
    waits until somebody needs its values.
    """

    __slots__ = (
        *("__weakref__", "args", "constant", "depth", "flags", "has_run"),
        *("is_kept", "node", "number", "op", "size", "values", "window"),
    )
    values: AnyArray
    window: Window
    node: int | None
    constant: float
    is_kept: bool  # by a step, and so counted against the memory limit

    def __init__(
        self, op: str, size: int, flags: int, args: tuple[Vector, ...] = (), depth: int = 0
    ) -> None:
        self.op, self.size, self.flags = op, size, flags
        self.args, self.depth = args, depth  # of the chain of waiting operations that ends here
        self.number = next(_numbers)  # higher than those of its arguments
        self.has_run = self.is_kept = False

    def store(self, values: AnyArray) -> Vector:
        self.values = values.reshape(self.size)
        self.values.setflags(write=False)
        self.op, self.args, self.depth = STORED, (), 0
        return self


class Span(NamedTuple):
    """A window on a vector. It names the vector by number, and so does not keep its values."""

    number: int
    size: int
    window: Window


#: What a step reads or writes: elements of a vector, or nodes of the tape.
Place: TypeAlias = Span | Handles


def summed(terms: Floats, axes: Shape) -> Floats:
    """With keepdims. NumPy's own sum is slow where the last axis is short."""
    if terms.shape[-1] >= 16:
        return np.asarray(terms.sum(axes, keepdims=True))
    letters = ascii_letters[: terms.ndim]
    kept = "".join(letter for k, letter in enumerate(letters) if k not in axes)
    return np.expand_dims(np.einsum(f"{letters}->{kept}", terms), axes)


class Derivatives:
    """The tangents or adjoints of one sweep, as [lane, *shape]. None stands for zeros.

    Those of the tape's nodes are in `rows`. If these are `complete`, nothing is added to them.
    """

    def __init__(self, rows: Floats, complete: bool = False) -> None:
        self.rows, self.complete, self.lanes = rows, complete, rows.shape[1]
        self.of: dict[int, Floats] = {}  # [lane, element] by the vector's number
        self.homes: dict[int, Floats] = {}  # arrays that the caller wants them in
        self._borrowed: set[int] = set()  # these may be another vector's too

    def get(self, place: Place) -> Floats | None:
        if not isinstance(place, Span):
            found = gather(self.rows, place)
            return found if found.any() else None
        whole = self.of.get(place.number)
        if whole is None:
            return None
        if place.window.is_all_of(place.size):
            return whole.reshape(self.lanes, *place.window.shape)
        return place.window.on(whole if whole.flags.c_contiguous else self.own(place)[0])

    def own(self, span: Span) -> tuple[Floats, bool]:
        """The whole vector's array, to write into, and whether it is new and still unfilled."""
        old = self.of.get(span.number)
        if old is not None and span.number not in self._borrowed:
            return old, False
        new = self.homes.get(span.number)
        new = self.of[span.number] = blocks.empty(self.lanes, span.size) if new is None else new
        self._borrowed.discard(span.number)
        if old is not None:
            new[...] = old
        return new, old is None

    def add(self, place: Place, values: Floats) -> None:
        """`values` may be kept, so nobody may change them afterwards."""
        if not isinstance(place, Span):
            if not self.complete:
                scatter(self.rows, place, values)
            return
        window = place.window
        if place.number not in self.of and window.is_all_of(place.size):
            self.of[place.number] = values.reshape(self.lanes, place.size)
            self._borrowed.add(place.number)
            return
        whole, is_new = self.own(place)
        if is_new:
            whole.fill(0.0)
        values = values.reshape(self.lanes, *window.shape)
        repeated = tuple(1 + k for k, stride in enumerate(window.strides) if stride == 0)
        with np.errstate(all="ignore"):
            if repeated:
                values = summed(values, repeated)
            window._replace(shape=values.shape[1:]).on(whole)[...] += values

    def drop(self, number: int) -> None:
        self.of.pop(number, None)
