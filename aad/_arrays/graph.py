"""The part of a tape that holds large arrays: it makes vectors, and runs them when it must."""

import threading
from collections.abc import Sequence
from typing import Any
from weakref import ref

import numpy as np

from aad._arrays import blocks
from aad._arrays.fused import Fused
from aad._arrays.groups import Terms, still_in_use, waiting_for
from aad._arrays.linear import Copy
from aad._arrays.programs import ARRAY, NUMBER, formula_of
from aad._arrays.steps import KernelStep, Step
from aad._arrays.vectors import STORED, UNIFORM, VIEW, Place, Span, Vector
from aad._arrays.windows import AnyArray, Shape, Window, dense
from aad._binding.arrays import same_bytes
from aad._binding.library import ACTIVE, DIFFERENTIABLE, NOISY, RANDOM
from aad._binding.tape import TapeCore, value_or_nan
from aad._tape.threshold import Threshold
from aad._types import Floats, Handles
from aad._values.kernel import Kernel

_LONGEST_CHAIN = 256  # of waiting operations
_TERM_BYTES = 64  # what the memory limit counts for an operation that keeps no values
#: No vector depends on a path or on a Monte Carlo estimate: both are followed node by node.
SIMULATED = RANDOM | NOISY

#: A vector seen in some shape, or nodes of the tape.
Operand = tuple[Vector, Shape] | Handles


