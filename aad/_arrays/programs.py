"""From a formula of element-wise operations to programs for its values and its derivatives.

Every program starts from the formula's leaves. So the adjoint computes a block's intermediate
values again, while they fit the cache, and the tape need not keep them. The programs run on the
machine that replays simulated paths.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from aad._binding import arrays
from aad._binding.arrays import ZERO
from aad._types import Floats

#: The leaves: an array, an array of booleans, and one number for all the elements.
ARRAY, MASK, NUMBER = "array", "mask", "number"
LEAVES = ARRAY, MASK, NUMBER

_LINEAR = frozenset({"positive", "negative", "add", "subtract", "where"})
_PRODUCTS = frozenset({"multiply", "times"})

#: Names an array or a number that goes in or out: a role, such as "bar", and a term's position.
Port = tuple[str, int]
#: A leaf or an operation, whether it has derivatives, and the positions of its arguments.
Term = tuple[str, bool, tuple[int, ...]]
#: Terms whose values or derivatives come in or go out, each with a way: ARRAY, NUMBER or ADDED.
#: A NUMBER that goes out is the sum over the elements.
Ports = tuple[tuple[int, str], ...]
ADDED = "added"  # to what an array holds already


class Request(NamedTuple):
    """What a program gets besides the leaves' values, and what it gives."""

    values_out: Ports = ()
    dots_in: Ports = ()
    dots_out: Ports = ()
    bars_in: Ports = ()
    bars_out: Ports = ()
    bar_dots_in: Ports = ()
    bar_dots_out: Ports = ()

    @property
    def gives_only_sums(self) -> bool:
        """Of derivatives."""
        outs = self.dots_out + self.bars_out + self.bar_dots_out
        return all(way == NUMBER for _, way in outs)


class Formula:
    def __init__(self, terms: tuple[Term, ...]) -> None:
        self.terms = terms
        self._program = lru_cache(maxsize=8)(partial(_Program, terms))
        self._needs_guards = False

    def run(self, request: Request, size: int, ports: Mapping[Port, Any]) -> dict[Port, float]:
        """Fills the arrays that go out, and returns the sums.

        Guarding each product against zero times infinity is slow. Where the sums would show the
        need, the unguarded program is tried first. If they are finite, it gave the same bits.
        """
        if request.gives_only_sums and not self._needs_guards:
            sums = self._program(request, False).run(size, ports)
            if all(math.isfinite(x) for (role, _), x in sums.items() if role != "value out"):
                return sums
            self._needs_guards = True
        return self._program(request, True).run(size, ports)

    @cached_property
    def read(self) -> set[int]:
        """The terms whose values the derivatives need."""
        found: set[int] = set()
        for k in reversed(range(len(self.terms))):
            op, varies, args = self.terms[k]
            if k in found or (varies and op not in _LINEAR | _PRODUCTS):
                found.update(args)
            elif op in _PRODUCTS:
                found.update(args[1 - j] for j in (0, 1) if self.terms[args[j]][1])
        return found


#: A loop's steps have the same formula, and so have a function's calls.
formula_of: Callable[[tuple[Term, ...]], Formula] = lru_cache(maxsize=128)(Formula)


