"""Correlation matrices of low rank: table 1, and figures 1 to 11."""

from typing import Any

import numpy as np

import calibration
from aad.extend import Floats
from aad_cli._reproduce.findings import DATA, Claim, Findings, Picture, Table, printed
from aad_cli._reproduce.plots import lines, panels, surfaces

#: Three principal components of the market's matrix, then of the rank-3 model's.
TABLE_1 = printed("""
    0.86 -0.39  0.22 0.87 -0.42  0.27
    0.89 -0.38  0.17 0.90 -0.40  0.20
    0.92 -0.34  0.08 0.92 -0.37  0.11
    0.93 -0.27 -0.04 0.95 -0.31 -0.04
    0.95 -0.18 -0.15 0.96 -0.20 -0.20
    0.95 -0.07 -0.22 0.96 -0.07 -0.26
    0.95  0.05 -0.23 0.96  0.06 -0.27
    0.95  0.17 -0.17 0.96  0.19 -0.22
    0.93  0.27 -0.07 0.95  0.31 -0.08
    0.91  0.35  0.06 0.92  0.38  0.10
    0.88  0.40  0.18 0.89  0.41  0.21
    0.85  0.41  0.24 0.85  0.43  0.29""")
_AXES = {"xlabel": "reset, years", "ylabel": "reset, years"}
RANKS = 1, 2, 3, 6, 10


def rebonato_matrix() -> Floats:
    t = np.arange(1, 13) / 2
    beta = -0.12 - 0.005 * np.maximum.outer(t, t)
    return np.asarray(0.3 + 0.7 * np.exp(beta * np.abs(np.subtract.outer(t, t))))


def sterling_matrix() -> tuple[Floats, Any]:
    return calibration.read_forward_correlation(DATA / "gbp-1995-correlation.csv")


def _surfaces(rows: int, times: Floats, matrices: dict[str, Floats]) -> Any:
    return surfaces(rows, times[:, None], times, matrices, **_AXES)


def rebonato(quick: bool) -> Findings:
    matrix, forwards = rebonato_matrix(), np.arange(1, 13)
    fit, whole = (calibration.low_rank_correlation(matrix, rank) for rank in (3, 12))
    ours = np.hstack([whole.loadings[:, :3], fit.loadings])
    ours *= np.sign(ours[0] * TABLE_1[0])  # an eigenvector's sign is arbitrary
    gap = np.abs(ours - TABLE_1).max()
    yield Claim("Table 1's 72 entries", "to two decimals", f"within {gap:.4f}", gap <= 0.005)
    moves = np.abs(ours[:, :3] - ours[:, 3:]).max(axis=0)
    what = "The largest change from market to model, in each component"
    shown = ", ".join(f"{move:.3f}" for move in moves)
    yield Claim(what, "least in the first", shown, moves.argmin() == 0)
    yield f"The distance between the matrices is {fit.distance:.7f}."

    matrices = {"market": matrix, "rank 3": fit.matrix}
    caption = "Figures 1 and 2. The market's correlations and the model's."
    yield Picture("figures-1-2", caption, _surfaces(1, forwards / 2, matrices))
    figure, axes = panels(2, 2)
    for panel, k in zip(axes, (1, 3, 6, 10), strict=True):
        series = {name: x[k - 1] for name, x in matrices.items()}
        lines(panel, forwards, series, xlabel="forward", ylabel=f"correlation with forward {k}")
    yield Picture("figure-3", "Figure 3. Four rows of each matrix.", figure)
    figure, axes = panels(1, 3)
    columns: dict[str, Any] = {"forward": forwards}
    for k, panel in enumerate(axes):
        series = {"market": ours[:, k], "rank 3": ours[:, k + 3]}
        lines(panel, forwards, series, xlabel="forward", title=f"component {k + 1}")
    for k, name in enumerate(f"{whose} {n}" for whose in ("market", "model") for n in (1, 2, 3)):
        columns |= {f"{name}, published": TABLE_1[:, k], name: ours[:, k]}
    yield Picture("figure-4", "Figure 4. The first three principal components.", figure)
    yield Table("table-1", "Table 1. Principal components.", columns)


def sterling(quick: bool) -> Findings:
    matrix, terms = sterling_matrix()
    ranks = list(range(1, len(matrix) + 1))
    fits = {rank: calibration.low_rank_correlation(matrix, rank) for rank in ranks}
    distances, bounds, proved = (
        [getattr(fit, name) for fit in fits.values()]
        for name in ("distance", "lower_bound", "optimal")
    )
    ours = f"from {distances[0]:.2f} at rank 1 to {distances[9]:.4f} at rank 10"
    yield Claim("The distance as the rank rises", "falls", ours, np.all(np.diff(distances) < 0))
    gap = np.abs(fits[1].matrix - 1).max()
    yield Claim("The surface of rank 1", "is flat", f"within {gap:.0e} of 1", gap < 1e-12)
    unproved = [rank for rank in ranks if not fits[rank].optimal]
    ours = f"not ranks {' and '.join(map(str, unproved))}" if unproved else "every rank"
    stated = "ranks 1, 2, 3, 6 and 10"
    yield Claim("The dual method solves", stated, ours, not set(unproved) & set(RANKS))
    yield (
        "Where it does not, two eigenvalues meet at the dual's optimum, which the paper's theorems "
        "assume away, and the dual's matrix lacks a unit diagonal. We finish on the primal "
        "problem. The paper's count of under seven evaluations is not rerun, as it gives no "
        "tolerance."
    )
    matrices = {"market": matrix} | {f"rank {rank}": fits[rank].matrix for rank in RANKS}
    caption = "Figures 5 to 10. The sterling correlations, and their approximations."
    yield Picture("figures-5-10", caption, _surfaces(2, terms, matrices))
    series = {"distance": distances, "the dual's lower bound": bounds}
    caption = "Figure 11. The Frobenius distance from the market's matrix."
    figure, (panel,) = panels(1, 1)
    lines(panel, ranks, {"distance": distances}, xlabel="rank", ylabel="distance")
    yield Picture("figure-11", caption, figure)
    yield Table("figure-11", caption, {"rank": ranks, **series, "proved optimal": proved})
