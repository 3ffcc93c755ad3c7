"""The order of an array's elements in memory.

It decides whether `reshape` and `ravel` give a view or a copy, and what `order="K"` means. NumPy
lays a result out like its operands, while the engines always give rows first.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from aad._types import Cells, Numeric
from aad._values.engine import Value, doubt, is_large


def _is_rows_first(cells: Cells) -> bool:
    if cells.flags.c_contiguous:
        return True
    strides = [abs(s) for s, n in zip(cells.strides, cells.shape, strict=True) if s and n > 1]
    return strides == sorted(strides, reverse=True)


def _empty_like_all(shape: tuple[int, ...], dtype: Any, operands: list[Cells]) -> Cells:
    """NumPy's iterator chooses the order, as it does for a ufunc."""
    models = [np.broadcast_to(0.0, shape)]
    for a in operands:  # one may be longer than the result, as in np.diff
        sizes = zip(a.shape, shape[-a.ndim :], strict=True)
        models.append(a[tuple(slice(wanted if wanted <= own else 1) for own, wanted in sizes)])
    dtypes: Any = [None] * len(models) + [dtype]
    return np.nditer([*models, None], ["refs_ok"], op_dtypes=dtypes, order="K").operands[-1]


def model_of_result(
    shape: tuple[int, ...], operands: Iterable[Any], dtype: Any = np.uint8
) -> Cells | None:
    """An empty array in the order that a ufunc of these operands would give. None is rows first."""
    arrays: list[Any] = []
    for x in operands:
        is_array = type(x) is np.ndarray or isinstance(x, Value)
        if is_array and 1 < getattr(x, "ndim", 0) <= len(shape):
            arrays.append(getattr(x, "_layout", x))
    return None if all(map(_is_rows_first, arrays)) else _empty_like_all(shape, dtype, arrays)


def laid_out_like(result: Numeric, operands: Iterable[Any]) -> Numeric:
    """`result`, or a copy of it, in the order that a ufunc of these operands would give."""
    if getattr(result, "ndim", 0) < 2 or not result.size:
        return result
    cells = result if type(result) is np.ndarray else getattr(result, "_layout", None)
    if cells is None:
        return result
    ordered = model_of_result(cells.shape, operands, cells.dtype)
    if ordered is None:
        if cells.flags.c_contiguous:
            return result
        ordered = np.empty(cells.shape, cells.dtype)
    if is_large(result):
        return result if ordered.strides == cells.strides else result._laid_out_as(ordered)
    ordered[...] = cells
    return ordered if cells is result else result._engine.wrap(ordered)


def note_order(order: Any) -> None:
    """The rule above is NumPy's for most functions, but not for all."""
    if order in ("K", "A", "k", "a"):
        doubt(f"it reads an array in order {order!r}, which depends on its layout in memory")
