"""What became of one check."""

from dataclasses import dataclass

from aad.extend import Floats


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str  # pass, todo, fail, error, timeout, crash or unreadable
    notes: tuple[str, ...] = ()


class Rejected(Exception):
    """The student's function does not do as asked: what it did, and any hints."""

    def __init__(self, finding: str, *hints: str) -> None:
        super().__init__(finding)
        self.notes = [finding, *(f"Hint: {hint}" for hint in hints)]


class Wrong(Rejected):
    """It gave the wrong numbers, which a slip in one line might explain."""

    def __init__(self, finding: str, *hints: str) -> None:
        super().__init__(finding, *hints)
        #: What it returned, if the shapes were right, and which of the results were right.
        self.results: dict[str, Floats] = {}
        self.right: dict[str, bool] = {}
