"""Complex numbers, against NumPy's own values and differences of them."""

import itertools

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose, assert_array_equal

import aad
from oracles import check_derivatives, differences, on_paths

X = np.array([0.7, -1.3, 0.4])
C = np.array([1 + 2j, -0.5j, 3.0])
M = np.array([[2, 1j, 0], [1 - 1j, 3, 0.5], [0, -2j, 1 + 1j]])

FUNCTIONS = """exp log sqrt sin cos tan sinh cosh tanh exp2 expm1 log2 log10 log1p arcsin arccos
arctan arcsinh arccosh arctanh square reciprocal conj negative abs angle""".split()  # noqa: SIM905

ARITHMETIC = """
s * x[0] + 1j; 2j - x[1]; x[0] / (1 + 2j); (1 - 1j) / x; np.complex128(2j) * x[0]; C * x; x + C
C / s; s / z; 1 / s; z / x[0]; x[0] / s; s - z; z - [1, 2j, 3]; -s; +z; s**2; z**-3; s**0; z**0.5
s**1.7; z ** x[0]; s**s; z**C; 2.5**s; x[0] ** 1j; C**x; (-2.0) ** z; np.power(z, [1, 2, 3])
abs(s); s.conjugate() * z.conj(); s.real * z.imag; np.real(z) + np.imag(s) + x.imag
np.angle(z, deg=True); np.sqrt(x, dtype=complex); x.astype(complex) ** 0.3; np.exp(s) * np.log(z)
z.sum(); np.prod(z); z.cumsum(); np.cumprod(z); z.mean(); z.var(); z.std(); sum(z); z @ z; z @ x
x @ C; M @ x; M @ z; np.dot(C, z); np.vdot(z, C); np.outer(z, x); np.einsum('i,ij', x, M)
np.multiply.outer(C, x); np.diff(z); np.polyval(z, s); np.polyval(x, 1j); np.convolve(x, C)
z[::-1]; z[[0, 0, 2]]; z[1]; z[:, None].T; np.concatenate([x, C, z]); np.stack([s, x[0], 1j])
np.append(x, 1j); np.where([1, 0, 1], x, 2j); np.where(x > 0, z, x); np.tile(z, 2); np.diag(z)
np.zeros_like(x, dtype=complex) + z; np.ones_like(z); np.full_like(z, s); np.pad(z, 1)
np.zeros_like(z, dtype=float) + x; np.linspace(0, s, 3); np.linalg.norm(z); np.nan_to_num(z)
np.maximum(z, 0); np.fft.fft(x); np.fft.ifft(z, 5); np.fft.rfft(x, 4); np.fft.irfft(z)
"""
OFF_PATHS = """
np.fft.fft(z, 2, norm='ortho'); np.fft.ifft(z, norm='forward'); np.fft.irfft(z, 5)
np.fft.irfft(z, 7, norm='forward'); np.fft.irfft(z, 2); np.fft.rfft(np.outer(x, X), axis=0)
np.fft.fft2(np.outer(z, x)); np.fft.ifftn(np.outer(z, x), (2, 4), (0, 1)); np.fft.fftshift(z)
np.fft.ifftshift(x); np.linalg.solve(M, x); np.linalg.solve(M * x, z); np.linalg.inv(M + np.diag(z))
np.linalg.solve(M.real, z); np.emath.sqrt(x); np.emath.log(x); np.real_if_close(z * z.conj())
np.interp([0.2, 1.5], [0, 1, 2], z); np.cov(np.outer(z, z)); z[z != s]; z.max(); z.tolist()[1]
"""


def cases(text):
    return [code.strip() for line in text.strip().splitlines() for code in line.split(";")]


def function_of(code):
    def f(x):
        z = x + 1j * x[::-1] * [1, 0.5, -2]
        w = eval(code, globals() | {"x": x, "z": z, "s": x[0] + 1j * x[1]})
        return np.stack([np.real(w), np.imag(w)])

    return f


@pytest.mark.parametrize(
    "code",
    cases(ARITHMETIC) + cases(OFF_PATHS) + [f"np.{f}({v})" for f in FUNCTIONS for v in "sz"],
)
def test_value_and_derivatives(code):
    check_derivatives(function_of(code), X, step=2e-5)


@pytest.mark.parametrize("code", cases(ARITHMETIC) + [f"np.{f}(z)" for f in FUNCTIONS[:9]])
def test_the_same_code_runs_on_a_path(code):
    points, f = np.stack([X, 1.1 * X[::-1]], axis=-1), function_of(code)
    expected = np.stack([f(point) for point in points.T], axis=-1)
    assert_allclose(on_paths(f, points), expected, rtol=1e-12, atol=1e-13)


def test_a_recording_follows_its_input_across_a_cut():
    f = function_of("np.log(s) * np.sqrt(z) / s")
    recording = aad.record(f, np.array([-1.0, 0.1, -2.0]))
    assert_allclose(recording(np.array([-1.0, -0.1, 2.0])), f(np.array([-1.0, -0.1, 2.0])))


