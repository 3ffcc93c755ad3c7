"""Means, spreads and quantiles."""

from typing import Any

import numpy as np

from aad._numpy.reductions import gathered
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.engine import lift


@implements("mean")
def mean(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    rows = gathered(a, axis, keepdims)
    return rows.sum(-1) / rows.shape[-1]


@implements("var")
def var(a: Numeric, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Numeric:
    rows = gathered(a, axis, keepdims)
    return ((rows - mean(rows, -1, keepdims=True)) ** 2).sum(-1) / max(rows.shape[-1] - ddof, 0)


@implements("std")
def std(a: Numeric, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Numeric:
    return np.sqrt(var(a, axis, ddof=ddof, keepdims=keepdims))


@implements("average")
def average(
    a: Numeric, axis: Any = None, weights: Numeric = None, *, keepdims: bool = False
) -> Numeric:
    if weights is None:
        return mean(a, axis, keepdims=keepdims)
    a, weights = lift(a), lift(weights)
    if weights.shape != a.shape:
        if axis is None or weights.shape != (a.shape[axis],):
            raise ValueError(f"weights of shape {weights.shape} do not fit shape {a.shape}")
        weights = np.moveaxis(weights.reshape((-1,) + (1,) * (a.ndim - 1)), 0, axis)
    return (a * weights).sum(axis, keepdims=keepdims) / weights.sum(axis, keepdims=keepdims)


@implements("ptp")
def ptp(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return a.max(axis, keepdims=keepdims) - a.min(axis, keepdims=keepdims)


@implements("nansum")
def nansum(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return np.where(np.isnan(a), 0.0, a).sum(axis, keepdims=keepdims)


@implements("nanmean")
def nanmean(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return nansum(a, axis, keepdims=keepdims) / np.sum(~np.isnan(a), axis, keepdims=keepdims)


@implements("quantile")
def quantile(a: Numeric, q: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    q = lift(q)
    if not np.all((q >= 0) & (q <= 1)):
        raise ValueError(f"q must be between 0 and 1, not {q}")
    rows = np.moveaxis(np.sort(gathered(lift(a), axis, keepdims)), -1, 0)
    position = q * (len(rows) - 1)
    below = position.astype(int)
    low, high = rows[below], rows[np.minimum(below + 1, len(rows) - 1)]
    result = low + (high - low) * np.reshape(position - below, q.shape + (1,) * (rows.ndim - 1))
    return np.where(np.isnan(rows[-1]), np.nan, result)  # NaN sorts last


@implements("percentile")
def percentile(a: Numeric, q: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return quantile(a, lift(q) / 100, axis, keepdims=keepdims)


@implements("median")
def median(a: Numeric, axis: Any = None, *, keepdims: bool = False) -> Numeric:
    return quantile(a, 0.5, axis, keepdims=keepdims)


@implements("cov")
def cov(
    m: Numeric, y: Numeric = None, rowvar: bool = True, bias: bool = False, ddof: Any = None
) -> Numeric:
    parts = [lift(part) for part in (m, y) if part is not None]
    rows = np.vstack([part if rowvar else part.T for part in parts])
    centred = rows - rows.mean(axis=1, keepdims=True)
    lost = ddof if ddof is not None else not bias
    return np.squeeze(centred @ centred.T / (rows.shape[1] - lost))


@implements("corrcoef")
def corrcoef(x: Numeric, y: Numeric = None, rowvar: bool = True) -> Numeric:
    covariance = np.atleast_2d(cov(x, y, rowvar))
    deviations = np.sqrt(np.diagonal(covariance))
    return np.squeeze(covariance / np.outer(deviations, deviations))
