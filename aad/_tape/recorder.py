"""The engine behind Real and RealArray: it turns operations into nodes of a C tape."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aad._binding.library import ACTIVE, DIFFERENTIABLE, NOISY, RANDOM, STEPS
from aad._binding.tape import TapeCore, indices
from aad._errors import LostDerivativeWarning, PathDependenceError, user_frame
from aad._tape.decisions import COMPARISONS, DECIDING, Decisions
from aad._tape.threshold import Threshold
from aad._types import Cells, Floats, Handles, Numeric
from aad._values.callers import Site
from aad._values.engine import Value, doubt, engine_of, is_random, large, lift, thread
from aad._values.kernel import Kernel
from aad._values.real import Real, RealArray, TapeEngine
from aad._warnings import warn_at_caller

if TYPE_CHECKING:
    from aad._arrays.graph import Graph

#: Steps of a number, as opposed to logic on conditions that were noted when they were made.
_JUMPS = {op for op in STEPS if not op.startswith(("logical_", "is", "frozen"))}
#: An operation that is smooth except where the step beside it changes.
_JUMPS_WITH = {"remainder": "floor_divide", "fmod": "floor_divide", "arctan2": "signbit"}

LIST_AS_ARRAY = "a list reached it as an array, for which + and * mean something else"


class Call(NamedTuple):
    """A kernel on the tape. An argument is an array of handles, or of floats if it is plain."""

    kernel: Kernel
    args: list[Cells]
    outputs: Handles
    start: int  # the index of the first output
    flags: int


class Step(NamedTuple):
    """Nodes at which a path's payoff may jump, and the line of source that made them."""

    handles: Handles
    filename: str
    line: int


@dataclass
class Settings:
    memory_limit: int = 8 << 30


defaults = Settings()
_ranks = itertools.count(1)
_first_graph = threading.Lock()


def active_recorder() -> Recorder | None:
    """The innermost recorder that this thread has entered."""
    return thread.recorders[-1] if thread.recorders else None


