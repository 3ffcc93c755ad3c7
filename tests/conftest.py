import signal

import pytest
from hypothesis import settings

import aad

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
