import socket
import sys
from argparse import ArgumentParser

import pytest

from aad_cli import _scheduler
from aad_cli._scheduler import add_scheduler_argument, executor_of


def parsed(*argv):
    parser = ArgumentParser()
    add_scheduler_argument(parser)
    return parser.parse_args(argv)


def test_without_the_flag_there_is_no_executor():
    with executor_of(parsed()) as executor:
        assert executor is None


def test_the_flag_connects_and_leaves_the_cluster_running(dask_client):
    with executor_of(parsed("--scheduler", dask_client.scheduler.address)) as client:
        assert client.submit(abs, -2).result() == 2
    assert client.status == "closed"
    assert dask_client.submit(abs, -3).result() == 3


def test_a_port_where_nothing_answers_is_named(monkeypatch):
    monkeypatch.setattr(_scheduler, "_SECONDS_TO_ANSWER", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answered at {address}"):
            executor_of(parsed("--scheduler", address)).__enter__()


@pytest.mark.parametrize("address", ["", "tcp://", "tcp://127.0.0.1:port", "smoke://127.0.0.1:0"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(ValueError, match="--scheduler must be an address such as"):
        executor_of(parsed("--scheduler", address)).__enter__()


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"pip install distributed"):
        executor_of(parsed("--scheduler", "tcp://127.0.0.1:0")).__enter__()
