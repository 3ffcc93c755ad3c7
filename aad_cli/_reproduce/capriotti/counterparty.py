"""CVA: the cost of its risks, and the variance of its Greeks to rating thresholds."""

import numpy as np

import aad
import pricers
from aad._internal import collected
from aad.extend import Floats, Numeric
from aad_cli._reproduce.capriotti.cost import cost_curves
from aad_cli._reproduce.findings import Claim, Findings, Table, printed
from aad_cli._reproduce.timing import by_column, costs, span

QUARTERS = np.arange(1, 9) / 4
INTENSITIES = [[0.3, 0, 0.4, 0.1], [0.1, 0.4, 0, 0.4], [0.01, 0.05, 0.3, 0]]
THRESHOLDS = np.tile(pricers.rating_thresholds(INTENSITIES, 0.25), (len(QUARTERS), 1, 1))

#: The bump, and the reduction in variance for each of three thresholds.
REDUCTIONS = printed("""
    0.1      24    16    12
    0.01    245   165   125
    0.001  2490  1640  1350""")


def _ratings(thresholds: Numeric) -> pricers.Ratings:
    return pricers.Ratings(thresholds, rating=2, correlation=-0.3, collateral=[10, 5, 0])


def cost(quick: bool) -> Findings:
    def portfolio(prices: Numeric, vols: Numeric, thresholds: Numeric) -> Numeric:
        curve = pricers.FuturesCurve(np.linspace(0, 5, len(prices) + 1)[1:], prices, vols, 0.4)
        terms = zip([70, 73, 72, 75, 74], [1, -0.5, 1, -1, 1.5], strict=True)
        swaps = [pricers.CommoditySwap(k, *term) for k, term in enumerate(terms, 1)]
        model = pricers.CounterpartyModel(curve, _ratings(thresholds), rate=0.03)
        return pricers.monte_carlo(model, pricers.CVA(swaps), 128 if quick else 8192, threads=1)

    rows, risks = [], []
    for dates in [5] if quick else [5, 10, 20, 40]:
        thresholds = pricers.rating_thresholds(INTENSITIES, 5 / dates)
        params = {"prices": np.linspace(70, 80, dates), "vols": np.full(dates, 0.35)}
        params["thresholds"] = thresholds if quick else np.tile(thresholds, (dates, 1, 1))
        risks.append(sum(map(np.size, params.values())))
        rows.append(costs(portfolio, params, quick, "bump", "adjoint"))
    ratios, saving = by_column(rows), rows[-1]["bump"] / rows[-1]["adjoint"]
    yield Claim("Adjoint / price", "within the bound of 4", span(ratios["adjoint"]))
    ours = f"{saving:.0f}, for {risks[-1]} risks"
    yield Claim("Bumping / adjoint", "600: 100 minutes against 10 seconds", ours)
    yield (
        "Five swaps over five years, watched on more and more dates. The saving grows with the "
        "number of risks, which the slide's text does not give."
    )
    yield from cost_curves("cva-cost", "risks", risks, ratios)


def threshold_greeks(
    estimator: str, method: str = "adjoint", step: float | None = None, paths: int = 1_000_000
) -> tuple[Floats, Floats]:
    """To the thresholds of today's rating at the first horizon, with their standard errors."""

    def cva(first: Numeric) -> Numeric:
        thresholds = aad.array(THRESHOLDS, like=first)
        thresholds[0, 1] = first
        curve = pricers.FuturesCurve(QUARTERS, prices=70, vols=0.35, beta=0.4)
        model = pricers.CounterpartyModel(curve, _ratings(thresholds), 0.03, estimator=estimator)
        return pricers.monte_carlo(model, pricers.CVA([pricers.CommoditySwap(2, 65)]), paths)

    bump = aad.Bump("forward", absolute=step)
    risk = aad.greeks(cva, {"first": THRESHOLDS[0, 1]}, method, bump=bump)
    return risk.greeks["first"], risk.stderr["first"]


def variance_reduction(quick: bool) -> Findings:
    paths, (steps, *published) = 200_000 if quick else 2_000_000, REDUCTIONS.T
    errors = threshold_greeks("integrated", paths=paths)[1]
    with collected(hold=True) as doubts:
        bumped = [threshold_greeks("sampled", "bump", step, paths)[1] for step in steps]
    ours = np.transpose(np.divide(bumped, errors) ** 2)
    theirs, power = (
        np.polyfit(np.log(steps), np.log(x).mean(axis=0), 1)[0] for x in (published, ours)
    )
    what = "The reduction goes as this power of the bump"
    yield Claim(what, f"{theirs:.2f}", f"{power:.2f}", abs(power - theirs) < 0.15)
    yield (
        "The size of the reduction depends on the portfolio and on the estimator. Ours integrates "
        "out every normal of the counterparty, and so leaves only the market's noise."
    )
    if doubts.texts():
        yield "Few paths cross a threshold under the smallest bumps, so their variances are rough."
    columns = {"bump": steps}
    for k in range(3):
        columns |= {f"threshold {k + 1}, published": published[k], f"threshold {k + 1}": ours[k]}
    yield Table("variance-reduction", "The variance of bumping, over the adjoint's.", columns)
