"""The checking process: FILE EXERCISE SEED LOG. The log always says how far it has come."""

import json
import os
import sys
import warnings
from dataclasses import astuple
from pathlib import Path

from aad._internal import write_whole
from aad_cli._course.judging.judge import judge
from aad_cli._course.judging.outcome import Outcome
from aad_cli._course.material import exercise_named
from aad_cli._course.submissions import read_submission


def _main(file: str, exercise: str, seed: str, log: str) -> None:
    def report(done: list[Outcome], running: str | None) -> None:
        progress = {"done": [astuple(outcome) for outcome in done], "running": running}
        write_whole(Path(log), json.dumps(progress).encode())

    warnings.simplefilter("ignore")  # this process is the checker's own
    sys.argv = [file]
    sys.path.append(str(Path(file).parent))  # for a module of the student's own
    judge(read_submission(Path(file), exercise_named(exercise)), int(seed), report)


if __name__ == "__main__":
    _main(*sys.argv[1:])
    # Threads and exit handlers that the student's code left behind are not waited for.
    os._exit(0)
