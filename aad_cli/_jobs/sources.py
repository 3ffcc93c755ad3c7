"""Loading a job's numbers from tables, and lining up their rows by name."""

from pathlib import Path

from aad.extend import Floats
from aad_cli._jobs.keys import FileSource, Parameter
from calibration._internal import Style, name_key, read_array


class Sources:
    """The first names seen on an axis fix its order."""

    def __init__(self) -> None:
        self.names: dict[str, list[str]] = {}

    def load(self, path: Path, source: FileSource, role: Parameter) -> Floats:
        square = role.correlation and source.column is None
        values, rows, columns = read_array(path, Style(**source.style), source.column, square)
        values = values[self.order(role.axis, rows, path)]
        return values[:, self.order(role.axis, columns, path)] if square else values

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
