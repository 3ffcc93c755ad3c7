"""Hand-coded kernels that run inside the replay, on the same blocks of paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.engine import engine_of, is_random


class Layout(NamedTuple):
    """A call as its file in csrc/kernels describes it.

    Args:
        sizes: The integers that the C code takes.
        parameters: The arguments that are the same on every path.
        inputs: The arguments that differ from path to path.
        shape: The shape of the result.
    """

    sizes: Sequence[int]
    parameters: Sequence[Numeric]
    inputs: Sequence[Numeric]
    shape: tuple[int, ...]  # of the result


@dataclass(frozen=True)
class PathKernel:
    """The C code runs on a path, with parameters that are the same on all. Else the twin runs.

    Args:
        name: The name of the C function, in csrc/kernels/path_kernels.h.
        twin: The same calculation in Python.
        layout: A function from the twin's arguments to their `Layout`.
    """

    name: str  # in csrc/kernels/path_kernels.h
    twin: Callable[..., Numeric]
    layout: Callable[..., Layout]  # takes the twin's arguments

    def __call__(self, *args: Any) -> Numeric:
        tape = engine_of(args)
        if not isinstance(tape, Recorder) or not is_random(*args):
            return self.twin(*args)
        sizes, parameters, inputs, shape = self.layout(*args)
        if is_random(*parameters):
            return self.twin(*args)
        handles = np.concatenate([tape.cells(part).ravel() for part in (*parameters, *inputs)])
        return tape.wrap(tape.core.path_kernel(self.name, sizes, handles, shape))
