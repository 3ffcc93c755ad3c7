"""Arrays on which an operation is one node, at the usual size. See also the random programs."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import norm

import aad
from aad._binding import arrays, replay
from aad._binding.library import ARITY, FORMULAS, STEPS
from aad._tape.recorder import Recorder
from aad._tape.threshold import sizes
from aad._transforms.trace import Trace
from aad._values.engine import elementwise
from aad._variables import Variables
from aad._warnings import collected

PATHS, STEPS_A_PATH = 9001, 12
Z = np.random.default_rng(5).standard_normal((STEPS_A_PATH, PATHS))
MARKET = {"spot": 95.0, "vol": 0.3}


def per_element(monkeypatch):
    monkeypatch.setattr(sizes, "large_from", 10**9)


def traced(f, x):
    return Trace(f, Variables(x), Recorder(watched=True))


def growth(vol, z):
    return np.exp(-(vol**2) / 2 / STEPS_A_PATH + vol * z / np.sqrt(STEPS_A_PATH))


def in_a_loop(spot, vol):
    s, total = spot, 0.0
    for z in Z:
        s = s * growth(vol, z)
        total += s
    return np.maximum(total / len(Z) - 100, 0).mean()


def in_rows(spot, vol):
    s = np.zeros((len(Z) + 1, PATHS))
    s[0] = spot
    for t, z in enumerate(Z):
        s[t + 1] = s[t] * growth(vol, z)
    return np.maximum(s[1:].mean(axis=0) - 100, 0).mean()


def in_columns(spot, vol):
    s = np.empty((PATHS, len(Z) + 1))
    s[:, 0] = spot
    for t, z in enumerate(Z):
        s[:, t + 1] = s[:, t] * growth(vol, z)
    payoff = np.mean(s[:, 1:], axis=1) - 100
    payoff[payoff < 0] = 0
    return payoff.mean()


def at_once(spot, vol):
    mean = (spot * np.exp(np.cumsum(np.log(growth(vol, Z.T)), axis=1))).mean(axis=1)
    return np.where(mean > 100, mean - 100, 0.0).mean()


@pytest.mark.parametrize("asian", [in_a_loop, in_rows, in_columns, at_once])
def test_an_asian_has_its_pathwise_greeks_and_no_node_for_a_path(asian):
    spot, vol = MARKET.values()
    s = spot * np.cumprod(growth(vol, Z), axis=0)
    times = np.arange(1, len(Z) + 1)[:, None] / len(Z)
    moves = np.cumsum(Z, axis=0) / np.sqrt(len(Z)) - vol * times
    pays = s.mean(0) > 100
    expected = (pays * s.mean(0)).mean() / spot, (pays * (s * moves).mean(0)).mean()

    risk = aad.greeks(aad.adapt(asian), MARKET)  # a false alarm would be an error
    assert_allclose([*risk.greeks.values(), risk.value], [*expected, asian(spot, vol)], 1e-12)
    assert traced(lambda x: aad.adapt(asian)(**x), MARKET).tape.core.size < 300


def test_a_chain_of_calls_has_black_and_scholes_greeks(isa):
    random = np.random.default_rng(1)
    spots, vols = random.uniform(80, 130, 70_001), random.uniform(0.1, 0.6, 70_001)
    strikes = np.linspace(50, 150, spots.size)

    def book(s, rate, v):
        d = (np.log(s / strikes) + rate) / v + v / 2
        return np.sum(s * ndtr(d) - strikes * np.exp(-rate) * ndtr(d - v))

    delta, rho, vega = aad.grad(book, (0, 1, 2))(spots, 0.03, vols)
    d = (np.log(spots / strikes) + 0.03) / vols + vols / 2
    assert_allclose(delta, ndtr(d), 1e-11, 1e-13)
    assert_allclose(vega, spots * norm.pdf(d), 1e-11, 1e-11)
    assert_allclose(rho, np.sum(strikes * np.exp(-0.03) * ndtr(d - vols)), 1e-12)
    assert traced(lambda x: book(*x), (spots, 0.03, vols)).tape.core.size < 10


@pytest.mark.parametrize("op", sorted(FORMULAS - STEPS))
def test_each_operation_agrees_with_its_node_at_special_values_too(op, isa, monkeypatch):
    special = [0.0, -0.0, 1.0, -1.0, 2.0, 0.3, -0.7, 1e-300, 40.0, -800.0, np.inf, -np.inf]
    x = np.array(np.meshgrid(special, special)).reshape(2, -1)
    arity = ARITY[op]

    def sweeps():
        trace = Trace(lambda x: elementwise(op, *x[:arity]), Variables(x), Recorder())
        weights = np.where(np.arange(x.shape[1]) % 7, 1.5, 0.0)
        return trace.value(), trace.pull(weights), trace.push(np.repeat([1.0, 0.0], x.shape[1]))

    with collected(hold=True):  # that a value is NaN
        expected = sweeps()
        monkeypatch.setattr(sizes, "large_from", 2)
        for found, wanted in zip(sweeps(), expected, strict=True):
            assert_allclose(found, wanted, 1e-12, 1e-300)


def test_a_plain_array_may_be_overwritten_after_use():
    def f(x):
        buffer, mask, index, total = np.empty(PATHS), np.empty(PATHS, bool), np.arange(PATHS), 0
        for z in Z[[0, 0, 1]]:
            buffer[:], mask[:] = z, z > 0
            total = total + np.where(mask, x * buffer, x)[index] + (x * Z[2]) @ buffer
            buffer[-1], index[:] = 9.0, 0
        return total.sum()

    assert_allclose(aad.value_and_grad(f)(2.0), (f(2.0), f(1.0)), 1e-12)


def test_the_caller_may_overwrite_an_argument_before_the_sweep():
    x = Z[0].copy()
    value, pull_back = aad.vjp(lambda x: np.sum(x**3), x)
    x[:] = 0
    assert_allclose(pull_back(1.0)[0], 3 * Z[0] ** 2)
    assert_allclose(value, np.sum(Z[0] ** 3))


@pytest.mark.parametrize(
    "seeds", [(1, 0, 0), (-2, 0, 0), (0, 1, 0), (3, 1, 0), (1, 0, 2), (0, 0, 0)]
)
def test_slopes_found_along_with_a_sum_serve_any_sweep_and_any_number_of_them(seeds):
    x = Z[0]
    _, pull_back = aad.vjp(lambda x: aad.array([np.sum(x**3), np.sum(np.sin(x)), x[5]]), x)
    expected = seeds[0] * 3 * x**2 + seeds[1] * np.cos(x) + seeds[2] * (np.arange(PATHS) == 5)
    for _ in range(2):
        (gradient,) = pull_back(np.array(seeds, float))
        assert_allclose(gradient, expected, 1e-12, 1e-12)
        gradient[:] = 7


def test_only_what_the_sweep_reads_is_kept():
    kept = traced(lambda x: in_a_loop(**x), MARKET).tape.core.bytes
    assert Z.nbytes < kept < 1.05 * Z.nbytes


def test_a_mean_at_each_step_does_not_run_the_loop_again_each_time():
    def exposure(spot):
        s, means = spot + Z[0], []
        for _ in range(100):
            s = np.sin(s)
            means.append(s.mean())
        return sum(means)

    steps = traced(exposure, 1.0).tape.arrays.steps
    assert sum(len(step.formula.terms) for step in steps) < 500


def test_a_loop_over_elements_falls_back_on_their_nodes():
    def recursion(x):
        y = x * Z[0]
        for k in range(1, PATHS):
            y[k] += 0.5 * y[k - 1]
        return y[-1]

    trace = traced(recursion, 2.0)
    assert len(trace.tape.arrays.steps) < 50
    assert_allclose(trace.pull(np.ones(1)), recursion(1.0))


def digital(spot, vol):
    return np.mean(np.where(spot * growth(vol, Z[0]) > 100, 1.0, 0.0))


def barrier(spot, vol):
    s = spot * np.cumprod(growth(vol, Z), axis=0)
    payoff = np.maximum(s[-1] - 90, 0)
    payoff[s.max(axis=0) > 125] = 0
    return payoff.mean()


def stepped(spot, vol):
    return np.mean(np.floor(spot * growth(vol, Z[0]) / 5))


def bucketed(spot, vol):
    return np.mean(np.searchsorted([80, 100, 120], spot * growth(vol, Z[0])))


@pytest.mark.parametrize("f", [digital, barrier, stepped, bucketed])
def test_a_jump_is_reported_at_its_line(f, monkeypatch):
    with pytest.warns(aad.DiscontinuityWarning, match=r"line \d+ of .*test_large_arrays") as large:
        aad.greeks(f, MARKET)
    per_element(monkeypatch)
    with pytest.warns(aad.DiscontinuityWarning) as nodes:
        aad.greeks(f, MARKET)
    assert [str(w.message) for w in large] == [str(w.message) for w in nodes]


def test_a_lost_derivative_to_a_large_argument_is_reported():
    with pytest.warns(aad.DiscontinuityWarning, match="comes out as 0"):
        aad.grad(lambda s: np.mean(np.where(s > 100, 1.0, 0.0)) + 0 * s[0])(100 + Z[0])
    with pytest.warns(aad.LostDerivativeWarning):
        aad.grad(lambda x: (x * Z[0]).value.sum())(1.0)


def longstaff_schwartz(spot, vol):
    s = spot * np.cumprod(growth(vol, Z) * 1.005, axis=0)
    cash = np.maximum(100 - s[-1], 0)
    for t in range(len(Z) - 2, -1, -1):
        cash, inside = cash / 1.005, s[t] < 100
        x = s[t, inside] / 100
        waiting = np.polyval(np.polyfit(x, cash[inside], 2), x)
        stop = np.flatnonzero(inside)[100 - s[t, inside] > waiting]
        cash[stop] = 100 - s[t, stop]
    return cash.mean() / 1.005


def test_a_regression_gives_no_false_alarm(monkeypatch):
    risk = aad.greeks(longstaff_schwartz, MARKET)
    per_element(monkeypatch)
    assert_allclose(risk.value, longstaff_schwartz(**MARKET), 1e-12)
    expected = aad.greeks(longstaff_schwartz, MARKET, check=False).greeks
    assert_allclose([*risk.greeks.values()], [*expected.values()], 1e-11)


@pytest.mark.parametrize("results", [1, 9])
def test_standard_errors_pass_through_large_arrays(results, monkeypatch):
    def f(spot, vol):
        strikes, vol = np.linspace(80, 96, results), np.sqrt(np.mean((vol * Z[1]) ** 2))
        calls = aad.expectation(
            lambda z: aad.maximum(spot * growth(vol, z[0]) - strikes, 0), 1, 999
        )
        return np.sqrt(1 + (calls[:, None] * Z[0] - vol) ** 2).mean(axis=1)

    risk = aad.greeks(f, MARKET)
    per_element(monkeypatch)
    expected = aad.greeks(f, MARKET)
    assert_allclose(risk.value_stderr, expected.value_stderr, 1e-9)
    for name in MARKET:
        assert_allclose(risk.greeks[name], expected.greeks[name], 1e-9)
        assert_allclose(risk.stderr[name], expected.stderr[name], 1e-6)


def test_checkpoints_solvers_and_second_derivatives_take_large_arrays():
    def f(x):
        s = aad.checkpointed_loop(
            lambda s, i, x: s * np.exp(x * Z[i] / 9), x * np.ones(PATHS), 5, x
        )
        return aad.implicit.root(
            lambda y, x: np.mean(y * np.ones(PATHS)) - x, (0.0, 9.0), (s.mean(),)
        )

    w = Z[:5].sum(0) / 9
    assert_allclose(aad.grad(f)(0.7), np.mean((1 + 0.7 * w) * np.exp(0.7 * w)), 1e-9)
    assert_allclose(aad.hessian(f)(0.7), np.mean((2 + 0.7 * w) * w * np.exp(0.7 * w)), 1e-8)


def test_a_rerun_notices_a_changed_mask():
    recording = aad.record(lambda k: np.where(Z[0] > k, k * Z[0], 0.0).sum(), 0.5)
    assert_allclose(recording(0.5 + 1e-12), Z[0][Z[0] > 0.5].sum() / 2)
    with pytest.raises(aad.BranchChangedError):
        recording(0.6)


def test_a_series_can_be_scaled_in_place():
    def f(x):
        series = pd.Series(Z[0].copy())
        series *= x * Z[1]
        return series.sum()

    assert_allclose(aad.grad(f)(2.0), Z[0] @ Z[1])


MISTAKES = """y[12, 0]; y[0, 0, 0]; y[[1, 99]]; y[Z[0] > 0]; y[Z[0, 1:] > 0, 3]; y[x]; y[0.5]
y + Z[:, 0]; y.reshape(7); y.sum(axis=2); y.cumsum(axis=-3); float(y); y + 'a'; y @ y; bool(y)
np.concatenate([y, y[0]]); np.asarray(y, float); y.transpose(0, 0); y[0] = Z[0, 1:]; y[0] = None
y[Z > 0] = Z[0]; np.broadcast_to(y[0], Z.shape)[0] = 1; y[:] = aad.Dual(1.0, 1.0)
y * aad.Tape().input(1.0); Z.copy().__imul__(y)"""


@pytest.mark.parametrize("code", MISTAKES.replace("\n", "; ").split("; "))
def test_errors_are_those_of_small_arrays(code, monkeypatch):
    def message():
        with pytest.raises((IndexError, ValueError, TypeError, aad.TapeError)) as caught:
            aad.grad(lambda x: exec(code, globals() | {"x": x, "y": x * Z}))(1.0)
        assert "must be a number" not in str(caught.value)
        return caught.type, str(caught.value)

    large = message()
    per_element(monkeypatch)
    assert large == message()


def test_the_memory_limit_counts_what_is_kept():
    previous = aad.set_memory_limit(Z.nbytes // 2)
    try:
        with pytest.raises(aad.TapeMemoryError, match="memory limit"):
            aad.grad(in_a_loop)(95.0, 0.3)
        with pytest.raises(aad.TapeMemoryError, match="memory limit"):
            aad.grad(lambda x: np.sum((x * Z[0])[:, None] * Z[1]))(1.0)
    finally:
        aad.set_memory_limit(previous)


def test_threads_change_no_bit_and_may_share_a_tape(monkeypatch):
    monkeypatch.setattr(arrays, "_WORK_PER_PIECE", 1 << 14)
    results = []
    for threads in 1, 5:
        monkeypatch.setattr(arrays, "checked_threads", lambda _, threads=threads: threads)
        results.append(aad.value_and_grad(in_a_loop, (0, 1))(95.0, 0.3))
    assert results[0] == results[1]

    def shared(x):
        base, rows = np.exp(x * Z[0]), aad.zeros(Z.shape)

        def fill(k):
            rows[k] = base * Z[k] + (base * k).mean() + base[k]

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(fill, range(len(Z))))
        return rows.sum()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        slope = aad.grad(shared)(0.1)
    finally:
        sys.setswitchinterval(interval)
    assert_allclose(slope, (shared(0.1 + 1e-6) - shared(0.1 - 1e-6)) / 2e-6, 1e-7)


def test_ctrl_c_between_pieces_spoils_nothing(monkeypatch):
    def interrupted(*args):
        signal.raise_signal(signal.SIGINT)

    def f(x):
        y = np.exp(x * Z)
        with monkeypatch.context() as patch:
            patch.setattr(replay, "writable", interrupted)
            patch.setattr(arrays, "checked_threads", lambda _: 1)
            with pytest.raises(KeyboardInterrupt):
                aad.value_of(y)
        return y.sum()

    assert_allclose(aad.grad(f)(0.1), np.sum(Z * np.exp(0.1 * Z)))


@pytest.mark.parametrize("isa", aad.instruction_sets())
@pytest.mark.parametrize("size", [8192, 8193, 8255])
def test_a_sum_that_meets_zero_times_infinity_is_the_same_on_every_call(isa, size, monkeypatch):
    monkeypatch.setenv("AAD_ISA", isa)
    z = np.random.default_rng(size).standard_normal(2 * size)[::2]

    def f(level, vol):
        return np.sum(0.3 * np.sqrt(np.maximum(level + vol * z, 0.0)))

    def exact(level, vol):
        inside = z[level + vol * z > 0]
        slopes = 0.15 / np.sqrt(level + vol * inside)
        return slopes.sum(), slopes @ inside

    before = aad.grad(f, (0, 1))(9.0, 0.2)  # no element reaches the floor
    assert_allclose(before, exact(9.0, 0.2), 1e-11)
    assert_allclose(aad.grad(f, (0, 1))(0.1, 0.2), exact(0.1, 0.2), 1e-11)
    assert aad.grad(f, (0, 1))(9.0, 0.2) == before


STARTS = {
    "full": lambda s, n: np.full(n, s),
    "full by columns": lambda s, n: np.full((2, n // 2), s, order="F"),
    "repeat": lambda s, n: np.repeat(s, n),
    "tile": lambda s, n: np.tile(np.array([s, 2 * s]), (n // 2, 1)),
    "broadcast": lambda s, n: np.broadcast_to(s, n).copy(),
}


@pytest.mark.parametrize("start", STARTS.values(), ids=STARTS)
def test_a_state_that_starts_as_copies_is_updated_in_place_with_few_nodes(start):
    sizes = []

    def f(spot):
        state = start(spot, Z.shape[1] // 2 * 2)
        alias, view = state, state[::2]
        for z in Z:
            state *= np.exp(spot / 1e3 * z[: state.size].reshape(state.shape))
        sizes.append(spot._engine.core.size if isinstance(spot, aad.Real) else 0)
        return alias.mean() + view.sum()

    slope = aad.grad(aad.adapt(f))(95.0)
    assert sizes[0] < 100
    assert_allclose(slope, (f(95.0 + 1e-4) - f(95.0 - 1e-4)) / 2e-4, 1e-7)
