"""Cholesky_b and binning."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, check_sweep, slopes

_ASSETS = 4


def lower_factor(rho: Any) -> Any:
    """By Schur complements, from the lower triangle."""
    rest, columns = np.tril(rho) + np.tril(rho, -1).T, []
    for j in range(len(rho)):
        columns.append(rest[j] / np.sqrt(rest[j, j]))
        rest = rest - np.outer(columns[j], columns[j])
    return np.tril(np.transpose(columns))


def random_correlation(rng: Generator) -> Any:
    loadings = rng.uniform(-0.55, 0.55, (_ASSETS, 2))
    return loadings @ loadings.T + np.diag(1 - np.sum(loadings**2, axis=1))


def _correlate_b(student: Student, rng: Generator) -> None:
    z, w_b = rng.normal(size=(2, 6, _ASSETS))
    full = adjoints(lambda factor: z @ factor.T, {"factor": np.eye(_ASSETS)}, ["factor"], w_b)
    suspects = {
        "correlate reads nothing above the diagonal, so the adjoint there is zero.": full,
        "It is transposed: for each path, factor_b[i, j] gains w_b[i] * z[j].": {
            "factor_b": np.tril(full["factor_b"].T)
        },
    }
    expected = {"factor_b": np.tril(full["factor_b"])}
    check_sweep(student, "correlate_b", {"z": z}, {"w_b": w_b}, expected, suspects)


def _cholesky_b(student: Student, rng: Generator) -> None:
    inputs = {"rho": random_correlation(rng)}
    factor_b = np.tril(rng.normal(size=(_ASSETS, _ASSETS)))
    expected = adjoints(lower_factor, inputs, ["rho"], factor_b)
    rho_b = expected["rho_b"]
    hint = "Fill only the lower triangle. Its entry is the effect of moving the pair together."
    suspects = {
        hint: {"rho_b": rho_b + np.tril(rho_b, -1).T},
        f"{hint} Yours is shared out between the two.": {"rho_b": (rho_b + rho_b.T) / 2},
    }
    seed = {"factor_b": factor_b}
    check_sweep(student, "cholesky_b", inputs, seed, expected, suspects)


def _binned(student: Student, rng: Generator) -> None:
    rho, bins, size = random_correlation(rng), int(rng.integers(3, 6)), 7
    z, w_b = rng.normal(size=(2, bins * size, _ASSETS))
    by_entry = slopes(lower_factor, {"rho": rho}, "rho")
    paths = np.einsum("pi,kij,pj->pk", w_b, by_entry, z).reshape(-1, _ASSETS, _ASSETS)
    greek = paths.mean(axis=0)
    squares = np.sum((paths.reshape(bins, size, *rho.shape).mean(axis=1) - greek) ** 2, axis=0)
    stderr = np.sqrt(squares / (bins * (bins - 1)))
    suspects = {
        "A bin's estimate is the mean over its paths, not the sum.": {"greek": greek * size},
        "Divide a bin's sum by the paths in that bin.": {"greek": greek / bins},
        "Divide the sum of squares by bins * (bins - 1).": {"stderr": np.sqrt(squares) / bins},
        "That is the spread of one bin. Divide by the root of their number.": {
            "stderr": stderr * np.sqrt(bins)
        },
    }
    inputs = {"rho": rho, "z": z, "w_b": w_b, "bins": bins}
    got = student.call("binned", inputs, size=bins)
    expect("binned", got, {"greek": greek, "stderr": stderr}, suspects)


LIMITS: Limits = {
    "correlate_b": sweep_limits("correlate"),
    "cholesky_b": sweep_limits("cholesky"),
    "binned": [Limit("cholesky_b", 3, "bin")],
}

CHECKS: dict[str, Check] = {
    "correlate_b": _correlate_b,
    "cholesky_b": _cholesky_b,
    "binned": _binned,
}
