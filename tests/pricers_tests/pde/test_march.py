"""The C time loop against its twin, on inputs that have no financial meaning."""

import signal
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
import pricers
from pricers._binding import march as binding
from pricers._binding.march import March, Plan
from pricers._pde.march import ThetaMarch, march_twin

N = 7
PLAN = Plan(
    weight=np.array([1, 1, 2, 2, 1.5, 2, 2]),
    layer=np.array([2, 2, 2, 1, 1, 0, 0]),
    event=np.array([-1, 0, -1, 1, -1, -1, 0]),
    exercise=np.array([0, 0, -1, 1, -1, -1, 0]),
    report=np.array([-1, -1, 1, -1, -1, -1, 0]),
    squared=[True, False],
)
PLANS = {
    "bermudan": PLAN,
    "american": replace(PLAN, american=True, exercise=np.arange(7) % 2),
    "transposed": replace(PLAN, transposed=True),
    "kept factors": Plan(
        weight=np.resize([1.0, 2.0], 36),
        layer=np.repeat([2, 0, 1], [5, 20, 11]),
        event=np.resize(PLAN.event, 36),
        exercise=np.resize(PLAN.exercise, 36),
        report=np.append(np.full(29, -1), PLAN.report),
        squared=PLAN.squared,
    ),
}


def inputs(members):
    rng = np.random.default_rng(3)
    rows = [(members, 1, N), (1, 2, N), (members, 2, 1), (1, 2, N), (1, 3, 1)]
    terms = [(members, 3, N), (1, 3, N), (1, 1, 1), (1, 3, N)]
    return [rng.uniform(0.1, 0.6, shape) for shape in rows + terms]


def flat_jacobian(f, x, mode):
    blocks = aad.jacobian(lambda x: f(*x), mode=mode)(tuple(x))
    return np.concatenate([block.ravel() for block in blocks])


@pytest.mark.parametrize("members", [1, 5])
@pytest.mark.parametrize("name", PLANS)
def test_the_kernel_agrees_with_its_twin(isa, name, members):
    plan, x = PLANS[name], inputs(members)
    kernel = ThetaMarch(plan, [True] * len(x), keep_trail=True, bases={})
    assert_allclose(kernel(*x), march_twin(plan, x), rtol=1e-12)
    expected = flat_jacobian(kernel.twin, x, "adjoint")
    for mode in "adjoint", "tangent":
        assert_allclose(flat_jacobian(kernel, x, mode), expected, atol=1e-12 * abs(expected).max())
    ours, theirs = (
        aad.grad(lambda x, f=f: (f(*x) ** 2).sum())(tuple(x)) for f in (kernel, kernel.twin)
    )
    for a, b in zip(ours, theirs, strict=True):
        assert_allclose(a, b, atol=1e-12 * abs(b).max())


@pytest.mark.parametrize("name", PLANS)
def test_checkpoints_change_no_derivative(name, monkeypatch):
    x = inputs(1)
    kernel = ThetaMarch(PLANS[name], [True] * len(x), keep_trail=True, bases={})

    def derivatives():
        _, pull_back = aad.vjp(kernel, *x)
        twice = [*pull_back(np.ones((1, 2, N))), *pull_back(np.ones((1, 2, N)))]
        modes = [flat_jacobian(kernel, x, mode) for mode in ("adjoint", "tangent")]
        return np.concatenate([a.ravel() for a in twice + modes])

    whole = derivatives()
    monkeypatch.setattr(binding, "HISTORY", 1)
    assert len(March(PLAN, x)._pieces) == 4
    assert_allclose(derivatives(), whole, atol=1e-13 * abs(whole).max())


def test_a_large_grid_keeps_far_less_than_its_whole_history():
    nodes, steps = 2001, 10_000
    tracemalloc.start()
    try:
        vega = aad.grad(
            lambda v: pricers.finite_difference(100, 100, 1, 0, v, nodes=nodes, steps=steps)
        )(0.2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert vega == pytest.approx(39.69525, abs=2e-4)
    assert peak < 8 * nodes * steps / 6


def test_lanes_give_the_bits_of_one_model_at_a_time(isa):
    vols = np.linspace(0.1, 0.5, 11)

    def price(vol):
        return pricers.dupire(100, [90, 110], 1, 0.02, vol, nodes=41, steps=9)

    assert_array_equal(price(vols), [price(vol) for vol in vols])


def test_a_signal_gets_through_a_long_solve(monkeypatch):
    calls, run = [], March._run

    def interrupted(self, sweep, piece, *args, **kwargs):
        calls.append(piece)
        run(self, sweep, piece, *args, **kwargs)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(March, "_run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pricers.finite_difference(100, 100, 1, 0, 0.2, nodes=10_001, steps=100_000)
    ((begin, end),) = calls
    assert (end - begin) * 10_001 < 1e7


def test_shapes_that_do_not_fit_the_plan_never_reach_c():
    x = inputs(1)
    x[5] = x[5][:, :2]
    with pytest.raises(ValueError, match="does not fit"):
        March(PLAN, x)
