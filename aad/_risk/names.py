"""What each result, input and Greek is called."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._text import subscript
from aad._variables import Leaf, Variables

#: By parameter: its entries' names, or a list with those of each axis (None for positions).
Labels = Mapping[str, Sequence[Any]]


def axes_of(name: str, leaf: Leaf, labels: Labels) -> list[list[str]]:
    """The names along each axis: those given, or pandas' own, or else positions."""
    given: list[Any] = list(leaf.given.axes) if hasattr(leaf.given, "iloc") else []
    if name in labels:
        given = list(labels[name])
        if not all(names is None or np.ndim(names) for names in given):
            given = [given] * (2 if leaf.is_correlation else 1)
    given += [None] * (len(leaf.shape) - len(given))
    sizes = [None if names is None else len(names) for names in given]
    if len(sizes) > len(leaf.shape) or any(
        size not in (None, n) for size, n in zip(sizes, leaf.shape, strict=True)
    ):
        raise ValueError(f"labels[{name!r}] has {sizes} names, but {name} has shape {leaf.shape}")
    axes = zip(given, leaf.shape, strict=True)
    return [[str(x) for x in (range(n) if names is None else names)] for names, n in axes]


def checked_labels(labels: Labels | None, params: Mapping[str, Any]) -> Labels:
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise TypeError(f"labels must be a dict from parameters to lists of names, not {labels!r}")
    everything = Variables(dict(params) if labels else {})
    leaves = {everything.label(leaf): leaf for leaf in everything.leaves}
    return {
        name: axes_of(name, leaves[checks.choice("a key of labels", name, leaves)], {name: own})
        for name, own in labels.items()
    }


def _entries(leaf: Leaf, axes: list[list[str]]) -> Iterator[tuple[str, ...]]:
    """Each variable's name along each axis."""
    if leaf.is_correlation:
        return ((axes[0][row], axes[1][column]) for row, column in leaf.positions())
    return product(*axes)


@dataclass(frozen=True)
class Names:
    variables: Variables
    shape: tuple[int, ...]  # of the function's result
    labels: Labels

    def axes(self, leaf: Leaf) -> list[list[str]]:
        return axes_of(self.variables.label(leaf), leaf, self.labels)

    @cached_property
    def outputs(self) -> list[str]:
        return ["value" + subscript(index) for index in np.ndindex(self.shape)]

    @cached_property
    def parameters(self) -> list[str]:
        """The parameter to which each variable belongs."""
        variables = self.variables
        return [name for leaf in variables.leaves for name in [variables.label(leaf)] * leaf.size]

    @cached_property
    def inputs(self) -> list[str]:
        """Of the variables. A correlation's pairs come once each."""
        names: list[str] = []
        for leaf in self.variables.leaves:
            name, axes = self.variables.label(leaf), self.axes(leaf)
            names += (name + subscript(entry) for entry in _entries(leaf, axes))
        return names

    @cached_property
    def greeks(self) -> list[str]:
        """Each output's Greeks in turn."""
        if not self.shape:
            return self.inputs
        return [f"{output}: {name}" for output in self.outputs for name in self.inputs]
