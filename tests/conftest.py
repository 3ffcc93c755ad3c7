import logging
import os
import signal
import sys
from unittest.mock import patch

import pytest
from hypothesis import settings

import aad
from aad._tape.threshold import sizes

# AAD_LARGE_FROM=2 runs any tests with nearly every array held as a large one.
sizes.large_from = int(os.environ.get("AAD_LARGE_FROM", sizes.large_from))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=aad.instruction_sets())
def isa(request, monkeypatch):
    """Runs a test once on each instruction set that this processor has."""
    monkeypatch.setenv("AAD_ISA", request.param)
    return request.param


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_raises():
    """A job that a shell starts in the background ignores SIGINT, and some tests send one."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(autouse=True, scope="module")
def _quantlib_keeps_its_date():
    """Its evaluation date is global, and any option that expires before it is worth nothing."""
    ql = sys.modules.get("QuantLib")
    before = ql.Settings.instance().evaluationDate if ql else None
    yield
    if ql and ql.Settings.instance().evaluationDate != before:
        ql.Settings.instance().evaluationDate = before


@pytest.fixture(scope="module")
def dask_client():
    """A real cluster on loopback: two worker processes, which restart if they are killed.

    Its scheduler's threads run in this process, where tests of memory would see them.
    """
    import dask
    from distributed import Client, LocalCluster

    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    with (
        patch.dict(os.environ),  # the cluster sets thread counts in it
        dask.config.set(quiet),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health pages remain
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
