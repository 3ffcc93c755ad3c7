import multiprocessing
import operator
import os
import pickle
import signal
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count, islice

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from aad._parallel import executors as _executors
from aad._parallel.executors import checked_executor, cores_of, map_on, stream_on

LARGE = np.random.default_rng(1).random(5000)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["none", "threads", "processes", "dask_client", "dask's executor"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "dask's executor":
        yield request.getfixturevalue("dask_client").get_executor()
    else:
        yield None if request.param == "none" else request.getfixturevalue(request.param)


class Wire(Executor):
    """One worker at the end of a wire, which counts the bytes and restarts when told to."""

    _max_workers = 1

    def __init__(self, restart_at=None):
        self.sizes, self.restart_at = [], restart_at
        _executors._kept.clear()

    def submit(self, *call):
        if len(self.sizes) == self.restart_at:
            _executors._kept.clear()
        self.sizes.append(len(sent := pickle.dumps(call)))
        function, *args = pickle.loads(sent)
        future = Future()
        future.set_result(function(*args))
        return future


def test_results_come_in_order(executor):
    assert_array_equal(map_on(executor, operator.getitem, LARGE, range(30)), LARGE[:30])
    assert map_on(executor, operator.getitem, LARGE, []) == []


def test_a_task_that_looks_like_a_dask_graph_is_left_alone(executor):
    assert map_on(executor, operator.add, (), [(abs, -1), (None,)]) == [(abs, -1), (None,)]


def test_a_tasks_error_is_raised_and_the_executor_lives(executor):
    with pytest.raises(ZeroDivisionError):
        map_on(executor, operator.truediv, 1, [1, 2, 0, *range(1, 50)])
    assert map_on(executor, operator.truediv, 1, [2]) == [0.5]


def test_the_shared_value_is_sent_once_and_again_after_a_restart():
    for wire, copies in (Wire(), {1}), (Wire(restart_at=20), {2, 3, 4, 5}):
        assert_array_equal(map_on(wire, operator.getitem, LARGE, range(100)), LARGE[:100])
        assert sum(size > 1000 for size in wire.sizes) in copies


def test_a_stream_runs_only_a_little_ahead():
    wire = Wire()
    assert list(islice(stream_on(wire, operator.add, 1, count()), 10)) == list(range(1, 11))
    assert len(wire.sizes) <= 14


def test_ctrl_c_cancels_what_has_not_begun():
    begun, release = [], threading.Event()

    def work(_, task):
        begun.append(task)
        os.kill(os.getpid(), signal.SIGINT)
        release.wait(30)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(threading.Event().wait, 0.2)  # so that the tasks queue up first
        with pytest.raises(KeyboardInterrupt):
            map_on(pool, work, None, range(100))
        release.set()
    assert begun == [0]


def test_cores_are_counted(dask_client):
    assert cores_of(dask_client) == cores_of(dask_client.get_executor()) == 2
    assert cores_of(ThreadPoolExecutor(5)) == 5


@pytest.mark.parametrize("wrong", ["tcp://127.0.0.1:8786", ThreadPoolExecutor, 4])
def test_what_is_no_executor_is_refused(wrong):
    with pytest.raises(TypeError, match="executor must be a concurrent.futures executor or"):
        checked_executor(wrong)
