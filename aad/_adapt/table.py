"""The one table of stand-ins: what adapted code calls in place of a library's function."""

import sys
from collections.abc import Callable
from types import BuiltinMethodType, MethodDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


class StandIn(NamedTuple):
    """`function` takes the original first, and then the original's arguments."""

    function: Callable[..., Any]
    always: bool  # and not only when an argument is recorded, as for a solver's closure


def _named(name: str) -> Any:
    """What a dotted name stands for, or None until somebody else has imported its module."""
    first, *parts = name.split(".")
    found: Any = sys.modules.get(first)
    for part in parts:
        lazy = isinstance(found, ModuleType)  # getattr might import, or warn of deprecation
        found = vars(found).get(part) if lazy else getattr(found, part, None)
    return found


def _identity(original: Any) -> Any:
    """A bound method is made anew on each use, so the table holds the function behind it."""
    return original.__func__ if isinstance(original, MethodType) else original


class Table:
    """Rows are (original or its dotted name, stand-in). Of two for one original, the later wins."""

    def __init__(self) -> None:
        self._rows: list[tuple[Any, StandIn]] = []
        self._by_id: dict[int, tuple[Any, StandIn]] = {}
        self._indexed_at = 0, 0

    def add(self, original: Any, stand_in: StandIn) -> None:
        self._rows.append((original, stand_in))

    def get(self, original: Any) -> StandIn | None:
        state = len(self._rows), len(sys.modules)  # a new module may be one that a row names
        if state != self._indexed_at:
            named = ((_named(key) if isinstance(key, str) else key, row) for key, row in self._rows)
            found = [(_identity(key), row) for key, row in named if key is not None]
            self._by_id, self._indexed_at = {id(key): (key, row) for key, row in found}, state
        entry = self._by_id.get(id(original))
        return entry[1] if entry else None


TABLE = Table()


def unbound(function: Any) -> tuple[Any, tuple[Any, ...]]:
    """A method as its class holds it, and the `self` to pass. Anything else has no `self`."""
    if type(function) is MethodType:
        return function.__func__, (function.__self__,)
    if type(function) is BuiltinMethodType and type(owner := function.__self__) is not ModuleType:
        method = getattr(type(owner), function.__name__, None)
        # A subclass's method, met through super(), is none. Nor is a class's own, as dict.fromkeys.
        if type(method) is MethodDescriptorType and not isinstance(owner, type):
            return method, (owner,)
    return function, ()


def replaces(owner: str, names: str, always: bool = False) -> Callable[[Function], Function]:
    """Adds a row for each of the names, which belong to the module or class `owner`."""

    def register(function: Function) -> Function:
        for name in names.split():
            TABLE.add(f"{owner}.{name}", StandIn(function, always))
        return function

    return register
