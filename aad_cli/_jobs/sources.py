"""Loading a job's numbers from tables, and lining up their rows by name."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from aad.extend import Floats, warn_at_caller
from aad_cli._jobs.keys import FileSource, Parameter
from calibration._internal import (
    Style,
    Table,
    column_years,
    heading_key,
    name_key,
    read_table,
    settle,
)

_VOL = re.compile(r".*vol(s|atility|atilities)?")


def _column(table: Table, position: int) -> Floats:
    """Numbers, or the years of tenors or dates. `vol_unit` applies to any column that has it."""
    if np.isnan(table.numbers(position, gaps=True)).any():
        years = column_years(table, position)
        if not np.isnan(years).any():
            return years
    values = table.vols(position)
    heading = table.header[position] if table.header else ""
    if _VOL.fullmatch(heading_key(heading)) and not table.style.vol_unit and values.min() > 5:
        warn_at_caller(  # and no error, because a normal vol can be that large
            f"{table.path}: every {heading} is above 500%, so they may be in percent; "
            + settle("vol_unit", "percent", "decimal")
        )
    return values


def _is_data(table: Table, position: int, square: bool) -> bool:
    """A column of remarks can be passed over where the matrix's shape would show a mistake."""
    return table.has_numbers(position) if square else any(table.texts(position))


class Sources:
    """The first names seen on an axis fix its order."""

    def __init__(self) -> None:
        self._read = cache(read_table)
        self.names: dict[str, list[str]] = {}

    def load(self, path: Path, source: FileSource, role: Parameter) -> Floats:
        axis, square = role.axis, role.correlation
        style = Style(**source.style)
        table = self._read(path, style, (source.column,) if source.column else ())
        labels = table.label_column()
        if labels is None and square and table.header and table.width == len(table.rows) + 1:
            labels = 0  # numbers, such as tenors, name the rows
        rows = None if labels is None else table.names(table.texts(labels))
        if source.column is not None:
            return _column(table, table.position(source.column))[self.order(axis, rows, path)]
        return self._matrix(table, labels, rows, axis, square)

    def _matrix(
        self,
        table: Table,
        labels: int | None,
        rows: list[str] | None,
        axis: str | None,
        square: bool,
    ) -> Floats:
        kept = [k for k in range(table.width) if k != labels and _is_data(table, k, square)]
        if not kept:
            raise ValueError(f"{table.path} holds no numbers")
        matrix = np.column_stack([table.vols(k) for k in kept])
        if not square:
            matrix = matrix[self.order(axis, rows, table.path)]
            return matrix[:, 0] if len(kept) == 1 else matrix
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"{table.path} must be square, not {len(matrix)} by {len(kept)}")
        columns = [table.header[k] for k in kept] if table.header else rows
        matrix = matrix[self.order(axis, rows or columns, table.path)]
        return matrix[:, self.order(axis, columns, table.path)]

    def order(self, axis: str | None, names: list[str] | None, where: object) -> list[int] | slice:
        """The positions in `names` of the axis's names."""
        if axis is None or names is None:
            return slice(None)
        position = {name_key(name): k for k, name in enumerate(names)}
        for k, name in enumerate(names):
            if position[name_key(name)] != k:
                raise ValueError(f"{where} names {name!r} twice")
        known = self.names.setdefault(axis, names)
        keys = [name_key(name) for name in known]
        if missing := [name for name in known if name_key(name) not in position]:
            raise ValueError(f"{where} has no {axis} named {', '.join(map(repr, missing))}")
        if extra := [name for name in names if name_key(name) not in keys]:
            raise ValueError(f"{where} has {', '.join(map(repr, extra))}, which the model lacks")
        return [position[key] for key in keys]
