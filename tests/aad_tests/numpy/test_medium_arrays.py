"""Simulations of a few thousand paths run as large arrays do, and grids of that size do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from aad._tape.recorder import Recorder
from aad._tape.threshold import sizes
from aad._transforms.trace import Trace
from aad._variables import Variables

STEPS, PATHS = 60, 1001
Z = np.random.default_rng(8).standard_normal((STEPS, PATHS))
MARKET = {"spot": 95.0, "vol": 0.3}


def growth(vol, z):
    return np.exp(-(vol**2) / 2 / STEPS + vol * z / np.sqrt(STEPS))


def in_a_loop(spot, vol):
    s = np.full(PATHS, spot)
    for z in Z:
        s = s * growth(vol, z)
    return np.maximum(s - 100, 0).mean()


def in_rows(spot, vol):
    s = np.zeros((STEPS + 1, PATHS))
    s[0] = spot
    for t, z in enumerate(Z):
        s[t + 1] = s[t] * growth(vol, z)
    return np.maximum(s[-1] - 100, 0).mean()


def in_columns(spot, vol):
    s = np.empty((PATHS, STEPS + 1))
    s[:, 0] = spot
    for t, z in enumerate(Z):
        s[:, t + 1] = s[:, t] * growth(vol, z)
    return np.maximum(s[:, -1] - 100, 0).mean()


def shuffled(spot, vol):
    """Each step needs the last one's values, so none is long enough to pay."""
    s = spot * growth(vol, Z[0])
    for z in Z[1:]:
        s = (s[::-1] * growth(vol, z)[::-1])[::-1]
    return np.maximum(s - 100, 0).mean()


def tape_of(f):
    return Trace(lambda x: aad.adapt(f)(**x), Variables(MARKET), Recorder(watched=True)).tape


@pytest.mark.parametrize("call", [in_a_loop, in_rows, in_columns, shuffled])
def test_a_call_has_its_pathwise_greeks(call):
    spot, vol = MARKET.values()
    motion = Z.sum(0) / np.sqrt(STEPS)
    s = spot * np.exp(vol * motion - vol**2 / 2)
    paid = s * (s > 100)
    expected = paid.mean() / spot, (paid * (motion - vol)).mean(), call(spot, vol)
    risk = aad.greeks(aad.adapt(call), MARKET)
    assert_allclose([*risk.greeks.values(), risk.value], expected, 1e-12)


@pytest.mark.parametrize("call", [in_a_loop, in_rows, in_columns])
def test_a_path_gets_no_node(call):
    assert tape_of(call).core.size < PATHS


def test_short_steps_end_the_trial():
    tape = tape_of(shuffled)
    assert tape.large_from == sizes.large_from
    assert 0 < len(tape.arrays.steps) < STEPS


def test_a_grid_starts_no_trial():
    def payoff(spot, vol):
        return np.maximum(spot * np.exp(vol * np.linspace(-3, 3, PATHS)) - 100, 0).sum()

    assert tape_of(payoff).arrays is None


def test_a_table_that_is_filled_cell_by_cell_after_its_edge_is_right():
    def table(spot, vol):
        v = np.zeros((STEPS, PATHS))
        v[0] = spot
        v[1, 3] = vol * v[0, 5]
        v[2] = v[1] + v[0]
        return v.sum()

    assert aad.grad(aad.adapt(table), (0, 1))(2.0, 0.5) == (2 * PATHS + 1.0, 4.0)
