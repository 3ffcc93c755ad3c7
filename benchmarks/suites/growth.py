"""How time and memory grow with the job."""

from functools import partial

import numpy as np

import aad
import pricers
from benchmarks import ours
from benchmarks import workloads as w
from benchmarks.measure import added_megabytes, greeks_and_price, timed

_NOISE = 1.2  # two timings of one job may differ by this much


def _swaption(forwards, vols, **options):
    half = len(forwards) / 8
    model = pricers.LiborMarketModel(forwards, vols)
    return pricers.monte_carlo(model, pricers.Swaption(half, half, 0.05), **options)


def _cost(f, params, wrt=None):
    """The number of Greeks, and their cost with the price's, in prices."""
    greeks = partial(aad.greeks, f, params)
    both, price = greeks_and_price(partial(greeks, wrt=wrt), f, params, repeats=5)
    return greeks(wrt=wrt)._flat.value.size, both / price


def inputs(report):
    """The paths shrink as the model grows, so that every run is long enough to time."""
    baskets = [(1, ["spot"]), *((assets, None) for assets in (1, 2, 5, 10, 20, 50, 100))]
    report.curves["A basket of 1 to 100 assets"] = [
        _cost(partial(w.basket, paths=max(2**23 // n, 2**18)), w.basket_parameters(n), wrt)
        for n, wrt in baskets
    ]
    report.curves["A swaption on 4 to 160 forwards"] = [
        _cost(
            partial(_swaption, paths=max(2**25 // n**2, 8192)),
            {"forwards": np.full(n, 0.05), "vols": np.full(n, 0.2)},
        )
        for n in (4, 10, 20, 40, 80, 160)
    ]
    for name, curve in report.curves.items():
        counts, costs = zip(*curve, strict=True)
        figures = f"{min(costs):.2f} to {max(costs):.2f} prices"
        report.line(f"{name}: {counts[0]} to {counts[-1]:,} Greeks", figures)


#: The workload, its settings before and after, and by how much its arithmetic grows.
_TEN_TIMES = {
    "paths of basket": ("basket", (w.BASKET_PATHS,), (10 * w.BASKET_PATHS,), 10),
    "steps of heston": ("heston", (w.STEPS,), (10 * w.STEPS,), 10),
    "independent assets": ("basket", (2**18, 50, False), (2**18, 500, False), 10),
    "correlated assets": ("basket", (2**18, 50), (2**18, 500), 100),
    "nodes of pde": ("pde", (401, 200), (4001, 200), 10),
    "steps of a checkpointed pde": ("pde", (2001, 4000), (2001, 40_000), 10),
    "paths of array": ("array", (50_000,), (500_000,), 10),
    "trades of book": ("book", (1000,), (10_000,), 10),
}


def _repeat(run, times):
    for _ in range(times):
        run()


def ten_times(report):
    """The small job is repeated for as long as the large one, so that both meet the same noise."""
    for what, (name, *sizes, growth) in _TEN_TIMES.items():
        small, large = (getattr(ours, name)(*size) for size in sizes)
        many, one = timed(partial(_repeat, small, growth), large, repeats=3)
        report.ratio(f"time, at 10 times the {what}", growth * one / many, at_most=growth * _NOISE)
        before, after = (added_megabytes("ours", name, size) for size in sizes)
        most = _NOISE if what == "paths of basket" else growth
        report.ratio(
            f"memory, from {before:.1f} MB to {after:.1f} MB", after / before, at_most=most
        )


WORKLOADS = {"inputs": inputs, "ten-times": ten_times}
