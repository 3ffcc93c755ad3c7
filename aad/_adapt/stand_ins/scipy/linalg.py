"""scipy.linalg, in terms of the recorded functions of np.linalg."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, moves, numbers, stripped
from aad._adapt.opaque import agrees
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import arguments, without_rule
from aad._adapt.stand_ins.scipy.sparse_matrix import Sparse, rearranged
from aad._adapt.table import replaces
from aad._kernels.tridiagonal import solve_tridiagonal
from aad._types import Numeric

Original = Callable[..., Any]

_MODULE = "scipy.linalg"
_TAYLOR_TERMS = 14  # enough for a matrix of norm 1/2


def _symmetric(a: Numeric, lower: bool) -> Numeric:
    """The matrix that LAPACK sees when it reads one triangle."""
    half = np.tril(a) if lower else np.triu(a).T
    return half + np.tril(half, -1).T


@replaces(_MODULE, "solve")
def _solve(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    given = arguments(original, args, kwargs)
    a, kind = numbers(given["a"]), given["assume_a"] or "gen"
    if kind[:3] in ("sym", "her", "pos"):
        a = _symmetric(a, given["lower"])
    elif kind[:3] != "gen":
        reach = {"dia": (0, 0), "tri": (1, 1), "upp": (0, len(a)), "low": (len(a), 0)}
        below, above = reach.get(kind[:3], (len(a), len(a)))
        a = np.triu(np.tril(a, above), -below)
    return np.linalg.solve(a.T if given["transposed"] else a, numbers(given["b"]))


@replaces(_MODULE, "solve_triangular")
def _solve_triangular(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    given = arguments(original, args, kwargs)
    a = numbers(given["a"])
    a = np.tril(a) if given["lower"] else np.triu(a)
    a = np.where(np.eye(len(a), dtype=bool), 1.0, a) if given["unit_diagonal"] else a
    return np.linalg.solve(a if given["trans"] in (0, "N") else a.T, numbers(given["b"]))


@replaces(_MODULE, "solve_banded")
def _solve_banded(original: Original, l_and_u: Any, ab: Any, b: Any, *_: Any, **__: Any) -> Numeric:
    (below, above), ab, b = l_and_u, numbers(ab), numbers(b)
    if len(ab) != below + above + 1 or ab.shape[1] != len(b):
        original(l_and_u, stripped(ab), stripped(b))  # which says what is wrong
    if (below, above) == (1, 1):
        return solve_tridiagonal(ab[2, :-1], ab[1], ab[0, 1:], b.T).T
    return Sparse.from_bands(ab, range(above, -below - 1, -1), (len(b), len(b))).solve(b)


@replaces(_MODULE, "solveh_banded")
def _solveh_banded(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    original(*stripped(args), **stripped(kwargs))  # for SciPy's checks
    given = arguments(original, args, kwargs)
    ab, b = numbers(given["ab"]), numbers(given["b"])
    offsets = range(0, -len(ab), -1) if given["lower"] else range(len(ab) - 1, -1, -1)
    half = Sparse.from_bands(ab, offsets, (len(b), len(b)))
    whole = half + half.T
    whole.setdiag(half.diagonal())
    return whole.solve(b)


@replaces(f"{_MODULE}.lapack", "dgtsv")
def _dgtsv(original: Original, dl: Any, d: Any, du: Any, b: Any, *_: Any, **__: Any) -> Any:
    *factors, _solution, status = original(*stripped((dl, d, du, b)))
    x = solve_tridiagonal(numbers(dl), numbers(d), numbers(du), numbers(b).T).T
    return *(without_rule(factor, x) for factor in factors), x, status


@replaces(_MODULE, "solve_toeplitz")
def _solve_toeplitz(original: Original, c_or_cr: Any, b: Any, *_: Any, **__: Any) -> Numeric:
    from scipy.linalg import toeplitz

    edges = c_or_cr if isinstance(c_or_cr, tuple) else (c_or_cr,)
    return np.linalg.solve(_arranged(toeplitz, *edges), numbers(b))


@replaces(_MODULE, "cholesky cho_factor")
def _cholesky(original: Original, a: Any, lower: bool = False, *_: Any, **__: Any) -> Any:
    a = numbers(a)
    factor = np.linalg.cholesky(a) if lower else np.linalg.cholesky(a.T).T
    return factor if original.__name__ == "cholesky" else (factor, lower)


@replaces(_MODULE, "cho_solve")
def _cho_solve(original: Original, c_and_lower: Any, b: Any, *_: Any, **__: Any) -> Numeric:
    c, lower = c_and_lower
    factor = np.tril(numbers(c)) if lower else np.triu(numbers(c)).T
    return np.linalg.solve(factor.T, np.linalg.solve(factor, numbers(b)))


class Factors(Holder):
    """What lu_factor gives in the place of its packed matrix. Only lu_solve can read it."""

    def __init__(self, inverse: Numeric) -> None:
        self.inverse = inverse


@replaces(_MODULE, "lu_factor")
def _lu_factor(original: Original, a: Any, *_: Any, **__: Any) -> Any:
    return Factors(np.linalg.inv(numbers(a))), original(stripped(a))[1]


@replaces(_MODULE, "lu_solve")
def _lu_solve(
    original: Original, lu_and_piv: Any, b: Any, trans: int = 0, *_: Any, **__: Any
) -> Any:
    factors, pivots = lu_and_piv
    if isinstance(factors, Factors):
        inverse = factors.inverse
    else:
        inverse = original(lu_and_piv, np.eye(len(pivots)))
    return (inverse.T if trans else inverse) @ numbers(b)


@replaces(_MODULE, "lu")
def _lu(original: Original, a: Any, permute_l: bool = False, *_: Any, **options: Any) -> Any:
    """Gaussian elimination, with the plain call's pivots."""
    if options.get("p_indices"):
        raise refusal("scipy.linalg.lu with p_indices=")
    permutation = original(stripped(a))[0]
    rest = permutation.T @ numbers(a)
    columns, rows = [], []
    for k in range(min(rest.shape)):
        multipliers = rest[:, 0] / rest[0, 0]
        columns.append(np.append(np.zeros(k), multipliers))
        rows.append(np.append(np.zeros(k), rest[0]))
        rest = rest[1:, 1:] - np.outer(multipliers[1:], rest[0, 1:])
    lower, upper = np.stack(columns, axis=1), np.stack(rows)
    return (permutation @ lower, upper) if permute_l else (permutation, lower, upper)


