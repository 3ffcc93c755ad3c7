"""The smoothest vol surfaces that fit the sterling quotes: figures 12 to 17."""

from functools import partial

import numpy as np

import calibration
from aad.extend import Floats
from aad_cli._reproduce.findings import Claim, Findings, Picture, Table
from aad_cli._reproduce.plots import panels, surface
from aad_cli._reproduce.timing import span, timed
from aad_cli._reproduce.wu.correlation import RANKS, sterling_matrix
from aad_cli._reproduce.wu.market import sterling

#: By the number of quotes: what the paper says of its fit, and the error as a number.
STATED = {15: ("about 1e-4", 1e-4), 16: ("4%", 0.04), 17: ("no convergence", np.inf)}


def _error(model: calibration.CalibratedLmm) -> float:
    market = model.market_vols**2
    return float(np.linalg.norm(model.model_vols**2 - market) / np.linalg.norm(market))


def _live(model: calibration.CalibratedLmm) -> Floats:
    """[period, forward] in per cent, and NaN once a forward has reset."""
    periods, forwards = np.indices(model.vols.shape)
    return np.where(forwards > periods, 100 * model.vols, np.nan)


def surfaces(quick: bool) -> Findings:
    (curve, _, quotes), (matrix, terms) = sterling(), sterling_matrix()
    ranks = (1, 10) if quick else RANKS
    fits, seconds = {}, {}
    for count in STATED:
        parts = quotes.expiries[:count], quotes.lengths[:count], quotes.vols[:count]
        some = calibration.RateQuotes(*parts, frequency=2)
        for rank in ranks[-1:] if quick and count > 15 else ranks:
            fit = partial(calibration.fit_lmm, curve, some, matrix, terms, rank)
            seconds[count, rank], fits[count, rank] = timed(fit, quick=True)

    for count, (stated, theirs) in STATED.items():
        error = max(_error(fit) for (n, _), fit in fits.items() if n == count)
        # The first claim is that the quotes can be fitted, and the others that they cannot.
        holds = error <= theirs if count == 15 else error > STATED[15][1]
        yield Claim(f"Relative error in variance, {count} quotes", stated, f"{error:.0e}", holds)
    vols = {rank: _live(fits[15, rank]) for rank in ranks}
    difference = vols[1] - vols[10]
    mean, most = np.nanmean(np.abs(difference)), np.nanmax(np.abs(difference))
    ours = f"{mean:.2f} vol points apart on average, and {most:.2f} at most"
    yield Claim("The surfaces of one and of ten factors", "very close", ours, mean < 1)
    yield Claim("Seconds to calibrate", "under 20", span(seconds.values(), ".2g"))
    yield (
        "The paper suspects that its last two swaptions are inconsistent with the other quotes. "
        "They are not: all 17 fit to rounding, with any number of factors. We use table 5's caplet "
        "vols and table 2's swaption vols, which have more digits than table 5's."
    )
    yield (
        "The paper puts the surfaces' likeness down to swaptions that depend only on correlations "
        "near the diagonal. But a ten-year swap spans the whole matrix, whose entries go down to "
        f"{matrix.min():.2f}. With more factors, the same swaption vol needs higher forward vols."
    )

    figure, axes = panels(1 if quick else 2, 3, solid=True)
    times, resets = np.indices(difference.shape) / 4
    labels = {"xlabel": "time, years", "ylabel": "reset, years"}
    limits = np.nanmin(list(vols.values())), np.nanmax(list(vols.values()))
    for panel, (rank, z) in zip(axes, vols.items(), strict=False):
        surface(panel, times, resets, z, 60, title=f"rank {rank}", zlim=limits, **labels)
    limits = np.nanmin(difference), np.nanmax(difference)
    title = "rank 1 less rank 10"
    surface(axes[-1], times, resets, difference, 60, title=title, zlim=limits, **labels)
    yield Picture("figures-12-17", "Vols in per cent, fitted to the paper's 15 quotes.", figure)
    columns = {
        "quotes": [count for count, _ in fits],
        "factors": [rank for _, rank in fits],
        "published error": [STATED[count][0] for count, _ in fits],
        "error": [_error(fit) for fit in fits.values()],
        "lowest vol, %": [np.nanmin(_live(fit)) for fit in fits.values()],
        "highest vol, %": [np.nanmax(_live(fit)) for fit in fits.values()],
        "seconds": list(seconds.values()),
    }
    yield Table("figures-12-17", "Each calibration.", columns)
