"""np.polyfit and its family, on which np.poly1d is built. Coefficients go highest power first."""

from typing import Any

import numpy as np

from aad._kernels.spectrum import Roots
from aad._numpy.decompositions import lstsq, real_if_all_are
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.engine import lift
from aad._values.refusals import unsupported
from aad._warnings import warn_at_caller

_RANK_WARNING: Any = getattr(np.exceptions, "RankWarning", None) or vars(np)["RankWarning"]


def _coefficients(p: Numeric) -> Numeric:
    return np.atleast_1d(lift(p.coeffs if isinstance(p, np.poly1d) else p))


def _like(coefficients: Numeric, *given: Any) -> Numeric:
    return np.poly1d(coefficients) if any(isinstance(p, np.poly1d) for p in given) else coefficients


@implements("polyval")
def polyval(p: Numeric, x: Numeric) -> Numeric:
    if isinstance(x, np.poly1d):
        raise unsupported("numpy.polyval of one polynomial at another")
    x = lift(x)
    total = np.zeros(x.shape)
    for coefficient in _coefficients(p):
        total = total * x + coefficient
    return total


def _powers(x: Numeric, count: int) -> list[Numeric]:
    powers = [np.ones_like(x), x]
    while len(powers) < count:
        powers.append(powers[-1] * x)
    return powers[:count]


@implements("vander")
def vander(x: Numeric, N: int | None = None, increasing: bool = False) -> Numeric:
    if x.ndim != 1:
        raise ValueError(f"x must have one dimension, not shape {x.shape}")
    powers = _powers(x, len(x) if N is None else N)
    return np.stack(powers[:: 1 if increasing else -1], axis=1) if powers else x[:, None][:, :0]


@implements("polyfit")
def polyfit(
    x: Numeric,
    y: Numeric,
    deg: int,
    rcond: Any = None,
    full: bool = False,
    w: Numeric = None,
    cov: Any = False,
) -> Numeric:
    x, y, terms = lift(x), lift(y), int(deg) + 1
    if deg < 0:
        raise ValueError(f"deg must be at least 0, not {deg}")
    if x.ndim != 1 or not x.size or y.ndim not in (1, 2) or len(x) != len(y):
        raise TypeError(f"polyfit needs one x for each row of y, not shapes {x.shape}, {y.shape}")
    rows = np.stack(_powers(x, terms)[::-1])  # long rows are quicker than long columns
    if w is not None:
        rows, y = rows * lift(w), (y.T * lift(w)).T
    rcond = len(x) * np.finfo(float).eps if rcond is None else rcond
    # NumPy scales the columns. That decides the rank, and the answer if the rank is not full.
    lengths = np.sqrt((rows * rows).sum(1))
    basis = (rows / lengths[:, None]).T
    scaled, residuals, rank, singular = lstsq(basis, y, rcond)
    coefficients = (scaled.T / lengths).T
    if full:
        return coefficients, residuals, rank, singular, rcond
    if rank < terms:
        warn_at_caller("Polyfit may be poorly conditioned", _RANK_WARNING)
    if not cov:
        return coefficients
    if cov != "unscaled" and len(x) <= terms:
        raise ValueError("a scaled covariance needs more points than coefficients")
    variance = 1.0 if cov == "unscaled" else residuals / (len(x) - terms)
    unscaled = np.linalg.inv(basis.T @ basis) / np.outer(lengths, lengths)
    return coefficients, (unscaled if y.ndim == 1 else unscaled[..., None]) * variance


@implements("roots")
def roots(p: Numeric) -> Numeric:
    return real_if_all_are(Roots()(_coefficients(p)))


@implements("poly")
def poly(seq_of_zeros: Numeric) -> Numeric:
    zeros, result = _coefficients(seq_of_zeros), np.ones(1)
    for zero in zeros if zeros.ndim == 1 else np.linalg.eigvals(zeros):
        result = np.append(result, 0.0) - zero * np.append(0.0, result)
    return result if zeros.ndim == 1 else result.real


@implements("polyder")
def polyder(p: Numeric, m: int = 1) -> Numeric:
    if m < 0:
        raise ValueError(f"m must be at least 0, not {m}")
    result = _coefficients(p)
    for _ in range(int(m)):
        result = result[:-1] * np.arange(len(result) - 1, 0, -1)
    return _like(result, p)


@implements("polyint")
def polyint(p: Numeric, m: int = 1, k: Numeric = None) -> Numeric:
    result, constants = _coefficients(p), _coefficients(0.0 if k is None else k)
    if m < 0 or 1 < len(constants) < m:
        raise ValueError(f"m must be at least 0, with one constant k or m of them, not {m}")
    for turn in range(int(m)):
        constant = constants[turn % len(constants)]
        result = np.append(result / np.arange(len(result), 0, -1), constant)
    return _like(result, p)


def _of_one_degree(a1: Numeric, a2: Numeric) -> list[Numeric]:
    both = _coefficients(a1), _coefficients(a2)
    return [np.pad(p, (max(map(len, both)) - len(p), 0)) for p in both]


implements("polyadd")(lambda a1, a2: _like(np.add(*_of_one_degree(a1, a2)), a1, a2))
implements("polysub")(lambda a1, a2: _like(np.subtract(*_of_one_degree(a1, a2)), a1, a2))


@implements("polymul")
def polymul(a1: Numeric, a2: Numeric) -> Numeric:
    first, second = (np.poly1d(_coefficients(p)).coeffs for p in (a1, a2))
    return _like(np.convolve(first, second), a1, a2)


@implements("trim_zeros", keeps_layout=True)
def trim_zeros(filt: Numeric, trim: str = "fb") -> Numeric:
    first, last = 0, len(filt)
    while "f" in trim.lower() and first < last and filt[first] == 0:
        first += 1
    while "b" in trim.lower() and first < last and filt[last - 1] == 0:
        last -= 1
    return filt[first:last]
