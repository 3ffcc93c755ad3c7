"""Finding students' files, and reading them without running them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path

from aad_cli._course.material import Exercise, exercise_named, exercises
from aad_cli._course.notebooks import code_cells

_TWINS = {".py": ".ipynb", ".ipynb": ".py"}
_LARGEST = 32 * 2**20


@dataclass(frozen=True)
class Submission:
    path: Path
    exercise: Exercise
    cells: tuple[str, ...]  # a script is one cell

    @property
    def source(self) -> str:
        return "\n".join(self.cells)

    def quote(self, line: int) -> str:
        """A line of `source`, under the number by which the student's editor knows it."""
        for k, cell in enumerate(self.cells, 1):
            lines = cell.split("\n")
            if line <= len(lines):
                place = f"code cell {k}, " if self.path.suffix == ".ipynb" else ""
                return f"{place}line {line}: {lines[line - 1].strip()[:120]}"
            line -= len(lines)
        return "the end of the file"


def read_submission(path: Path, exercise: Exercise | None = None) -> Submission:
    if path.suffix not in _TWINS or not path.is_file():
        raise ValueError("it is not a .py or .ipynb file")
    if path.stat().st_size > _LARGEST:
        raise ValueError(f"it is larger than {_LARGEST >> 20} MB")
    data = path.read_bytes()
    try:
        cells = code_cells(data) if path.suffix == ".ipynb" else [decode_source(data)]
    except (SyntaxError, UnicodeError):
        raise ValueError("it is not UTF-8 text") from None
    return Submission(path, exercise or _exercise_of(path, "\n".join(cells)), tuple(cells))


def _exercise_of(path: Path, source: str) -> Exercise:
    if declared := re.search(r"""^EXERCISE *= *["'](\w+)["']""", source, re.MULTILINE):
        return exercise_named(declared[1])
    for exercise in exercises():
        if exercise.name in path.stem:
            return exercise
    raise ValueError(
        'it does not say which exercise it answers. Restore the line EXERCISE = "...", or pass '
        "--exercise"
    )


def find_submissions(folder: Path) -> list[Path]:
    """Every script and notebook, at any depth, but for hidden ones and unused twins."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix in _TWINS
        and not path.is_dir()
        and not any(
            part.startswith(".") or part == "__MACOSX" for part in path.relative_to(folder).parts
        )
        and not _is_spare(path)
    ]


def _is_spare(path: Path) -> bool:
    """A student gets each starter twice, as a script and as a notebook, and works in one."""
    twin = path.with_suffix(_TWINS[path.suffix])
    if not twin.is_file() or not _untouched(path):
        return False
    return path.suffix == ".ipynb" or not _untouched(twin)


def _untouched(path: Path) -> bool:
    try:
        submission = read_submission(path)
    except (ValueError, OSError):
        return False
    exercise = submission.exercise
    given = exercise.handouts(solutions=False)[exercise.name + path.suffix]
    cells = code_cells(given.encode()) if path.suffix == ".ipynb" else [given]
    return _words(submission.cells) == _words(cells)


def _words(cells: Sequence[str]) -> list[str]:
    """Without the cell that calls the checker, which differs between versions of the course."""
    is_check = re.compile(r'#.*\nif __name__ == "__main__":\s+import aad_cli\s+aad_cli.main.*')
    return [word for cell in cells if not is_check.fullmatch(cell) for word in cell.split()]
