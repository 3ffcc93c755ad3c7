"""Each stand-in against the library's own function: its value, and differences of it."""

import cmath
import math

import numpy as np
import pytest
from scipy import fft, integrate, interpolate, linalg, optimize, signal, sparse, special, stats
from scipy.sparse import linalg as sparse_linalg

import aad

X = np.array([0.31, 0.74, 1.2, 1.45, 2.3, 2.9])
AT = np.array([0.1, 0.9, 2.0, 3.4])


def curve(x):
    return np.sin(2 * x[::-1]) + x


def matrix(x):
    return np.outer(x[:3], x[3:]) / 5 + np.diag(x[3:]) * [1, -1, 1]


def definite(x):
    """Only its lower triangle is that of a positive definite matrix."""
    return np.tril(matrix(x) @ matrix(x).T) + np.triu(np.ones((3, 3)), 1) * x[0]


def rng():
    return np.random.default_rng(5)


def legacy():
    return np.random.RandomState(5)


def twice(generator, name, *args, **kwargs):
    """The draws that follow must be the plain call's too."""
    return np.append(getattr(generator, name)(*args, **kwargs), generator.random())


def banded(x):
    return sparse.diags([x[:4], 4 + x, x[1:]], [-2, 0, 1], format="csr")


def rmse(x):
    """It is zero at the fit, where it has a kink."""
    return lambda p: np.sqrt(np.mean((p[0] * AT + p[1] ** 3 - x[0] * AT - x[1]) ** 2))


def bowl(x):
    return lambda p: np.cosh(p[0] - x[0]) + (p[1] - x[1] * p[0]) ** 2


def polished(f, start):
    return optimize.fmin(f, start, xtol=1e-13, ftol=1e-16, maxfun=5000, maxiter=5000, disp=False)