@replaces(_MODULE, "inv det")
def _as_numpy(original: Original, a: Any, *_: Any, **__: Any) -> Numeric:
    return getattr(np.linalg, original.__name__)(numbers(a))


@replaces(_MODULE, "pinv svd qr eig eigvals")
def _as_numpy_if_it_agrees(original: Original, a: Any, *args: Any, **options: Any) -> Any:
    """The two libraries differ in their defaults, and may differ in the signs of vectors."""
    name, a = original.__name__, numbers(a)
    expected = original(stripped(a), *stripped(args), **stripped(options))
    shared = {key: options[key] for key in options.keys() & {"full_matrices", "compute_uv"}}
    if name == "qr" and options.get("mode") != "economic" and len(a) > a.shape[1]:
        shared["mode"] = "complete"
    result = getattr(np.linalg, name)(a, **shared)
    if name.startswith("eig"):  # SciPy's eigenvalues are always complex
        result = (result[0] + 0j, result[1]) if name == "eig" else result + 0j
    if moves(args, options) or not agrees(stripped(result), expected):
        raise refusal(f"scipy.linalg.{name} with these arguments")
    return result


@replaces(_MODULE, "norm")
def _norm(
    original: Original, a: Any, ord: Any = None, axis: Any = None, keepdims: bool = False, **_: Any
) -> Numeric:
    return np.linalg.norm(numbers(a), ord, axis, keepdims)


@replaces(_MODULE, "lstsq")
def _lstsq(original: Original, a: Any, b: Any, cond: Any = None, *_: Any, **__: Any) -> Any:
    return np.linalg.lstsq(numbers(a), numbers(b), rcond=-1 if cond is None else cond)


@replaces(_MODULE, "eigh eigvalsh")
def _eigh(original: Original, a: Any, *args: Any, lower: bool = True, **options: Any) -> Any:
    if args or options.keys() - {"eigvals_only", "check_finite", "overwrite_a"}:
        raise refusal(f"scipy.linalg.{original.__name__} with these options")
    values, vectors = np.linalg.eigh(_symmetric(numbers(a), lower))
    if original.__name__ == "eigvalsh" or options.get("eigvals_only"):
        return values
    expected = original(stripped(a), lower=lower)[1]  # whose signs may differ
    return values, vectors * np.sign(np.sum(stripped(vectors) * expected, axis=0))


@replaces(_MODULE, "expm")
def _expm(original: Original, A: Any) -> Numeric:
    """Taylor's series of a matrix made small by halving, and then as many squarings."""
    a = numbers(A)
    size = np.abs(stripped(a)).sum(axis=-1).max()
    halvings = max(0, math.ceil(math.log2(size)) + 1) if 0 < size < np.inf else 0
    small, identity = a / 2.0**halvings, np.eye(a.shape[-1])
    excess = small / _TAYLOR_TERMS  # the exponential less the identity, which keeps more digits
    for k in range(_TAYLOR_TERMS - 1, 0, -1):
        excess = small @ (identity + excess) / k
    for _ in range(halvings):
        excess = 2 * excess + excess @ excess
    return identity + excess


@replaces(_MODULE, "toeplitz circulant hankel block_diag")
def _arranged(original: Original, /, *args: Any) -> Numeric:
    return rearranged(lambda positions: original(*map(positions, args)))
