import copy
import gc
import math
import operator
import pickle
import threading
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad


def test_gradient_of_scalars_and_arrays():
    with aad.Tape() as tape:
        x, v = tape.input(1.5), tape.input([1.0, 2.0])
        y = np.exp(x) * v.sum()
    assert type(x) is aad.Real
    assert type(v) is aad.RealArray
    x_b, v_b = tape.gradient(y, [x, v])
    assert type(y.value) is type(x_b) is float
    assert y.value == x_b == pytest.approx(3 * math.exp(1.5))
    assert_allclose(v_b, [math.exp(1.5)] * 2)
    assert tape.gradient(y, {"x": x}) == {"x": x_b}


@given(st.lists(st.floats(-2, 2), min_size=9, max_size=9))
def test_tangent_and_adjoint_satisfy_the_dot_product_identity(numbers):
    point, direction, seed = np.reshape(numbers, (3, 3))
    tape = aad.Tape()
    x = tape.input(point)
    y = np.sin(x) * (x @ x) + np.exp(x[::-1]) / (3 + x)
    forward = tape.tangent(y, x, direction) @ seed
    assert forward == pytest.approx(tape.gradient(y, x, seed) @ direction, abs=1e-11)


def test_gradient_is_to_the_inputs_even_after_they_are_overwritten():
    tape = aad.Tape()
    v = tape.input([1.0, 2.0])
    v *= 3
    assert_array_equal(tape.gradient(v.sum(), v), [3, 3])


def test_input_is_copied():
    values = np.array([1.0, 2.0])
    v = aad.Tape().input(values)
    values[0] = 9
    assert_array_equal(v.value, [1, 2])


def test_ordinary_branches_work():
    def f(x):
        return max(x, 2 * x) if x > 0 and x else -min(x, 1.0)

    assert (aad.grad(f)(1.0), aad.grad(f)(-1.0)) == (2, -1)


@pytest.mark.parametrize(
    "lose",
    [
        lambda x, v: float(x),
        lambda x, v: math.exp(x),
        lambda x, v: np.zeros(2).__setitem__(0, x),
        lambda x, v: np.zeros(2).__setitem__(slice(None), v),
        lambda x, v: np.zeros(2).__iadd__(v),
        lambda x, v: np.asarray(v, dtype=float),
        lambda x, v: np.array([x, x], dtype=float),
        lambda x, v: v.astype(np.float32),
        lambda x, v: np.copyto(np.zeros(2), v),
        lambda x, v: pickle.dumps(x),
    ],
)
def test_losing_a_derivative_is_an_error_that_names_the_fix(lose):
    tape = aad.Tape()
    with pytest.raises(aad.ConversionError, match=r"aad\.exp.*aad\.zeros.*\.value"):
        lose(tape.input(1.0), tape.input([1.0, 2.0]))


def test_returning_dot_value_warns():
    with pytest.warns(aad.LostDerivativeWarning):
        assert aad.grad(lambda x: x.value**2)(3.0) == 0
    assert aad.grad(lambda x: float(int(x)))(3.5) == 0  # really flat, so no warning


def test_a_nan_value_warns():
    with pytest.warns(RuntimeWarning, match="NaN"):
        aad.grad(aad.log)(-1.0)


def test_two_tapes_do_not_mix():
    first, second = aad.Tape(), aad.Tape()
    x, y, v = first.input(1.0), second.input(2.0), second.input([1.0])
    for mix in (
        lambda: x + y,
        lambda: x * v,
        lambda: np.maximum(x, y),
        lambda: v.__setitem__(0, x),
        lambda: np.stack([x, y]),
        lambda: first.gradient(y, x),
        lambda: first.gradient(x, y),
        lambda: x + aad.Dual(1.0, 1.0),
    ):
        with pytest.raises(aad.TapeError, match="different tapes"):
            mix()


def test_a_dropped_value_never_reads_the_node_that_took_its_place():
    tape = aad.Tape()
    x = tape.input(2.0)
    mark = tape.mark()
    old, old_array = x * x, x * np.ones(3)
    tape.rewind(mark)
    new = [x + k for k in range(20)]
    for use in (
        lambda: old.value,
        lambda: old + 1,
        lambda: 1 - old,
        lambda: old > 0,
        lambda: np.exp(old),
        lambda: old_array.sum(),
        lambda: old_array @ old_array,
        lambda: tape.gradient(old, x),
        lambda: tape.gradient(x, old),
    ):
        with pytest.raises(aad.TapeError, match="cleared or rewound"):
            use()
    assert tape.gradient(new[3] * x, x) == 7
    assert repr(old) == "Real(<cleared>)"
    tape.clear()
    assert len(tape) == 0
    tape.input(5.0)
    for use in (lambda: x.value, lambda: tape.rewind(mark)):
        with pytest.raises(aad.TapeError):
            use()


@given(st.lists(st.integers(-6, 6), max_size=40))
def test_exactly_the_values_before_a_mark_survive_any_rewinds(actions):
    tape, alive, dead = aad.Tape(), [], []
    for k, action in enumerate(actions):
        if action >= 0 or not alive:
            mark = tape.mark()
            alive.append((mark, tape.input([k, 1.0]).sum(), k + 1))
        else:
            keep = max(0, len(alive) + action)
            tape.rewind(alive[keep][0])
            alive, dead = alive[:keep], dead + alive[keep:]
    assert [x.value for _, x, _ in alive] == [value for _, _, value in alive]
    assert all(repr(x) == "Real(<cleared>)" for _, x, _ in dead)


