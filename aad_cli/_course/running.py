"""Checking the code that a notebook has run, in its own process, whatever its file is called."""

import inspect
from typing import Any

from aad_cli._course.judging.judge import judge_program
from aad_cli._course.judging.program import Program
from aad_cli._course.material import Exercise
from aad_cli._course.runs import Result


def calling_notebook() -> dict[str, Any] | None:
    """The names of the notebook whose cell gave this command, once it has set EXERCISE."""
    frame = inspect.currentframe()
    while frame:
        names = frame.f_globals
        if names.get("__name__") == "__main__" and isinstance(names.get("EXERCISE"), str):
            return names
        frame = frame.f_back
    return None


def check_running(names: dict[str, Any], exercise: Exercise, seed: int) -> Result:
    return Result(exercise, tuple(judge_program(Program(names), exercise, seed)))