@pytest.mark.parametrize(
    "f",
    [
        *(getattr(np, name) for name in ("log", "sqrt", "arcsin", "arccosh", "arctanh", "angle")),
        lambda z: z**0.3,
        lambda z: np.sqrt(-1 * z),
        lambda z: np.log(-(z / -2)),
        lambda z: np.log(1 - z * z),
    ],
)
def test_the_sign_of_zero_picks_numpy_s_side_of_a_cut(f):
    for real, zero in itertools.product([-4.0, 4.0], [0.0, -0.0]):
        z = aad.array([complex(real, zero)], like=aad.Tape().input(0.0))
        expected = f(np.array([complex(real, zero)]))
        assert_allclose(f(z).value, expected, rtol=1e-14)
        assert_allclose(f(z[0]).value, expected[0], rtol=1e-14)


@pytest.mark.parametrize("shape", [(), (1,)])
def test_huge_numbers_keep_their_derivatives(shape):
    def f(x):
        huge = np.exp((1 + 0.002j) * x * np.ones(shape)[()])
        return np.sum(np.log(huge).imag + (huge / (1 + huge)).real)

    assert_allclose(aad.value_and_grad(f)(500.0), (2.0, 0.002), rtol=1e-10)


def test_assignment_and_views():
    def f(x):
        z = np.zeros_like(x, dtype=complex)
        tail = z[1:]
        z[0], z[1] = x[0], 2j
        tail += x[1:] * 1j
        z.real[2] = x[0] * x[1]
        z.imag *= x
        z *= 1 - 1j
        np.add.at(z, [0, 0], 1j * x[2])
        np.exp(z, out=z)
        return np.concatenate([z.real, tail.imag])

    check_derivatives(f, X)


def test_a_real_array_drops_the_imaginary_part_with_numpy_s_warning():
    x = aad.Tape().input(X)
    with pytest.warns(np.exceptions.ComplexWarning):
        x[:] = x * (2 + 1j)
    assert_array_equal(x.value, 2 * X)


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        (lambda x: complex(x * 1j).imag, aad.ConversionError, "aad.adapt"),
        (lambda x: np.array([x * 1j, x]).imag.sum(), aad.ConversionError, "aad.adapt"),
        (lambda x: np.floor(x * 1j).imag, aad.UnsupportedError, "floor of complex"),
        (lambda x: np.linalg.det(x * M).real, aad.UnsupportedError, "det of complex"),
        (lambda x: x * 1j, TypeError, "must be real"),
    ],
)
def test_refusals(f, error, message):
    with pytest.raises(error, match=message):
        aad.grad(f)(1.0)
    with pytest.raises(error, match=message):
        aad.greeks(f, {"x": 1.0})


def heston_call(p, strike=110.0, expiry=2.0):
    """Lewis's formula, by Gauss-Legendre."""
    spot, rate, v0, kappa, theta, sigma, rho = p
    nodes, weights = np.polynomial.legendre.leggauss(200)
    k = 50 * (nodes + 1)
    u = k - 0.5j
    b = kappa - rho * sigma * 1j * u
    d = np.sqrt(b**2 + sigma**2 * (u**2 + 1j * u))
    g, decay = (b - d) / (b + d), np.exp(-d * expiry)
    level = kappa * theta * ((b - d) * expiry - 2 * np.log((1 - g * decay) / (1 - g)))
    phi = np.exp((level + v0 * (b - d) * (1 - decay) / (1 - g * decay)) / sigma**2)
    terms = np.exp(1j * k * (np.log(spot / strike) + rate * expiry)) * phi / (k**2 + 0.25)
    return spot - np.sqrt(spot * strike) * np.exp(-rate * expiry / 2) * 50 / np.pi * (
        weights @ terms.real
    )


def quantlib_heston_call(p):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (p[1], 0.0))
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(p[0])), *p[2:])
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, 110)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 730))
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 192))
    return option.NPV()


def test_heston_greeks_match_quantlib():
    p = np.array([100, 0.03, 0.05, 1.5, 0.07, 0.6, -0.7])
    moves = 1e-5 * np.diag(p)
    expected = [(quantlib_heston_call(p + m) - quantlib_heston_call(p - m)) / 2e-5 for m in moves]
    value, gradient = aad.value_and_grad(heston_call)(p)
    assert_allclose(value, quantlib_heston_call(p), rtol=1e-7)
    assert_allclose(gradient * p, expected, rtol=1e-6)


def test_a_solver_s_function_may_close_over_complex_values():
    def f(x):
        z = np.exp(1j * x)

        def equation(s):
            return np.where([1, 0, 1], z, s).real.sum() + (z @ (s * X)).imag

        return aad.implicit.root(equation, (-9, 9))

    value, gradient = aad.value_and_grad(f)(X)
    assert_allclose(value, -(np.cos(X[0]) + np.cos(X[2])) / (1 + np.sin(X) @ X))
    assert_allclose(gradient, differences(f, X), rtol=1e-7)
