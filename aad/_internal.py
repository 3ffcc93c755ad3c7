"""What `pricers`, `calibration` and the command need beyond the public names and `aad.extend`.

No other package imports any other private module. None of this is promised to users.
"""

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
from aad._report import formats, methods, tables
from aad._report.evidence import Evidence
from aad._report.formats import csv_text, to_csv
from aad._report.methods import METHODS as COMPARED_METHODS
from aad._report.origin import Origin
from aad._report.subject import FIT_READERS, Fit, Line, Part, Sheet, brief
from aad._report.tables import Table
from aad._report.units import Units
from aad._report.verdict.outcomes import OVERALL
from aad._risk.greeks import METHODS as GREEKS_METHODS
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
    "COMPARED_METHODS",
    "FIT_READERS",
    "GREEKS_METHODS",
    "OVERALL",
    "TOLERANCE",
    "Advance",
    "Call",
    "CompiledKernel",
    "Equations",
    "Evidence",
    "Fit",
    "Function",
    "Handles",
    "Line",
    "Motion",
    "Notice",
    "Operands",
    "Origin",
    "Part",
    "PathFunction",
    "Recorder",
    "Sheet",
    "Table",
    "Units",
    "Value",
    "Variables",
    "Workers",
    "add_each",
    "aligned",
    "aligned_zeros",
    "as_members",
    "as_usual",
    "brief",
    "checked_correlation",
    "checked_executor",
    "checked_seed",
    "checked_threads",
    "collected",
    "csv_text",
    "doubles",
    "duration",
    "engine_of",
    "ffi",
    "finer_count",
    "formats",
    "instead_of",
    "integers",
    "is_recorded",
    "isa_number",
    "label",
    "leaves",
    "lib",
    "map_on",
    "methods",
    "nested",
    "noted",
    "one_blas_thread",
    "refinement",
    "replaced",
    "require_ours",
    "share_out",
    "subscript",
    "systems",
    "tables",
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
