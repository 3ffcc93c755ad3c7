"""scipy.sparse: making matrices, plain ones that meet recorded values, and solving."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.session import succeeded
from aad._adapt.stand_ins.scipy.searching import arguments, with_value
from aad._adapt.stand_ins.scipy.sparse_matrix import Sparse, is_sparse, rearranged
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]

_MODULE = "scipy.sparse"
_CLASSES = [
    f"{form}_{kind}"
    for form in ("csr", "csc", "coo", "dia", "lil", "dok")
    for kind in ("matrix", "array")
]


def _as_made_by(original: Original, matrix: Sparse) -> Sparse:
    matrix.is_array = original.__name__.endswith("_array")
    return matrix


@replaces(_MODULE, " ".join(_CLASSES))
def _matrix(original: Original, arg1: Any, /, *args: Any, **kwargs: Any) -> Sparse:
    if not isinstance(arg1, tuple):
        return _as_made_by(original, Sparse.of(arg1).copy())
    shape = original(stripped(arg1), *args, **kwargs).shape
    data = numbers(arg1[0])
    if original.__name__.startswith("dia"):
        return _as_made_by(
            original, Sparse.from_bands(np.atleast_2d(data), np.atleast_1d(arg1[1]), shape)
        )
    if len(arg1) == 2:
        rows, columns = arg1[1]
    else:
        lines = np.repeat(np.arange(len(arg1[2]) - 1), np.diff(arg1[2]))
        rows, columns = (
            (lines, arg1[1]) if original.__name__.startswith("csr") else (arg1[1], lines)
        )
    return _as_made_by(original, Sparse(rows, columns, data, shape))


@replaces(_MODULE, "kron")
def _kron(original: Original, A: Any, B: Any, format: Any = None) -> Sparse:
    a, b = Sparse.of(A), Sparse.of(B)
    (rows, columns, data), (inner_rows, inner_columns, inner_data) = a.entries(), b.entries()
    return Sparse(
        np.add.outer(rows * b.shape[0], inner_rows).ravel(),
        np.add.outer(columns * b.shape[1], inner_columns).ravel(),
        np.outer(data, inner_data).ravel(),
        np.multiply(a.shape, b.shape),
        a.is_array or b.is_array,
    )


@replaces(_MODULE, "kronsum")
def _kronsum(original: Original, A: Any, B: Any, format: Any = None) -> Any:
    within, across = np.eye(A.shape[0]), np.eye(B.shape[0])
    return _kron(original, across, A) + _kron(original, B, within)


#: How deep in lists the first argument holds its arrays or its matrices.
_DEPTHS = {"tril": 0, "triu": 0, "spdiags": 0, "bmat": 2, "block_array": 2}


@replaces(_MODULE, f"diags diags_array block_diag hstack vstack {' '.join(_DEPTHS)}")
def _arranged(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    given = arguments(original, args, kwargs)
    first, *_ = given
    depth = _DEPTHS.get(original.__name__, 1)
    if np.ndim(given.get("offsets", ())) == 0:  # one diagonal, by itself
        depth = 0
    given |= {"dtype": float} if "dtype" in given else {}
    parts = given.pop(first)
    return rearranged(lambda positions: original(_at_depth(positions, parts, depth), **given))


def _at_depth(function: Callable[[Any], Any], x: Any, depth: int) -> Any:
    return [_at_depth(function, item, depth - 1) for item in x] if depth else function(x)


@replaces(_MODULE, "issparse isspmatrix")
def _issparse(original: Original, x: Any) -> bool:
    return is_sparse(x)


def _method(name: str) -> Callable[..., Any]:
    def of_plain_matrix(original: Original, matrix: Any, /, *args: Any, **kwargs: Any) -> Any:
        return getattr(Sparse.of(matrix), name)(*args, **kwargs)

    return of_plain_matrix


def _writing(original: Original, matrix: Any, /, *args: Any, **kwargs: Any) -> None:
    """From here on, a recorded matrix takes the plain one's place."""
    getattr(succeeded(matrix, Sparse.of(matrix)), original.__name__)(*args, **kwargs)


