"""Hand-coded kernels that run inside the replay, on the same blocks of paths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.engine import engine_of, is_random


@dataclass(frozen=True)
class PathKernel:
    """kernel(*parameters, inputs), with inputs and results shaped [step, k].

    The C code takes parameters that are the same on every path. Anything else runs the twin.
    """

    name: str  # in csrc/kernels/path_kernels.h
    twin: Callable[..., Numeric]
    pack: Callable[..., list[Numeric]] = lambda *parameters: list(parameters)

    def __call__(self, *args: Numeric) -> Numeric:
        *parameters, inputs = args
        tape = engine_of(args)
        if not isinstance(tape, Recorder) or not is_random(inputs) or is_random(*parameters):
            return self.twin(*args)
        packed = np.concatenate([tape.cells(part).ravel() for part in self.pack(*parameters)])
        return tape.wrap(tape.core.path_kernel(self.name, packed, tape.cells(inputs)))
