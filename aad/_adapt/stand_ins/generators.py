"""Random draws whose parameters are recorded.

Each uses the generator just as the plain call does, so its draws are the plain call's, and so are
all that follow. A location or a scale is then applied to them in recorded arithmetic.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.holding import QUICK, holds, moves, numbers, quick_value, stripped
from aad._adapt.stand_ins.scipy.distributions import at_their_quantiles
from aad._adapt.table import replaces
from aad._errors import DiscontinuityWarning
from aad._values.real import Real
from aad._warnings import warn_at_caller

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
    if type(loc) in QUICK and (quick_value(scale) if type(scale) is Real else 0) > 0:
        return loc + scale * original(generator, 0.0, 1.0, size)  # as in a loop over paths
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


#: Each sampler's distribution in scipy.stats, with its shapes and its scale.
_FAMILIES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "gamma": lambda shape, scale=1.0, **_: ("gamma", [shape], scale),
    "standard_gamma": lambda shape, **_: ("gamma", [shape], 1.0),
    "chisquare": lambda df, **_: ("chi2", [df], 1.0),
    "noncentral_chisquare": lambda df, nonc, **_: ("ncx2", [df, nonc], 1.0),
    "standard_t": lambda df, **_: ("t", [df], 1.0),
    "beta": lambda a, b, **_: ("beta", [a, b], 1.0),
    "wald": lambda mean, scale, **_: ("invgauss", [mean / scale], scale),
}


@_draws(" ".join(_FAMILIES))
def _by_rejection(original: Original, generator: Any, /, *args: Any, **kwargs: Any) -> Any:
    import scipy.stats

    draws = original(generator, *stripped(args), **stripped(kwargs))
    describe = _FAMILIES[original.__name__]
    names = list(inspect.signature(describe).parameters)[:-1]
    given = dict(zip(names, args, strict=False)) | kwargs
    name, shapes, scale = describe(**{key: numbers(given[key]) for key in names if key in given})
    return scale * at_their_quantiles(getattr(scipy.stats, name), draws / stripped(scale), shapes)


@_draws("poisson binomial geometric negative_binomial multinomial")
@replaces("scipy.stats.rv_discrete", "rvs")
def _counts(original: Original, generator: Any, /, *args: Any, **kwargs: Any) -> Any:
    if moves(args, kwargs):
        _warn_of_whole_numbers(getattr(generator, "name", original.__name__))
    return original(generator, *stripped(args), **stripped(kwargs))


def _warn_of_whole_numbers(name: str) -> None:
    warn_at_caller(
        f"the draws of {name} jump as its parameters move, and derivatives leave that out. So the "
        "Greeks to whatever sets those parameters, such as an intensity or the time step, are "
        "wrong. Leave them out with wrt=, or use method='bump' with a wide bump",
        DiscontinuityWarning,
    )


@_draws("choice")
def _choice(
    original: Original, generator: Any, a: Any, size: Any = None, *args: Any, **kwargs: Any
) -> Any:
    a = numbers(a) if holds(a) else np.asarray(a) if np.ndim(a) else np.arange(a)
    return a[_counts(original, generator, len(a), size, *args, **kwargs)]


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
