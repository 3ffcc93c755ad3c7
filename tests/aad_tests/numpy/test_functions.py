"""Each expression runs unchanged on a float array and on a recorded one."""

import numpy as np
import pandas as pd
import pytest
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

import aad
from oracles import check_derivatives, on_paths

A = np.random.default_rng(3).uniform(0.5, 2.0, (3, 4))
P = np.random.default_rng(4).standard_normal((4, 4))
MASK = P[:3] > 0

STRUCTURE = """
np.mean([a[0, 0], a[1, 1]]); np.std(np.array([a[0, 0], a[1, 1], 4])); sum(a.flat)
a[1]; a[-1, 2]; a[::-1, 1::2]; a[None, ..., 0]; a[[0, 0, 2]]; a[[0, 2], [1, 1]]; a[MASK]
a[:0].sum(); a[np.ix_([0, 2], [3, 1])]; a.T; a.reshape(2, -1); a.reshape((4, 3), order='F')
a.flatten('F'); np.ravel(a); np.transpose(a[None], (2, 0, 1)); np.swapaxes(a, 0, 1)
np.moveaxis(a, 0, -1); np.rollaxis(a, 1); np.squeeze(a[:1]); np.expand_dims(a, 1)
np.broadcast_to(a[0], (2, 4)); np.copy(a); np.flip(a); np.fliplr(a); np.flipud(a)
np.roll(a, 1, axis=1); np.rot90(a); np.tile(a, 2); np.repeat(a, [1, 0, 2], axis=0)
np.take(a, [5, 1]); np.delete(a, 1, 0); np.take_along_axis(a, MASK * 1, 1); np.resize(a, (2, 7))
np.diag(a[0]); np.diag(a, 1); np.diagflat(a[:2, :2]); a.diagonal(); np.tril(a); np.triu(a, 1)
np.split(a, 3)[1]; np.array_split(a, 2)[0]; np.hsplit(a, 2)[1]; np.vsplit(a, 3)[2]
np.dsplit(a[None], 2)[0]; np.concatenate([a, P]); np.concatenate([[0.0], a[0]])
np.stack([a[0, 0], a[1, 1]]); np.stack([a, a * a], axis=-1); np.vstack([a, P[0]])
np.hstack([a[0], 1, a[1, 1]]); np.dstack([a, a]); np.column_stack([a[0], P[0]])
np.block([[a, a], [P, P]]); np.append(a, a[0, 0]); np.insert(a[0], 1, a[1, 1]); np.pad(a, 1)
np.pad(a[0], (1, 2), constant_values=(3, 4)); np.pad(a, 2, 'reflect'); np.atleast_1d(a[0, 0])
np.atleast_2d(a[0]); np.atleast_3d(a); np.broadcast_arrays(a[0], P)[0]; np.meshgrid(a[0], a[1])[1]
np.zeros_like(a) + a; np.ones_like(a, shape=4) * a; np.full_like(a, a[0, 0])
np.real(a) + np.imag(a); a.astype(float); np.where(MASK, a, 2); np.where(a > 1, a * a, -a)
np.select([a > 1.5, a > 1], [a, 2 * a], a * a); np.array([a[0, 0], a[1, 1]]) * 2
np.exp(np.array([a[0, 0], a[1, 1]])); np.array([a[0], a[1]]) @ P; np.sum([a[0, 0], a[1, 1]]); sum(a)
a.tolist()[1][2]; a.item(5); a * (a * 3).astype(int); a * np.ndim(a) * np.size(a)
"""
REDUCTIONS = """
a.sum(); a.sum(0); np.sum(a, (0, -1), keepdims=True); np.sum(a, where=MASK, initial=2)
a[0, 0].sum(); a.prod(1); np.prod(a, keepdims=True); np.prod(a[:0], 0) * a; a.mean()
np.mean(a, 1, keepdims=True); a.max(); a.min(0); np.amax(a, 1, keepdims=True)
np.max(a, where=MASK, initial=0); np.ptp(a, 0); a.std(); np.std(a, 0, ddof=1)
np.var(a, 1, keepdims=True); np.average(a, 1, a[0]); np.average(a); a.cumsum(); np.cumsum(a, 0)
a.cumprod(1); np.cumprod(a - a[0, 1]); np.maximum.accumulate(a, 1); np.add.reduce(a)
np.multiply.outer(a[0], P); np.subtract.reduce(a, 1); np.logaddexp.reduce(a); np.diff(a)
np.diff(a, 2, 0); np.diff(a, prepend=0, append=a[:, :1]); a.trace(); np.nansum(a, 0)
np.nanmean(np.where(MASK, a, np.nan)); np.median(a); np.quantile(a, [0.1, 1], 1)
np.percentile(a, 30); np.cov(a); np.corrcoef(a[0], a[1]); np.clip(a, 0.8, 1.5)
a.clip(max=a[0] + 0.01); np.clip(P, None, a[0]); P.clip(-a[0], a[1]); np.round(a, 1) + a
np.nan_to_num(a); np.sort(a); np.sort(a, 0); np.sort(a, None); np.linspace(a[0, 0], 5, 4)
np.linspace(0, a[0], 3, endpoint=False); np.polyval(a[0], a[1]); np.convolve(a[0], a[1, :2])
np.convolve(a[0, :3], a.ravel(), 'same'); np.convolve(a[0], P[0], 'valid')
np.interp(a[0], [0, 1, 1.5], [1, 3, 2]); np.interp([0, 1.1, 9], a[0].cumsum(), a[1])
np.interp(a[2] * 3, a[0].cumsum(), a[1], left=a[0, 0], right=7)
np.interp(a[0, 0], [0, 3], a[1, :2]); a * np.count_nonzero(a > 1)
a * np.isclose(a, a[0, 0] + 1e-2, atol=0.1); a * np.any(a > 1, 0) * np.all(a)
"""
PRODUCTS = """
a @ P; P @ a.T; a[0] @ a[1]; a @ a[0]; a[:, 0] @ a; a.dot(a.T); np.dot(a[0, 0], a); a[:, None] @ P
np.stack([a, a * a]) @ np.stack([P, P.T]); a @ np.stack([a.T, P[:, :3]])
np.dot(a, np.stack([P, P])); np.tile(a, (5, 4)) @ np.tile(a.T, (4, 5)); a[:, :0] @ a[:0] + a
np.inner(a, a); np.vdot(a, a); np.outer(a[0], a); np.kron(a[:2], P[0]); np.tensordot(a, a)
np.tensordot(a, P, ([1], [0])); np.tensordot(a[0], a, 0); np.linalg.multi_dot([a, P, a.T])
np.einsum('ij,kj->ik', a, a); np.einsum('ij,ij', a, a); np.einsum('ii', a[:, :3])
np.einsum('ii->i', a[:, 1:]); np.einsum('ji', a); np.einsum('ij,ij->i', a, a)
np.einsum('i,ij,j', a[0], P, a[1]); np.einsum('ij->', a); np.einsum('...j,jk->...k', a, P)
np.einsum('...i,...i', a[None], a[:, None]); np.einsum(',i', a[0, 0], a[1])
np.einsum('ij,jk,kl->li', P, P, a.T); np.einsum('ij,kl->ik', a, a, optimize=True)
"""
MATRICES = """
np.linalg.solve(a[:, :3], a[:, 3]); np.linalg.solve(P, a.T); np.linalg.solve(a[:, 1:], P[:3])
np.linalg.solve(np.stack([a[:, :3], a[:, 1:]]), a[None]); np.linalg.inv(a[:, :3])
np.linalg.det(a[:, 1:]); np.linalg.det(a.reshape(3, 2, 2)); np.linalg.slogdet(a[:, :3])[1]
np.linalg.cholesky(a @ a.T); np.linalg.cholesky(a[:, :3] + 4 * np.eye(3))
np.linalg.cholesky(a.reshape(3, 2, 2) + 3 * np.eye(2)); np.linalg.eigh(a[:, :3])[0]
np.linalg.eigh(a[:, :3], 'U')[1] ** 2; np.linalg.eigvalsh(a.reshape(3, 2, 2))
np.linalg.matrix_power(a[:, :3], 3); np.linalg.matrix_power(a[:, :3], -1); np.linalg.norm(a)
np.linalg.norm(a, axis=1, keepdims=True); np.linalg.norm(a[0], 1); np.linalg.norm(a, 3, 0)
np.linalg.norm(a[0], np.inf); np.linalg.norm(a, 1); np.linalg.norm(a, -np.inf); np.linalg.norm(a, 2)
"""
GRIDS = """
np.gradient(a[0]); np.gradient(a, a[0, 0])[0]; np.gradient(a, a[0].cumsum(), axis=1, edge_order=2)
np.logspace(a[0, 0], 1, 3); np.geomspace(a[0], 5, 3, axis=1); np.ediff1d(a, 1, a[0]); np.sinc(a)
np.sinc(a - A); np.vander(a[0], 3); np.vander(a[0], 1, True); np.polyder(a[0], 2); np.poly(a[0])
np.polyint(a[0], 2, [1, a[1, 1]]); np.polyadd(a[0], [1, 2]); np.polysub([1], a[0])
np.correlate(a[0], a[1, :2]); np.correlate(a[0, :2], a[1], 'same'); np.cross(a[:, 0], a[:, 1])
np.compress([1, 0, 1], a, 0); np.extract(MASK, a); np.choose(MASK * 1, [a, 2.0]); a * np.fix(3 * a)
np.apply_along_axis(np.cumsum, 0, a); np.apply_along_axis(lambda r, k: r[0] * k, 1, a, 2)
np.bincount([0, 2, 2, 0], a[0]); np.piecewise(a, [MASK], [np.exp, 2]); a * np.isposinf(a)
np.lib.stride_tricks.sliding_window_view(a, 2, 1); np.nanstd(np.where(MASK, np.nan, a), ddof=1)
np.nanmax(np.where(MASK, np.nan, a)); np.nancumprod(np.where(MASK, np.nan, a), 1)
"""
DECOMPOSITIONS = """
np.linalg.lstsq(a.T, P, None)[0]; np.linalg.lstsq(a.T, a[0] ** 2, None)[1]; np.linalg.pinv(a)
np.linalg.lstsq(a, a[:, 0] ** 2, None)[0]; np.linalg.lstsq(P[:, :2], a[0], None)[0]
np.linalg.lstsq(a.T, P[0], None)[3]; np.linalg.lstsq(np.vstack([a[:2], 2 * a[0]]).T, a[2], None)[0]
np.linalg.pinv(np.outer(a[0], a[:, 1]), 1e-12); np.linalg.pinv(a[:, :3], hermitian=True)
np.linalg.pinv(a.reshape(2, 3, 2)); np.vstack(np.linalg.qr(a.T)); np.hstack(np.linalg.qr(a))
np.vstack(np.linalg.svd(a.T, False)); np.linalg.svd(a, False)[2]; np.linalg.svd(a[:, 1:])[0]
np.linalg.svd(a, compute_uv=False); np.linalg.norm(a, 'nuc'); np.linalg.cond(a)
np.vstack(np.linalg.eig(a[:, :3] + np.diag([9, 3, 6]))); np.linalg.cond(a[:, 1:], 1)
np.linalg.eigvals(a[:2, :2] * [[1, -4], [4, 1]]).imag; a * np.linalg.matrix_rank(a)
np.polyfit(a[0].cumsum(), a[1], 2); np.polyfit(P[0], a.T, 1, w=a[2]); np.roots(a[0]).imag
np.polyfit(a[0].cumsum(), a[1], 1, cov=True)[1]; np.roots([a[0, 0], 4, -a[0, 1]])
np.roots(a[0]).real
np.poly1d(a[0])(a[1]); np.poly1d(a[0]).deriv()(2.0); (np.poly1d(a[0]) * np.poly1d([1, 2]))(a[1])
np.polymul(a[0], a[1]); np.polynomial.polynomial.polyval(a[0], a[1]); np.i0(a); np.unique(a)
np.union1d(a[0], [1, 1]); np.partition(a, 1)[:, 1]; a * np.digitize(a, [1.5, 1]); a * np.isin(a, 1)
np.nanmedian(np.where(MASK, np.nan, a), 1); np.nanpercentile(np.where(MASK, np.nan, a), [5, 60])
np.take_along_axis(a, np.argpartition(a, 1), 1)[:, 1]; a * np.nanargmin(a)
"""
NEEDING_ONE_ORDER = """
a[a > 1]; a.ravel()[a.argmax()]; a[a.argmin(0), range(4)]; a[0][np.argsort(a[1])]
a[np.nonzero(a - 1)]; a[np.where(a > 1)]; a[0][np.searchsorted(a[0].cumsum(), a[1])]
a * int(a[0, 0] * 9) * round(a[1, 1]); max(a[0]); sorted(a[1])[1]
a * np.allclose(a, a) * np.array_equal(a, a)
"""