for _class in _CLASSES:
    for _op in ("add", "radd", "sub", "rsub", "mul", "rmul", "matmul", "rmatmul", "truediv"):
        replaces(f"{_MODULE}.{_class}", f"__{_op}__")(_method(f"__{_op}__"))
    for _name in ("dot", "multiply"):
        replaces(f"{_MODULE}.{_class}", _name)(_method(_name))
    replaces(f"{_MODULE}.{_class}", "__setitem__ setdiag")(_writing)


@replaces(f"{_MODULE}.linalg", "spsolve")
def _spsolve(original: Original, A: Any, b: Any, *_: Any, **__: Any) -> Numeric:
    solution = Sparse.of(A).solve(b.toarray() if is_sparse(b) else b)
    if solution.shape[1:] == (1,):
        return solution[:, 0]
    return _sparse_like(b, solution) if is_sparse(b) else solution


def _sparse_like(other: Any, dense: Numeric) -> Sparse:
    matrix = Sparse.of(dense)
    matrix.is_array = Sparse.of(other).is_array
    return matrix


@replaces(f"{_MODULE}.linalg", "spsolve_triangular")
def _spsolve_triangular(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    given = arguments(original, args, kwargs)
    matrix = Sparse.of(given["A"])
    rows, columns, data = matrix.entries()
    is_read = rows >= columns if given["lower"] else rows <= columns
    triangle = Sparse(rows[is_read], columns[is_read], data[is_read], matrix.shape)
    if given["unit_diagonal"]:
        triangle.setdiag(1.0)
    return triangle.solve(given["b"])


@replaces(f"{_MODULE}.linalg", "cg cgs bicg bicgstab gmres lgmres minres qmr")
def _iterative(original: Original, A: Any, b: Any, *args: Any, **kwargs: Any) -> Any:
    """The value is SciPy's, and the derivatives are those of the exact solution."""
    if hasattr(A, "matvec"):
        raise refusal(f"scipy.sparse.linalg.{original.__name__} with a LinearOperator")
    found, status = original(*stripped((A, b, *args)), **stripped(kwargs))
    if status:
        raise refusal(f"scipy.sparse.linalg.{original.__name__}, where it has not converged,")
    return with_value(Sparse.of(A).solve(np.ravel(numbers(b))), found), status


@replaces(f"{_MODULE}.linalg", "expm expm_multiply")
def _exponential(original: Original, A: Any, *args: Any, **kwargs: Any) -> Any:
    from scipy.linalg import expm

    if kwargs or len(args) > 1:
        raise refusal(f"scipy.sparse.linalg.{original.__name__} with these options")
    matrix = Sparse.of(A)
    dense = invoke(expm, matrix.toarray())
    if args:
        return dense @ numbers(args[0])
    return _sparse_like(A, dense) if is_sparse(A) else dense


@replaces(f"{_MODULE}.linalg", "splu")
def _splu(original: Original, A: Any, *_: Any, **__: Any) -> Sparse:
    return Sparse.of(A).copy()


@replaces(f"{_MODULE}.linalg", "factorized")
def _factorized(original: Original, A: Any) -> Any:
    return Sparse.of(A).copy().solve


@replaces(f"{_MODULE}.linalg", "inv")
def _inv(original: Original, A: Any) -> Sparse:
    return _sparse_like(A, A.solve(np.eye(A.shape[0])))


@replaces(f"{_MODULE}.linalg.SuperLU", "solve")
def _solve_with_plain_factors(
    original: Original, factors: Any, rhs: Any, trans: str = "N"
) -> Numeric:
    matrix = (factors.L @ factors.U).tocsr()[factors.perm_r][:, factors.perm_c]
    return Sparse.of(matrix).solve(rhs, trans)
