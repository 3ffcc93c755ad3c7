"""Plain NumPy, a node for each element, and large arrays agree on random programs.

The size from which an array counts as large is put below, among and above the program's sizes.
Medium arrays go on trial, and lose it after a random number of steps.
AAD_RANDOM_PROGRAMS=2000 tries more of them.
"""

import os

import numpy as np
import pytest
from array_programs import STATEMENTS, function_of, random_source
from numpy.testing import assert_allclose

import aad
from aad._tape.recorder import Recorder
from aad._tape.threshold import sizes
from aad._transforms.trace import Trace
from aad._variables import Variables

PROGRAMS = int(os.environ.get("AAD_RANDOM_PROGRAMS", 36))
SHAPES = [(9, 4), (5, 13), (67, 5), (8, 8), (33, 17)]


def sweeps_of(f, x, direction):
    """A rerunnable tape takes other ways, so the rerun has one of its own."""
    trace = Trace(lambda x: f(x) @ np.arange(1, 7), Variables(x), Recorder())
    found = {"gradient": trace.pull(np.ones(1)), "tangent": trace.push(direction[0])}
    found["second"] = trace.hessian_times(lambda lanes: direction[lanes], 2)
    trace = Trace(f, Variables(x), Recorder(watched=True))
    found |= {"values": trace.value(), "jacobian": trace.jacobian("adjoint")}
    recording, beside = aad.record(f, x), (x[0], x[1] + 1e-9, x[2] - 1e-9)
    try:
        found["rerun's move"] = (recording(beside) - recording(x)) * 1e4
        found["rerun's jacobian"] = recording.jacobian(beside)[0]
    except aad.BranchChangedError:  # a tie has been broken
        found["rerun's move"] = found["rerun's jacobian"] = np.zeros(1)
    return found


@pytest.mark.filterwarnings("ignore::aad.DiscontinuityWarning")
@pytest.mark.parametrize("seed", range(PROGRAMS))
def test_the_size_at_which_arrays_count_as_large_changes_nothing(seed, monkeypatch):
    random = np.random.default_rng(seed)
    shape = SHAPES[seed % len(SHAPES)]
    x = random.uniform(-1.5, 1.5, shape), 0.7, -0.4
    adapted = seed % 7 < 2
    source = random_source(random, shape, STATEMENTS[seed % 36 :: 36], adapted)
    f = function_of(source, random.standard_normal(shape), adapted)
    direction = random.standard_normal((2, x[0].size + 2))
    monkeypatch.setenv("AAD_ISA", random.choice(aad.instruction_sets()))

    monkeypatch.setattr(sizes, "large_from", 10**9)
    expected = sweeps_of(f, x, direction)
    assert_allclose(expected["values"], f(x), 1e-9, 1e-9, err_msg=source)
    larger = int(random.choice([min(shape) + 1, max(shape), max(shape) + 1, x[0].size]))
    monkeypatch.setattr(sizes, "most_lost", int(random.integers(20)) * sizes.step_cost)
    for size, medium in (2, 2), (larger, larger), (x[0].size + int(random.integers(2)), 4):
        monkeypatch.setattr(sizes, "large_from", size)
        monkeypatch.setattr(sizes, "medium_from", medium)
        for name, found in sweeps_of(f, x, direction).items():
            bound = 1e-9 * max(1, np.abs(expected[name]).max())
            what = f"{name}, large from {size}, medium from {medium}:\n{source}"
            assert_allclose(found, expected[name], 0, bound, equal_nan=False, err_msg=what)
