"""Sharing tasks among threads."""

import _thread
import threading

import pytest

from aad._parallel.threads import share_out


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