@dataclass(eq=False)
class Recorder(TapeEngine):
    memory_limit: int | None = None
    rerunnable: bool = False  # a rerun with other inputs checks every decision
    watched: bool = False  # log the user's decisions
    watch_kinks: bool = False  # and the kinks
    notes_ties: bool = False  # and the ties of maximum and minimum
    importing: bool = False  # adopt the values of other engines as inputs
    binning: bool = False  # keep every simulation on the tape, for standard errors
    adjoints_expected: bool = True  # so a simulation should compute its own along the way
    find_all_jumps: bool = False  # also those that no input moves
    likelihood: bool = False  # differentiate the density of aad.gaussian's draws, not the draws
    control_variate: bool = True  # for likelihood ratios
    per_element: bool = False  # give each element a node, however large its array

    calls: list[Call] = field(default_factory=list, init=False)
    steps: list[Step] = field(default_factory=list, init=False)
    log_densities: list[Numeric] = field(default_factory=list, init=False)  # of the current path
    imports: list[tuple[Numeric, Handles]] = field(default_factory=list, init=False)
    bins: int | None = field(default=None, init=False)
    values_read: bool = field(default=False, init=False)
    on_exit: list[Callable[[], None]] = field(default_factory=list, init=False)
    jumps_found: bool = field(default=False, init=False)
    ties: list[Handles] = field(default_factory=list, init=False)  # the gaps between their sides
    has_near_miss: bool = field(default=False, init=False)  # a tie that rounding has broken
    doubts: dict[str, Site] = field(default_factory=dict, init=False)  # see `doubt`
    listed: frozenset[int] = field(default=frozenset(), init=False)  # inputs that came in lists

    def __post_init__(self) -> None:
        self.core = TapeCore(self.memory_limit or defaults.memory_limit)
        self.address = self.core.address
        self.rank = next(_ranks) if self.importing else 0
        self.decisions = Decisions(self.core, self.watch_kinks) if self.watched else None
        # Kinks and corners are looked for node by node.
        self.threshold = Threshold(self.per_element or self.watch_kinks)

    @property
    def large_from(self) -> float:
        return self.threshold.elements

    def may_be_large(self, args: Sequence[Any]) -> bool:
        threshold, size = self.threshold, 1
        for arg in args:
            size *= getattr(arg, "size", 1)  # broadcasting gives at most the product
        if threshold.hoped <= size:
            for arg in args:
                threshold.consider(arg)
        return size >= threshold.elements

    def graph(self) -> Graph:
        """`arrays`, which is made when it is first needed."""
        if self.arrays is None:
            from aad._arrays.graph import Graph

            with _first_graph:
                self.arrays = self.arrays or Graph(
                    self.core, self.threshold, self.adjoints_expected
                )
        graph: Graph = self.arrays
        return graph

    def __enter__(self) -> Recorder:
        thread.recorders.append(self)
        return self

    def __exit__(self, *exception: object) -> None:
        thread.recorders.remove(self)
        while self.on_exit:
            self.on_exit.pop()()

    @property
    def guarding(self) -> bool:
        return self.rerunnable or (self.decisions is not None and bool(self.decisions.site()))

    @property
    def doubted(self) -> str | None:
        """The first reason to think that the function gives another value on plain numbers."""
        for reason, (file, line) in self.doubts.items():
            return reason if f"line {line}" in reason else f"{reason} (line {line} of {file})"
        return None

    def inherited(self) -> dict[str, Any]:
        """The options of a scratch tape that stands in for part of this one."""
        names = "binning", "rerunnable", "likelihood", "control_variate"
        return {"memory_limit": self.core.memory_limit} | {n: getattr(self, n) for n in names}

    def inputs(self, values: Floats) -> Handles:
        return self.core.leaves("input", values, ACTIVE)

    def rewind(self, last: int) -> None:
        size = self.core.rewind(last)
        while self.calls and self.calls[-1].start >= size:
            self.calls.pop()
        if self.bins and not any(call.kernel.bins for call in self.calls):
            self.bins = None

    def wrap(self, cells: Cells) -> Numeric:
        if cells.ndim:
            return RealArray(self, cells)
        return Real._at(self, self.address, int(cells))

    def constants(self, values: Floats) -> Cells:
        return self.core.leaves("constant", values)

    def adopt(self, value: Value) -> Cells:
        if value._engine.rank >= self.rank:
            return super().adopt(value)
        handles = self.inputs(value._engine.peek(value._cells))
        self.imports.append((value._engine.wrap(value._cells.copy()), handles))
        return handles.copy()

    def is_random(self, cells: Cells) -> bool:
        return bool(self.core.flags(cells) & RANDOM)

    def is_constant(self, cells: Cells) -> bool:
        return not self.core.flags(cells) & (DIFFERENTIABLE | RANDOM)

    def peek(self, cells: Cells) -> Floats:
        values, flags = self.core.read(cells)
        if flags & RANDOM:
            raise PathDependenceError(
                "this value differs from path to path, so it has no single .value. Branch with "
                "aad.where, aad.maximum or aad.minimum, and return it from the path function to "
                "get its mean"
            )
        return values

    def read(self, cells: Cells) -> Floats:
        values = self.peek(cells)
        if self.rerunnable:
            self.core.guard(cells)
        if not self.values_read and cells.size and self.core.flags(cells) & DIFFERENTIABLE:
            self.values_read = self.core.describe(int(indices(cells).flat[0])).op not in STEPS
        if self.values_read and cells.ndim and self.decisions is not None:
            self.decisions.note_read(cells.size)
        return values

    def note_read(self, size: int, flags: int) -> None:
        """As `read` does, for a large array."""
        self.values_read |= bool(flags)
        if self.values_read and self.decisions is not None:
            self.decisions.note_read(size)

    def note_found(self, order: Any) -> None:
        if self.decisions is not None:
            self.decisions.note_found(order)

    def apply(self, op: str, *cells: Cells) -> Cells:
        result = self.core.each(op, *cells)
        if op in DECIDING and self.decisions is not None:
            self.decisions.note_operation(op, cells)
        elif self.listed:
            self.doubt_lists(op, cells)
        if (op in _JUMPS or op in _JUMPS_WITH) and self.is_random(result):
            if op in _JUMPS:
                frame = user_frame()
                self.steps.append(Step(result.flatten(), frame.f_code.co_filename, frame.f_lineno))
            else:
                self.apply(_JUMPS_WITH[op], *cells[: 1 if op == "arctan2" else 2])
        return result

    def doubt_lists(self, op: str, operands: Sequence[Cells]) -> None:
        if op in ("add", "multiply") and any(map(self._is_listed, operands)):
            doubt(LIST_AS_ARRAY)

    def _is_listed(self, cells: Cells) -> bool:
        return bool(cells.ndim and cells.size) and cells.item(0) in self.listed

    def decide(self, op: str, args: Sequence[Numeric]) -> Numeric:
        """Plain booleans, except on a path, where the answer is 1 or 0 for each path."""
        if self.may_be_large(args) and (outcomes := large().decide(self, op, args)) is not None:
            return outcomes
        if is_random(*args):
            return self.wrap(self.apply(op, *map(self.contents, args)))
        if self.rerunnable:
            self.core.guard(self.core.each(op, *map(self.contents, args)))
        outcomes = super().decide(op, args)
        if op in COMPARISONS and self.decisions is not None and (site := self.decisions.site()):
            self.decisions.note_comparison(site, op, tuple(map(self.contents, args)), outcomes)
        return outcomes

    def sum(self, cells: Cells) -> Cells:
        return self.summary(self.core.sums(cells), cells.shape[-1])

    def scan(self, op: str, cells: Cells) -> Cells:
        result = self.core.scans(op, cells)
        if op in DECIDING and self.decisions is not None:
            self.decisions.note_operation(op, (result[..., :-1], cells[..., 1:]))
        return result

    def dots(self, left: Cells, right: Cells) -> Cells:
        return self.summary(self.core.dots(left, right), left.shape[-1])

    def summary(self, nodes: Handles, width: int) -> Handles:
        if self.decisions is not None:
            self.decisions.note_statistic(nodes, width)
        return nodes

    def call(self, kernel: Kernel, args: Sequence[Numeric]) -> Numeric:
        may_be_large = kernel.takes_vectors and self.may_be_large(args)
        if may_be_large and (result := large().call(self, kernel, args)) is not None:
            return result
        stored = [np.array(self.contents(arg) if engine_of([arg]) else lift(arg)) for arg in args]
        flags = 0
        for arg in filter(is_handles, stored):
            flags |= self.core.flags(arg)
        if kernel.twin and flags & RANDOM:
            return kernel.twin(*(self.wrap(arg) if is_handles(arg) else arg for arg in stored))
        if flags & RANDOM:
            raise PathDependenceError(
                f"{kernel.name} cannot run on values that differ from path to path. Call it "
                "before the simulation, or write it with element-wise operations and aad.where"
            )
        flags &= DIFFERENTIABLE
        y = kernel.forward(*self.argument_values(stored))
        if kernel.bins and self.binning:
            self._join_bins(kernel.bins)
            flags |= NOISY
        if not flags or not y.size:
            return self.wrap(self.constants(y))
        outputs = self.core.leaves("kernel_output", y, flags)
        self.calls.append(Call(kernel, stored, outputs, int(indices(outputs).flat[0]), flags))
        return self.wrap(self.summary(outputs.copy(), max((x.size for x in stored), default=0)))

    def argument_values(self, args: list[Cells]) -> list[Floats]:
        return [self.peek(arg) if is_handles(arg) else arg for arg in args]

    def check_result(self, outputs: Handles) -> None:
        """Warns where derivatives would look fine and mean nothing."""
        values, flags = self.peek(outputs), self.core.flags(outputs)
        if self.values_read and not flags:
            warn_at_caller(
                "the function took .value of a recorded number and returned a plain one, so its "
                "derivatives and standard errors come out as zero. Return the recorded number",
                LostDerivativeWarning,
            )
        if flags and np.isnan(values).any():
            warn_at_caller(
                "the function's value is NaN, so its derivatives mean nothing", RuntimeWarning
            )

    def _join_bins(self, bins: int) -> None:
        if self.bins not in (None, bins):
            raise ValueError(
                f"bins must be the same in every simulation of one function, not {self.bins} and "
                f"{bins}: the standard errors pair their bins"
            )
        self.bins = bins


def is_handles(array: Cells) -> bool:
    return bool(array.dtype == np.int64)
