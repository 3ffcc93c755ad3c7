"""The free variables of nested arguments, as one flat vector, and the way back."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from aad import _checks as checks
from aad import _nested as nested
from aad._correlation import Correlation, from_pairs, pair_indices
from aad._pandas import labels, recorded
from aad._types import Floats, Numeric
from aad._values.array import Array
from aad._values.engine import Value, engine_of, lift, peek
from aad._values.number import Scalar


def is_recorded(*args: Any) -> bool:
    """Whether any argument is a recorded or dual value, or holds one in its items or fields.

    Args:
        *args: Numbers, arrays, or dicts, lists, tuples and dataclasses of those.
    """
    for arg in args:
        if isinstance(arg, Value):
            return True
        for _, leaf in nested.leaves(arg):
            if engine_of([leaf.matrix if isinstance(leaf, Correlation) else leaf]):
                return True
    return False


def plain_copy(x: Any) -> Any:
    """`x` with plain numbers in the place of the recorded ones in its items or fields.

    Args:
        x: A number, an array, or a dict, list, tuple or dataclass of those.
    """

    def plain(leaf: Any) -> Any:
        return Correlation(peek(leaf.matrix)) if isinstance(leaf, Correlation) else peek(leaf)

    moving = {path: plain(leaf) for path, leaf in nested.leaves(x) if is_recorded(leaf)}
    return nested.replaced(x, moving)


#: The memory of each array that a function received in the place of a list, by its id.
_WERE_LISTS: WeakValueDictionary[int, Any] = WeakValueDictionary()


def _memory(array: Any) -> Any:
    return array._cells if isinstance(array, Array) else array


def as_given(tree: Any) -> Any:
    """The arguments with lists again where the caller of a transform gave lists."""
    if not _WERE_LISTS:
        return tree
    arrays = [(path, x) for path, x in nested.leaves(tree) if isinstance(x, Array | np.ndarray)]
    lists = {path: x.tolist() for path, x in arrays if id(_memory(x)) in _WERE_LISTS}
    return nested.replaced(tree, lists) if lists else tree


class Leaf:
    """A number, an array, or a correlation matrix whose variables are its pairs."""

    def __init__(self, path: nested.Path, given: Any, start: int) -> None:
        self.path, self.given = path, given
        if not getattr(given, "_is_real", True):
            checks.lifted("an argument or a result", given)  # says that it is complex
        self.is_correlation = isinstance(given, Correlation)
        array = given.matrix if self.is_correlation else given
        self.shape: tuple[int, ...] = () if isinstance(array, (float, Scalar)) else np.shape(array)
        n = len(array) if self.is_correlation else 0
        self.size = n * (n - 1) // 2 if self.is_correlation else math.prod(self.shape)
        self.part = slice(start, start + self.size)

    def free(self, full: Numeric) -> Numeric:
        return full[pair_indices(self.shape[0])] if self.is_correlation else full.reshape(-1)

    def full(self, free: Numeric, diagonal: float) -> Numeric:
        """From [..., variable] to [..., *shape]."""
        if self.is_correlation:
            return from_pairs(free, self.shape[0], diagonal)
        return free.reshape(free.shape[:-1] + self.shape)

    def argument(self, flat: Numeric) -> Numeric:
        if not self.shape:
            return flat[self.part.start]
        own = flat if self.size == len(flat) else flat[self.part]
        array = self.full(own, diagonal=1.0).copy()
        if isinstance(self.given, list):
            _WERE_LISTS[id(_memory(array))] = _memory(array)
        return recorded.as_argument(array, self.given)

    def derivative(self, flat: Floats, lists: bool) -> Any:
        """Its own part of flat[..., variable]."""
        if flat.ndim == 1 and not self.shape:
            return float(flat[self.part.start])
        return self.labelled(self.full(flat[..., self.part], diagonal=0.0), lists)

    def positions(self) -> Iterator[tuple[int, ...]]:
        if self.is_correlation:
            return zip(*(axis.tolist() for axis in pair_indices(self.shape[0])), strict=True)
        return np.ndindex(self.shape)

    def labelled(self, values: Floats, lists: bool = True) -> Any:
        """A float for a number, a list for a list, and pandas' labels on what came with them."""
        if lists and values.shape == self.shape and isinstance(self.given, list):
            return values.tolist()
        if values.shape == self.shape and labels.is_labelled(self.given):
            return labels.as_result(values, self.given)
        return values if values.ndim else float(values)


