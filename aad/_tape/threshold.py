"""From how many elements an operation on a whole array is one node of a tape.

Running a step of aad/_arrays has a high fixed cost. A simulation of a few thousand paths repays
it, because hundreds of operations run as one step. A tree or a grid of that size does not, because
each shifted slice needs a step of its own. So such medium arrays are put on trial once the user's
code shows that it simulates, and lose their place if their steps prove too short.
"""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad._values.callers import user_site


@dataclass
class Sizes:
    """In elements."""

    large_from: int = 8192
    medium_from: int = 500
    step_cost: int = 16384  # as many nodes take as long as a step
    most_lost: int = 131072  # by a trial


sizes = Sizes()
_SAMPLE = 32


class Threshold:
    def __init__(self, per_element: bool) -> None:
        self.elements: float = math.inf if per_element else sizes.large_from
        #: The size that a trial would start from, while one is still to come.
        self.hoped: float = math.inf if per_element else sizes.medium_from
        self._gained = 0

    def consider(self, operand: Any) -> None:
        """Starts the trial if this is an array of the user's random numbers."""
        is_medium = type(operand) is np.ndarray and self.hoped <= operand.size < self.elements
        if is_medium and _zigzags(operand) and user_site(sys._getframe(1)):
            self.elements, self.hoped = self.hoped, math.inf

    def note_step(self, size: int, nodes_saved: int) -> None:
        if self.elements <= size < sizes.large_from:
            self._gained += nodes_saved - sizes.step_cost
            if self._gained < -sizes.most_lost:
                self.elements = sizes.large_from


def _zigzags(array: np.ndarray[Any, Any]) -> bool:
    """Independent draws turn at two numbers in three, and a grid hardly ever."""
    sample = array.flat[:_SAMPLE]
    if sample.dtype.kind not in "fi":
        return False
    rises = sample[1:] > sample[:-1]
    return 3 * int(np.count_nonzero(rises[1:] != rises[:-1])) >= len(sample) - 2