def cases(*groups):
    return [
        code.strip()
        for text in groups
        for line in text.strip().splitlines()
        for code in line.split(";")
    ]


def function_of(code):
    return eval(f"lambda a: {code}")


@pytest.mark.parametrize(
    "code",
    cases(STRUCTURE, REDUCTIONS, PRODUCTS, MATRICES, GRIDS, DECOMPOSITIONS, NEEDING_ONE_ORDER),
)
def test_value_and_derivatives(code):
    check_derivatives(function_of(code), A, step=2e-5)


@pytest.mark.parametrize(
    "code", [*cases(STRUCTURE, REDUCTIONS, PRODUCTS, GRIDS), "np.linalg.solve(P, a.T)"]
)
def test_the_same_code_runs_on_a_path(code):
    points = np.stack([A, A[::-1] * 1.1, A[:, ::-1] * 0.9], axis=-1)
    f = function_of(code)
    expected = np.stack([f(points[..., k]) for k in range(3)], axis=-1)
    assert_allclose(on_paths(f, points), expected, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("code", cases(NEEDING_ONE_ORDER))
def test_code_that_needs_one_order_is_refused_on_a_path(code):
    with pytest.raises(aad.PathDependenceError, match=r"aad\.where"):
        on_paths(function_of(code), A[..., None])


@pytest.mark.parametrize("code", cases(REDUCTIONS, MATRICES, DECOMPOSITIONS, NEEDING_ONE_ORDER))
def test_a_recording_is_never_frozen(code):
    f = function_of(code)
    recording = aad.record(f, A, rerecord=True)
    for a in A * 1.001, A[::-1], A[:, ::-1] * 0.9:
        assert_allclose(recording(a), f(a), rtol=1e-10, atol=1e-13)


def test_names_that_differ_between_numpy_versions():
    integrate = vars(np).get("trapezoid") or np.trapz
    check_derivatives(lambda a: integrate(a, a[0].cumsum()) + integrate(a, dx=a[0, 0]), A)
    if "vecdot" in vars(np):
        check_derivatives(lambda a: np.vecdot(a, a[0]) + np.unstack(a, axis=1)[0], A)
    if "matvec" in vars(np):
        check_derivatives(lambda a: np.vecmat(np.matvec(a, a[0]), a), A)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (np.linalg.svd, "numpy.linalg.svd.*full_matrices=False"),
        (np.histogram, "numpy.histogram"),
        (scipy.special.airy, "scipy.special.airy"),
        (lambda a: np.add.reduceat(a, [0]), "add.reduceat"),
        (lambda a: np.interp(a, [0, 1], [0, 1], period=1), "numpy.interp.*period"),
        (lambda a: np.pad(a, 1, "mean"), "numpy.pad"),
        (lambda a: np.cov(a, fweights=[1, 2, 1, 1]), "fweights"),
    ],
)
def test_an_unsupported_function_is_named(call, name):
    with pytest.raises(aad.UnsupportedError, match=name) as refusal:
        call(aad.Tape().input(A))
    assert f"{__file__}, line " in str(refusal.value)


