"""A function's variables on its tape. A large array gets no nodes unless something needs them."""

from typing import Any

import numpy as np

from aad import _checks as checks
from aad._pandas import recorded
from aad._tape import sweeps
from aad._tape.recorder import Recorder
from aad._types import Floats, Handles
from aad._values.engine import large
from aad._variables import Variables

#: For a gradient: all of it, and the parts of the large variables by their vectors' numbers.
_Room = tuple[Floats, dict[int, Floats]]


class Inputs:
    def __init__(self, tape: Recorder, variables: Variables) -> None:
        self._tape, self._variables = tape, variables
        self._nodes = np.zeros(0, np.int64)  # of the variables that are not in `_large`
        self._large: dict[int, slice] = {}  # each one's part of the variables, by its vector
        self._small: list[tuple[slice, slice]] = []  # the others' parts, and those of `_nodes`
        self._room: _Room | None = None  # for the first gradient

    def _is_large(self, given: Any) -> bool:
        return type(given) is np.ndarray and given.size >= self._tape.large_from and given.ndim > 0

    def declare(self, point: Floats | None) -> Any:
        """Returns the function's argument. `point` replaces the variables' values."""
        tape, variables = self._tape, self._variables
        is_simple = point is None and not tape.rerunnable and variables.size >= tape.large_from
        if not is_simple or not any(self._is_large(leaf.given) for leaf in variables.leaves):
            self._nodes = tape.inputs(variables.values() if point is None else point)
            return variables.arguments(tape.wrap(self._nodes))
        others = Variables(variables.tree, variables.name, lambda x: not self._is_large(x))
        self._nodes = tape.inputs(others.values())
        small_leaves, arguments = iter(others.leaves), []
        for leaf in variables.leaves:
            if self._is_large(leaf.given):
                vector = tape.graph().input(
                    checks.starting_point(variables.label(leaf), leaf.given)
                )
                self._large[vector.number] = leaf.part
                array = large().LargeArray.of(tape, vector, leaf.shape)
                arguments.append(recorded.as_argument(array, leaf.given))
            else:
                own = next(small_leaves)
                self._small.append((leaf.part, own.part))
                arguments.append(own.argument(tape.wrap(self._nodes)))
        self._room = self._new_room()
        tape.graph().homes = dict(self._room[1])
        return variables.with_leaves(arguments)

    def _new_room(self) -> _Room:
        flat = large().blocks.empty(1, self._variables.size)
        return flat, {number: flat[:, part] for number, part in self._large.items()}

    def nodes(self) -> Handles:
        """One for each variable."""
        if self._large:
            graph, nodes = self._tape.graph(), np.empty(self._variables.size, np.int64)
            graph.give_inputs_nodes()
            for number, part in self._large.items():
                nodes[part] = graph.input_nodes[number]
            for part, own in self._small:
                nodes[part] = self._nodes[own]
            self._nodes, self._large = nodes, {}
        return self._nodes

    def gradient(self, seeds: sweeps.Seeds) -> Floats:
        if not self._large or self._tape.graph().input_nodes:
            nodes = self.nodes()
            return np.asarray(sweeps.gather(sweeps.adjoint(self._tape, seeds), nodes)[0])
        self._tape.graph().homes = {}  # the caller is about to own them
        (flat, homes), self._room = self._room or self._new_room(), None
        small = sweeps.gather(sweeps.adjoint(self._tape, seeds, homes=homes), self._nodes)
        for part, own in self._small:
            flat[:, part] = small[:, own]
        return np.asarray(flat[0])
