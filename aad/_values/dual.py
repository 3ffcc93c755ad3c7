"""Dual numbers: tangent mode with no tape. Each number carries its derivatives along with it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from aad._binding.library import dual_each
from aad._errors import SecondOrderError
from aad._types import Cells, Floats, Numeric
from aad._values.array import Array
from aad._values.engine import Engine, engine_of, plain
from aad._values.number import Scalar
from aad._values.point import PerArgument, Point


class _HasTangent(Protocol):
    """The part of a `Kernel` that dual numbers need."""

    def forward(self, *x: Floats) -> Floats: ...

    def tangent(self, at: Point, x_d: PerArgument) -> Floats: ...


class DualEngine(Engine):
    """A cell is a record of a value and its tangents."""

    def __init__(self, directions: int | None) -> None:
        self.directions = directions
        self.dtype = np.dtype([("parts", np.float64, (1 + (directions or 1),))])

    def _pack(self, parts: Floats) -> Cells:
        return np.ascontiguousarray(parts).view(self.dtype)[..., 0]

    def join(self, values: Floats, tangents: Floats | float) -> Cells:
        """`tangents` is [..., direction]."""
        cells = np.empty(values.shape, self.dtype)
        cells["parts"][..., 0], cells["parts"][..., 1:] = values, tangents
        return cells

    def tangents(self, cells: Cells) -> Floats:
        return np.array(cells["parts"][..., 1:])

    def wrap(self, cells: Cells) -> Numeric:
        if cells.ndim:
            return DualArray(self, cells)
        scalar = object.__new__(Dual)
        scalar._engine, scalar._storage = self, np.array(cells, self.dtype).copy()
        return scalar

    def constants(self, values: Floats) -> Cells:
        return self.join(values, 0.0)

    def peek(self, cells: Cells) -> Floats:
        return np.array(cells["parts"][..., 0])

    def apply(self, op: str, *cells: Cells) -> Cells:
        return self._pack(dual_each(op, *(arg["parts"] for arg in cells)))

    def sum(self, cells: Cells) -> Cells:
        return self._pack(cells["parts"].sum(axis=-2))

    def scan(self, op: str, cells: Cells) -> Cells:
        if op == "add":
            return self._pack(cells["parts"].cumsum(axis=-2))
        result = cells.copy()
        for k in range(1, cells.shape[-1]):
            result[..., k] = self.apply(op, result[..., k - 1], result[..., k])
        return result

    def call(self, kernel: _HasTangent, args: Sequence[Numeric]) -> Numeric:
        cells = [self.cells(arg) if engine_of([arg]) else None for arg in args]
        x = [plain(arg) if c is None else self.peek(c) for arg, c in zip(args, cells, strict=True)]
        x_d = [None if c is None else np.moveaxis(self.tangents(c), -1, 0) for c in cells]
        y = kernel.forward(*x)
        y_d = kernel.tangent(Point(x, y, [c is not None for c in cells]), x_d)
        return self.wrap(self.join(y, np.moveaxis(y_d, 0, -1)))


@cache
def dual_engine(directions: int | None) -> DualEngine:
    return DualEngine(directions)


def _tangent(self: Dual | DualArray) -> Any:
    """The derivatives: shaped like the value, with a last axis if there are several directions."""
    tangents = self._engine.tangents(self._cells)
    if self._engine.directions is not None:
        return tangents
    return tangents[..., 0] if self.ndim else float(tangents[0])


def _repr(self: Dual | DualArray) -> str:
    tangent = np.array2string(np.asarray(self.tangent), separator=", ")
    return f"{type(self).__name__}({self._shown()}, {tangent})"


class Dual(Scalar):
    """A value with its derivative along one direction, or along several.

    Duals that meet must have the same number of directions.

    Args:
        value: A number, or an array, which gives a `DualArray`.
        tangent: Its derivatives. `Dual(2.0, 1.0)` has one direction, and `Dual(2.0, [1.0, 0.0])`
            two.
    """

    __slots__ = ("_engine", "_storage")
    _engine: DualEngine
    _storage: Cells

    def __new__(cls, value: Numeric, tangent: Numeric) -> Any:
        if engine_of([value, tangent]):
            raise SecondOrderError("a Dual holds plain numbers; use aad.hessian or aad.hvp")
        values, tangents = plain(value), plain(tangent)
        if tangents.shape == values.shape or tangents.ndim == 0:
            engine, tangents = dual_engine(None), tangents[..., None]
        elif tangents.shape[:-1] == values.shape and tangents.shape[-1]:
            engine = dual_engine(tangents.shape[-1])
        else:
            raise ValueError(
                f"tangent must have the value's shape {values.shape}, or that and one more axis "
                f"of directions, not {tangents.shape}"
            )
        return engine.wrap(engine.join(values, tangents))

    @property
    def _cells(self) -> Cells:
        return self._storage.copy()  # a reshaped view must not be able to change a scalar

    tangent = property(_tangent)
    __repr__ = _repr


class DualArray(Array):
    """An array of dual numbers. Make one with `Dual(values, tangents)`."""

    __slots__ = ()
    _engine: DualEngine

    tangent = property(_tangent)
    __repr__ = _repr
