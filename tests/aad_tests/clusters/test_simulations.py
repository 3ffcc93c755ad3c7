import os
import pickle
import signal
import tracemalloc
from concurrent.futures import Executor, Future
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._binding import replay
from aad._progress import watched_by
from aad._simulation.running import summing, workers
from aad._simulation.tails import unchecked
from benchmarks import workloads


class Cluster(Executor):
    """It claims some number of cores, and passes each task and result through pickle."""

    def __init__(self, cores):
        self._max_workers, self.tasks = cores, 0

    def submit(self, *call):
        self.tasks += 1
        function, *args = pickle.loads(pickle.dumps(call))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*args))))
        return future


def risk(x=0.3, **options):
    def price(x):
        return aad.expectation(lambda z: np.exp(x * z).sum(), 3, **options)

    return flat(aad.greeks(price, {"x": x}))


def flat(risk):
    parts = [risk.value, risk.value_stderr, *risk.greeks.values(), *risk.stderr.values()]
    return np.concatenate([np.ravel(part) for part in parts])


def watching(on_advance, totals):
    @contextmanager
    def watcher(label, total):
        totals.append(total)
        yield on_advance if label == "Simulating" else lambda note: None

    return watched_by(watcher)


@pytest.fixture
def short_pieces(monkeypatch):
    monkeypatch.setattr(summing, "_WORK_PER_PIECE", 1)  # 64 paths


@pytest.mark.parametrize("sampler", ["pseudo", "sobol"])
@pytest.mark.parametrize("paths", [2, 200, 3 * 64 * 4 + 1, 3 * 64 * 7, 3 * 64 * 45 - 1])
def test_any_number_of_workers_gives_the_same_bits(paths, sampler, short_pieces):
    options = {"paths": paths, "bins": 3, "sampler": sampler}
    expected = risk(**options, threads=1)
    for cores in 1, 2, 3, 5, 11, 1000:
        assert_array_equal(risk(**options, executor=Cluster(cores)), expected)


def test_pieces_hold_each_path_once(monkeypatch):
    whole = risk(paths=3 * 64 * 7 + 1, bins=3)
    monkeypatch.setattr(summing, "_WORK_PER_PIECE", 1)
    assert_allclose(risk(paths=3 * 64 * 7 + 1, bins=3), whole, rtol=1e-11)


def test_there_can_be_more_workers_than_bins(short_pieces):
    risk(paths=64 * 1000, bins=2, executor=(cluster := Cluster(30)))
    assert 30 <= cluster.tasks <= 240


def test_few_workers_get_few_tasks(short_pieces):
    risk(paths=64 * 256, executor=(cluster := Cluster(2)))
    assert cluster.tasks == 8


def test_a_small_simulation_is_one_task():
    risk(paths=10_000, executor=(cluster := Cluster(100)))
    assert cluster.tasks == 1


def test_memory_does_not_grow_with_the_number_of_tasks(short_pieces, monkeypatch):
    monkeypatch.setattr(workers, "_FEW_CORES", 1)

    def peak(paths):
        tracemalloc.start()
        with unchecked():  # with two bins, the check of accuracy always looks at single paths
            aad.expectation(lambda z: z, 200, paths, bins=2, executor=Cluster(1))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(64 * 1200) < peak(64 * 40) + 100_000  # each task's sums take 1,600 bytes


def test_bins_with_inputs_of_their_own_reach_the_workers():
    def price(x, **options):
        first = aad.expectation(lambda z: np.exp(x * z), (), 999, bins=8, **options)
        return aad.expectation(lambda z: np.sin(first * z + x), (), 999, 2, bins=8, **options)

    there = aad.greeks(lambda x: price(x, executor=Cluster(3)), {"x": 0.3})
    assert_array_equal(flat(there), flat(aad.greeks(price, {"x": 0.3})))


def test_nan_is_hidden_or_named_as_in_a_local_run(short_pieces):
    def run(path, **options):
        try:
            return aad.grad(lambda x: aad.expectation(lambda z: path(x + z), (), **options))(3.2)
        except aad.NonFiniteError as error:
            return str(error)

    for path in np.log, lambda y: np.sqrt(np.maximum(y, 0)):
        here = run(path, paths=5000, bins=4)
        assert isinstance(here, str) == (path is np.log)
        assert run(path, paths=5000, bins=4, executor=Cluster(1)) == here
        assert run(path, paths=5000, bins=4, executor=Cluster(9)) == here


@pytest.mark.parametrize("executor", [None, Cluster(4)])
def test_progress_adds_up(executor, short_pieces):
    notes, totals = [], []
    with watching(notes.append, totals):
        aad.expectation(np.exp, 2, 5000, bins=3, executor=executor)
    assert totals == [len(notes)]
    assert len(notes) > 5


@pytest.mark.parametrize("name", ["basket", "heston"])
def test_dask_gives_the_same_bits(name, isa, dask_client):
    f, params = getattr(workloads, name), getattr(workloads, name.upper())
    here, there = (
        flat(aad.greeks(lambda e=e, **p: f(**p, paths=9001, bins=3, executor=e), params))
        for e in (None, dask_client)
    )
    assert_array_equal(there, here)


def test_dask_gives_the_same_bits_when_a_worker_is_killed_mid_run(dask_client):
    def run(executor):
        def price(**p):
            return workloads.heston(**p, paths=150_000, bins=2, executor=executor)

        return flat(aad.greeks(price, workloads.HESTON))

    dask_client.wait_for_workers(2)
    victims, totals = list(dask_client.run(os.getpid).values())[:1], []
    killed = victims[0]
    with watching(lambda note: victims and os.kill(victims.pop(), signal.SIGKILL), totals):
        there = run(dask_client)
    assert not victims
    assert max(totals) >= 8
    assert_array_equal(there, run(None))
    dask_client.wait_for_workers(2)
    assert killed not in dask_client.run(os.getpid).values()


@pytest.mark.skipif(len(aad.instruction_sets()) < 2, reason="this processor has one")
def test_a_worker_without_the_callers_instruction_set_runs_and_is_reported(monkeypatch):
    class Older(Cluster):
        def submit(self, *call):
            with monkeypatch.context() as patch:
                patch.setattr(replay, "_AVAILABLE", {"baseline": 0})
                return super().submit(*call)

    monkeypatch.delenv("AAD_ISA", raising=False)
    with pytest.warns(RuntimeWarning, match="some workers ran .* baseline code.* set AAD_ISA"):
        assert_allclose(risk(executor=Older(2)), risk(), rtol=1e-10)
    monkeypatch.setenv("AAD_ISA", "baseline")
    assert_array_equal(risk(executor=Older(2)), risk())


@pytest.fixture
def program(monkeypatch):
    jobs = []
    monkeypatch.setattr(workers, "_task_size", lambda job, *_: jobs.append(job) or (64, 1))
    risk(paths=10, executor=Cluster(1))
    return jobs[0].program


def test_a_program_with_any_byte_changed_is_refused(program):
    sent = pickle.dumps(program)
    assert pickle.loads(sent) == program
    start = sent.index(program.code)
    for at in range(start, start + len(program.code)):
        with pytest.raises(ValueError, match="damaged"):
            pickle.loads(sent[:at] + bytes([sent[at] ^ 1]) + sent[at + 1 :])


def test_workers_refuse_a_program_of_another_build_and_live_on(dask_client, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(replay, "_BUILD", "0123")
        with pytest.raises(ValueError, match=r"another build of aad-greeks \(0123, and here"):
            risk(executor=dask_client)
    assert_array_equal(risk(executor=dask_client), risk())
