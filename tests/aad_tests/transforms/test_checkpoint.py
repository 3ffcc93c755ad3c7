import gc
import itertools
import math
import weakref

import numpy as np
import pytest

import aad
from aad._tape.recorder import active_recorder
from oracles import check_derivatives


def test_a_checkpoint_is_right_in_every_mode_and_leaves_only_its_ends():
    @aad.checkpoint
    def inner(state, times, scale):
        x = state["x"]
        for _ in range(times):
            x = np.sin(x) * scale + x[::-1]
        return {"x": x, "tag": "done"}

    check_derivatives(lambda x: inner({"x": x[:2]}, 5, scale=x[2])["x"], [0.1, 0.4, 0.7])
    tape = aad.Tape()
    assert inner({"x": tape.input([0.1, 0.4])}, 100, 0.5)["tag"] == "done"
    assert tape.counts() == {"input": 2, "checkpoint": 2}


def test_checkpoints_nest_and_may_use_aad_zeros():
    @aad.checkpoint
    def inner(x):
        a = aad.zeros(2)
        a[0] = x[0] * x[1]
        return a + x

    check_derivatives(aad.checkpoint(lambda x: inner(inner(x))), [0.3, 0.4])


def test_a_plain_array_may_change_after_the_call():
    def f(x):
        weights = np.array([1.0, 2.0])
        y = aad.checkpoint(lambda x, w: x * w.sum())(x, weights)
        weights[:] = 0
        return y

    assert aad.grad(f)(1.0) == 3


def test_a_million_steps_fit_in_a_small_multiple_of_root_n_nodes():
    n, a, b, sizes = 1_000_000, 1 - 1e-6, 2e-6, []

    def step(x, i, a, b):
        if i % 1000 == 999:
            sizes.append(active_recorder().core.size)
        return x * a + b

    with aad.Tape() as tape:
        inputs = [tape.input(value) for value in (1.0, a, b)]
        y = aad.checkpointed_loop(step, inputs[0], n, *inputs[1:])
    x_b, _, b_b = tape.gradient(y, inputs)
    assert (x_b, b_b) == pytest.approx((a**n, (1 - a**n) / (1 - a)), rel=1e-8)
    assert math.sqrt(n) < len(tape) + max(sizes) < 5 * math.sqrt(n)  # two nodes a step


@pytest.mark.parametrize("steps", [0, 1, 7, 16])
def test_the_loop_takes_each_step_once_and_in_order(steps):
    def f(x):
        return aad.checkpointed_loop(lambda s, i, x: (s[0] * x + i, s[1] + 1), (1.0, 0), steps, x)

    assert f(0.5) == (np.polyval([1, *range(steps)], 0.5), steps)
    check_derivatives(lambda x: f(x)[0], 0.5)


@pytest.mark.parametrize("count", range(5))
def test_the_loop_passes_on_any_number_of_arguments_in_order(count):
    def step(state, i, *args):
        return 0.5 * state + sum((i + k) * a for k, a in enumerate(args))

    def f(x):
        return aad.checkpointed_loop(step, x[0], 7, *x[1:])

    decay = 0.5 ** np.arange(6, -1, -1)
    expected = [0.5**7, *(decay @ (np.arange(7) + k) for k in range(count))]
    assert aad.grad(f)(np.ones(1 + count)) == pytest.approx(expected, rel=1e-14)


def test_a_simulation_inside_keeps_its_errors():
    def price(x):
        return aad.expectation(lambda z: aad.exp(x * z), (), 1000) ** 2

    for method in "adjoint", "bump":
        expected, risk = (aad.greeks(f, {"x": 0.5}, method) for f in (price, aad.checkpoint(price)))
        assert risk.value_stderr == pytest.approx(expected.value_stderr)
        assert risk.stderr["x"] == pytest.approx(expected.stderr["x"])


def test_hidden_inputs_and_hidden_state_are_errors():
    with pytest.raises(aad.TapeError, match="as an argument"):
        aad.grad(lambda x: aad.checkpoint(lambda y: x * y)(x))(1.0)
    counter = itertools.count(1)
    with pytest.raises(ValueError, match="another result"):
        aad.grad(aad.checkpoint(lambda x: x * next(counter)))(1.0)


@pytest.mark.parametrize("stores_in_place", [False, True])
def test_a_stretch_s_tape_is_freed_as_soon_as_it_has_been_used(stores_in_place):
    tapes, alive = weakref.WeakSet(), []

    def step(x, _, a):
        tapes.add(active_recorder())
        alive.append(len(tapes))
        total = x * np.ones(2)
        if stores_in_place:  # a plain array cannot take this, so the first pass is recorded too
            total += aad.zeros(2)
        return total[0] * a

    gc.disable()
    try:
        slope = aad.grad(lambda a: aad.checkpointed_loop(step, a, 400, a))(1.001)
    finally:
        gc.enable()
    assert slope == pytest.approx(401 * 1.001**400)
    assert max(alive) == 1
