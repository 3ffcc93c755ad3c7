"""Dot and matrix products, and einsum. All of them come down to `matmul`."""

import math
import string
from collections import Counter
from typing import Any

import numpy as np

from aad._kernels.product import MatrixProduct
from aad._numpy.complex_math import bilinear
from aad._numpy.registry import engine_for, implements, store
from aad._types import Numeric
from aad._values.complex import is_complex, lift_any
from aad._values.engine import engine_of, is_large, is_random, lift
from aad._values.refusals import unsupported

_BLAS_FROM = 2000  # multiplications; below this, a kernel's overhead is not repaid


def _matrix_product(a: Numeric, b: Numeric) -> Numeric:
    """For stacks of matrices with the same leading shape."""
    *stack, rows, inner = a.shape
    columns = b.shape[-1]
    results = math.prod(stack) * rows * columns
    if not results * inner:
        return np.zeros_like(a if engine_of([a]) else b, shape=(*stack, rows, columns))
    has_many = results > 1 or is_large(a) or is_large(b)
    if (stack or (has_many and results * inner >= _BLAS_FROM)) and not is_random(a, b):
        return MatrixProduct()(a, b)
    engine = engine_for(a, b)
    left, right = engine.contents(a), np.swapaxes(engine.contents(b), -1, -2)
    cells = np.stack([engine.dots(left[k], right[k]) for k in np.ndindex(*stack)])
    return engine.wrap(cells.reshape(*stack, rows, columns))


@implements("linalg.matmul", keeps_layout=True)
def matmul(a: Numeric, b: Numeric) -> Numeric:
    a, b = lift_any(a), lift_any(b)
    if not engine_of([a, b]):
        return a @ b
    if is_complex(a) or is_complex(b):
        return bilinear(matmul, a, b)
    if not a.ndim or not b.ndim or a.shape[-1] != b.shape[-min(2, b.ndim)]:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit a matrix product")
    left, right = a[None] if a.ndim == 1 else a, b[:, None] if b.ndim == 1 else b
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    if right.ndim == 2:
        left = left.reshape(math.prod(left.shape[:-1]), left.shape[-1])
    else:
        left, right = (np.broadcast_to(x, stack + x.shape[-2:]) for x in (left, right))
    shape = stack + a.shape[-2:-1] + (b.shape[-1:] if b.ndim > 1 else ())
    return _matrix_product(left, right).reshape(shape)


@implements("linalg.vecdot")
def vecdot(a: Numeric, b: Numeric, axis: int = -1) -> Numeric:
    a, b = np.moveaxis(lift_any(a).conj(), axis, -1), np.moveaxis(lift_any(b), axis, -1)
    return matmul(a[..., None, :], b[..., None])[..., 0, 0]


@implements("tensordot", "linalg.tensordot", keeps_layout=True)
def tensordot(a: Numeric, b: Numeric, axes: Any = 2) -> Numeric:
    a, b = lift(a), lift(b)
    own, other = axes if isinstance(axes, list | tuple) else (range(-axes, 0), range(axes))
    n = np.size(own)
    a, b = np.moveaxis(a, own, range(-n, 0)), np.moveaxis(b, other, range(n))
    outer, inner, rest = a.shape[: a.ndim - n], a.shape[a.ndim - n :], b.shape[n:]
    if inner != b.shape[:n]:
        raise ValueError(f"axes of sizes {inner} and {b.shape[:n]} cannot be summed together")
    rows, length, columns = map(math.prod, (outer, inner, rest))
    return matmul(a.reshape(rows, length), b.reshape(length, columns)).reshape(outer + rest)


@implements("dot", keeps_layout=True)
def dot(a: Numeric, b: Numeric, out: Any = None) -> Numeric:
    a, b = lift(a), lift(b)
    if not a.ndim or not b.ndim:
        return store(out, a * b)
    return store(out, matmul(a, b) if b.ndim <= 2 else tensordot(a, b, (-1, -2)))


@implements("inner", keeps_layout=True)
def inner(a: Numeric, b: Numeric) -> Numeric:
    return tensordot(a, b, (-1, -1)) if np.ndim(a) and np.ndim(b) else lift(a) * lift(b)


@implements("vdot")
def vdot(a: Numeric, b: Numeric) -> Numeric:
    return matmul(lift(a).conj().ravel(), lift(b).ravel())