class Graph:
    def __init__(self, core: TapeCore, threshold: Threshold, adjoints_expected: bool) -> None:
        self.core, self.threshold, self._adjoints_expected = core, threshold, adjoints_expected
        self.steps: list[Step] = []
        self.inputs: list[Vector] = []  # those that have no nodes on the tape yet
        self.input_nodes: dict[int, Handles] = {}  # those that have, by their numbers
        self.homes: dict[int, Floats] = {}  # where the first sweep will want their adjoints
        self.elements = 0  # in all the steps' results
        self.lock = threading.RLock()
        self._given, self._computed = blocks.Shelf(), blocks.Shelf()
        self._copies: dict[object, ref[Vector]] = {}  # of plain arrays, by their sizes and ends
        self._nodes: dict[tuple[int, int], Vector] = {}
        self._gathered: tuple[tuple[Any, Vector], ...] = ()  # the latest, with their nodes
        self._sums_come_last = True

    def uniform(self, size: int, flags: int, node: int | None, constant: float = 0.0) -> Vector:
        vector = Vector(UNIFORM, size, flags)
        vector.node, vector.constant = node, constant
        return vector

    def of_node(self, node: int, size: int) -> Vector | None:
        """A node of the tape in every element. None if it is `SIMULATED`."""
        known = self._nodes.get((node, size))
        if known is None:
            flags = self.core.flags_of_node(node)
            if flags & SIMULATED:
                return None
            if flags & DIFFERENTIABLE:
                known = self.uniform(size, flags & DIFFERENTIABLE, node)
            else:
                known = self.uniform(size, 0, None, value_or_nan(self.core.address, node))
            self._nodes[node, size] = known
        return known

    def constant(self, array: AnyArray) -> Vector:
        """A copy, since the user may overwrite the array. Equal ones share it."""
        key = array.size, array.item(0), array.item(-1)
        known = self._copies[key]() if key in self._copies else None
        if known is not None and _is_copy_of(known.values, array):
            return known
        self.core.set_aside(array.nbytes)
        copy = array.copy() if array.dtype.kind == "b" else self._given.copied(array)
        vector = Vector(STORED, array.size, 0).store(copy)
        vector.is_kept, self._copies[key] = True, ref(vector)
        return vector

    def gathered(self, handles: Handles) -> Vector:
        """The vector of these nodes. An array that is used again unchanged is gathered once."""
        if (known := self.known_vector(handles)) is None:
            known = self.to_vector(Copy(), handles)
            if known.flags:
                self._gathered = *self._gathered[-3:], (self.steps[-1].args[0], known)
        return known

    def known_vector(self, handles: Handles) -> Vector | None:
        for nodes, vector in self._gathered:
            if _is_copy_of(nodes, handles):
                return vector
        return None

    def input(self, values: Floats) -> Vector:
        self.core.set_aside(values.nbytes)
        vector = Vector(STORED, values.size, ACTIVE).store(self._given.copied(values))
        vector.is_kept = True
        self.inputs.append(vector)
        return vector

    def give_inputs_nodes(self) -> None:
        """Inputs have no arguments, so their nodes may come later than the steps that use them."""
        with self.lock:
            while self.inputs:
                vector = self.inputs[-1]
                nodes = self.core.leaves("input", vector.values, ACTIVE)
                step = KernelStep(Copy(), [nodes], [vector.values], vector.values)
                step.start, step.results = 0, [_span(vector, (vector.size,))]
                self.steps.insert(0, step)
                self.input_nodes[self.inputs.pop().number] = nodes

    def view(self, vector: Vector, window: Window) -> Vector:
        if window.is_all_of(vector.size):
            return vector
        if vector.op == UNIFORM:
            return self.uniform(window.size, vector.flags, vector.node, vector.constant)
        self.compute([vector])
        view = Vector(VIEW, window.size, vector.flags, (vector,))
        view.window = window
        return view

    def apply(self, op: str, *args: Vector) -> Vector:
        """An element-wise operation on vectors of one size. Nothing is computed yet."""
        flags = depth = 0
        for arg in args:
            flags |= arg.flags
            if arg.depth > depth:
                depth = arg.depth
        result = Vector(op, args[0].size, flags, args, depth + 1)
        if depth >= _LONGEST_CHAIN:
            self.compute([result])
        return result

    def compute(self, vectors: Sequence[Vector]) -> None:
        """Makes these STORED. They have one size."""
        with self.lock:
            if waiting := [v for v in vectors if v.op not in (STORED, VIEW, UNIFORM)]:
                self._fuse(waiting, summed=None)
            for vector in vectors:
                if vector.op != STORED:
                    self._run(Copy(), [(vector, _shape(vector))], into=vector)

    def total(self, vector: Vector) -> Handles:
        """The node of its sum."""
        with self.lock:
            return self._fuse([], summed=vector)

    def locate(self, operand: Operand) -> tuple[Place | None, AnyArray]:
        """Its place, if it has derivatives, and its values, which are not a copy."""
        if isinstance(operand, np.ndarray):
            values, flags = self.core.read(operand)
            return operand.copy() if flags & DIFFERENTIABLE else None, values
        vector, shape = operand
        if vector.op == UNIFORM and vector.node is None:
            return None, np.broadcast_to(vector.constant, shape)
        if vector.op == UNIFORM:
            node = np.array(vector.node, np.int64)
            place = np.broadcast_to(node, shape) if vector.flags else None
            return place, np.broadcast_to(self.core.read(node)[0], shape)
        if vector.op == STORED and not vector.flags:
            return None, vector.values.reshape(shape)
        if vector.op == VIEW and vector.window.shape == shape:
            window, vector = vector.window, vector.args[0]
        else:
            self.compute([vector])
            window = dense(shape)
        span = Span(vector.number, vector.size, window) if vector.flags else None
        return span, window.on(vector.values)

    def values(self, vector: Vector, shape: Shape) -> AnyArray:
        with self.lock:
            return self.locate((vector, shape))[1]

    def to_vector(self, kernel: Kernel, *operands: Operand) -> Vector:
        result = self.call(kernel, operands, nodes_below=0)
        assert not isinstance(result, np.ndarray)
        return result[0]

    def to_nodes(self, vector: Vector, shape: Shape) -> Handles:
        """A node on the tape for each element."""
        if vector.op == UNIFORM:
            node = vector.node
            if node is None:
                node = int(self.core.leaves("constant", np.array(vector.constant)))
            return np.full(shape, node, np.int64)
        return np.asarray(self.call(Copy(), [(vector, shape)], nodes_below=np.inf))

    def call(self, kernel: Kernel, operands: Sequence[Operand], nodes_below: float) -> Operand:
        """A result with fewer elements than `nodes_below` goes on the tape."""
        with self.lock:
            return self._run(kernel, operands, nodes_below)

    def _run(
        self,
        kernel: Kernel,
        operands: Sequence[Operand],
        nodes_below: float = 0,
        into: Vector | None = None,
    ) -> Operand:
        places, x = zip(*map(self.locate, operands), strict=True)
        flags = 0
        for operand, place, values in zip(operands, places, x, strict=True):
            is_kept = place is None or not kernel.is_linear
            if isinstance(operand, np.ndarray):
                flags |= self.core.flags(operand)
                self.core.set_aside(values.nbytes * (1 + is_kept))
            else:
                flags |= operand[0].flags
                if is_kept:
                    self._keep(operand[0])
        flags &= DIFFERENTIABLE
        y = kernel.forward(*x)
        self.threshold.note_step(max(y.size, x[0].size), -y.size if y.size < nodes_below else 0)
        step = KernelStep(kernel, places, x, y)
        step.start = self.core.size
        if y.size < nodes_below:
            nodes = self.core.leaves("kernel_output" if flags else "constant", y, flags)
            self._add(step, [nodes], flags)
            return nodes.copy()
        vector = into or Vector(STORED, y.size, flags)
        y = blocks.contiguous(y)
        self._add(step, [_span(vector, y.shape)], flags)
        return vector.store(y), y.shape

    def _add(self, step: Step, results: list[Place], flags: int) -> None:
        if flags:
            step.results = results
            self.steps.append(step)
            self.elements += sum(result.size for result in results)

    def _keep(self, vector: Vector) -> None:
        vector = vector.args[0] if vector.op == VIEW else vector
        if vector.op == STORED and not vector.is_kept:
            self.core.set_aside(vector.values.nbytes)
            vector.is_kept = True

    def _results_of(self, group: list[Vector], asked: list[Vector]) -> list[Vector]:
        """Besides those asked for, the vectors to store because they are still in use.

        A sum usually ends a calculation, so it stores none, until that has once proved wrong.
        """
        for vector in group:
            if vector.has_run:
                self._sums_come_last = False
            vector.has_run = True
        if not asked and self._sums_come_last:
            return []
        return list(dict.fromkeys([*asked, *still_in_use(group)]))

    def _take_homes(self, step: Fused) -> dict[int, Floats] | None:
        """Those of the arrays that vary, if each is a whole input whose home is still empty."""
        spans = [arg for arg in step.args if isinstance(arg, Span)]
        if not all(x.number in self.homes and x.window.is_all_of(x.size) for x in spans):
            return None
        return {span.number: self.homes.pop(span.number) for span in spans}

    def _fuse(self, asked: list[Vector], summed: Vector | None) -> Handles:
        """Runs all that these wait for as one step. Returns the node of the sum, if any."""
        roots = asked if summed is None else [summed]
        group = waiting_for(roots)
        stored = self._results_of(group, asked)
        terms = Terms(group, roots)
        outputs = [(terms.position[vector], ARRAY) for vector in stored]
        if summed is not None:
            # The sum is a term of its own, since its vector may be stored too.
            terms.terms.append(("positive", bool(summed.flags), (terms.position[summed],)))
            outputs.append((len(terms.terms) - 1, NUMBER))
        formula, size = formula_of(tuple(terms.terms)), roots[0].size
        self.core.set_aside(_TERM_BYTES * len(terms.terms))

        located = [self.locate((leaf, _shape(leaf))) for leaf in terms.arrays.values()]
        nodes = np.array([leaf.node for leaf in terms.numbers.values()], np.int64)
        x = [*(values for _, values in located), self.core.read(nodes)[0]]
        arrays, numbers = list(terms.arrays), list(terms.numbers)
        step = Fused(formula, size, arrays, numbers, terms.constants, tuple(outputs))
        step.args, step.saved = [*(place for place, _ in located), nodes], list(x)
        for i, (k, leaf) in enumerate(terms.arrays.items()):
            if k in formula.read or not leaf.flags:
                self._keep(leaf)
            else:
                step.saved[i] = None

        is_lone_sum = summed is not None and summed.flags and not stored
        homes = self._take_homes(step) if is_lone_sum and self._adjoints_expected else None
        y = step.forward(x, homes, self._computed.empty)
        self.threshold.note_step(size, size * len(group))
        step.start = self.core.size
        results: list[Place] = [_span(vector, (size,)) for vector in stored]
        total = np.zeros((), np.int64)
        if summed is not None:
            kind = "kernel_output" if summed.flags else "constant"
            results.append(total := self.core.leaves(kind, y[-1], summed.flags))
        self._add(step, results, any(root.flags for root in roots))
        for vector, values in zip(stored, y, strict=False):
            vector.store(values)
        return total


def _is_copy_of(values: AnyArray, array: AnyArray) -> bool:
    if values.size != array.size or values.dtype != array.dtype:
        return False
    return array.flags.c_contiguous and same_bytes(values, array)


def _span(vector: Vector, shape: Shape) -> Span:
    return Span(vector.number, vector.size, dense(shape))


def _shape(leaf: Vector) -> Shape:
    return leaf.window.shape if leaf.op == VIEW else (leaf.size,)
