"""Nested arguments: numbers and arrays inside dicts, lists, tuples and dataclasses."""

import copy
import dataclasses
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np

from aad._checks import FIXED
from aad._correlation import Correlation
from aad._hooks import HOOKS
from aad._values.engine import Value, engine_of
from aad._values.number import Number, Scalar


class Opaque:
    """A leaf that holds anything."""

    def __init__(self, content: Any) -> None:
        self.content = content


class Count(int):
    """An integer that has no derivative, such as a number of steps."""


def is_numeric(x: Any) -> bool:
    """Whether a leaf can have a derivative. Flags, text, None and functions cannot."""
    if isinstance(x, (Value, float, Correlation, Opaque)):
        return True
    if isinstance(x, bool | np.bool_ | type | Count):
        return False
    if isinstance(x, int | complex):
        return True
    if not hasattr(x, "__array__"):
        return False
    array = np.asarray(x)
    return array.dtype.kind in "fiuc" or (
        array.dtype == object and any(map(is_numeric, array.flat))
    )


_COMMONEST = Value, float, np.ndarray, range  # of the leaves; they skip the slower checks


def _children(x: Any) -> dict[Any, Any] | None:
    if type(x) is dict:
        return x
    if isinstance(x, _COMMONEST):
        return None
    if isinstance(x, (list, tuple)):
        return dict(enumerate(x))
    if isinstance(x, Mapping):
        return dict(x)
    if dataclasses.is_dataclass(x) and not isinstance(x, type | Correlation):
        fields = (f for f in dataclasses.fields(x) if f.init and f.type not in (int, "int"))
        return {f.name: getattr(x, f.name) for f in fields if f.metadata != FIXED}
    return None


def _with_fields(x: Any, fields: dict[str, Any]) -> Any:
    """This runs the class's __post_init__, before a function that is adapted could follow it."""
    try:
        return dataclasses.replace(x, **fields)
    except (TypeError, ValueError, AssertionError):
        if engine_of(fields.values()) is None:
            raise
    return HOOKS["adapt"](dataclasses.replace)(x, **fields)


def _rebuilt(x: Any, children: dict[Any, Any], derivative: bool) -> Any:
    if type(x) is dict or isinstance(x, Mapping):
        return children
    if isinstance(x, list | tuple):
        return getattr(type(x), "_make", type(x))(children.values())
    if not derivative:
        return _with_fields(x, children)
    result = copy.copy(x)  # a derivative need not pass the class's own checks
    for f in dataclasses.fields(x):
        object.__setattr__(result, f.name, children.get(f.name))
    return result


Path = tuple[Any, ...]


def _table_shape(x: Any) -> tuple[int, ...] | None:
    """The shape of a list of numbers, or of equal lists of them."""
    if not isinstance(x, list) or not x:
        return None
    if all(type(item) in (float, int) or isinstance(item, Scalar | np.number) for item in x):
        return (len(x),)
    first, *others = map(_table_shape, x)
    return (len(x), *first) if first and all(other == first for other in others) else None


def leaves(tree: Any, lists_as_arrays: bool = False, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """The numeric leaves, each with the keys that lead to it."""
    children = _children(tree)
    if (lists_as_arrays and _table_shape(tree)) or (children is None and is_numeric(tree)):
        yield path, tree
    elif children:
        for key, child in children.items():
            if type(child) is float:
                yield (*path, key), child
            else:
                yield from leaves(child, lists_as_arrays, (*path, key))


def replaced(tree: Any, new: Mapping[Path, Any], derivative: bool = False, path: Path = ()) -> Any:
    """The tree with new leaves. In a derivative, whatever has none becomes None."""
    if path in new:
        return new[path]
    children = _children(tree)
    if children is None:
        return None if derivative else tree
    made = {key: replaced(child, new, derivative, (*path, key)) for key, child in children.items()}
    unchanged = not derivative and all(map(operator.is_, made.values(), children.values()))
    return tree if unchanged else _rebuilt(tree, made, derivative)


def map_values(function: Callable[[Any], Any], tree: Any) -> Any:
    """A derivative-like tree with `function` of each numeric leaf."""
    return replaced(tree, {path: function(leaf) for path, leaf in leaves(tree)}, derivative=True)


def pair_values(tree: Any, other: Any, name: str) -> Iterator[tuple[Any, Any]]:
    """Each numeric leaf of `tree`, with what `other` has in the same place."""
    for path, leaf in leaves(tree):
        yield leaf, at_path(tree, other, path, name)


def at_path(tree: Any, other: Any, path: Path, name: str) -> Any:
    for key in path:
        children = _children(tree) or {}
        theirs = dict(enumerate(other)) if _is_array(other) else _children(other)
        if theirs is None or key not in theirs or not theirs.keys() <= children.keys():
            raise ValueError(f"{name} must be arranged like {tree!r}, not like {other!r}")
        tree, other = children[key], theirs[key]
    return other


def _is_array(x: Any) -> bool:
    return isinstance(x, np.ndarray | Number) and x.ndim > 0


def same_rest(tree: Any, other: Any, skipped: Collection[Path], path: Path = ()) -> bool:
    """Whether two trees are equal apart from the leaves at these paths."""
    if path in skipped or tree is other:
        return True
    mine, theirs = _children(tree), _children(other)
    if mine is None or theirs is None:
        return bool(np.array_equal(tree, other))
    if dataclasses.is_dataclass(tree):
        if type(tree) is not type(other):
            return False
        names = [f.name for f in dataclasses.fields(tree) if f.init]
        mine, theirs = ({name: getattr(x, name) for name in names} for x in (tree, other))
    return mine.keys() == theirs.keys() and all(
        same_rest(child, theirs[key], skipped, (*path, key)) for key, child in mine.items()
    )


def copy_arrays(tree: Any) -> Any:
    """The tree with its own copy of each plain array."""
    copies = {path: x.copy() for path, x in leaves(tree) if isinstance(x, np.ndarray)}
    return replaced(tree, copies) if copies else tree


def label(path: Path) -> str:
    """('curve', 'rates', 0) as curve.rates[0]."""
    parts = (f".{key}" if isinstance(key, str) else f"[{key}]" for key in path)
    return "".join(parts).removeprefix(".")
