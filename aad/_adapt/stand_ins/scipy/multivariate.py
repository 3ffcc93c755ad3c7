"""scipy.stats.multivariate_normal: the density, the draws, and the bivariate distribution."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import Holder, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import arguments
from aad._adapt.table import replaces
from aad._functions import norm_cdf, norm_pdf
from aad._kernels.pointwise import Pointwise
from aad._types import Floats, Numeric

Original = Callable[..., Any]

_FAMILY = "scipy.stats._multivariate.multivariate_normal"
_FAR = 40.0  # standard deviations, which stand for infinity


def _moments(mean: Any, cov: Any) -> tuple[Numeric, Numeric]:
    cov = numbers(1.0 if cov is None else cov)
    mean = np.zeros(len(cov) if cov.ndim else 1) if mean is None else np.atleast_1d(numbers(mean))
    return mean, cov if cov.ndim == 2 else cov * np.eye(len(mean))


def _bivariate_values(h: Floats, k: Floats, rho: Floats) -> Floats:
    from scipy.stats import multivariate_normal

    def one(h: float, k: float, rho: float) -> Any:
        return multivariate_normal.cdf([h, k], cov=[[1, rho], [rho, 1]], allow_singular=True)

    return np.asarray(np.vectorize(one, otypes=[float])(h, k, rho))


def _along(h: Numeric, k: Numeric, rho: Numeric) -> Numeric:
    return norm_pdf(h) * norm_cdf((k - rho * h) / np.sqrt(1 - rho * rho))


def _density(h: Numeric, k: Numeric, rho: Numeric) -> Numeric:
    spread = np.sqrt(1 - rho * rho)
    return norm_pdf(h) * norm_pdf((k - rho * h) / spread) / spread


_bivariate = Pointwise(
    "the bivariate normal distribution",
    _bivariate_values,
    [
        lambda y, h, k, rho: _along(h, k, rho),
        lambda y, h, k, rho: _along(k, h, rho),
        lambda y, h, k, rho: _density(h, k, rho),
    ],
)


@replaces(f"{_FAMILY}_gen", "cdf pdf logpdf")
def _evaluated(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    given = arguments(original, args, kwargs)
    original(*stripped(args), **stripped(kwargs))  # for SciPy's checks
    mean, cov = _moments(given["mean"], given["cov"])
    x = numbers(given["x"])
    x = (x[..., None] if len(mean) == 1 and x.ndim < 2 else x) - mean
    if original.__name__ != "cdf":
        factor = np.linalg.cholesky(cov)
        distance = np.sum((x @ np.linalg.inv(factor).T) ** 2, axis=-1)
        log = -(distance + len(mean) * math.log(2 * math.pi)) / 2 - np.log(np.diag(factor)).sum()
        return np.squeeze(log if original.__name__ == "logpdf" else np.exp(log))[()]
    if len(mean) != 2 or given.get("lower_limit") is not None:
        raise refusal("multivariate_normal.cdf, but for two variables with no lower limit,")
    sizes = np.sqrt(np.diag(cov))
    z = np.clip(x / sizes, -_FAR, _FAR)
    return _bivariate(z[..., 0], z[..., 1], cov[1, 0] / (sizes[0] * sizes[1]))


@replaces(f"{_FAMILY}_gen", "rvs")
def _draws(
    original: Original,
    family: Any,
    mean: Any = None,
    cov: Any = 1,
    size: Any = 1,
    random_state: Any = None,
) -> Any:
    from scipy._lib._util import check_random_state

    generator = family.random_state if random_state is None else check_random_state(random_state)
    return np.squeeze(invoke(generator.multivariate_normal, *_moments(mean, cov), size))


class FrozenNormal(Holder):
    def __init__(self, mean: Numeric, cov: Numeric, seed: Any) -> None:
        from scipy.stats import multivariate_normal

        self.mean, self.cov = _moments(mean, cov)
        self._family = type(multivariate_normal)(seed)

    def rvs(self, size: Any = 1, random_state: Any = None) -> Numeric:
        return invoke(self._family.rvs, self.mean, self.cov, size, random_state)

    def _at(self, method: str, x: Any) -> Numeric:
        return invoke(getattr(self._family, method), x, self.mean, self.cov)

    cdf, pdf = functools.partialmethod(_at, "cdf"), functools.partialmethod(_at, "pdf")
    logpdf = functools.partialmethod(_at, "logpdf")


@replaces(f"{_FAMILY}_gen", "__call__")
def _freeze(original: Original, /, *args: Any, **kwargs: Any) -> FrozenNormal:
    given = arguments(original, args, kwargs)
    return FrozenNormal(given["mean"], given["cov"], given["seed"])


@replaces(f"{_FAMILY}_frozen", "cdf pdf logpdf")
def _of_plain_frozen(original: Original, frozen: Any, x: Any) -> Any:
    return getattr(FrozenNormal(frozen.mean, frozen.cov, None), original.__name__)(x)
