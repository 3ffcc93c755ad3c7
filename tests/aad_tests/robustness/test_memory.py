"""Limits, failed allocations and leaks. Each case runs in a process of its own: this file."""

import ctypes
import gc
import os
import resource
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

import aad
import calibration
import pricers
from aad._simulation.tails import unchecked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's accounts")


@contextmanager
def capped(megabytes):
    """The process may grow by this much."""
    now = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (now + (megabytes << 20), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def simulated(x, normals=3, paths=10, **options):
    return aad.expectation(lambda z: np.sin(x * z).sum(), normals, paths, bins=2, **options)


def past_each_limit():
    """With little memory to spare, the error is the limit's own, and not a failed allocation."""
    wide, many = np.ones(100_000), np.full(30_000, 0.01)
    swaption, big = pricers.Swaption(2500, 2400, 0.05), np.full(10**6, 0.05)
    heston = pricers.Heston(100, 0.04, 1, 0.04, 0.3, 0, 0.0, steps_per_year=10**6)
    cases = {
        "memory limit of 8,589,934,592": lambda: aad.grad(lambda x: np.outer(x, x).sum())(wide),
        "100,000 by 100,000 matrix": lambda: aad.jacobian(np.exp)(wide),
        "aad.jvp, vjp or hvp": lambda: aad.hessian(lambda x: x @ x)(wide),
        "normals on a path must be from 1 to 4,194,304": lambda: simulated(1.0, 10**8),
        "at most 21,201 normals": lambda: simulated(1.0, 30_000, sampler="sobol"),
        "16,777,216 paths in each bin": lambda: simulated(1.0, paths=2**26, sampler="sobol"),
        "paths must be from 1 to 9,007": lambda: simulated(1.0, paths=2**60),
        "take fewer bins": lambda: aad.expectation(lambda z: z, 20_000, bins=65_536),
        "take fewer paths": lambda: aad.sample(np.sum, 2, 10**10),
        "correlated assets must be from 1 to 2,000": lambda: pricers.Lognormal(many, 1, 0, 0, 0.1),
        "correlated names must be from 1 to 2,000": lambda: pricers.GaussianCopula(many, 0.2, 0, 0),
        "at most 1,000,000 steps": lambda: pricers.monte_carlo(
            heston, pricers.EuropeanOption(1, 9)
        ),
        "fewer assets, forwards or steps": lambda: pricers.monte_carlo(
            pricers.LiborMarketModel(many, 0.2), swaption
        ),
        "nodes must be from 5": lambda: pricers.finite_difference(1, 1, 1, 0, 0.2, nodes=10**9),
        "steps must be from 1 to 1,000,000": lambda: pricers.finite_difference(
            1, 1, 1, 0, 0.2, steps=10**10
        ),
        "steps must be from 1 to 20,000": lambda: pricers.binomial(1, 1, 1, 0, 0.2, steps=10**9),
        "from 1 to 100,000": lambda: calibration.fit_bdt(big, 0.1, 0.001),
    }
    for message, case in cases.items():
        with capped(100), pytest.raises((ValueError, aad.TapeMemoryError), match=message):
            case()
    huge = Path(sys.argv[2], "huge.json")
    with huge.open("wb") as file:
        file.truncate(1 << 34)  # sparse
    with capped(400), pytest.raises(ValueError, match="larger than the limit of 256 MiB"):
        calibration.load_model(huge)


@unchecked()  # the check of accuracy would compile a program of its own
def out_of_memory():
    """The compiler, the workspace and the tape fail in turn, and each then works."""

    def f(x):
        return simulated(x, 30_000, threads=1)

    recording, expected = aad.record(f, 0.1), aad.value_and_grad(f)(0.1)
    for x, part in (0.1, "to compile the path"), (0.2, "Unable to allocate"):
        with capped(3), pytest.raises(MemoryError, match=part):
            recording.value_and_grad(x)
        assert recording.value_and_grad(0.1) == expected

    tape = aad.Tape()
    x = tape.input(np.ones(10_000))
    with capped(20), pytest.raises(MemoryError, match="no memory left for the tape"):
        all((x * x).size for _ in range(10_000))
    tape.clear()
    assert tape.gradient((y := tape.input(3.0)) * y, y) == 6


def bytes_in_use():
    """By malloc, which serves the C core, NumPy and here Python too."""

    class Accounts(ctypes.Structure):
        _fields_ = (("entries", ctypes.c_size_t * 10),)

    (ask := ctypes.CDLL(None).mallinfo2).restype = Accounts
    gc.collect()
    sys._clear_type_cache()
    entries = ask().entries
    return entries[4] + entries[7]  # in mapped blocks, and in the heaps


def ten_thousand_calls():
    def failing():
        with suppress(aad.NonFiniteError):
            aad.expectation(np.log, (), 4, bins=2)

    def bond(rate):
        return pricers.BDTTree(rate * np.ones(3), 0.1).yields().sum()

    def grid(vol):
        return pricers.finite_difference(1, 1, 1, 0, vol, nodes=9, steps=4)

    recording = aad.record(simulated, 0.1)
    turn = [
        *[lambda: aad.grad(lambda x: x * aad.exp(x))(1.0)] * 20,
        *[lambda: recording(np.random.random())] * 10,
        *[lambda: simulated(0.1)] * 10,
        lambda: aad.greeks(simulated, {"x": 0.1}),
        lambda: aad.jvp(simulated, 0.1, 1.0),
        lambda: simulated(0.1, 100, 5000, threads=2),
        lambda: aad.hessian(lambda x: x @ x)(np.ones(2)),
        lambda: aad.grad(lambda x: aad.linalg.cholesky(x * np.eye(2)).sum())(1.0),
        lambda: aad.grad(lambda x: aad.implicit.at_root(lambda u, x: u - x, 1.0, (x,)))(1.0),
        lambda: aad.grad(lambda vol: pricers.binomial(1, 1, 1, 0, vol, steps=4))(0.2),
        lambda: aad.grad(bond)(-3.0),
        lambda: aad.grad(grid)(0.2),
        failing,
    ]
    # A cache grows now and then, and a leak in every stretch.
    counts = [bytes_in_use()]
    for _ in range(8):
        for call in turn * 25:
            call()
        counts.append(after := bytes_in_use())
    assert min(np.diff(counts)) < 25 * 16, counts  # malloc's smallest block has 32 bytes
    assert after - counts[1] < 10_000 * 16, counts
    kept = [aad.Tape() for _ in range(10)]
    assert bytes_in_use() - after > len(kept) * 6000  # the count does see the core's memory


@pytest.mark.parametrize("case", [past_each_limit, out_of_memory, ten_thousand_calls])
def test_in_its_own_process(case, tmp_path):
    if case is ten_thousand_calls and not hasattr(ctypes.CDLL(None), "mallinfo2"):
        pytest.skip("it needs the mallinfo2 of glibc 2.33")
    # Nothing that is freed is held back, or a cap would not bite and the count would creep.
    tunables = "glibc.malloc.tcache_count=0:glibc.malloc.mmap_threshold=65536"
    settings = {"PYTHONMALLOC": "malloc", "GLIBC_TUNABLES": tunables}
    command = sys.executable, __file__, case.__name__, tmp_path
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    globals()[sys.argv[1]]()
