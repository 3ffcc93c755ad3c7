import multiprocessing
import os
import signal
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._binding.replay import Graph
from benchmarks import workloads
from oracles import normals_of


def payoff(z, x):
    return np.maximum(x[0] * np.exp(x[1] * z[0, 0]) - 1, 0) + np.tanh(x[0] * z[1, 1]) * z[1, 0]


@pytest.mark.parametrize("paths", [1, 2, 31, 33, 64, 65, 1000, 4099])
@pytest.mark.parametrize("bins", [2, 64])
def test_any_path_count_gives_the_mean_of_exactly_those_paths(paths, bins, isa):
    x, z = np.array([1.1, 0.3]), normals_of((2, 2), paths)
    expected, slope = aad.value_and_grad(lambda x: payoff(z, x).mean())(x)

    def price(x):
        return aad.expectation(lambda z: payoff(z, x), (2, 2), paths, bins=bins)

    assert type(price(x)) is float
    assert price(x) == pytest.approx(expected, rel=1e-12)
    for mode in "adjoint", "tangent":
        assert_allclose(aad.jacobian(price, mode=mode)(x), slope, rtol=1e-11)


def test_array_results_and_their_jacobian():
    def path(z, x):
        return [[payoff(z, x), x[0] * 2], [z[0, 1], 7]]

    x, z = np.array([1.1, 0.3]), normals_of((2, 2), 100)

    def direct(x):
        return aad.array([[aad.array(entry).mean() for entry in row] for row in path(z, x)])

    def simulated(x):
        return aad.expectation(lambda z: path(z, x), (2, 2), 100)

    assert_allclose(simulated(x), direct(x))
    for mode in "adjoint", "tangent":
        assert_allclose(aad.jacobian(simulated, mode=mode)(x), aad.jacobian(direct)(x), atol=1e-14)


def test_the_path_is_recorded_once_and_constant_work_is_hoisted(monkeypatch):
    graphs, lower = [], Graph.lower
    monkeypatch.setattr(Graph, "lower", lambda *args: graphs.append(lower(*args)) or graphs[-1])

    def price(x):
        return aad.expectation(lambda z: np.sin(x * np.arange(1000)).sum() * z * z, (), 1000)

    aad.grad(price)(0.1)
    (graph,) = graphs
    assert graph.size < 10
    assert len(graph.inputs) == 1


def flat(risk):
    parts = [risk.value, risk.value_stderr, *risk.greeks.values(), *risk.stderr.values()]
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.parametrize("name", ["basket", "heston"])
def test_threads_and_executors_give_the_same_bits(name, isa):
    f, params = getattr(workloads, name), getattr(workloads, name.upper())

    def run(**options):
        return flat(aad.greeks(lambda **p: f(**p, paths=9001, bins=3, **options), params))

    expected = run(threads=1)
    assert_array_equal(run(threads=2), expected)
    assert_array_equal(run(threads=7), expected)
    with ThreadPoolExecutor(2) as executor:
        assert_array_equal(run(executor=executor), expected)
    assert f(**params, paths=9001, bins=3) == expected[0]  # the price alone, too


def test_another_process_gives_the_same_bits():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        there = aad.expectation(np.exp, 2, 1000, executor=executor)
    assert_array_equal(there, aad.expectation(np.exp, 2, 1000))


def test_memory_does_not_depend_on_the_path_count():
    """Everything that a run allocates per bin or per block is a NumPy array, which this sees."""

    def peak(paths):
        tracemalloc.start()
        aad.greeks(lambda x: aad.expectation(lambda z: x * z, (), paths, threads=1), {"x": 1.0})
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(50_000_000) < peak(1000) + 20_000


def test_ctrl_c_stops_a_long_run_and_its_threads():
    before = threading.active_count()
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        aad.expectation(np.sum, 50, paths=10**13)  # days of work
    timer.join()
    assert threading.active_count() == before
    assert aad.expectation(lambda z: 1 + 0 * z, (), 10) == 1


@pytest.mark.parametrize(
    "path",
    [
        lambda z: z if z > 0 else -z,
        lambda z: max(z, 0),
        lambda z: z.value,
        lambda z: (z > 0) and (z < 1),
        lambda z: [1, 2][int(z)],
        lambda z: f"{z:.2f}",
    ],
)
def test_python_cannot_branch_on_a_path(path):
    with pytest.raises(aad.PathDependenceError, match=r"aad\.where.*aad\.maximum"):
        aad.expectation(path, ())


