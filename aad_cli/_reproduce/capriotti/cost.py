"""The cost of all the Greeks of a simulation, as a multiple of the price's."""

from functools import partial
from typing import Any

import numpy as np

import aad
import pricers
from aad.extend import Numeric
from aad_cli._reproduce.findings import Claim, Findings
from aad_cli._reproduce.plots import charted
from aad_cli._reproduce.timing import by_column, costs, span, timed

METHODS = "bump", "tangent", "adjoint"


def cost_curves(name: str, size: str, sizes: Any, ratios: dict[str, list[float]]) -> Findings:
    caption = "Time for the price and all its Greeks, over the time for the price."
    labels = {"xlabel": size, "ylabel": "cost / price", "yscale": "log", "ylim": (0.9, None)}
    return charted(name, caption, sizes, ratios, **labels)


def _growth(method: str, published: str, sizes: list[int], ratios: list[float]) -> Claim:
    ours = f"{ratios[0]:,.1f} at {sizes[0]}, {ratios[-1]:,.1f} at {sizes[-1]}"
    return Claim(f"{method} / price", published, ours)


def payoff(quick: bool) -> Findings:
    def price(prices: Numeric, rate: Numeric) -> Numeric:
        def path(z: Numeric) -> Numeric:
            return aad.exp(-rate) * aad.maximum(np.mean(prices + z) - 100, 0)

        return aad.expectation(path, (), 100_000 if quick else 1_000_000, threads=1)

    sizes = [2, 10] if quick else [5, 10, 20, 50]
    inputs = ({"prices": np.full(n, 100.0), "rate": 0.02} for n in sizes)
    ratios = by_column([costs(price, params, quick, *METHODS) for params in inputs])
    yield Claim("Adjoint / price", "1.7, for any number of assets", span(ratios["adjoint"]))
    yield _growth("Tangent", "grows with the assets", sizes, ratios["tangent"])
    yield _growth("Bumping", "grows with the assets", sizes, ratios["bump"])
    yield (
        "One payoff is too quick to time from Python, so it is replayed on many paths, with one "
        "normal added to every price. Drawing it is a fixed cost, which lowers our ratios for few "
        "assets. The course times hand-written code on its own."
    )
    yield from cost_curves("payoff-cost", "assets", sizes, ratios)


def basket(quick: bool) -> Findings:
    def price(spot: Numeric, vol: Numeric) -> Numeric:
        model = pricers.Lognormal(spot, vol, rate=0.02, correlation=0.3)
        option = pricers.BasketOption(np.full(len(spot), 1 / len(spot)), strike=100, expiry=1.0)
        return pricers.monte_carlo(model, option, 20_000 if quick else 100_000, threads=1)

    sizes = [2, 8] if quick else [2, 5, 10, 20, 30]
    inputs = ({"spot": np.full(n, 100.0), "vol": np.linspace(0.15, 0.35, n)} for n in sizes)
    ratios = by_column([costs(price, params, quick, *METHODS) for params in inputs])
    yield Claim("Adjoint / price", "about 2.3, for any number of assets", span(ratios["adjoint"]))
    yield _growth("Bumping", "linear in the assets", sizes, ratios["bump"])
    yield from cost_curves("basket-cost", "assets", sizes, ratios)


def swaption(
    forwards: Numeric, vols: Numeric, expiry: float, paths: int, **options: Any
) -> Numeric:
    """Into a swap that runs to the end of a quarterly curve."""
    model = pricers.LiborMarketModel(forwards, vols, **options)
    product = pricers.Swaption(expiry, len(forwards) / 4 - expiry, 0.05)
    return pricers.monte_carlo(model, product, paths, threads=1)


def flat_curve(count: int) -> dict[str, Numeric]:
    return {"forwards": np.full(count, 0.05), "vols": np.full(count - 1, 0.2)}


def libor(quick: bool) -> Findings:
    expiries, length, paths = ([1, 2], 1, 256) if quick else ([1, 2, 4, 6, 8, 10], 5, 8192)
    rows = []
    for expiry in expiries:
        price = partial(swaption, expiry=expiry, paths=paths)
        rows.append(costs(price, flat_curve(4 * (expiry + length)), quick, "bump", "adjoint"))
    ratios = by_column(rows)
    yield Claim("Adjoint / price", "within the bound of 4", span(ratios["adjoint"]))
    yield f"The swap lasts {length} years, and the steps are predictor-corrector ones."
    yield from cost_curves("libor-cost", "expiry, years", expiries, ratios)


def correlation(quick: bool) -> Findings:
    sizes, many, few = ([3, 5], 200, 40) if quick else ([5, 10, 20, 30, 40], 20_000, 4_000)

    def price(matrix: Numeric, paths: int = many, bins: int = 20) -> Numeric:
        hazard, recovery = np.linspace([0.005, 0.3], [0.03, 0.5], len(matrix)).T
        model = pricers.GaussianCopula(hazard, matrix, 0.03, recovery)
        swap = pricers.NthToDefault(2, 5, 0.05)
        return pricers.monte_carlo(model, swap, paths, bins=bins, threads=1)

    rows = []
    for names in sizes:
        params = {"matrix": aad.Correlation(0.3 + 0.7 * np.eye(names))}
        each_path = partial(price, paths=few, bins=few)
        unbinned = timed(partial(aad.greeks, each_path, params), quick)[0]
        unbinned /= timed(partial(aad.greeks, partial(price, paths=few), params, wrt=[]), quick)[0]
        bump, binned = costs(price, params, quick, "bump", "adjoint").values()
        rows.append({"bump": bump, "adjoint, no bins": unbinned, "adjoint, 20 bins": binned})
    ratios = by_column(rows)
    savings = list(np.divide(ratios["bump"], ratios["adjoint, 20 bins"]))
    yield Claim("Adjoint with 20 bins / price", "1.7", span(ratios["adjoint, 20 bins"]))
    yield _growth("Adjoint with no bins", "linear in the names", sizes, ratios["adjoint, no bins"])
    yield _growth("Bumping", "quadratic in the names", sizes, ratios["bump"])
    middle = len(sizes) // 2
    ours = f"{savings[middle]:.0f} at {sizes[middle]}, {savings[-1]:.0f} at {sizes[-1]}"
    yield Claim("Bumping / adjoint", "over 100 from about 20 names", ours)
    yield (
        f"A five-year second-to-default swap on {many:,} paths, or {few:,} with no bins. Paths run "
        "side by side in vector lanes only within a bin, so a bin for each path costs far more "
        "here than in the course."
    )
    yield from cost_curves("correlation-cost", "names", sizes, ratios)
