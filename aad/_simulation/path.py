"""Recording one path on placeholder normals."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._binding.library import RANDOM
from aad._binding.replay import Graph, Machine, Source
from aad._errors import require_room
from aad._simulation.running.summing import paths_in_piece
from aad._tape.recorder import Recorder
from aad._types import Floats, Handles, Numeric

PathFunction = Callable[[Numeric], Numeric]

MOST_NORMALS = 1 << 22

_NO_NODES: Handles = np.zeros(0, np.int64)


def checked_shape(normals: Any) -> tuple[int, ...]:
    sizes = normals if isinstance(normals, Sequence) and not isinstance(normals, str) else [normals]
    return tuple(checks.integer("normals", n, 1) for n in sizes)


def other_seed(seed: int) -> int:
    """A seed for paths that must be independent of those that `seed` gives.

    Args:
        seed: The integer that seeds the other paths.
    """
    return seed ^ 0x5DEECE66D2545F49


class Path:
    """The placeholder normals of one simulation, and the graphs of what is made from them."""

    def __init__(self, tape: Recorder, shape: tuple[int, ...]) -> None:
        tape.core.check_room(math.prod(shape))
        checks.integer("the number of normals on a path", math.prod(shape), 1, MOST_NORMALS)
        self.tape = tape
        self.normals = tape.core.leaves("normal", np.zeros(shape), RANDOM)

    def z(self) -> Numeric:
        return self.tape.wrap(self.normals.copy())

    def results(self, returned: object) -> Numeric:
        results = self.tape.cells(checks.lifted("the result of path", returned))
        if not results.size:
            raise ValueError("path must return at least one number, not an empty array")
        return self.tape.wrap(results.copy())

    def graph(self, results: Numeric, watched: Handles = _NO_NODES) -> Graph:
        return Graph.lower(self.tape.core, self.normals, self.tape.cells(results), watched)

    def sample(self, results: Numeric, paths: int, seed: int) -> Floats:
        """The results on each path, as [path, *their shape]."""
        what, limit = f"the values of {paths:,} paths", self.tape.core.memory_limit
        require_room(what, 8 * paths * results.size, limit, "take fewer paths")
        graph = self.graph(results)
        machine, given = Machine(graph.assemble("outputs")), self.tape.peek(graph.inputs)
        values = np.empty((paths, results.size))
        piece = paths_in_piece(graph.size + given.size)
        for start in range(0, paths, piece):
            numbers = range(start, min(start + piece, paths))
            values[start : start + piece] = machine.run(given, Source(seed), numbers).T
        return values.reshape(paths, *results.shape)