CALLS = {
    "unchecked cdf": lambda x: [stats.ncx2._sf(x[4], x[5], x[1]), stats.norm._ppf(x[0])],
    "laguerre rule": lambda x: np.hstack(special.roots_genlaguerre(5, x[1], mu=True)),
    "factorial": lambda x: special.factorial(x) + special.factorial(x[1]),
    "describe": lambda x: np.hstack(stats.describe(curve(x), ddof=0)),
    "zscore": lambda x: stats.zscore(matrix(x), axis=1, ddof=1),
    "cosine transforms": lambda x: fft.dct(matrix(x), axis=0) + fft.idst(matrix(x), 1),
    "lfilter": lambda x: signal.lfilter(x[:2], [2, -x[2], x[0]], matrix(x)),
    "pinv and svd": lambda x: linalg.pinv(matrix(x)[:2]) * linalg.svd(matrix(x))[1][:2],
    "qr": lambda x: linalg.qr(matrix(x)[:, :2], mode="economic")[1],
    "eigvals": lambda x: linalg.eigvals(matrix(x)),
    "solveh_banded": lambda x: linalg.solveh_banded([x, 9 - x], curve(x)),
    "solve_toeplitz": lambda x: linalg.solve_toeplitz((x[:2:-1], x[:3]), x[1:4]),
    "gtsv": lambda x: linalg.get_lapack_funcs(["gtsv"])[0](x[1:], 4 + x, -x[:5], curve(x))[3],
    "sparse triangles": lambda x: (sparse.triu(banded(x), 1) - 2 * sparse.tril(banded(x))) @ x,
    "sparse blocks": lambda x: sparse.bmat([[banded(x), None], [banded(X), banded(-x)]]).toarray(),
    "sparse stack": lambda x: sparse.vstack([sparse.eye(6), banded(x)], format="csr") @ x,
    "kronsum": lambda x: sparse.kronsum(banded(x), sparse.csr_matrix(matrix(x))).toarray(),
    "sparse powers": lambda x: (banded(x) ** 2 + banded(x).power(3)) @ x,
    "sparse triangular solve": lambda x: sparse_linalg.spsolve_triangular(
        sparse.tril(banded(x), format="csr"), curve(x)
    ),
    "gmres": lambda x: sparse_linalg.gmres(banded(x), np.cos(9 * x), atol=0.0)[0],
    "expm_multiply": lambda x: sparse_linalg.expm_multiply(-0.2 * banded(x), x),
    "nnls": lambda x: np.hstack(optimize.nnls(matrix(x), x[:3])),
    "lsq_linear": lambda x: optimize.lsq_linear(matrix(x), x[:3], (-0.2, 9), method="bvls").x,
    "broyden": lambda x: optimize.broyden1(lambda p: p**3 - x[:2], [0.7, 0.9], f_tol=1e-13),
    "perfect fit": lambda x: polished(rmse(x), [0.5, 1.0]),
    "grid, then simplex": lambda x: polished(
        rmse(x), optimize.brute(rmse(x), [(0, 1), (0.2, 1.3)], Ns=4, finish=None)
    ),
    "set": lambda x: sorted(set([x[2], 1.0, x[0], x[2]])),  # noqa: C405
    "in a set": lambda x: x[0] * (x[1] not in {1, 2}),
    "math": lambda x: [
        *(getattr(math, name)(x[0]) for name in ("asin", "atanh", "log10", "gamma", "erfc")),
        *(math.hypot(*x), math.atan2(x[0], -2), math.log(7, x[4]), math.pow(2, x[1])),
    ],
    "cmath": lambda x: [cmath.sqrt(-x[0]), cmath.log(complex(*x[:2])), cmath.rect(x[2], 1)],
    "arange": lambda x: np.arange(x[0], x[5], x[1]),
    "full": lambda x: np.full((2, 3), x[:3]) + np.full_like(np.ones(3), x[4]),
    "array": lambda x: np.array([[1, x[0]], x[2:4]], float, ndmin=3) + np.array(x[0], complex),
    "r_ and c_": lambda x: np.c_[np.r_[0:2, x[0], x[1:3]], x[1:]],
    "plain methods": lambda x: AT.clip(x[0], x[5]) + AT.dot(x[:4]),
    "vectorize": lambda x: np.vectorize(lambda a, b: (math.exp(a), a * b))(x[:, None], [1, 2]),
    "matrix": lambda x: (x[0] * np.matrix(np.eye(3)) * np.matrix(matrix(x)) ** 2).sum(axis=0).A,
    "normal": lambda x: twice(rng(), "normal", x[:2], x[2], (3, 2)),
    "legacy normal": lambda x: twice(legacy(), "normal", scale=x),
    "lognormal": lambda x: twice(legacy(), "lognormal", x[0], x[1]),
    "uniform": lambda x: twice(rng(), "uniform", x[0], high=x[3:]),
    "laplace": lambda x: twice(legacy(), "laplace", x[0], x[1], 3),
    "choice": lambda x: np.append(twice(rng(), "choice", x, 4), twice(legacy(), "permutation", x)),
    **{
        f"multivariate by {method}": lambda x, method=method: twice(
            rng(), "multivariate_normal", x[:3], matrix(x) @ matrix(x).T, 2, method=method
        )
        for method in ("svd", "eigh", "cholesky")
    },
    "rvs": lambda x: (
        stats.lognorm(x[0], x[1], x[2]).rvs(3, 7) + stats.t.rvs(4, x[0], random_state=1)
    ),
    **{
        f"{name}.{method}": lambda x, name=name, method=method, count=count: getattr(
            getattr(stats, name)(*(3 * x[4 : 4 + count]), loc=-x[0], scale=x[2]), method
        )(x[:2])
        for name, count in {"norm": 0, "lognorm": 1, "t": 1, "ncx2": 2, "gamma": 1}.items()
        for method in ("pdf", "logpdf", "cdf", "logsf", "isf")
    },
    "moments": lambda x: [stats.gamma.var(x[4], x[0], x[1]), stats.lognorm(x[0], 1, x[2]).mean()],
    "counts": lambda x: [stats.poisson.cdf(2, x[4]), stats.binom.sf(2, 9, x[0])],
    "multivariate density": lambda x: stats.multivariate_normal(x[:2], x[2:4]).pdf([AT[:2], x[4:]]),
    "samples": lambda x: [
        *(stats.skew(x, bias=False), stats.kurtosis(x, bias=False), stats.sem(x), stats.gmean(x)),
        *stats.linregress(x, curve(x))[:3],
    ],
    "fft": lambda x: fft.ifft(fft.fft(x, 8) ** 2)[:3] + signal.convolve(x[:3], x, "same"),
    **{
        f"interp1d {kind}": lambda x, kind=kind: interpolate.interp1d(
            x[::-1], [curve(x), x], kind, bounds_error=False, fill_value=(x[0], 7)
        )(AT * x[2])
        for kind in ("linear", "quadratic", "cubic", "zero", "nearest", "next")
    },
    **{
        f"CubicSpline {n} {ends}": lambda x, n=n, ends=ends: interpolate.CubicSpline(
            x[:n], curve(x)[:n], bc_type=ends
        )(AT * x[2], 1)
        for n in (2, 3, 6)
        for ends in ("not-a-knot", "clamped", ((1, 0.3), "natural"), ("not-a-knot", "natural"))
    },
    "integrate": lambda x: interpolate.CubicSpline(x, curve(x)).integrate(0.1, 1.1 * x[4]),
    "pchip": lambda x: interpolate.PchipInterpolator(x, np.c_[curve(x), x * x])(AT),
    "akima": lambda x: interpolate.Akima1DInterpolator(x, curve(x))(AT[1:3]),
    "splev": lambda x: interpolate.splev(AT, interpolate.splrep(x, curve(x), k=4), ext=3),
    "plain curves": lambda x: [
        interpolate.interp1d(X, curve(X), "cubic")(x[1:4] + 0.1),
        interpolate.make_interp_spline(X, curve(X), k=5)(x[1:4] + 0.1),
        interpolate.UnivariateSpline(X, curve(X), s=0.01)(x[1:4] + 0.1),
    ],
    "surface": lambda x: interpolate.RectBivariateSpline(
        x, x[:4], np.sin(np.outer(x, x[:4])), ky=2
    )(AT, AT[:2] * x[2]),
    "simpson": lambda x: [integrate.simpson(curve(x), x=x), integrate.simpson(x[1:], dx=x[0])],
    "quad to infinity": lambda x: [
        integrate.quad(lambda t: math.exp(-x[1] * (t - x[0]) ** 2), *limits)[0]
        for limits in ((-np.inf, np.inf), (-np.inf, x[2]), (x[3], np.inf), (np.inf, x[0]))
    ],
    "quad over a moving jump": lambda x: integrate.quad(
        lambda t: t * t if t > x[2] else x[0], x[5], x[0], points=[x[2]]
    )[0],
    "quad of nothing": lambda x: integrate.quad(math.exp, x[0], X[0])[0] + x[1],
    "solve": lambda x: [
        linalg.solve(matrix(x), x[:3], transposed=True),
        linalg.solve(definite(x), x[:3], lower=True, assume_a="pos"),
        linalg.solve_triangular(matrix(x), x[:3], trans=1, unit_diagonal=True),
        linalg.lu_solve(linalg.lu_factor(matrix(X)), x[:3], trans=1),
        linalg.cho_solve(linalg.cho_factor(definite(x).T), x[:3]),
    ],
    "solve_banded": lambda x: linalg.solve_banded((2, 1), [x, 5 + x, -x, x * x], np.c_[x, X]),
    "factors": lambda x: [*linalg.lu(matrix(x)[::-1]), linalg.cholesky(definite(x).T)],
    "eigh": lambda x: linalg.eigh(definite(x))[1],
    "expm": lambda x: linalg.expm(-2 * matrix(x)) + linalg.toeplitz(x[:3], x[3:]),
    "sparse algebra": lambda x: (banded(X) @ banded(x).T - banded(x) / x[0])[1:4, ::2].toarray(),
    "sparse solves": lambda x: [
        sparse_linalg.spsolve(banded(x), curve(x)),
        sparse_linalg.splu(banded(X).tocsc()).solve(x),
        x @ sparse.csr_matrix((x, ([0, 0, 1, 5, 5, 5], [1, 1, 2, 0, 3, 5]))),
    ],
    "roots": lambda x: [
        optimize.newton(lambda v: v * v - x[0], math.sqrt(X[0]), lambda v: 2 * v, tol=1e-14),
        optimize.brentq(lambda v: math.exp(v) - x[1] / X[1], -1, 2, xtol=1e-15),
        optimize.fixed_point(lambda v: np.cos(x[1] * v), 0.5, xtol=1e-14),
    ],
}


@pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")
@pytest.mark.parametrize("name", CALLS)
def test_a_stand_in_agrees_with_its_original(name):
    def f(x):
        result = np.ravel(np.array(CALLS[name](x)))
        return np.append(result.real, result.imag)

    direction, step = np.cos(np.arange(6.0)), 1e-5
    value, tangent = aad.jvp(aad.adapt(f), X, direction)
    np.testing.assert_allclose(value, f(X), rtol=1e-9, atol=1e-12)
    expected = (f(X + step * direction) - f(X - step * direction)) / (2 * step)
    np.testing.assert_allclose(tangent, expected, rtol=1e-5, atol=1e-6)

    weights = np.sin(1.0 + np.arange(len(value)))
    total = aad.adapt(lambda x: f(x) @ weights)
    gradient = aad.grad(total)
    assert gradient(X) @ direction == pytest.approx(tangent @ weights, rel=1e-8, abs=1e-10)
    bend = (gradient(X + step * direction) - gradient(X - step * direction)) / (2 * step)
    np.testing.assert_allclose(
        aad.hvp(total, X, direction), bend, atol=1e-4 * (1 + abs(bend).max())
    )


def test_draws_at_tied_eigenvalues_have_the_right_covariance_nearby():
    def covariance(rho):
        cov = np.full((3, 3), rho) + np.diag([1 - rho] * 3)
        return np.cov(rng().multivariate_normal(np.zeros(3), cov, 20_000).T)

    value, tangent = aad.jvp(aad.adapt(covariance), 0.3, 1.0)
    np.testing.assert_allclose(value, covariance(0.3))
    np.testing.assert_allclose(tangent, 1 - np.eye(3), atol=0.05)


