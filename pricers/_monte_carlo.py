"""Pricing by simulation."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import aad
from aad._internal import noted
from aad.extend import Floats, Numeric, checks, other_seed
from pricers._interfaces import Model, Product
from pricers._portfolio import combined, single_trades


def _path(model: Model, product: Product, seed: int) -> tuple[Callable[..., Numeric], Any]:
    if not isinstance(model, Model):
        advice = "price on this one with pricers.pde or pricers.closed_form"
        shown = f"{type(model).__name__}; {advice}" if hasattr(model, "price") else repr(model)
        raise TypeError(f"model must be a model such as pricers.Lognormal, not {shown}")
    if not isinstance(product, Product):
        raise TypeError(f"product must be a product such as pricers.Payoff, not {product!r}")
    trades = single_trades(product)
    for trade in trades:
        if model.market not in trade.markets:
            raise TypeError(
                f"{type(trade).__name__} needs a model of {' or '.join(trade.markets)}, and "
                f"{type(model).__name__} is one of {model.market}"
            )
    apart = other_seed(checks.seed(seed))
    normals, present_values = model.simulation([trade.prepared(model, apart) for trade in trades])
    return lambda z: combined(product, iter(present_values(z))), normals


@noted
def monte_carlo(
    model: Model,
    product: Product,
    paths: int = 100_000,
    seed: int = 1,
    bins: int = 64,
    threads: int | None = None,
    executor: Executor | None = None,
    *,
    antithetic: bool = False,
    sampler: str = "pseudo",
    bridge: bool = True,
) -> Numeric:
    """The product's present value under the model, by simulation.

    For its standard error and its Greeks, call this inside the function given to `aad.greeks`.
    Greeks to a trade's dates cost a second simulation, on the same normals.

    Args:
        model: The model to price on.
        product: The product to price, which may be a `Portfolio`.
        paths: The number of Monte Carlo paths.
        seed: An integer. The same seed gives the same random numbers.
        bins: The number of groups of paths whose scatter gives the standard errors.
        threads: The number of threads. None uses every core.
        executor: A `concurrent.futures` executor or a Dask client, whose workers then do the work.
        antithetic: Whether the paths come in pairs, z and -z. An odd `paths` is rounded up.
        sampler: "pseudo", or "sobol" for Sobol points that are scrambled afresh in each bin. Those
            gain more from fewer, larger bins.
        bridge: Whether Sobol points go through a Brownian bridge, along the first axis of the
            normals.
    """
    path, normals = _path(model, product, seed)
    where = paths, seed, bins, threads, executor
    return aad.expectation(
        path, normals, *where, antithetic=antithetic, sampler=sampler, bridge=bridge
    )


def path_values(model: Model, product: Product, paths: int = 10_000, seed: int = 1) -> Floats:
    """What `monte_carlo` averages, as a plain array [path, ...], for quantiles and plots.

    Args:
        model: The model to price on.
        product: The product to price, which may be a `Portfolio`.
        paths: The number of Monte Carlo paths.
        seed: An integer. The same seed gives the same random numbers.
    """
    return aad.sample(*_path(model, product, seed), paths, seed)