class Variables:
    """A list of numbers counts as one array. Leaves that `keep` rejects are left alone."""

    def __init__(
        self, tree: Any, name: str = "", keep: Callable[[Any], bool] | None = None
    ) -> None:
        self.tree, self.name = tree, name
        self.leaves: list[Leaf] = []
        self.size = 0
        for path, given in nested.leaves(tree, lists_as_arrays=True):
            if keep and not keep(given):
                continue
            self.leaves.append(Leaf(path, given, self.size))
            self.size += self.leaves[-1].size

    def label(self, leaf: Leaf) -> str:
        return nested.label((self.name, *leaf.path) if self.name else leaf.path)

    def _join(self, parts: Sequence[Numeric]) -> Numeric:
        free = [leaf.free(part) for leaf, part in zip(self.leaves, parts, strict=True)]
        return free[0] if len(free) == 1 else np.concatenate([np.zeros(0), *free])

    def _given(self) -> list[Any]:
        return [leaf.given.matrix if leaf.is_correlation else leaf.given for leaf in self.leaves]

    def values(self) -> Floats:
        """The variables, which must be plain numbers."""
        given = self._given()
        if all(type(x) is float and x == x for x in given):
            return np.array(given, float)
        named = zip(map(self.label, self.leaves), given, strict=True)
        return np.asarray(self._join([checks.starting_point(*pair) for pair in named]))

    def flat(self) -> Numeric:
        """The variables, recorded or plain."""
        if self.leaves and not any(leaf.shape for leaf in self.leaves):
            return lift(self._given())
        return self._join([lift(given) for given in self._given()])

    def flatten_like(self, other: Any, name: str) -> Floats:
        """A direction or a seed that is arranged as the tree is."""
        checked = []
        for leaf in self.leaves:
            part = nested.at_path(self.tree, other, leaf.path, name)
            part = labels.in_order_of(leaf.given, part, name)
            checked.append(checks.shaped(name, part, leaf.shape))
        return np.asarray(self._join(checked))

    def with_leaves(self, values: Iterable[Any]) -> Any:
        paths = (leaf.path for leaf in self.leaves)
        return nested.replaced(self.tree, dict(zip(paths, values, strict=True)))

    def arguments(self, flat: Numeric) -> Any:
        """The tree with these variables in it. Its arrays are copies, free to be overwritten."""
        return self.with_leaves(leaf.argument(flat) for leaf in self.leaves)

    def with_values(self, flat: Floats) -> Any:
        """Like `arguments`, but a correlation matrix is still marked as one."""
        kinds = (Correlation if leaf.is_correlation else labels.as_plain for leaf in self.leaves)
        pairs = zip(kinds, self.leaves, strict=True)
        return self.with_leaves(kind(leaf.argument(flat)) for kind, leaf in pairs)

    def has_layout_of(self, other: "Variables") -> bool:
        """Whether the trees differ in nothing but the values of their variables."""
        mine, theirs = ([(x.path, x.shape, x.size) for x in v.leaves] for v in (self, other))
        if not all(map(labels.same_labels, self._given(), other._given())):
            return False
        return mine == theirs and nested.same_rest(self.tree, other.tree, {x[0] for x in mine})

    def results(self, flat: Numeric) -> Any:
        """Like `arguments`, with Python floats for plain numbers."""
        if not isinstance(flat, np.ndarray):
            return self.arguments(flat)
        return self.with_leaves(x.labelled(x.full(flat[x.part], 1.0)) for x in self.leaves)

    def derivatives(self, flat: Floats, lists: bool = True) -> Any:
        """From [..., variable] to a tree of arrays [..., *shape]."""
        return self.arranged({leaf.path: leaf.derivative(flat, lists) for leaf in self.leaves})

    def arranged(self, derivatives: dict[nested.Path, Any]) -> Any:
        return nested.replaced(self.tree, derivatives, derivative=True)
