"""Sharing tasks among threads."""

import os
import threading
import time
import weakref
from queue import SimpleQueue

import pytest

from aad._parallel import threads
from aad._parallel.threads import share_out


def test_a_thread_that_begins_too_late_is_not_waited_for_and_does_nothing(monkeypatch):
    late, calls = [], []
    monkeypatch.setattr(threads, "_hand_over", late.append)
    share_out(range(5), 3, lambda tasks, stop: calls.append(list(tasks)))
    assert len(late) == 2
    for job in late:
        job()
    assert calls == [[0, 1, 2, 3, 4]]


def test_a_thread_at_work_is_waited_for_and_its_error_is_raised():
    caller, has_begun = threading.get_ident(), threading.Event()

    def work(tasks, stop):
        if threading.get_ident() == caller:
            assert has_begun.wait(30)
        else:
            has_begun.set()
            stop.wait(0.05)
            raise KeyError("from the other thread")

    with pytest.raises(KeyError, match="other thread"):
        share_out(range(2), 2, work)


def helper_of_one_call():
    """Its identity, and a weak reference to what it ran."""
    caller, has_begun, helpers = threading.get_native_id(), threading.Event(), []

    def work(tasks, stop):
        if threading.get_native_id() != caller:
            helpers.append(threading.get_native_id())
            has_begun.set()
        assert has_begun.wait(30)

    share_out(range(2), 2, work)
    return helpers[0], weakref.ref(work)


def wait_until(condition):
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)


def test_a_thread_serves_the_next_call_too_holds_nothing_and_then_ends(monkeypatch):
    wait_until(lambda: not threads._idle)
    monkeypatch.setattr(threads, "_PATIENCE", 60)
    first, work = helper_of_one_call()
    wait_until(lambda: threads._idle)
    assert work() is None
    monkeypatch.setattr(threads, "_PATIENCE", 0.3)
    assert helper_of_one_call()[0] == first
    wait_until(lambda: threads._idle)
    wait_until(lambda: not threads._idle)


def test_a_forked_process_gives_nothing_to_its_parents_threads(monkeypatch):
    monkeypatch.setattr(threads, "_idle", [(os.getppid(), inbox := SimpleQueue())])
    helper_of_one_call()
    assert inbox.empty()
