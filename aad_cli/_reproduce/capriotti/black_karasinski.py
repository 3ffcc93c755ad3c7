"""Greeks to the means and vols of a Black-Karasinski intensity, by both PDEs."""

from functools import partial
from typing import Any

import numpy as np

import aad
import pricers
from aad.extend import Numeric
from aad_cli._reproduce.capriotti.cost import cost_curves
from aad_cli._reproduce.findings import Claim, Findings, Table, printed
from aad_cli._reproduce.timing import costs, span

MEAN_TIMES = [0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]
VOL_TIMES = [0.25, 0.5, 1, 1.5, 2, 2.5, 3, 5]

#: The table's first column, by the adjoint of the backward equation. The others round alike.
TO_MEANS = printed("-1.8 -1.7 -1.6 -1.5 -2.7 -2.3 -2.0 -1.6 -1.3 -0.91 -0.56 -0.18") / 1e4
TO_VOLS = printed("-7.8 -11 -16 -15 -13 -12 -9.9 -19") / 1e3


def _price(
    product: Any, equation: str, times: Any, quick: bool, mean: Numeric, vol: Numeric
) -> Numeric:
    grid = {"nodes": 51, "steps_per_year": 4} if quick else {}
    model = pricers.BlackKarasinski(0.02, mean, vol, 0.01, times[0], times[1], 0.03, 0, **grid)
    return model.price(product, equation)


def _levels(means: int, vols: int) -> dict[str, Numeric]:
    return {"mean": np.linspace(4, -6, means), "vol": np.linspace(0.6, 0.45, vols)}


def zero_bond(quick: bool) -> Findings:
    params, times = _levels(len(MEAN_TIMES), len(VOL_TIMES)), (MEAN_TIMES, VOL_TIMES)
    ours, ratios = {}, []
    for equation in "backward", "forward":
        bond = partial(_price, pricers.DefaultableBond(5), equation, times, quick)
        ratios.append(costs(bond, params, quick, "adjoint")["adjoint"])
        for method in "adjoint", "bump":
            greeks = aad.greeks(bond, params, method).greeks
            ours[f"{equation}, {method}"] = np.append(greeks["mean"], greeks["vol"])
    first, *others = ours.values()
    gap = np.abs(np.divide(others, first) - 1).max()
    what = "The backward and forward equations agree, by adjoint and by bumping"
    yield Claim(what, "to about two digits", f"within {gap:.0e}", gap < 1e-3)
    yield Claim("Adjoint / price", "about 3.3", span(ratios))
    names = [f"{name} {k + 1}" for name, levels in params.items() for k in range(len(levels))]
    columns = {"Greek to": names, "published, on other inputs": np.append(TO_MEANS, TO_VOLS)}
    yield Table("zero-bond", "The Greeks of a five-year defaultable zero.", columns | ours)


def options(quick: bool) -> Findings:
    products = {
        "bond option": pricers.DefaultableBondOption(1, 5, 0.8),
        "CDS option": pricers.CreditDefaultSwapOption(1, 5, 0.025),
    }
    counts = [2, 4] if quick else [5, 10, 20, 40, 60]
    ratios: dict[str, list[float]] = {}
    for name, product in products.items():
        for count in counts:
            times = [np.linspace(0, 5, count + 1)[1:]] * 2
            option = partial(_price, product, "backward", times, quick)
            found = costs(option, _levels(count, count), quick, "bump", "adjoint")
            for method, ratio in found.items():
                ratios.setdefault(f"{name}, {method}", []).append(ratio)
        published = "under 4, for any number of Greeks"
        yield Claim(f"Adjoint / price, {name}", published, span(ratios[f"{name}, adjoint"]))
    yield from cost_curves("credit-option-cost", "Greeks", [2 * n for n in counts], ratios)
