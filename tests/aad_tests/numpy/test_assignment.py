"""Writing into arrays, with NumPy's aliasing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
from oracles import check_derivatives, on_paths

A = np.random.default_rng(5).uniform(0.5, 1.5, (3, 3))
MASK = np.array([[1, 0, 1], [0, 0, 1], [1, 0, 0]], dtype=bool)

#: Statements on three 3 by 3 arrays. All are smooth, so any sequence of them can be checked.
STATEMENTS = [
    "b = a",
    "b = a.T",
    "c = b[::-1]",
    "c = a.copy()",
    "a, c = c, a",
    "b = b.reshape(9).reshape(3, 3)",
    "b = a[[2, 0, 0]]",
    "a += b",
    "a -= 0.5 * c[0]",
    "b *= np.cos(c)",
    "c /= 2 + b * b",
    "a **= 1",
    "a[0] = b[:, 1]",
    "a[1:] = a[:-1]",
    "a[:, :2] += a[:, 1:]",
    "b[1, 1] = c[0, 2] * a[2, 2]",
    "b[1, 1] += 1",
    "c[MASK] = a[MASK.T]",
    "c[MASK] *= 0.3",
    "c[[0, 0], [1, 1]] += b[0, :2]",
    "a[..., 0] = 0.7",
    "a[2] = [b[0, 0], 1.0, c[1, 1]]",
    "b[0].fill(a[1, 2])",
    "for row in a: row *= c[0, 0]",
    "x = a[0, 0]; x += 1; b[2, 2] = x",
    "np.add(a, b, out=c)",
    "np.multiply(a, c.T, out=a, where=MASK)",
    "np.sin(b, b)",
    "np.exp(A, out=c)",
    "np.sum(a, axis=0, out=b[1])",
    "np.cumsum(a, 1, out=c)",
    "np.clip(a, -50, 50, out=b)",
    "np.matmul(a, b / 3, out=c)",
    "np.add.at(a, ([0, 0, 1], [1, 1, 2]), b[0].copy())",
    "np.fill_diagonal(b, c[0].copy())",
    "np.copyto(a, c, where=MASK)",
    "np.put(c, [0, 4], a[0, :2].copy())",
    "a = np.tanh(a @ b)",
    "b = np.einsum('ij,kj->ik', np.sin(b), c) / 3",
    "c = np.where(MASK, a, np.cumprod(np.cos(c), 0))",
    "c = np.zeros_like(a); c[1] = b.mean(0)",
    "a = np.sqrt(1 + a * a) - np.diff(b, prepend=0)",
]


def program(statements):
    code = compile("\n".join(statements), "<program>", "exec")

    def f(a):
        names = {"np": np, "A": A, "MASK": MASK, "a": a.copy(), "b": np.sin(a), "c": a * a}
        exec(code, names)
        return np.stack([names[name] for name in "abc"])

    return f


@pytest.mark.parametrize("statement", STATEMENTS)
def test_one_statement(statement):
    check_derivatives(program([statement]), A)


@settings(max_examples=120)
@given(st.lists(st.sampled_from(STATEMENTS), min_size=2, max_size=8))
def test_random_programs_agree_on_floats_on_the_tape_and_in_the_replay(statements):
    f = program(statements)
    check_derivatives(f, A, tolerance=1e-6, second=False)

    def total(a):
        return np.sum(f(a) * A)

    def replayed(a):
        return aad.expectation(lambda z: total(a + 0 * z), (), paths=2, bins=2)

    value, gradient = aad.value_and_grad(replayed)(A)
    assert value == pytest.approx(total(A), rel=1e-11, abs=1e-11)
    assert_allclose(gradient, aad.grad(total)(A), rtol=1e-10, atol=1e-10)
    assert aad.jvp(replayed, A, A)[1] == pytest.approx(np.sum(gradient * A), rel=1e-9, abs=1e-9)


def test_masks_from_comparisons_and_sorting_in_place():
    def f(a):
        a = a.copy()
        a[a < 1] = 0.25
        a.sort()
        return a

    check_derivatives(f, A)
    assert_allclose(on_paths(f, A[..., None])[..., 0], f(A))


def test_zeros_holds_recorded_values_and_is_plain_otherwise():
    def f(x):
        path = aad.ones(4)
        for k in range(1, 4):
            path[k] = path[k - 1] * x + aad.zeros(())
        return path[-1]

    assert aad.value_and_grad(f)(2.0) == (8, 12)
    assert type(aad.zeros((2, 3))) is np.ndarray
    assert f(2.0) == 8


def test_asarray_cannot_be_written_to_because_it_is_no_view():
    v = aad.Tape().input([1.0, 2.0])
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(v)[0] = 5
    copy = np.array(v)
    copy[0] = 5
    assert v.value[0] == 1


def test_shapes_are_checked_as_numpy_checks_them():
    v = aad.Tape().input([1.0, 2.0])
    with pytest.raises(ValueError, match="does not fit"):
        v += np.ones((1, 2))
    with pytest.raises(ValueError, match="read-only"):
        np.broadcast_to(v, (2, 2))[0] = 1
    with pytest.raises(IndexError):
        v[2]
    with pytest.raises(IndexError, match="integer or a mask"):
        v[v[0]]
