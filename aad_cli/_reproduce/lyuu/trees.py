"""Fitting Black-Derman-Toy trees: figures 5 to 9."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

import calibration
from aad.extend import Floats
from aad_cli._reproduce.findings import Claim, Findings, Table
from aad_cli._reproduce.lyuu import published
from aad_cli._reproduce.plots import charted
from aad_cli._reproduce.timing import span, timed
from pricers._internal import Periods

_LOGS = {"xscale": "log", "yscale": "log", "xlabel": "periods", "ylabel": "seconds"}


def curve(
    periods: int, dt: float, level: float = 0.08, slope: float = 0.005
) -> tuple[Floats, Floats, float]:
    """The arguments of `fit_bdt` for the term structures of section 3.3."""
    times = dt * np.arange(1, periods + 1, dtype=float)
    return level + slope * np.log(times), -1.4 * np.expm1(-0.1 * times) / times, dt


def _annual(years: int, method: str = "forward") -> calibration.BDTFit:
    return calibration.fit_bdt(*curve(years, 1, 0.06, 0.05), method=method)


def _power(sizes: Any, seconds: Any) -> str:
    """From the last two sizes, where fixed costs matter least."""
    return f"{np.log(seconds[-1] / seconds[-2]) / np.log(sizes[-1] / sizes[-2]):.1f}"


def _growth(what: str, stated: str, sizes: Any, seconds: Any) -> Claim:
    return Claim(f"{what} grows as this power of the periods", stated, _power(sizes, seconds))


def newton_steps(quick: bool) -> Findings:
    steps = [_annual(years).newton_steps[1:] for years in published.YEARS]
    means, theirs = [x.mean() for x in steps], published.MEAN_STEPS
    what = "Mean Newton steps a period, to a relative error of 1e-13"
    yield Claim(what, f"under 3.5: {span(theirs)}", span(means), max(means) < 3.5)
    years = 100 if quick else 500
    plain = _annual(years, "backward").newton_steps[1:].mean()
    stated = theirs[years // 100 - 1]
    what = f"The same over {years} years, starting each period as the paper does"
    yield Claim(what, f"{stated:.2f}", f"{plain:.2f}", abs(plain / stated - 1) < 0.1)
    yield (
        "The paper starts each period from the solution of the one before, as our backward "
        "induction does. Our forward induction extrapolates from the last two, and so takes "
        "fewer steps."
    )
    columns = {
        "years": published.YEARS,
        "published mean": theirs,
        "mean": means,
        "published deviation": published.STEP_DEVIATIONS,
        "deviation": [x.std(ddof=1) for x in steps],
    }
    yield Table("figure-5", "Newton steps a period, at one period a year.", columns)


def inductions(quick: bool) -> Findings:
    years, both = published.YEARS, [100, 200] if quick else [100, 200, 400, 800, 1600]
    forward = {n: timed(partial(_annual, n), quick) for n in years}
    backward = {n: timed(partial(_annual, n, "backward"), quick) for n in both}
    gap = max(
        np.abs(x.log_medians - forward[n][1].log_medians).max() for n, (_, x) in backward.items()
    )
    yield Claim("Both find the same median rates", "the same", f"within {gap:.0e}", gap < 1e-8)
    yield _growth("Backward induction's time", "3", both, [x[0] for x in backward.values()])
    ends = years[9::10]
    yield _growth("Forward induction's time", "2", ends, [forward[n][0] for n in ends])
    last = both[-1]
    theirs = (published.BACKWARD / published.FORWARD)[last // 100 - 1]
    ours = backward[last][0] / forward[last][0]
    yield Claim(f"Backward / forward, at {last:,} years", f"{theirs:.0f}", f"{ours:.0f}")
    yield (
        "On trees this small, fixed costs still hide part of the growth. Backward induction is "
        "timed at a few sizes only. It works on prices and not on their logs, and stops where a "
        "zero is worth less than exp(-600), which on this curve is before 1,700 years."
    )
    series = {
        "published backward": published.BACKWARD,
        "published forward": published.FORWARD,
        "backward": [backward[n][0] if n in backward else np.nan for n in years],
        "forward": [forward[n][0] for n in years],
    }
    caption = "Seconds to fit a tree: theirs on a 200 MHz UltraSPARC."
    yield from charted("figure-6", caption, years, series, column="years", **_LOGS)


def _times(name: str, theirs: Mapping[int, float], seconds: Mapping[int, float]) -> Findings:
    series = {"published": [theirs.get(n, np.nan) for n in seconds], "ours": list(seconds.values())}
    caption = "Seconds to fit a tree: theirs to 1e-6 on a 75 MHz SPARCstation, ours to 1e-13."
    return charted(name, caption, list(seconds), series, **_LOGS)


def long_trees(quick: bool) -> Findings:
    sizes = list(published.FIGURE_7)[: 2 if quick else None]
    seconds = {n: timed(partial(_annual, n), quick)[0] for n in sizes}
    yield Claim("The longest tree that is fitted, in years", "270,000", f"{sizes[-1]:,}")
    theirs = _power(sizes, [published.FIGURE_7[n] for n in sizes])
    yield _growth("The time", theirs, sizes, list(seconds.values()))
    yield (
        f"{len(sizes)} of the 36 rows are rerun, to keep the run short. The last six cannot be, as "
        f"a tree here has at most {Periods.MOST:,} periods."
    )
    yield from _times("figure-7", published.FIGURE_7, seconds)


def _finer(
    name: str, years: int, theirs: Mapping[int, float], failed: int, quick: bool
) -> Findings:
    """`failed` is the size at which the paper's program did not finish."""
    seconds, errors = {}, {}
    for n in [*list(theirs)[: 1 if quick else None], failed]:
        quotes = curve(n, years / n)
        seconds[n], fit = timed(partial(calibration.fit_bdt, *quotes), quick)
        errors[n] = np.abs(fit.yields() / quotes[0] - 1).max()
    worst = max(errors.values())
    what = f"Trees of up to {max(theirs):,} periods"
    yield Claim(what, "converge", f"yields within {worst:.0e}", worst < 1e-6)
    ours = f"yields within {errors[failed]:.0e}"
    yield Claim(f"A tree of {failed:,} periods", "does not converge", ours, errors[failed] > 1e-6)
    ends = [min(seconds), failed]
    yield _growth("The time", "2", ends, [seconds[n] for n in ends])
    yield (
        "Ours converges where the paper's did not. It solves for the logs of the median rate and "
        "of the spacing, which stay of moderate size while the lowest rate becomes tiny. It also "
        "leaves out far nodes that hold no value, so its time grows more slowly."
    )
    yield from _times(name, theirs, seconds)


def thirty_years(quick: bool) -> Findings:
    return _finer("figure-8", 30, published.FIGURE_8, 2_400, quick)


def ten_years(quick: bool) -> Findings:
    return _finer("figure-9", 10, published.FIGURE_9, 19_000, quick)
