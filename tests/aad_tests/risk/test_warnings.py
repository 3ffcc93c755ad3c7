"""A run's warnings reach its result, and nothing in the user's process changes."""

import json
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

import aad
import pricers
from aad._binding import buffers
from aad._refinement import as_usual


def digital(spot, wait=lambda: None):
    wait()
    return pricers.monte_carlo(pricers.Lognormal(spot, 0.2), pricers.DigitalOption(100, 1), 4000)


def call(spot, wait=lambda: None):
    wait()
    return pricers.monte_carlo(pricers.Lognormal(spot, 0.2), pricers.EuropeanOption(100, 1), 4000)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("run", [aad.greeks, aad.gammas, aad.compare])
def test_a_result_carries_its_warnings_even_if_they_are_filtered_out(run):
    result = run(digital, {"spot": 100.0})
    (text,) = result.warnings
    assert text.startswith("the payoff jumps at line")
    assert json.loads(result.to_json())["warnings"] == [text]
    assert text in str(result)
    assert "Warning: the payoff jumps" in result._repr_html_()
    assert run(call, {"spot": 100.0}).warnings == []


@pytest.mark.filterwarnings("ignore")
def test_a_run_hears_only_its_own_thread():
    both_running, found = threading.Barrier(2, timeout=30), {}

    def run(f):
        found[f] = aad.greeks(lambda spot: f(spot, both_running.wait), {"spot": 100.0}, check=False)

    threads = [threading.Thread(target=run, args=(f,)) for f in (digital, call)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(found[digital].warnings), found[call].warnings) == (1, [])


def test_a_comparison_and_its_page_leave_the_filters_alone():
    filters, seen = list(warnings.filters), []

    def price(spot):
        seen.append(warnings.filters == filters)
        return call(spot[0])

    aad.compare(price, {"spot": np.array([100.0])}, labels={"spot": ["日経"]}).to_html()
    assert len(seen) > 20
    assert all(seen)


def test_no_agreement_is_claimed_on_a_price_in_doubt():
    with pytest.warns(aad.AccuracyWarning, match="no path reaches"):
        comparison = aad.compare(call, {"spot": 20.0})
    assert not comparison.ok
    assert comparison.verdict.startswith("Not checked")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_importing_leaves_freed_memory_going_back_to_the_system():
    script = """
import numpy as np, aad
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096
before = resident()
arrays = [np.ones(500_000) for _ in range(50)]
del arrays[:-1]
print(resident() - before)
"""
    kept = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert int(kept) < 20e6  # of 200 MB


def test_a_scratch_block_is_not_used_again_while_a_view_of_it_lives():
    view = buffers.zeros(100, 1000)[3:].T
    others = [buffers.empty(100, 1000) for _ in range(80)]
    assert not any(np.shares_memory(view, other) for other in others)
    for other in others:
        other.fill(1.0)
    del others, other
    assert not buffers.zeros(100, 1000).any()
    assert 0 < buffers._pool.kept <= 32 << 20


def test_a_warning_names_the_caller_of_a_function_that_a_context_manager_decorates():
    inside = as_usual()(aad.extend.warn_at_caller)
    with pytest.warns(UserWarning, match="look") as caught:
        inside("look")
    assert caught[0].filename == __file__