class _Program:
    """The sweeps that a request asks for, written out as one graph. Its nodes are integers."""

    def __init__(self, terms: tuple[Term, ...], request: Request, guarded: bool) -> None:
        self._terms, self._guarded = terms, guarded
        self._graph = arrays.ElementwiseGraph()
        self._arrays: list[Port] = []
        self._numbers: list[Port] = []
        self._sums: dict[Port, int] = {}
        self._values: list[int] = []

        self._forward(dict(request.values_out))
        dots = self._tangents(dict(request.dots_in), dict(request.dots_out))
        bars = self._backward("bar", dict(request.bars_in), dict(request.bars_out))
        if request.bar_dots_out:
            ports = dict(request.bar_dots_in), dict(request.bar_dots_out)
            self._backward("bar_dot", *ports, lambda k, j: self._curvature(k, j, bars, dots))
        self._code = self._graph.program
        self._operations = len(terms) * (1 + sum(map(bool, request[2::2])))
        del self._graph

    def run(self, size: int, ports: Mapping[Port, Any]) -> dict[Port, float]:
        """A leaf that was not kept is missing from `ports`, and no instruction reads it."""
        streams = [ports[x] if x in ports else _unknown(size) for x in self._arrays]
        given = [ports[port] for port in self._numbers]
        sums = arrays.run(self._code, self._operations, size, streams, given)
        return dict(zip(self._sums, sums.tolist(), strict=True))

    def _given(self, role: str, k: int, way: str) -> int:
        if way == NUMBER:
            self._numbers.append((role, k))
            return self._graph.given()
        self._arrays.append((role, k))
        return self._graph.read(len(self._arrays) - 1, way == MASK)

    def _give(self, role: str, k: int, way: str, node: int) -> None:
        port = role + " out", k
        if way == NUMBER:
            self._graph.sum(node, self._sums.setdefault(port, len(self._sums)), role != "value")
        else:
            self._arrays.append(port)
            self._graph.write(node, len(self._arrays) - 1, way == ADDED)

    def _forward(self, wanted: dict[int, str]) -> None:
        values = self._values
        for k, (op, _, args) in enumerate(self._terms):
            if op in LEAVES:
                values.append(self._given("value", k, op))
            else:
                values.append(self._graph.apply(op, *[values[arg] for arg in args]))
            if k in wanted:
                self._give("value", k, wanted[k], values[k])

    def _operation(self, k: int) -> tuple[int, str, list[int]]:
        op, _, args = self._terms[k]
        return self._values[k], op, [self._values[arg] for arg in args]

    def _through(self, k: int, j: int, derivative: int) -> int:
        """`derivative` times the partial of term k to its argument j."""
        if derivative == ZERO:
            return ZERO
        return self._graph.chain(self._guarded, derivative, j, *self._operation(k))

    def _plus(self, a: int, b: int) -> int:
        return self._graph.apply("add", a, b) if ZERO not in (a, b) else a or b

    def _times(self, a: int, b: int) -> int:
        return self._graph.apply("times", a, b) if ZERO not in (a, b) else ZERO

    def _tangents(self, given: dict[int, str], wanted: dict[int, str]) -> list[int]:
        dots = [ZERO] * len(self._terms)
        for k, (_, _, args) in enumerate(self._terms if given or wanted else ()):
            if k in given:
                dots[k] = self._given("dot", k, given[k])
            for j, arg in enumerate(args):
                dots[k] = self._plus(dots[k], self._through(k, j, dots[arg]))
            if k in wanted:
                self._give("dot", k, wanted[k], dots[k])
        return dots

    def _curvature(self, k: int, j: int, bars: list[int], dots: list[int]) -> int:
        """What the second partials of term k add to the tangent of its argument j's adjoint."""
        op, _, args = self._terms[k]
        if op in _LINEAR or bars[k] == ZERO:
            return ZERO
        if op in _PRODUCTS:
            return self._times(bars[k], dots[args[1 - j]])
        total = ZERO
        for i, arg in enumerate(args):
            second = self._graph.second(i + j, *self._operation(k))
            total = self._plus(total, self._times(self._times(bars[k], second), dots[arg]))
        return total

    def _backward(
        self,
        role: str,
        given: dict[int, str],
        wanted: dict[int, str],
        extra: Callable[[int, int], int] | None = None,
    ) -> list[int]:
        bars = [ZERO] * len(self._terms)
        for k in reversed(range(len(self._terms) if given or wanted else 0)):
            if k in given:
                bars[k] = self._plus(bars[k], self._given(role, k, given[k]))
            if wanted.get(k, NUMBER) != NUMBER:
                self._give(role, k, wanted[k], bars[k])
            for j, arg in enumerate(self._terms[k][2]):
                if not self._terms[arg][1]:
                    continue
                term = self._through(k, j, bars[k])
                if extra:
                    term = self._plus(term, extra(k, j))
                if wanted.get(arg) != NUMBER:
                    bars[arg] = self._plus(bars[arg], term)
                elif term != ZERO:  # straight into the sum, which saves a slot
                    self._give(role, arg, NUMBER, term)
        return bars


@lru_cache(maxsize=4)
def _unknown(size: int) -> Floats:
    return np.broadcast_to(np.nan, size)
