"""Threads, exceptions, Ctrl-C and fork all leave the process usable."""

import gc
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import calibration
import pricers
from aad._parallel.threads import share_out


def price(x):
    scale = aad.linalg.cholesky(np.eye(2) * x)[0, 0]
    return aad.expectation(lambda z: aad.exp(scale * z).sum(), 8, paths=40_000, threads=2)


def numbers(x=0.1):
    risk = aad.greeks(price, {"x": x})
    return risk.value, risk.greeks["x"], risk.stderr["x"]


@pytest.fixture
def usable():
    """After the test no tape is left open, no thread runs, and the same sums give the same bits."""
    before, threads = numbers(), set(threading.enumerate())
    yield before
    for thread in set(threading.enumerate()) - threads:
        thread.join(5)
        assert not thread.is_alive()
    assert type(aad.zeros(2)) is np.ndarray
    assert numbers() == before


def test_many_threads_record_and_simulate_at_once(usable):
    inputs = np.linspace(0.1, 0.5, 8).tolist()
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(numbers, inputs * 4)) == list(map(numbers, inputs)) * 4


def test_many_threads_share_one_recording(usable):
    def put(vol):
        return pricers.finite_difference(100, 100, 1, 0.05, vol, kind="put", nodes=41, steps=20)

    recording, vols = aad.record(lambda x: price(x) * x, 0.1), [0.1, 0.2, 0.3] * 4
    tape = aad.Tape()
    value = put(vol := tape.input(0.2))
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(aad.grad(recording), vols)) == list(map(aad.grad(recording), vols))
        vegas = set(pool.map(lambda _: tape.gradient(value, vol), range(100)))
    assert vegas == {aad.grad(put)(0.2)}


def fail(*args):
    raise ZeroDivisionError("the user's")


@pytest.mark.parametrize(
    "f",
    [
        lambda x: fail(x * x),
        lambda x: aad.expectation(lambda z: fail(aad.where(z > x, 1, 0)), ()),
        lambda x: aad.implicit.solve(lambda u, x: fail(u - x), 1.0, (x,)),
        lambda x: aad.checkpoint(fail)(x),
        lambda x: aad.custom_adjoint(fail, fail)(x),
        lambda x: price(aad.custom_adjoint(np.sin, fail)(x)),
    ],
    ids=["recording", "path", "solver", "checkpoint", "custom", "custom adjoint"],
)
def test_an_exception_passes_through_and_the_tape_goes_on(f, usable):
    with pytest.raises(ZeroDivisionError, match="the user's"):
        aad.greeks(f, {"x": 0.1})
    with aad.Tape() as tape:
        x = tape.input(0.1)
        with pytest.raises(ZeroDivisionError, match="the user's"):
            tape.gradient(f(x), x)
        assert_allclose(tape.gradient(price(x), x), usable[1], rtol=1e-13)


def forever(x):
    while True:
        x = aad.sin(x)


LONG = {
    "recording": lambda: aad.grad(forever)(1.0),
    "simulation": lambda: aad.grad(lambda x: aad.expectation(lambda z: x * z, (), 2**53))(1.0),
    "bins": lambda: aad.expectation(np.sum, 2000, 2**22, bins=2**16, threads=2),
    "sweeps": lambda: aad.hessian(lambda x: np.sin(np.outer(x, x)).sum())(np.ones(1000)),
    "pde": lambda: pricers.finite_difference(100, 100, 1, 0.05, 0.2, nodes=5000, steps=300_000),
    "binomial": lambda: pricers.binomial(100, np.arange(1, 9999), 1, 0.05, 0.2, steps=20_000),
    "bdt": lambda: [calibration.fit_bdt(np.full(100_000, 0.05), 0.05, 3e-4) for _ in range(99)],
}


@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_stops_long_work(name, usable):
    gc.collect()  # a signal is lost if it lands in the finaliser of another test's garbage
    threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        LONG[name]()


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_fork_in_the_middle_of_a_recording_leaves_both_sides_working(usable):
    with aad.Tape() as tape:
        y = price(x := tape.input(0.1))
        child, right = os.fork(), False
        try:
            right = tape.gradient(2 * y, x) == pytest.approx(2 * usable[1]) and numbers() == usable
        finally:
            if not child:
                os._exit(0 if right else 1)
    assert right
    assert os.waitpid(child, 0)[1] == 0


def test_work_goes_on_when_no_thread_can_start(usable, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        assert numbers() == usable


def test_a_failure_in_one_thread_stops_the_others_and_is_raised():
    def work(waiting, stop):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError("no workspace")
        assert stop.wait(30)

    with pytest.raises(MemoryError, match="no workspace"):
        share_out(range(10), 2, work)