@pytest.mark.parametrize(
    ("draw", "slope_of_mean"),
    [
        (lambda x: rng().gamma(x / 20, scale=x, size=4000), 0.2),
        (lambda x: legacy().noncentral_chisquare(3, x * x, 4000), 4),
        (lambda x: rng().wald(3 * x, 5, 4000), 3),
        (lambda x: stats.beta.rvs(x, 2, size=4000, random_state=1), 1 / 8),
    ],
)
def test_draws_move_with_their_shape_without_bias(draw, slope_of_mean):
    with pytest.warns(UserWarning, match="fixed quantiles"):
        draws, slopes = aad.jvp(aad.adapt(draw), 2.0, 1.0)
    np.testing.assert_allclose(draws, draw(2.0))
    assert abs(slopes.mean() - slope_of_mean) < 4 * slopes.std() / math.sqrt(len(slopes))


@pytest.mark.parametrize(
    "count",
    [
        lambda x: rng().poisson(x),
        lambda x: stats.poisson.rvs(x, random_state=2),
        lambda x: legacy().choice([1, 2], p=[x / 5, 1 - x / 5]),
    ],
)
def test_counts_warn_that_they_jump(count):
    with pytest.warns(aad.DiscontinuityWarning, match="draws of (poisson|choice) jump") as heard:
        assert aad.grad(aad.adapt(lambda x: x * count(x)))(2.0) == count(2.0)
    assert heard[0].filename == __file__


def test_a_minimum_on_a_recorded_bound_moves_with_it():
    def f(cap):
        cost = lambda v: (v[0] - 3) ** 2 + (v[1] - v[0] ** 2) ** 2  # noqa: E731
        return optimize.minimize(cost, [0, 0], bounds=[(0, cap), (None, None)]).x[1]

    assert aad.grad(aad.adapt(f))(1.5) == pytest.approx(3.0)
    assert aad.hessian(aad.adapt(f))(1.5) == pytest.approx(2.0, rel=1e-6)


def test_scipys_own_bounds_and_constraints_may_be_recorded():
    def f(floor):
        limits = optimize.Bounds(0, 9 * floor)
        total = optimize.LinearConstraint([[1, 1]], floor, 9)
        options = {"bounds": limits, "constraints": total, "method": "SLSQP"}
        return optimize.minimize(lambda v: v[0] ** 2 + 3 * v[1] ** 2, [1, 1], **options).x[0]

    assert aad.grad(aad.adapt(f))(2.0) == pytest.approx(0.75)


def test_a_solver_that_stops_short_is_reported():
    def f(c):
        return optimize.bisect(lambda v: v * v - c, 0, 10, xtol=1)

    with pytest.warns(aad.AccuracyWarning, match="bisect stopped at"):
        assert aad.grad(aad.adapt(f))(4.0) == pytest.approx(0.25)


def test_a_root_that_is_a_jump_is_an_error_that_cannot_be_swallowed():
    def f(c):
        try:
            return optimize.brentq(lambda v: c if v > 1 else -c, 0, 3)
        except ValueError:
            return 0.0

    with pytest.raises(aad.ConvergenceError, match="brentq"):
        aad.grad(aad.adapt(f))(4.0)


def test_a_fits_covariance_has_no_quiet_zero_derivative():
    def f(y):
        return optimize.curve_fit(lambda t, a: a * t, X, y)[1][0, 0]

    assert np.isnan(aad.grad(aad.adapt(f))(curve(X))).all()


def in_half_precision(x):
    buffer = np.zeros(2, np.float16)
    buffer[0] = x
    return buffer.sum()


@pytest.mark.parametrize(
    ("f", "name"),
    [
        (lambda x: np.array([x], np.float16)[0], "float16"),
        (in_half_precision, "float16"),
        (lambda x: integrate.quad(math.exp, 0, x, weight="cos", wvar=1)[0], "weight="),
    ],
)
def test_what_has_no_rule_is_refused_by_name(f, name):
    with pytest.raises(
        (aad.UnsupportedError, aad.ConversionError), match=f"{name}.*test_stand_ins"
    ):
        aad.grad(aad.adapt(f))(2.0)