def test_python_can_branch_on_a_parameter_inside_the_path():
    def f(x):
        return aad.expectation(lambda z: (x if x > 0 else 2 * x) + 0 * z, (), 10)

    assert (aad.grad(f)(1.0), aad.grad(f)(-1.0)) == (1, 2)


def test_a_value_of_one_simulation_s_paths_is_useless_elsewhere():
    with aad.Tape() as tape:
        x, kept = tape.input(1.0), []
        aad.expectation(lambda z: kept.append(x * z) or z, (), 10)
        with pytest.raises(aad.PathDependenceError):
            tape.gradient(kept[0], x)
        with pytest.raises(aad.TapeError, match="another aad.expectation"):
            aad.expectation(lambda z: z + kept[0], ())
        with pytest.raises(aad.TapeError, match="another aad.expectation"):
            aad.expectation(lambda z: aad.expectation(lambda w: z * w, ()), ())
        assert type(aad.expectation(np.exp, (), 10)) is float


def test_a_tape_that_was_not_entered_works_too():
    tape = aad.Tape()
    x = tape.input(2.0)
    y = aad.expectation(lambda z: x * x * z * z, (), 100)
    assert tape.gradient(y, x) == pytest.approx(y.value)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (lambda z: aad.log(z + 3), "log"),
        (lambda z: aad.maximum(aad.sqrt(z + 3), 0), "sqrt"),
        (lambda z: aad.where(aad.log(z + 3) > 0, 1, 2), "log"),
        (lambda z: aad.norm_ppf(z / 100 + 0.03), "norm_ppf"),
        (lambda z: aad.where(z < -3, aad.exp(-999 * z), aad.log(z + 3)), "exp"),
    ],
)
def test_nan_on_a_path_names_the_operation_and_the_path(path, message, isa):
    with pytest.raises(aad.NonFiniteError, match=rf"^{message} gave NaN") as error:
        aad.expectation(path, (), 5000, seed=3)
    number = int(str(error.value).split("on path ")[1].split()[0])
    assert normals_of((), 5000, seed=3)[number] < -3


def test_an_infinite_derivative_and_a_nan_parameter_are_named():
    with pytest.raises(aad.NonFiniteError, match="the derivative of sqrt.*on path 0"):
        aad.grad(lambda x: aad.expectation(lambda z: aad.sqrt(x * z * z), ()))(0.0)
    with pytest.raises(aad.NonFiniteError, match="a parameter or a constant is NaN"):
        aad.expectation(lambda z: z + np.nan, ())
    with pytest.raises(aad.NonFiniteError, match="overflows"):
        aad.expectation(lambda z: 1e308 + z, ())


def test_a_guard_may_hide_nan_in_a_condition():
    def path(z):
        return aad.where((z > 0) & (aad.log(z) > 0), 1, 0)

    assert aad.expectation(path, (), 1000) == np.mean(normals_of((), 1000) > 1)


def test_second_derivatives_through_a_simulation_are_an_error_not_zero():
    def call(spot):
        return aad.expectation(lambda z: aad.maximum(spot * aad.exp(z) - 1, 0), (), 100)

    with pytest.raises(aad.SecondOrderError, match="kink"):
        aad.hessian(call)(1.0)
    assert aad.hessian(lambda x: x * x * call(1.0))(3.0) == pytest.approx(2 * call(1.0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": 0}, "paths must be from 1"),
        ({"paths": 10.5}, "paths must be an integer, not 10.5"),
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
        ({"bins": 1}, "bins"),
        ({"threads": 0}, "threads"),
        ({"executor": "dask"}, "executor"),
        ({"normals": (2, 0)}, "normals"),
        ({"normals": "ab"}, "normals"),
        ({"normals": (10**6, 10**6)}, "memory limit"),
        ({"path": 3}, "path must be a function"),
        ({"path": lambda z: None}, "the result of path"),
        ({"path": lambda z: z[:0]}, "at least one number"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((TypeError, ValueError, aad.TapeMemoryError), match=message):
        aad.expectation(**{"path": np.sum, "normals": 2} | options)


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("AAD_ISA", "quantum")
    with pytest.raises(ValueError, match="AAD_ISA.*baseline"):
        aad.expectation(np.sum, 2)
