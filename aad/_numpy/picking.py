"""Functions that choose elements, or what to apply to them, by a mask or an index."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._numpy.registry import engine_for, implements
from aad._types import Numeric
from aad._values.engine import doubt, lift, peek


@implements("compress")
def compress(condition: Numeric, a: Numeric, axis: int | None = None) -> Numeric:
    return np.take(lift(a), np.flatnonzero(condition), axis)


@implements("extract")
def extract(condition: Numeric, arr: Numeric) -> Numeric:
    return compress(condition, arr)


@implements("choose")
def choose(a: Any, choices: Numeric, mode: Any = "raise") -> Numeric:
    which = np.choose(a, np.arange(len(choices)), mode=mode)
    return np.select([which == k for k in range(len(choices))], list(choices))


@implements("piecewise")
def piecewise(x: Numeric, condlist: Any, funclist: Any, *args: Any, **kwargs: Any) -> Numeric:
    """NumPy works out which piece each element belongs to."""
    pieces = np.piecewise(np.zeros(np.shape(x)), condlist, range(1, len(funclist) + 1)).ravel()
    elements = np.ravel(lift(x))
    engine = engine_for(x, funclist)
    result = engine.wrap(engine.constants(np.zeros(len(pieces))))
    for number, f in enumerate(funclist, 1):
        if (here := pieces == number).any():
            result[here] = f(elements[here], *args, **kwargs) if callable(f) else f
    return result.reshape(np.shape(x))


@implements("apply_along_axis", keeps_layout=True)
def apply_along_axis(
    func1d: Callable[..., Numeric], axis: int, arr: Numeric, *args: Any, **kwargs: Any
) -> Numeric:
    rows = np.moveaxis(arr, axis, -1)
    others = rows.shape[:-1]
    results = np.stack([lift(func1d(rows[k], *args, **kwargs)) for k in np.ndindex(others)])
    own = np.arange(results.ndim - 1)  # the axes of one result, which take the place of `axis`
    results = results.reshape(others + results.shape[1:])
    return np.moveaxis(results, tuple(own + len(others)), tuple(own + axis % arr.ndim))


@implements("bincount")
def bincount(x: Any, weights: Numeric = None, minlength: int = 0) -> Numeric:
    totals = np.zeros_like(weights, shape=len(np.bincount(x, minlength=minlength)))
    np.add.at(totals, x, weights)
    return totals


@implements("isin")
def isin(element: Numeric, test_elements: Numeric, invert: bool = False) -> Numeric:
    found = np.any(np.expand_dims(lift(element), -1) == np.ravel(lift(test_elements)), axis=-1)
    return ~found if invert else found


@implements("array2string", "array_str")
def array2string(a: Numeric, **options: Any) -> str:
    doubt("a recorded value was turned into text")
    return np.array2string(peek(a), **options)