def test_rewinding_gives_back_memory_and_drops_kernels():
    tape = aad.Tape()
    a = tape.input([[2.0, 0.0], [1.0, 3.0]])
    mark, memory = tape.mark(), tape.memory
    for _ in range(3):
        y = np.linalg.det(a) + a.sum()
        assert_allclose(tape.gradient(y, a), [[4, 0], [1, 3]])
        tape.rewind(mark)
        assert tape.memory == memory


def test_the_memory_limit_is_a_clear_error_and_can_be_raised():
    tape = aad.Tape(memory_limit=10_000)
    x = y = tape.input(1.0)

    def grow():
        nonlocal y
        for _ in range(1000):
            y = y + x

    with pytest.raises(aad.TapeMemoryError, match="10,000 bytes.*memory_limit"):
        grow()
    assert tape.memory <= 10_000
    assert tape.gradient(y, x) == y.value  # nothing was lost
    tape.memory_limit = 100_000
    grow()
    assert tape.gradient(y, x) == y.value > 1000


def test_a_huge_broadcast_is_refused_before_it_is_built():
    v = aad.Tape().input(np.ones(100_000))
    with pytest.raises(aad.TapeMemoryError):
        v[:, None] * v


def test_the_default_limit_reaches_transforms():
    previous = aad.set_memory_limit(2000)
    try:
        with pytest.raises(aad.TapeMemoryError):
            aad.grad(np.sum)(np.ones(1000))
    finally:
        aad.set_memory_limit(previous)


def run_together(work, count=4):
    threads = [threading.Thread(target=work, args=(k,)) for k in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def test_tapes_in_different_threads_are_independent():
    results = {}

    def work(k):
        def f(x):
            total = aad.zeros(1)
            for _ in range(500):
                total[0] += x * k
            return total[0]

        results[k] = aad.grad(f)(1.0)

    run_together(work)
    assert results == {k: 500 * k for k in range(4)}


def test_threads_may_share_one_tape():
    tape, results = aad.Tape(), {}
    x = tape.input(1.0)

    def work(k):
        results[k] = sum(x * k for _ in range(5000))

    run_together(work)
    assert tape.gradient(sum(results.values()), x) == 5000 * 6


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.input("1"), TypeError, "value must be a number"),
        (lambda t: t.input(None), TypeError, "value must be a number"),
        (lambda t: t.input(1j), TypeError, "value must be a number"),
        (lambda t: t.input([1.0, np.nan]), ValueError, r"value\[1\] must be a number, not nan"),
        (lambda t: t.input([[1.0], [1.0, 2.0]]), ValueError, "rectangular"),
        (lambda t: t.gradient(t.input([1.0, 2.0]), []), ValueError, "one number"),
        (lambda t: t.gradient(t.input(1.0), 2.0), TypeError, "tape.input"),
        (lambda t: t.gradient(1.0, np.zeros_like(t.input([1.0])) + 1), TypeError, "constant"),
        (lambda t: t.tangent(1.0, t.input([1.0]), [1, 2]), ValueError, "directions must have"),
        (lambda t: t.input(1.0) + "a", TypeError, "unsupported operand"),
        (lambda t: t.input(1.0) * np.array([None]), TypeError, "real numbers"),
        (lambda t: t.input([1.0, 2.0]) + np.ones(3), ValueError, "broadcast"),
        (lambda t: t.rewind(aad.Tape().mark()), aad.TapeError, "another tape"),
        (lambda t: aad.Tape(memory_limit=-1), ValueError, "memory_limit"),
        (lambda t: copy.deepcopy(t), TypeError, "cannot be copied"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call(aad.Tape())


def test_values_print():
    tape = aad.Tape()
    x = tape.input(1.25)
    assert (repr(x), f"{x:.1f}") == ("Real(1.25)", "1.2")
    assert repr(tape.input([1, 2])) == "RealArray([1., 2.])"


def test_a_matrix_product_takes_nodes_for_its_results_only():
    for n in 5, 60:
        tape = aad.Tape()
        a = tape.input(np.ones((n, n)))
        before = len(tape)
        a @ a
        a.sum()
        assert len(tape) - before == n * n + 1


def test_a_real_cannot_be_made_or_repointed_by_hand():
    for make in aad.Real, lambda: aad.Real(1.5):
        with pytest.raises(TypeError, match="Tape.input"):
            make()
    with aad.Tape() as tape:
        x = tape.input(1.5)
    with pytest.raises(AttributeError):
        x._engine = None


@pytest.mark.parametrize("op", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("number", [-1, 3, -1.0, True, np.float64(2.5), np.float32(2), np.int64(7)])
def test_arithmetic_takes_any_kind_of_number_on_either_side(op, number):
    with aad.Tape() as tape:
        x = tape.input(1.5)
        assert op(x, number).value == op(1.5, float(number))
        assert op(number, x).value == op(float(number), 1.5)
        with pytest.raises(TypeError):
            op(x, None)
        with pytest.raises(OverflowError):
            op(10**400, x)


def test_a_real_keeps_its_tape_alive_and_a_cycle_through_one_is_collected():
    with aad.Tape() as tape:
        x = tape.input(1.5)
    engine = weakref.ref(x._engine)
    del tape
    gc.collect()
    assert (x * x + 1).value == 3.25
    engine().log_densities.append(x)
    del x
    gc.collect()
    assert engine() is None
