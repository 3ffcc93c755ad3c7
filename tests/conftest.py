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
