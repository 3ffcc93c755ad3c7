"""Sharing tasks among threads."""

import _thread
import threading
import time
from contextlib import suppress

import pytest

from aad._parallel.threads import keeping_threads, share_out


def test_a_thread_that_begins_too_late_is_not_waited_for_and_does_nothing(monkeypatch):
    late, calls = [], []
    monkeypatch.setattr(_thread, "start_new_thread", lambda *start: late.append(start))
    share_out(range(5), 3, lambda tasks, stop: calls.append(list(tasks)))
    assert len(late) == 2
    for function, args in late:
        function(*args)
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
    caller, has_begun, helpers = threading.get_native_id(), threading.Event(), []

    def work(tasks, stop):
        if threading.get_native_id() != caller:
            helpers.append(threading.get_native_id())
            has_begun.set()
        assert has_begun.wait(30)

    share_out(range(2), 2, work)
    return helpers[0]


def test_a_kept_thread_serves_every_call_and_ends_even_after_an_error():
    before, end = _thread._count(), time.monotonic() + 30
    with suppress(KeyError), keeping_threads():
        helpers = {helper_of_one_call() for _ in range(5)}
        raise KeyError
    assert len(helpers) == 1
    while _thread._count() > before:
        assert time.monotonic() < end
        time.sleep(0.005)
