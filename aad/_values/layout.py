"""The order of an array's elements in memory.

It decides whether `reshape` and `ravel` give a view or a copy, and what `order="K"` means. NumPy
lays a result out like its operands, while the engines always give rows first.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from aad._types import Cells, Numeric
from aad._values.engine import Value


def _is_rows_first(cells: Cells) -> bool:
    strides = [abs(s) for s, n in zip(cells.strides, cells.shape, strict=True) if s and n > 1]
    return cells.flags.c_contiguous or strides == sorted(strides, reverse=True)


def laid_out_like(result: Numeric, operands: Iterable[Any]) -> Numeric:
    """`result`, or a copy of it, in the order that a ufunc of these operands would give."""
    cells = getattr(result, "_storage", None)
    if cells is None or cells.ndim < 2 or not cells.size:
        return result
    arrays = [x._cells if isinstance(x, Value) else x for x in operands if hasattr(x, "ndim")]
    arrays = [a for a in arrays if isinstance(a, np.ndarray) and 1 < a.ndim <= cells.ndim]
    if all(map(_is_rows_first, arrays)):
        return result if cells.flags.c_contiguous else result._engine.wrap(cells.copy())
    # An operand may be longer than the result, as in np.diff. Only its strides matter.
    tails = (zip(a.shape, cells.shape[-a.ndim :], strict=True) for a in arrays)
    corners = [tuple(slice(n if n <= m else 1) for m, n in tail) for tail in tails]
    models = [a[corner] for a, corner in zip(arrays, corners, strict=True)]
    models.append(np.broadcast_to(np.zeros(()), cells.shape))
    dtypes: Any = [None] * len(models) + [cells.dtype]
    ordered = np.nditer([*models, None], ["refs_ok"], op_dtypes=dtypes, order="K").operands[-1]
    ordered[...] = cells
    return result._engine.wrap(ordered)