@implements("outer", "linalg.outer", keeps_layout=True)
def outer(a: Numeric, b: Numeric) -> Numeric:
    return lift(a).reshape(-1, 1) * lift(b).ravel()


@implements("kron", keeps_layout=True)
def kron(a: Numeric, b: Numeric) -> Numeric:
    a, b = lift(a), lift(b)
    first = np.kron(np.arange(a.size).reshape(a.shape), np.ones(b.shape, dtype=int))
    second = np.kron(np.ones(a.shape, dtype=int), np.arange(b.size).reshape(b.shape))
    return a.ravel()[first] * b.ravel()[second]


@implements("linalg.multi_dot", keeps_layout=True)
def multi_dot(arrays: Any) -> Numeric:
    product, *others = arrays
    for other in others:
        product = matmul(product, other)
    return product


Term = tuple[Numeric, str]  # an array, and a letter for each of its axes


def _parse(subscripts: str, operands: list[Numeric]) -> tuple[list[Term], str]:
    """Spells out `...` and an implicit result."""
    # NumPy checks the subscripts against empty stand-ins of the operands.
    np.einsum(subscripts, *(np.zeros((0,) * x.ndim) for x in operands))
    given, arrow, result = subscripts.replace(" ", "").partition("->")
    spare = "".join(letter for letter in string.ascii_letters if letter not in subscripts)
    terms, widest = [], 0
    for x, letters in zip(operands, given.split(","), strict=True):
        hidden = x.ndim - len(letters.replace("...", ""))
        terms.append((x, letters.replace("...", spare[:hidden][::-1])))
        widest = max(widest, hidden)
    if not arrow:
        counts = Counter(filter(str.isalpha, given))
        result = "..." + "".join(sorted(letter for letter, n in counts.items() if n == 1))
    return terms, result.replace("...", spare[:widest][::-1])


def _arranged(term: Term, letters: str) -> Numeric:
    """Takes diagonals, sums out the axes that are not in `letters`, and orders the rest."""
    x, own = term
    dropped = "".join(dict.fromkeys(letter for letter in own if letter not in letters))
    if is_large(x) and len(own) == len(letters + dropped):
        x = x.transpose([own.index(letter) for letter in letters + dropped])
    else:
        positions = np.einsum(f"{own}->{letters}{dropped}", np.arange(x.size).reshape(x.shape))
        x = x.ravel()[positions]
    return x.sum(tuple(range(len(letters), x.ndim))) if dropped else x


def _contracted(first: Term, second: Term, needed: str) -> Term:
    a, b = dict.fromkeys(first[1]), dict.fromkeys(second[1])
    batch = "".join(c for c in a if c in b and c in needed)
    summed = "".join(c for c in a if c in b and c not in needed)
    rows = "".join(c for c in a if c not in b and c in needed)
    columns = "".join(c for c in b if c not in a and c in needed)
    left, right = (
        _arranged(first, batch + rows + summed),
        _arranged(second, batch + summed + columns),
    )
    size = dict(
        zip(batch + rows + summed + batch + summed + columns, left.shape + right.shape, strict=True)
    )

    def grouped(x: Numeric, *groups: str) -> Numeric:
        return x.reshape([math.prod(size[c] for c in group) for group in groups])

    product = matmul(grouped(left, batch, rows, summed), grouped(right, batch, summed, columns))
    return product.reshape([size[c] for c in batch + rows + columns]), batch + rows + columns


@implements("einsum")
def einsum(subscripts: Any, *operands: Numeric, optimize: Any = False) -> Numeric:
    if not isinstance(subscripts, str):
        raise unsupported("numpy.einsum with lists of axes in place of a string")
    terms, result = _parse(subscripts, [lift(x) for x in operands])
    size: dict[str, int] = {}
    for x, letters in terms:
        for letter, n in zip(letters, x.shape, strict=True):
            size[letter] = np.broadcast_shapes((size.get(letter, 1),), (n,))[0]
    term, *others = ((np.broadcast_to(x, [size[c] for c in own]), own) for x, own in terms)
    for k, other in enumerate(others):
        term = _contracted(term, other, result + "".join(own for _, own in others[k + 1 :]))
    arranged = _arranged(term, result)
    return arranged.copy() if is_large(arranged) else arranged  # not a read-only view