@pytest.mark.parametrize(
    "x", [[1, 2], np.array([1, 2]), np.array([1, 2], np.float32), pd.Series([1, 2], ["p", "q"])]
)
def test_other_kinds_of_input_are_accepted(x):
    assert_array_equal(aad.grad(lambda v: (v / 4 * v).sum())(x), [0.5, 1])
    assert_array_equal(aad.grad(lambda v: (x * v + v * x).sum() + x @ v)([5.0, 6.0]), [3, 6])


def test_a_series_keeps_its_labels():
    spot = pd.Series([1.0, 2.0], ["p", "q"])
    assert aad.grad(lambda s: s @ s)(spot)["q"] == 4
    assert aad.greeks(lambda spot: spot @ spot, {"spot": spot}).greeks["spot"]["p"] == 2


def test_aad_s_own_functions_take_lists_and_object_arrays():
    def f(x):
        matrix = np.array([[1, x[0]], [x[0], 2]])
        values, vectors = aad.linalg.eigh(matrix)
        parts = aad.linalg.cholesky(matrix), aad.linalg.inv([[1, x[1]], [0, 1]]), vectors**2
        numbers = aad.linalg.det(matrix) + aad.linalg.norm([x[0], 1]) + aad.exp([x[1], 1]) * values
        return (
            sum(parts) + numbers + aad.linalg.solve(matrix, [x[1], 1]) + aad.maximum([x[0], 2], 0)
        )

    check_derivatives(f, [0.3, 0.7])
