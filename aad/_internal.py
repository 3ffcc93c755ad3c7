"""What `pricers`, `calibration` and the command need beyond the public names and `aad.extend`.

No other package imports any other private module. None of this is promised to users.
"""

from typing import Any

from aad import _nested as nested
from aad import _refinement as refinement
from aad._binding.library import aligned_zeros, doubles, ffi, integers, lib, workspace, writable
from aad._binding.replay import isa_number
from aad._binding.systems import Operands, systems
from aad._correlation import TOLERANCE, checked_correlation
from aad._files import write_whole
from aad._implicit.equations import Equations, Function
from aad._kernels.product import transposed
from aad._kernels.tridiagonal import as_members
from aad._nested import label, leaves, replaced
from aad._parallel.blas import one_blas_thread
from aad._parallel.executors import checked_executor, map_on
from aad._parallel.threads import checked_threads, share_out
from aad._parallel.workers import Workers
from aad._progress import Advance, task, watched_by
from aad._refinement import Call, as_usual, instead_of, noted
from aad._report.comparison import restated, tables_of
from aad._report.formats import json_text, printable, to_csv
from aad._report.subject import Fit, Plot
from aad._report.tables import RiskTables
from aad._shadows import require_ours
from aad._simulation.path import PathFunction, checked_seed
from aad._simulation.tails import unchecked
from aad._tape.recorder import Recorder
from aad._tape.subtape import CompiledKernel
from aad._text import aligned, duration, subscript
from aad._types import Handles
from aad._values.engine import Value, engine_of
from aad._values.kernel import add_each
from aad._values.point import Motion
from aad._variables import Variables, is_recorded
from aad._warnings import Notice, collected, warn, warn_at

__all__ = [
    "FIT_READERS",
    "TOLERANCE",
    "Advance",
    "Call",
    "CompiledKernel",
    "Equations",
    "Fit",
    "Function",
    "Handles",
    "Line",
    "Motion",
    "Notice",
    "Operands",
    "PathFunction",
    "Plot",
    "Recorder",
    "RiskTables",
    "Sheet",
    "Value",
    "Variables",
    "Workers",
    "add_each",
    "aligned",
    "aligned_zeros",
    "as_members",
    "as_usual",
    "checked_correlation",
    "checked_executor",
    "checked_seed",
    "checked_threads",
    "collected",
    "doubles",
    "duration",
    "engine_of",
    "ffi",
    "finer_count",
    "instead_of",
    "integers",
    "is_recorded",
    "isa_number",
    "json_text",
    "label",
    "leaves",
    "lib",
    "map_on",
    "nested",
    "noted",
    "one_blas_thread",
    "printable",
    "refinement",
    "replaced",
    "require_ours",
    "restated",
    "share_out",
    "subscript",
    "systems",
    "tables_of",
    "task",
    "to_csv",
    "transposed",
    "unchecked",
    "warn",
    "warn_at",
    "watched_by",
    "workspace",
    "writable",
    "write_whole",
]


def finer_count(nodes: int) -> int:
    return (nodes - 1) * refinement.finer(refinement.GRID) + 1


FIT_READERS = Fit.readers
Line = Plot


def Sheet(title: str, x: Any, y: Any, z: Any, x_label: str, y_label: str) -> Plot:
    return Plot(title, x, y, x_label, y_label, z)
