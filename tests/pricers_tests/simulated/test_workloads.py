"""The benchmark workloads against reference values, and the three methods against each other.

The references, each with its standard error, come from separate PyTorch and JAX implementations
run on many more paths.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

import aad
from aad_cli._jobs.job import read_job
from benchmarks import workloads
from oracles import assert_within_errors

US20 = Path(__file__).parents[3] / "examples" / "jobs" / "us20-basket.toml"


def assert_sum(risk, name, expected, stderr):
    """A sum's error needs the bins, because the Greeks in it are correlated."""
    (leaf,) = (leaf for leaf in risk._names.variables.leaves if leaf.path == (name,))
    own = np.linalg.norm(risk._flat.noise[:, leaf.part].sum(axis=1))
    total = risk.greeks[name].sum() / (2 if leaf.is_correlation else 1)
    assert_within_errors(total, own, expected, stderr)
    assert own < 0.005 * expected


def test_basket(isa):
    risk = aad.greeks(partial(workloads.basket, paths=1 << 21), workloads.BASKET)
    assert_within_errors(risk.value, risk.value_stderr, 6.5800, 0.0034)
    assert_sum(risk, "spot", 0.58254, 0.00019)
    assert_sum(risk, "vol", 21.869, 0.014)
    assert_sum(risk, "correlation", 8.478, 0.008)


def test_us20(isa):
    job = read_job(US20, None, {"paths": 1 << 22})
    risk = aad.greeks(job.price, job.params, wrt=job.wrt)
    assert_within_errors(risk.value, risk.value_stderr, 10.3535, 0.0038)
    assert_within_errors(risk.greeks["spot"][0], risk.stderr["spot"][0], 0.025847, 0.000006)
    assert_within_errors(risk.greeks["vol"][0], risk.stderr["vol"][0], 1.4870, 0.0012)
    assert_sum(risk, "vol", 24.064, 0.012)
    assert_sum(risk, "correlation", 8.870, 0.007)


def test_heston(isa):
    risk = aad.greeks(partial(workloads.heston, paths=1 << 18), workloads.HESTON)
    assert_within_errors(risk.value, risk.value_stderr, 4.9665, 0.0042)
    expected = [0.60177, 40.378, 0.0272, 16.300, -0.681, 0.0165, 25.870, -0.55211]
    stderr = [0.00035, 0.049, 0.0004, 0.026, 0.007, 0.0028, 0.015, 0.00032]
    assert_within_errors([*risk.greeks.values()], [*risk.stderr.values()], expected, stderr)


def us20(paths):
    job = read_job(US20, None, {"paths": paths, "bins": 8})
    return job.price, job.params


@pytest.mark.parametrize("name", ["us20", "basket", "heston"])
def test_tangent_and_bumping_agree_with_the_adjoint_on_the_same_numbers(name):
    if name == "us20":
        f, params = us20(500)
    else:
        f = partial(getattr(workloads, name), paths=500, bins=2)
        params = getattr(workloads, name.upper())
    # With this step no path crosses the strike, so only truncation and rounding are left.
    comparison = aad.compare(f, params, bump=aad.Bump(relative=1e-6))
    adjoint = comparison.results["adjoint"]
    for key, greek in adjoint.greeks.items():
        size = np.abs(greek).max()
        assert np.abs(comparison.gaps["tangent"][key]).max() < 1e-10 * size
        assert np.abs(comparison.gaps["bump"][key]).max() < 1e-5 * size
        assert comparison.results["bump"].stderr[key] == pytest.approx(
            adjoint.stderr[key], abs=1e-5 * size
        )


def test_the_gap_to_bumping_falls_as_the_square_of_the_step():
    def price(vol):
        return aad.expectation(lambda z: np.logaddexp(np.exp(vol * z), 1), (), 1000)

    coarse, fine = (
        aad.compare(price, {"vol": 0.3}, bump=aad.Bump(relative=step)).gaps["bump"]["vol"]
        for step in (1e-1, 1e-2)
    )
    assert coarse / fine == pytest.approx(100, rel=0.01)


def test_lmm(isa):
    risk = aad.greeks(partial(workloads.lmm, paths=1 << 17), workloads.LMM)
    assert_within_errors(risk.value, risk.value_stderr, 0.058844, 0.000075)
    assert_sum(risk, "forwards", 2.1093, 0.0024)
    assert_sum(risk, "vols", 0.28169, 0.00037)
    deltas, errors = (part["forwards"][[0, 40]] for part in (risk.greeks, risk.stderr))
    assert_within_errors(deltas, errors, [-0.014529, 0.08720], [0.000018, 0.00008])


def test_localvol_is_weekly_euler_steps_under_a_smoothed_barrier(isa):
    """Against plain NumPy on the same normals, and its difference along a lopsided direction."""
    paths, months = 2000, workloads.MONTH_ENDS.searchsorted((np.arange(156) + 0.5) / 52)
    normals = aad.sample(lambda z: z, 156, paths).T

    def by_hand(spot, vols):
        price, clear = np.full(paths, spot), 1.0
        for month, z in zip(months, normals, strict=True):
            spread = np.interp(price, workloads.STRIKES, vols[month]) / np.sqrt(52)
            price = price * np.exp(0.02 / 52 - spread**2 / 2 + spread * z)
            u = np.clip(150.5 - price, 0, 1)
            clear = clear * u * u * (3 - 2 * u)
        return np.exp(-0.06) * np.mean(np.maximum(price - 120, 0) * clear)

    spot, vols = workloads.SKEWED.values()
    value, (delta, vegas) = aad.value_and_grad(workloads.localvol, (0, 1))(spot, vols, paths)
    assert value == pytest.approx(by_hand(spot, vols), rel=1e-11)
    move, h = np.random.default_rng(1).uniform(-0.5, 1, vols.shape), 1e-8
    up, down = (by_hand(spot + 30 * step, vols + step * move) for step in (h, -h))
    assert 30 * delta + np.sum(vegas * move) == pytest.approx((up - down) / (2 * h), rel=1e-5)
