"""What `pricers`, `calibration` and the command need beyond the public names and `aad.extend`.

That is the C core, for the bindings of `pricers`; threads, progress and warnings; the marks that
let a report see an engine or a fit; and the report's tables and text. No other package imports any
other private module. None of this is promised to users.
"""

from aad._binding.library import aligned_zeros, doubles, ffi, lib, workspace, writable
from aad._binding.replay import isa_number
from aad._binding.systems import Operands, systems
from aad._correlation import checked_correlation
from aad._files import write_whole
from aad._implicit.equations import Function
from aad._kernels.tridiagonal import as_members
from aad._nested import label
from aad._parallel.blas import one_blas_thread
from aad._parallel.threads import share_out
from aad._parallel.workers import Workers
from aad._progress import task, watched_by
from aad._refinement import Call, as_usual, instead_of, noted
from aad._report.comparison import restated, tables_of
from aad._report.formats import json_text, printable, to_csv
from aad._report.subject import Fit, Plot
from aad._report.tables import RiskTables
from aad._shadows import require_ours
from aad._simulation.tails import unchecked
from aad._text import aligned, duration, subscript
from aad._warnings import collected, warn_at

__all__ = [
    "Call",
    "Fit",
    "Function",
    "Operands",
    "Plot",
    "RiskTables",
    "Workers",
    "aligned",
    "aligned_zeros",
    "as_members",
    "as_usual",
    "checked_correlation",
    "collected",
    "doubles",
    "duration",
    "ffi",
    "instead_of",
    "isa_number",
    "json_text",
    "label",
    "lib",
    "noted",
    "one_blas_thread",
    "printable",
    "require_ours",
    "restated",
    "share_out",
    "subscript",
    "systems",
    "tables_of",
    "task",
    "to_csv",
    "unchecked",
    "warn_at",
    "watched_by",
    "workspace",
    "writable",
    "write_whole",
]
