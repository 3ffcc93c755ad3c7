"""scipy.special's ufuncs that are not operations of the tape. SciPy gives each value.

This module is imported when one of them is first used, because SciPy is slow to import.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.special as sp
from numpy.polynomial import chebyshev, hermite, hermite_e, laguerre, legendre

from aad._kernels.differences import by_differences
from aad._kernels.pointwise import Holomorphic, Pointwise, Slope
from aad._numpy.registry import TRY_ADAPT
from aad._types import Floats, Numeric
from aad._values.complex import from_parts, is_complex, parts
from aad._values.engine import is_constant, peek
from aad._values.refusals import unsupported

_ROOT_PI, _ROOT_2PI = math.sqrt(math.pi), math.sqrt(2 * math.pi)


def _differenced(function: Any, k: int = 0) -> Slope:
    """For a slope with no closed form, such as that to an order or to degrees of freedom."""
    return lambda y, *x: by_differences(function, k, *x)


def _trigamma(y: Numeric, z: Numeric) -> Numeric:
    def slope_of(part: Callable[[Any], Any]) -> Numeric:
        return by_differences(lambda a, b: part(sp.psi(a + 1j * b)), 0, *parts(z))

    if is_complex(z):
        return from_parts(slope_of(np.real), slope_of(np.imag))
    return by_differences(sp.psi, 0, z)


def _gamma_density(a: Numeric, x: Numeric) -> Numeric:
    return np.exp(sp.xlogy(a - 1, x) - x - sp.gammaln(a))


def _beta_density(a: Numeric, b: Numeric, x: Numeric) -> Numeric:
    return np.exp(sp.xlogy(a - 1, x) + sp.xlogy(b - 1, 1 - x) - sp.betaln(a, b))


def _student_density(df: Numeric, t: Numeric) -> Numeric:
    return np.exp(-(df + 1) / 2 * np.log1p(t * t / df) - sp.betaln(0.5, df / 2)) / np.sqrt(df)


def _plain_ncx2_density(x: Floats, df: Floats, nc: Floats) -> Any:
    from scipy.stats import ncx2  # slower still to import

    return ncx2.pdf(x, df, nc)


def _ncx2_density(x: Numeric, df: Numeric, nc: Numeric) -> Numeric:
    slopes: list[Slope] = [
        lambda y, x, df, nc: ((df - 2 - x) * y + nc * _ncx2_density(x, df + 2, nc)) / (2 * x),
        _differenced(_ncx2_density, 1),
        lambda y, x, df, nc: (_ncx2_density(x, df + 2, nc) - y) / 2,
    ]
    return Pointwise("the noncentral chi-square density", _plain_ncx2_density, slopes)(x, df, nc)


#: The slope to each argument, from the result y and the arguments. These hold for complex ones too.
_ANALYTIC: dict[str, list[Slope]] = {
    "gamma": [lambda y, x: y * sp.psi(x)],
    "rgamma": [lambda y, x: -y * sp.psi(x)],
    "loggamma": [lambda y, x: sp.psi(x)],
    "psi": [_trigamma],
    "erf": [lambda y, x: 2 / _ROOT_PI * np.exp(-x * x)],
    "erfc": [lambda y, x: -2 / _ROOT_PI * np.exp(-x * x)],
    "erfi": [lambda y, x: 2 / _ROOT_PI * np.exp(x * x)],
    "erfcx": [lambda y, x: 2 * x * y - 2 / _ROOT_PI],
    "dawsn": [lambda y, x: 1 - 2 * x * y],
    "wofz": [lambda y, x: 2j / _ROOT_PI - 2 * x * y],
    "ndtr": [lambda y, x: np.exp(-x * x / 2) / _ROOT_2PI],
    "log_ndtr": [lambda y, x: 2 / _ROOT_2PI / sp.erfcx(-x / math.sqrt(2))],
    "expi": [lambda y, x: np.exp(x) / x],
    "exp1": [lambda y, x: -np.exp(-x) / x],
}

_REAL: dict[str, list[Slope]] = {
    "gammaln": [lambda y, x: sp.psi(x)],
    "exprel": [lambda y, x: sp.hyp1f1(2.0, 3.0, x) / 2],
    "erfinv": [lambda y, x: _ROOT_PI / 2 * np.exp(y * y)],
    "erfcinv": [lambda y, x: -_ROOT_PI / 2 * np.exp(y * y)],
    "beta": [
        lambda y, a, b: y * (sp.psi(a) - sp.psi(a + b)),
        lambda y, a, b: y * (sp.psi(b) - sp.psi(a + b)),
    ],
    "betaln": [
        lambda y, a, b: sp.psi(a) - sp.psi(a + b),
        lambda y, a, b: sp.psi(b) - sp.psi(a + b),
    ],
    "binom": [
        lambda y, n, k: y * (sp.psi(n + 1) - sp.psi(n - k + 1)),
        lambda y, n, k: y * (sp.psi(n - k + 1) - sp.psi(k + 1)),
    ],
    "poch": [lambda y, z, m: y * (sp.psi(z + m) - sp.psi(z)), lambda y, z, m: y * sp.psi(z + m)],
    "gammainc": [_differenced(sp.gammainc), lambda y, a, x: _gamma_density(a, x)],
    "gammaincc": [_differenced(sp.gammaincc), lambda y, a, x: -_gamma_density(a, x)],
    "betainc": [
        _differenced(sp.betainc),
        _differenced(sp.betainc, 1),
        lambda y, a, b, x: _beta_density(a, b, x),
    ],
    "stdtr": [_differenced(sp.stdtr), lambda y, df, t: _student_density(df, t)],
    "chndtr": [
        lambda y, x, df, nc: _ncx2_density(x, df, nc),
        _differenced(sp.chndtr, 1),
        lambda y, x, df, nc: -_ncx2_density(x, df + 2, nc),
    ],
    "owens_t": [
        lambda y, h, a: -np.exp(-h * h / 2) * sp.erf(a * h / math.sqrt(2)) / (2 * _ROOT_2PI),
        lambda y, h, a: np.exp(-h * h * (1 + a * a) / 2) / (2 * math.pi * (1 + a * a)),
    ],
    "iv": [_differenced(sp.iv), lambda y, v, x: (sp.iv(v - 1, x) + sp.iv(v + 1, x)) / 2],
    "kv": [_differenced(sp.kv), lambda y, v, x: -(sp.kv(v - 1, x) + sp.kv(v + 1, x)) / 2],
    "jv": [_differenced(sp.jv), lambda y, v, x: (sp.jv(v - 1, x) - sp.jv(v + 1, x)) / 2],
    "yv": [_differenced(sp.yv), lambda y, v, x: (sp.yv(v - 1, x) - sp.yv(v + 1, x)) / 2],
    "ive": [
        _differenced(sp.ive),
        lambda y, v, x: (sp.ive(v - 1, x) + sp.ive(v + 1, x)) / 2 - np.sign(x) * y,
    ],
    "kve": [_differenced(sp.kve), lambda y, v, x: y - (sp.kve(v - 1, x) + sp.kve(v + 1, x)) / 2],
    "hyp0f1": [_differenced(sp.hyp0f1), lambda y, b, x: sp.hyp0f1(b + 1, x) / b],
    "hyp1f1": [
        _differenced(sp.hyp1f1),
        _differenced(sp.hyp1f1, 1),
        lambda y, a, b, x: a / b * sp.hyp1f1(a + 1, b + 1, x),
    ],
    "hyp2f1": [
        _differenced(sp.hyp2f1),
        _differenced(sp.hyp2f1, 1),
        _differenced(sp.hyp2f1, 2),
        lambda y, a, b, c, x: a * b / c * sp.hyp2f1(a + 1, b + 1, c + 1, x),
    ],
}


def _of_inverse(name: str) -> list[Slope]:
    """For the y with f(*parameters, y) = p, by the implicit function theorem."""
    *to_parameters, density = _REAL[name]

    def through(slope: Slope) -> Slope:
        return lambda y, *x: -slope(x[-1], *x[:-1], y) / density(x[-1], *x[:-1], y)

    return [*map(through, to_parameters), through(lambda *x: -1.0)]


_REAL["gammaincinv"], _REAL["gammainccinv"] = _of_inverse("gammainc"), _of_inverse("gammaincc")
_REAL["betaincinv"], _REAL["stdtrit"] = _of_inverse("betainc"), _of_inverse("stdtr")


def _orthogonal(series: Callable[..., Any]) -> Callable[[Numeric, Numeric], Numeric]:
    def polynomial(n: Numeric, x: Numeric) -> Numeric:
        if not is_constant(n) or np.any((n < 0) | (n % 1 != 0)):
            raise unsupported("An orthogonal polynomial whose degree is not a plain whole number")
        degrees = peek(n).astype(int)
        units = np.eye(degrees.max(initial=0) + 1)
        return sum(
            np.where(degrees == k, series(x, units[k, : k + 1]), 0) for k in set(degrees.flat)
        )

    return polynomial


#: In terms of other functions.
_COMPOSITES: dict[str, Callable[..., Numeric]] = {
    "chdtr": lambda df, x: sp.gammainc(df / 2, x / 2),
    "chdtrc": lambda df, x: sp.gammaincc(df / 2, x / 2),
    "chdtri": lambda df, p: 2 * sp.gammainccinv(df / 2, p),
    "pdtr": lambda k, mean: sp.gammaincc(np.floor(k) + 1, mean),
    "pdtrc": lambda k, mean: sp.gammainc(np.floor(k) + 1, mean),
    "i0": lambda x: sp.iv(0.0, x),
    "i1": lambda x: sp.iv(1.0, x),
    "i0e": lambda x: sp.ive(0.0, x),
    "i1e": lambda x: sp.ive(1.0, x),
    "k0": lambda x: sp.kv(0.0, x),
    "k1": lambda x: sp.kv(1.0, x),
    "k0e": lambda x: sp.kve(0.0, x),
    "k1e": lambda x: sp.kve(1.0, x),
    "kn": lambda n, x: sp.kv(np.trunc(n), x),
    "j0": lambda x: sp.jv(0.0, x),
    "j1": lambda x: sp.jv(1.0, x),
    "exp10": lambda x: 10.0**x,
    "log_expit": lambda x: -np.logaddexp(0.0, -x),
    "xlog1py": lambda x, y: np.where((x == 0) & (y <= -1), 0.0, x * np.log1p(y)),
    "boxcox": lambda x, power: np.log(x) * sp.exprel(power * np.log(x)),
    "eval_laguerre": _orthogonal(laguerre.lagval),
    "eval_legendre": _orthogonal(legendre.legval),
    "eval_chebyt": _orthogonal(chebyshev.chebval),
    "eval_hermite": _orthogonal(hermite.hermval),
    "eval_hermitenorm": _orthogonal(hermite_e.hermeval),
}

NAMES = frozenset(_ANALYTIC) | frozenset(_REAL) | frozenset(_COMPOSITES)


def evaluate(ufunc: np.ufunc, *args: Numeric) -> Numeric:
    name = ufunc.__name__
    if name == "wofz" or any(map(is_complex, args)):
        if name not in _ANALYTIC:
            raise unsupported(f"scipy.special.{name} of complex numbers", TRY_ADAPT)
        return from_parts(*Holomorphic(ufunc, _ANALYTIC[name]).of(*map(parts, args)))
    if name in _COMPOSITES:
        return _COMPOSITES[name](*args)
    return Pointwise(f"scipy.special.{name}", ufunc, _ANALYTIC.get(name) or _REAL[name])(*args)
