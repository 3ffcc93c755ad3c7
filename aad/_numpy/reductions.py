"""Sums, products and extremes along axes, and their running versions."""

import math
from typing import Any

import numpy as np

from aad._binding.library import CONDITIONS, FORMULAS
from aad._numpy import ties
from aad._numpy.registry import engine_for, implements
from aad._types import Numeric
from aad._values.complex import is_complex
from aad._values.engine import is_large, is_random, large, lift
from aad._values.layout import laid_out_like
from aad._values.refusals import unsupported


def gathered(a: Numeric, axis: Any, keepdims: bool = False) -> Numeric:
    """`a` with the axes to reduce merged into one last axis."""
    if axis is None:
        return a.reshape((*(1,) * (a.ndim if keepdims else 0), a.size))
    moved = np.moveaxis(a, axis, range(-np.size(axis), 0))
    kept = moved.shape[: a.ndim - np.size(axis)]
    if keepdims:
        axes = np.atleast_1d(axis) % max(a.ndim, 1)
        kept = tuple(1 if k in axes else n for k, n in enumerate(a.shape))
    return moved.reshape((*kept, math.prod(moved.shape[a.ndim - np.size(axis) :])))


def _first_along(a: Numeric, axis: Any, keepdims: bool) -> Numeric:
    """A view with the shape of a reduction."""
    axes = np.arange(a.ndim) if axis is None else np.atleast_1d(axis) % a.ndim
    first = slice(1) if keepdims else 0
    return a[tuple(first if k in axes else slice(None) for k in range(a.ndim))]


def _running(ufunc: np.ufunc, rows: Numeric) -> Numeric:
    """Along the last axis."""
    name = ufunc.__name__
    if name in CONDITIONS and not is_random(rows):
        return ufunc.accumulate(rows != 0, axis=-1)
    if name not in FORMULAS:
        raise unsupported(f"Reducing with {name}")
    engine = engine_for(rows)
    return engine.wrap(
        engine.scan(name, engine.contents(rows != 0 if name in CONDITIONS else rows))
    )


def _reduce_some(
    ufunc: np.ufunc, a: Numeric, axis: Any, keepdims: bool, initial: Numeric, where: Numeric
) -> Numeric:
    """For an operation in which no value can stand in for an element that is left out."""
    rows, masks = (gathered(x, axis, keepdims) for x in (a, np.broadcast_to(where, a.shape)))
    result = np.broadcast_to(lift(initial), rows.shape[:-1])
    for k in range(rows.shape[-1]):
        result = np.where(masks[..., k], ufunc(result, rows[..., k]), result)
    return result


def reduce(
    ufunc: np.ufunc,
    a: Numeric,
    axis: Any,
    keepdims: bool = False,
    initial: Numeric = None,
    where: Numeric = True,
) -> Numeric:
    a = lift(a)
    neutral = ufunc.identity if ufunc.identity is not None else initial
    if where is not True:
        if neutral is None:
            raise ValueError(f"{ufunc.__name__} has no identity, so where= needs initial=")
        if ufunc.identity is None and ufunc not in (np.maximum, np.minimum):
            return _reduce_some(ufunc, a, axis, keepdims, initial, where)
        a = np.where(where, a, neutral)
    result = large().reduce(ufunc, a, axis, keepdims) if is_large(a) and initial is None else None
    if result is None:
        result = _reduce_rows(ufunc, gathered(a, axis, keepdims), initial, neutral)
    if result.ndim > 1 and a.size:
        result = laid_out_like(result, [_first_along(a, axis, keepdims)])
    return result[()] if isinstance(result, np.ndarray) else result


def _reduce_rows(ufunc: np.ufunc, rows: Numeric, initial: Numeric, neutral: Numeric) -> Numeric:
    if initial is None and rows.shape[-1] == 0:
        if neutral is None:
            raise ValueError(f"{ufunc.__name__} of no elements has no value; pass initial=")
        initial = neutral
    if initial is not None:
        rows = np.concatenate([np.broadcast_to(lift(initial), (*rows.shape[:-1], 1)), rows], -1)
    if ufunc is np.add:
        engine = engine_for(rows)
        return engine.wrap(engine.sum(engine.contents(rows)))
    if ufunc.__name__ in ties.OPERATIONS and rows.shape[-1] == 2 and not is_complex(rows):
        return ties.extreme(ufunc.__name__, rows[..., 0], rows[..., 1])
    return _running(ufunc, rows)[..., -1]


def accumulate(ufunc: np.ufunc, a: Numeric, axis: int | None) -> Numeric:
    if axis is None:
        a, axis = np.ravel(a), 0
    if is_large(a) and (result := large().accumulate(ufunc, a, axis)) is not None:
        return laid_out_like(result, [a])
    if a.ndim == 1 and axis in (0, -1):
        return _running(ufunc, a)
    return laid_out_like(np.moveaxis(_running(ufunc, np.moveaxis(a, axis, -1)), -1, axis), [a])


def _register(ufunc: np.ufunc, total: str, running: str | None = None) -> None:
    @implements(*total.split(), keeps_layout=True)
    def rule(
        a: Numeric,
        axis: Any = None,
        *,
        keepdims: bool = False,
        initial: Numeric = None,
        where: Numeric = True,
    ) -> Numeric:
        return reduce(ufunc, a, axis, keepdims, initial, where)

    if running:

        @implements(running, keeps_layout=True)
        def scan(a: Numeric, axis: Any = None) -> Numeric:
            return accumulate(ufunc, a, axis)


_register(np.add, "sum", "cumsum")
_register(np.multiply, "prod", "cumprod")
_register(np.maximum, "max amax")
_register(np.minimum, "min amin")
_register(np.logical_and, "all")
_register(np.logical_or, "any")


@implements("trace")
def trace(a: Numeric, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Numeric:
    return np.diagonal(a, offset, axis1, axis2).sum(-1)


implements("linalg.trace")(lambda x, offset=0: trace(x, offset, -2, -1))


def _register_cumulative(name: str, ufunc: np.ufunc) -> None:
    @implements(name)
    def rule(x: Numeric, axis: int | None = None, include_initial: bool = False) -> Numeric:
        if axis is None and x.ndim > 1:
            raise ValueError(f"{name} of an array of shape {x.shape} needs an axis")
        result = accumulate(ufunc, x, axis)
        return np.insert(result, 0, ufunc.identity, axis) if include_initial else result


_register_cumulative("cumulative_sum", np.add)
_register_cumulative("cumulative_prod", np.multiply)


@implements("count_nonzero")
def count_nonzero(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return np.sum(a != 0, axis, keepdims=keepdims)
