"""What each exercise must do: one module for each, named for its topic, and normal.py.

A module's `CHECKS` maps a name to a function that draws inputs, calls the student's code and
raises `Rejected` if it is wrong. Each module has its own statement of the mathematics, on numbers
that may be complex. A Monte Carlo estimator is handed its normals and compared on those very
normals, so no check is statistical. Its `LIMITS`, if it has any, bound the work of each function.
"""

from collections.abc import Callable
from importlib import import_module

from numpy.random import Generator

from aad_cli._course.judging.limits import Limits
from aad_cli._course.judging.student import Student
from aad_cli._course.material import Exercise

Check = Callable[[Student, Generator], None]


def checks_of(exercise: Exercise) -> dict[str, Check]:
    checks: dict[str, Check] = import_module(f"{__name__}.{exercise.topic}").CHECKS
    return checks


def limits_of(exercise: Exercise) -> Limits:
    return getattr(import_module(f"{__name__}.{exercise.topic}"), "LIMITS", {})
