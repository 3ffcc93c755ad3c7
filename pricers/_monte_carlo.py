"""Pricing by simulation."""

from concurrent.futures import Executor

import aad
from aad._types import Numeric
from pricers._interfaces import Model, Product


def monte_carlo(
    model: Model,
    product: Product,
    paths: int = 100_000,
    seed: int = 1,
    bins: int = 64,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Numeric:
    """The product's present value under the model. The keywords are those of `aad.expectation`.

    For its standard error and its Greeks, call this inside the function given to `aad.greeks`.
    """
    if not isinstance(model, Model):
        raise TypeError(f"model must be a model such as pricers.Lognormal, not {model!r}")
    if not isinstance(product, Product):
        raise TypeError(f"product must be a product such as pricers.Payoff, not {product!r}")
    times = product._dates()

    def path(z: Numeric) -> Numeric:
        return product._payoff(model._simulate(times, z)) * model._discount(times[-1])

    return aad.expectation(path, model._normals(times), paths, seed, bins, threads, executor)
