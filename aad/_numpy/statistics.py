"""Means, spreads and quantiles."""

from typing import Any

import numpy as np

from aad._numpy.reductions import gathered
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.complex import squared_size
from aad._values.engine import is_constant, lift, peek
from aad._values.refusals import unsupported


@implements("mean", keeps_layout=True)
def mean(a: Numeric, axis: Any = None, keepdims: bool = False, where: Numeric = True) -> Numeric:
    if where is not True:
        count = np.sum(np.broadcast_to(where, a.shape), axis, keepdims=keepdims)
        return np.sum(a, axis, keepdims=keepdims, where=where) / count
    total = np.sum(a, axis, keepdims=keepdims)
    return total / (a.size // max(total.size, 1))


@implements("var", keeps_layout=True)
def var(
    a: Numeric,
    axis: Any = None,
    ddof: float = 0,
    keepdims: bool = False,
    where: Numeric = True,
    correction: float = 0,
) -> Numeric:
    squares = squared_size(a - mean(a, axis, True, where))
    count = np.sum(np.broadcast_to(where, a.shape), axis, keepdims=keepdims)
    freedom = np.maximum(count - ddof - correction, 0)
    return np.sum(squares, axis, keepdims=keepdims, where=where) / freedom


@implements("std", keeps_layout=True)
def std(a: Numeric, **options: Any) -> Numeric:
    return np.sqrt(np.var(a, **options))


@implements("average")
def average(
    a: Numeric,
    axis: Any = None,
    weights: Numeric = None,
    returned: bool = False,
    keepdims: bool = False,
) -> Numeric:
    a = lift(a)
    if weights is None and not returned:
        return mean(a, axis, keepdims)
    weights = np.ones(a.shape) if weights is None else lift(weights)
    if weights.shape != a.shape:
        if axis is None or weights.shape != (a.shape[axis],):
            raise ValueError(f"weights of shape {weights.shape} do not fit shape {a.shape}")
        weights = np.moveaxis(weights.reshape((-1,) + (1,) * (a.ndim - 1)), 0, axis)
    total = weights.sum(axis, keepdims=keepdims)
    result = (a * weights).sum(axis, keepdims=keepdims) / total
    return (result, total * np.ones(result.shape)) if returned else result


@implements("ptp")
def ptp(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return a.max(axis, keepdims=keepdims) - a.min(axis, keepdims=keepdims)


@implements("quantile")
def quantile(
    a: Numeric, q: Numeric, axis: Any = None, method: Any = "linear", keepdims: bool = False
) -> Numeric:
    q = lift(q)
    if not np.all((q >= 0) & (q <= 1)):
        raise ValueError(f"q must be between 0 and 1, not {q}")
    rows = np.moveaxis(np.sort(gathered(lift(a), axis, keepdims)), -1, 0)
    if method == "linear":
        position = q * (len(rows) - 1)
    elif is_constant(q):
        position = np.quantile(np.arange(len(rows)), peek(q), method=method)
    else:
        raise unsupported(f"numpy.quantile with a recorded q and method={method!r}")
    below = position.astype(int)
    low, high = rows[below], rows[np.minimum(below + 1, len(rows) - 1)]
    result = low + (high - low) * np.reshape(position - below, q.shape + (1,) * (rows.ndim - 1))
    return np.where(np.isnan(rows[-1]), np.nan, result)  # NaN sorts last


@implements("percentile")
def percentile(a: Numeric, q: Numeric, **options: Any) -> Numeric:
    return np.quantile(a, lift(q) / 100, **options)


@implements("median")
def median(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    rows = np.sort(gathered(a, axis, keepdims))
    n = rows.shape[-1]
    middle = rows[..., (n - 1) // 2 : n // 2 + 1].mean(-1)
    return np.where(np.isnan(rows[..., -1]), np.nan, middle)


@implements("cov")
def cov(
    m: Numeric, y: Numeric = None, rowvar: bool = True, bias: bool = False, ddof: Any = None
) -> Numeric:
    parts = [lift(part) for part in (m, y) if part is not None]
    rows = np.vstack([part if rowvar else part.T for part in parts])
    centred = rows - rows.mean(axis=1, keepdims=True)
    lost = ddof if ddof is not None else not bias
    return np.squeeze(centred @ centred.T.conj() / (rows.shape[1] - lost))


@implements("corrcoef")
def corrcoef(x: Numeric, y: Numeric = None, rowvar: bool = True) -> Numeric:
    covariance = np.atleast_2d(cov(x, y, rowvar))
    deviations = np.sqrt(np.diagonal(covariance))
    return np.squeeze(covariance / np.outer(deviations, deviations))
