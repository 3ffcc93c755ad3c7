"""The ways to show a result that is a table."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from aad._report import formats
from aad._report.page.templates import notebook_table
from aad._text import aligned


class Tabular(ABC):
    _KEYS: ClassVar[int]  # the columns that name a row
    _FIELDS: ClassVar[tuple[str, ...]]  # for JSON
    warnings: list[str]

    @abstractmethod
    def _columns(self) -> formats.Columns: ...

    @abstractmethod
    def _table(self) -> list[list[str]]:
        """For people to read, with its heading."""

    def _document(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._FIELDS}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each Greek or gamma."""
        return formats.to_frame(self._columns(), keys=self._KEYS)

    def to_csv(self, path: formats.Destination = None) -> str:
        """The table of `to_frame`, as CSV.

        Args:
            path: A file to write it to as well, whole or not at all.
        """
        return formats.to_csv(self._columns(), path)

    def to_json(self, path: formats.Destination = None) -> str:
        """The fields, as JSON.

        Args:
            path: A file to write it to as well, whole or not at all.
        """
        return formats.written(formats.json_text(self._document()), path)

    def _repr_html_(self) -> str:
        return notebook_table(self._table(), left=self._KEYS, warnings=self.warnings)

    def __str__(self) -> str:
        return formats.with_warnings(aligned(self._table(), left=self._KEYS), self.warnings)
