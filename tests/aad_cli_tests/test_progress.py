import io
import sys
import time

import pytest

from aad._progress import task
from aad_cli import _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_progress, "_TICK", 0.001)
    return Terminal()


def test_a_task_that_lasts_is_drawn_as_plain_text(terminal, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    with _progress.progress_shown(), task("[bold]Fitting", 4) as advance:
        advance("\x1b[2J")
        deadline = time.monotonic() + 30
        while "1/4" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.005)
    assert all(text in terminal.getvalue() for text in ("[bold]Fitting", "1/4", "?[2J"))


@pytest.mark.parametrize(("piped", "patience"), [(True, 0), (False, 1e6)])
def test_nothing_is_drawn_when_piped_or_quick(terminal, monkeypatch, piped, patience):
    stream = io.StringIO() if piped else terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_PATIENCE", patience)
    with _progress.progress_shown(), task("Fitting", 4):
        time.sleep(0.02)
    assert stream.getvalue() == ""
