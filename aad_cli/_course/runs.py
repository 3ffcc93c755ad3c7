"""Checking each submission in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aad._internal import share_out, task
from aad_cli._course import keeper
from aad_cli._course.checks import checks_of
from aad_cli._course.judging.outcome import Outcome
from aad_cli._course.material import Exercise
from aad_cli._course.submissions import Submission, read_submission

_ENVIRONMENT = {
    "MPLBACKEND": "Agg",  # no window waits to be closed
    "OMP_NUM_THREADS": "1",  # each BLAS thread takes address space from the memory limit
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "1",
    "PYTHONUNBUFFERED": "1",
}


@dataclass(frozen=True)
class Settings:
    seed: int
    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Result:
    """`outcomes` ends early if the process did."""

    exercise: Exercise | None
    outcomes: tuple[Outcome, ...]
    output: str = ""

    @property
    def name(self) -> str:
        return self.exercise.name if self.exercise else ""

    @property
    def passed(self) -> int:
        return sum(outcome.status == "pass" for outcome in self.outcomes)

    @property
    def total(self) -> int:
        return len(checks_of(self.exercise)) if self.exercise else 0

    @property
    def status(self) -> str:
        """The gravest of the outcomes."""
        order = ["unreadable", "crash", "timeout", "error", "fail", "todo", "pass"]
        return min((outcome.status for outcome in self.outcomes), key=order.index)


def check(
    submission: Submission, settings: Settings, stop: threading.Event | None = None
) -> Result:
    exercise = submission.exercise
    with tempfile.TemporaryDirectory(prefix="aad-course-", ignore_cleanup_errors=True) as folder:
        log, scratch = Path(folder, "outcomes.json"), Path(folder, "scratch")
        scratch.mkdir()
        command = [sys.executable, "-m", "aad_cli._course.judging"]
        command += [str(submission.path.absolute()), exercise.name, str(settings.seed), str(log)]
        ending = _kept(command, scratch, settings, stop or threading.Event())
        progress = json.loads(log.read_bytes()) if log.exists() else {}
    outcomes = [
        Outcome(name, status, tuple(notes)) for name, status, notes in progress.get("done", [])
    ]
    if running := progress.get("running", "the file"):
        outcomes.append(_cut_short(running, ending["code"], settings))
    return Result(exercise, tuple(outcomes), ending["output"])


def _kept(command: list[str], folder: Path, settings: Settings, stop: threading.Event) -> Any:
    limits = str(settings.seconds), str(settings.megabytes)
    with subprocess.Popen(
        [sys.executable, "-I", "-S", keeper.__file__, *limits, *command],
        cwd=folder,
        env=os.environ | _ENVIRONMENT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C must not stop the keeper before it has cleared up
    ) as process:
        assert process.stdin
        assert process.stdout
        try:
            while process.poll() is None and not stop.wait(0.02):
                pass
        finally:
            process.stdin.close()
            report = process.stdout.read()
            process.wait()
    return json.loads(report) if report else {"code": process.returncode, "output": ""}


def _cut_short(name: str, code: int | None, settings: Settings) -> Outcome:
    if code is None:
        return Outcome(name, "timeout", (f"Still running after {settings.seconds:g} s.",))
    cause = f"exit code {code}"
    with suppress(ValueError):
        cause = signal.Signals(-code).name
    return Outcome(name, "crash", (f"The process ended with {cause}.",))


def check_all(
    paths: Sequence[Path], exercise: Exercise | None, settings: Settings, jobs: int
) -> list[Result]:
    results: dict[Path, Result] = {}

    def work(mine: Iterator[Path], stop: threading.Event) -> None:
        for path in mine:
            try:
                results[path] = check(read_submission(path, exercise), settings, stop)
            except (ValueError, OSError) as error:
                fault = Outcome("the file", "unreadable", (f"Not checked: {error}.",))
                results[path] = Result(exercise, (fault,))
            advance(path.name)

    with task("Checking", len(paths)) as advance:
        share_out(paths, jobs, work)
    return [results[path] for path in paths]
