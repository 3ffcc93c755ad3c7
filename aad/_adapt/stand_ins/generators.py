"""Random draws whose parameters are recorded.

Each draws standard variates, with the same use of the generator as the plain call, and then moves
and scales them. So the draws are the plain call's, and so are all that follow.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.holding import moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.table import replaces

Original = Callable[..., Any]
Function = Callable[..., Any]


def _draws(names: str) -> Callable[[Function], Function]:
    """np.random.normal and its like are methods of a RandomState too."""

    def register(function: Function) -> Function:
        for kind in ("Generator", "RandomState"):
            replaces(f"numpy.random.{kind}", names)(function)
        return function

    return register


def _size(size: Any, *parameters: Any) -> Any:
    if size is not None:
        return size
    return np.broadcast_shapes(*map(np.shape, parameters)) or None


def _scale(x: Any) -> Any:
    x = numbers(x)
    if np.any(stripped(x) < 0):
        raise ValueError("scale < 0")
    return x


@_draws("normal laplace logistic gumbel")
def _located(
    original: Original, generator: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None
) -> Any:
    loc, scale = numbers(loc), _scale(scale)
    return loc + scale * original(generator, 0.0, 1.0, _size(size, loc, scale))


@_draws("lognormal")
def _lognormal(
    original: Original, generator: Any, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None
) -> Any:
    return np.exp(_located(type(generator).normal, generator, mean, sigma, size))


@_draws("uniform")
def _uniform(
    original: Original, generator: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None
) -> Any:
    low, high = numbers(low), numbers(high)
    return low + (high - low) * original(generator, 0.0, 1.0, _size(size, low, high))


@_draws("exponential rayleigh")
def _scaled(original: Original, generator: Any, scale: Any = 1.0, size: Any = None) -> Any:
    scale = _scale(scale)
    return scale * original(generator, 1.0, _size(size, scale))


def _refused(original: Original, parameter: str) -> Exception:
    return refusal(
        f"numpy.random's {original.__name__}, whose draws do not move smoothly with {parameter},"
    )


@_draws("gamma")
def _gamma(
    original: Original, generator: Any, shape: Any, scale: Any = 1.0, size: Any = None
) -> Any:
    if moves(shape):
        raise _refused(original, "its shape")
    scale = _scale(scale)
    return scale * original(generator, stripped(shape), 1.0, _size(size, shape, scale))


@_draws(
    "poisson binomial geometric negative_binomial multinomial chisquare noncentral_chisquare "
    "standard_gamma standard_t beta dirichlet wald"
)
def _by_rejection(original: Original, generator: Any, /, *args: Any, **kwargs: Any) -> Any:
    if moves(args, kwargs):
        raise _refused(original, "its parameters")
    return original(generator, *stripped(args), **stripped(kwargs))


@_draws("choice")
def _choice(
    original: Original, generator: Any, a: Any, size: Any = None, *args: Any, **kwargs: Any
) -> Any:
    if moves(args, kwargs):
        raise _refused(original, "its probabilities")
    a = numbers(a) if np.ndim(a) else np.arange(a)
    return a[original(generator, len(a), size, *stripped(args), **stripped(kwargs))]


@_draws("permutation")
def _permutation(original: Original, generator: Any, x: Any, axis: int = 0) -> Any:
    x = numbers(x)
    return np.take(x, original(generator, x.shape[axis]), axis)


@_draws("shuffle")
def _shuffle(original: Original, generator: Any, x: Any, axis: int = 0) -> None:
    if isinstance(x, list):
        original(generator, x)
    else:
        x[...] = _permutation(type(generator).permutation, generator, x, axis)


def _factor(cov: Any, method: str) -> Any:
    """The A with A A' = cov that NumPy takes, as a function of cov.

    Eigenvectors have no derivative where eigenvalues tie, as for equal correlations. So A moves
    by the product with I + X, where X is the lower-triangular matrix that keeps A A' = cov. The
    draws then have the right distribution at each nearby cov, which is all that a Greek needs.
    """
    values = stripped(cov)
    if method == "cholesky":
        return np.linalg.cholesky(cov)
    if method == "eigh":
        sizes, vectors = np.linalg.eigh(values)
    else:
        vectors, sizes, rows = np.linalg.svd(values)
        vectors = rows.T if method == "legacy" else vectors
    fixed = vectors * np.sqrt(np.abs(sizes))
    if not moves(cov):
        return fixed
    order = np.argsort(sizes)
    if np.diff(sizes[order]).min(initial=np.inf) > 1e-6 * sizes.max():
        moving_sizes, moving = np.linalg.eigh((cov + cov.T) / 2)
        rank = np.argsort(order)
        signs = np.sign((stripped(moving)[:, rank] * vectors).sum(axis=0))
        return moving[:, rank] * signs * np.sqrt(moving_sizes[rank])
    inverse = np.linalg.inv(fixed)
    return fixed @ np.linalg.cholesky(inverse @ ((cov + cov.T) / 2) @ inverse.T)


@_draws("multivariate_normal")
def _multivariate_normal(
    original: Original,
    generator: Any,
    mean: Any,
    cov: Any,
    size: Any = None,
    *args: Any,
    **kwargs: Any,
) -> Any:
    mean, cov = numbers(mean), numbers(cov)
    spare = type(generator)(np.random.PCG64(0))
    original(spare, stripped(mean), stripped(cov), 0, *args, **kwargs)  # for NumPy's checks
    is_legacy = isinstance(generator, np.random.RandomState)
    factor = _factor(cov, "legacy" if is_legacy else kwargs.get("method", "svd"))
    shape = (*(() if size is None else np.atleast_1d(size)), len(mean))
    return mean + generator.standard_normal(shape) @ factor.T
