"""The order of an array's elements in memory.

It decides whether `reshape` and `ravel` give a view or a copy, and what `order="K"` means. NumPy
lays a result out like its operands, while the engines always give rows first.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from aad._types import Cells, Numeric
from aad._values.engine import Value, doubt


def _is_rows_first(cells: Cells) -> bool:
    if cells.flags.c_contiguous:
        return True
    strides = [abs(s) for s, n in zip(cells.strides, cells.shape, strict=True) if s and n > 1]
    return strides == sorted(strides, reverse=True)


def _copied_like(cells: Cells, operands: list[Cells]) -> Cells:
    """NumPy's iterator chooses the order, as it does for a ufunc."""
    models = [np.broadcast_to(0.0, cells.shape)]
    for a in operands:  # one may be longer than the result, as in np.diff
        sizes = zip(a.shape, cells.shape[-a.ndim :], strict=True)
        models.append(a[tuple(slice(wanted if wanted <= own else 1) for own, wanted in sizes)])
    dtypes: Any = [None] * len(models) + [cells.dtype]
    copy = np.nditer([*models, None], ["refs_ok"], op_dtypes=dtypes, order="K").operands[-1]
    copy[...] = cells
    return copy


def laid_out_like(result: Numeric, operands: Iterable[Any]) -> Numeric:
    """`result`, or a copy of it, in the order that a ufunc of these operands would give."""
    cells = result if type(result) is np.ndarray else getattr(result, "_storage", None)
    if cells is None or cells.ndim < 2 or not cells.size:
        return result
    stored = (getattr(x, "_storage", None) if isinstance(x, Value) else x for x in operands)
    arrays = [a for a in stored if type(a) is np.ndarray and 1 < a.ndim <= cells.ndim]
    if not all(map(_is_rows_first, arrays)):
        ordered = _copied_like(cells, arrays)
    elif cells.flags.c_contiguous:
        return result
    else:
        ordered = cells.copy()
    return ordered if cells is result else result._engine.wrap(ordered)


def note_order(order: Any) -> None:
    """The rule above is NumPy's for most functions, but not for all."""
    if order in ("K", "A", "k", "a"):
        doubt(f"it reads an array in order {order!r}, which depends on its layout in memory")
