"""The public face of a tape."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from aad import _checks as checks
from aad import _nested as nested
from aad._binding.library import ACTIVE, OP_NAMES
from aad._errors import TapeError
from aad._tape import picture, sweeps
from aad._tape.recorder import Recorder, defaults
from aad._types import Floats, Handles, Numeric
from aad._values.engine import engine_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMALLEST_LIMIT = 1024


def _checked_limit(memory_limit: int) -> int:
    return checks.integer("memory_limit", memory_limit, _SMALLEST_LIMIT, 1 << 62)


def set_memory_limit(memory_limit: int) -> int:
    """Set the memory limit of tapes made from now on. Returns the old one (8 GiB at first).

    Args:
        memory_limit: The most that a tape may take, in bytes.
    """
    previous, defaults.memory_limit = defaults.memory_limit, _checked_limit(memory_limit)
    return previous


@dataclass(frozen=True)
class Mark:
    """A place on a tape, from `Tape.mark`."""

    _recorder: Recorder = field(repr=False)
    _last: int


class Tape:
    """A record of operations, which the adjoint and tangent sweeps then run over.

    Inside `with tape:`, `aad.zeros` and `aad.expectation` record onto it. The values and the sweeps
    still work after the block ends. Each element of an array gets its own node, so for large arrays
    `aad.grad` and `aad.greeks` are much faster.

    Args:
        memory_limit: The most that it may take, in bytes, at 24 for a node. None is the limit of
            `set_memory_limit`.
    """

    def __init__(self, memory_limit: int | None = None) -> None:
        limit = None if memory_limit is None else _checked_limit(memory_limit)
        # Its user may draw any node, rewind to it, or ask for its adjoint.
        self._recorder = Recorder(limit, per_element=True)

    def __enter__(self) -> Tape:
        self._recorder.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self._recorder.__exit__()

    def __len__(self) -> int:
        """The number of nodes."""
        return self._recorder.core.size - 1

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"<Tape of {len(self):,} nodes, {self.memory:,} bytes>"

    def __reduce__(self) -> Any:
        raise TypeError("a Tape cannot be copied or pickled")

    @property
    def memory(self) -> int:
        """The bytes that the nodes take."""
        return self._recorder.core.bytes

    @property
    def memory_limit(self) -> int:
        return self._recorder.core.memory_limit

    @memory_limit.setter
    def memory_limit(self, memory_limit: int) -> None:
        self._recorder.core.set_limit(_checked_limit(memory_limit))

    def input(self, value: Numeric) -> Numeric:
        """A new independent variable.

        Args:
            value: A number, which gives a Real, or an array or a list, which gives a RealArray.
        """
        handles = self._recorder.inputs(checks.starting_point("value", value))
        result = self._recorder.wrap(handles.copy())
        if handles.ndim:
            result._as_input = handles
        return result

    def gradient(self, output: Numeric, inputs: Any, seed: Numeric = None) -> Any:
        """The adjoint sweep: the derivatives of a result to the inputs, arranged as those are.

        Args:
            output: A recorded number or array.
            inputs: A value that `input` returned, or a list of them.
            seed: For an array `output`, the weight of each of its elements.
        """
        outputs = self._nodes(output)
        if seed is None and outputs.size != 1:
            raise ValueError(
                f"output must be one number, not of shape {outputs.shape}; pass seed=, or use "
                "aad.jacobian"
            )
        weights = checks.shaped("seed", 1.0 if seed is None else seed, outputs.shape)
        bar = sweeps.adjoint(self._recorder, [(outputs, weights[None])])
        return nested.map_values(lambda x: _lane(bar, self._variables(x)), inputs)

    def tangent(self, outputs: Any, inputs: Any, directions: Any) -> Any:
        """The tangent sweep: how some results move when the inputs move.

        Args:
            outputs: A recorded result, or a list of them.
            inputs: A value that `input` returned, or a list of them.
            directions: How far each of the inputs moves, arranged as they are.
        """
        seeds = []
        for x, direction in nested.pair_values(inputs, directions, "directions"):
            handles = self._variables(x)
            seeds.append((handles, checks.shaped("directions", direction, handles.shape)[None]))
        nodes = nested.map_values(lambda y: nested.Opaque(self._nodes(y)), outputs)
        dot = sweeps.tangent(self._recorder, seeds)
        return nested.map_values(lambda y: _lane(dot, y.content), nodes)

    def mark(self) -> Mark:
        """The present end of the tape, to `rewind` to later."""
        return Mark(self._recorder, self._recorder.core.last())

    def rewind(self, mark: Mark) -> None:
        """Drop what was recorded after a mark. Using any of those values is then an error.

        Args:
            mark: What the method `mark` returned.
        """
        if not isinstance(mark, Mark):
            raise TypeError(f"mark must come from Tape.mark(), not be {mark!r}")
        if mark._recorder is not self._recorder:
            raise TapeError("mark belongs to another tape")
        self._recorder.rewind(mark._last)

    def clear(self) -> None:
        """Drop everything."""
        self._recorder.rewind(0)

    def counts(self) -> dict[str, int]:
        """The number of nodes of each operation, commonest first."""
        counts = Counter(dict(zip(OP_NAMES, self._recorder.core.op_counts(), strict=True)))
        counts["constant"] -= 1  # the zero that every tape starts with
        for call in self._recorder.calls:
            counts[call.kernel.name] += call.outputs.size
            counts["kernel_output"] -= call.outputs.size
        return dict((+counts).most_common())

    def table(self, output: Numeric = None, names: dict[str, Numeric] | None = None) -> str:
        """Each node with its operation and its value, as text.

        Args:
            output: A recorded result, whose adjoints are then shown too.
            names: A dict from names to recorded values, to label their nodes.
        """
        return picture.table(self._picture(output, names, 100_000))

    def to_dot(self, output: Numeric = None, names: dict[str, Numeric] | None = None) -> str:
        """The graph, with a derivative on each arc, in Graphviz's DOT language.

        Args:
            output: A recorded result, whose adjoints are then shown too.
            names: A dict from names to recorded values, to label their nodes.
        """
        return picture.dot(self._picture(output, names, 10_000))

    def draw(self, output: Numeric = None, names: dict[str, Numeric] | None = None) -> Figure:
        """The graph, with a derivative on each arc, as a matplotlib figure.

        Args:
            output: A recorded result, whose adjoints are then shown too.
            names: A dict from names to recorded values, to label their nodes.
        """
        return picture.figure(self._picture(output, names, 200))

    def _picture(
        self, output: Numeric, names: dict[str, Numeric] | None, most: int
    ) -> list[picture.Node]:
        if len(self) > most:
            raise ValueError(f"{len(self):,} nodes are too many to show (at most {most:,})")
        bar = None
        if output is not None:
            node = self._nodes(output)
            if node.size != 1:
                raise ValueError(f"output must be one number, not of shape {node.shape}")
            bar = sweeps.adjoint(self._recorder, [(node, np.ones((1, *node.shape)))])[:, 0]
        labels = {name: self._nodes(value) for name, value in (names or {}).items()}
        return picture.nodes(self._recorder, bar, labels)

    def _nodes(self, value: Numeric) -> Handles:
        handles = self._recorder.cells(value)
        self._recorder.peek(handles)  # refuses a stale or path-dependent value
        return handles

    def _variables(self, value: Numeric) -> Handles:
        if engine_of([value]) is None:
            raise TypeError(f"inputs must be values from tape.input, not the plain {value!r}")
        handles = self._nodes(value)
        handles = getattr(value, "_as_input", handles)
        if handles.size and not self._recorder.core.common_flags(handles) & ACTIVE:
            raise TypeError("inputs holds a constant, which has no adjoint; use tape.input for it")
        return handles


def _lane(rows: Floats, handles: Handles) -> Any:
    values = sweeps.gather(rows, handles)[0]
    return values if handles.ndim else float(values)
