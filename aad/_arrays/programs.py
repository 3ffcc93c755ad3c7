"""From a formula of element-wise operations to programs for its values and its derivatives.

Every program starts from the formula's leaves. So the adjoint computes a strip's intermediate
values again, while they fit the cache, and the tape need not keep them.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from aad._arrays.assembly import ONE, ZERO, Assembler, Program
from aad._binding import strips
from aad._binding.library import OPS

#: The leaves: an array, an array of booleans, and one number for all the elements.
ARRAY, MASK, NUMBER = "array", "mask", "number"
LEAVES = ARRAY, MASK, NUMBER

_LINEAR = frozenset({"positive", "negative", "add", "subtract", "where"})
_PRODUCTS = frozenset({"multiply", "times"})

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


class Formula:
    def __init__(self, terms: tuple[Term, ...]) -> None:
        self.terms = terms
        self.program: Callable[[Request], Program] = lru_cache(maxsize=8)(
            lambda request: _Writer(terms).program(request)
        )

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


class _Writer(Assembler):
    """A port is named by a role, such as "value" or "bar", and a term's position."""

    def __init__(self, terms: tuple[Term, ...]) -> None:
        super().__init__()
        self.terms = terms
        self.values: list[int] = []

    def program(self, request: Request) -> Program:
        self._forward(dict(request.values_out))
        dots = self._tangents(dict(request.dots_in), dict(request.dots_out))
        bars = self._backward("bar", dict(request.bars_in), dict(request.bars_out))
        if request.bar_dots_out:
            ports = dict(request.bar_dots_in), dict(request.bar_dots_out)
            self._backward("bar_dot", *ports, lambda k, j: self._curvature(k, j, bars, dots))
        return self.assembled()

    def _given(self, role: str, k: int, way: str) -> int:
        if way == NUMBER:
            return self.uniform((role, k))
        return self.emit(strips.LOAD_MASK if way == MASK else strips.LOAD, (role, k))

    def _give(self, role: str, k: int, way: str, result: int) -> None:
        action = {ARRAY: strips.STORE, ADDED: strips.ADD_TO, NUMBER: strips.SUM}[way]
        self.emit(action, (role + " out", k), result)

    def _op(self, op: str, *args: int) -> int:
        return self.emit(strips.VALUE, OPS[op], *args)

    def _forward(self, wanted: dict[int, str]) -> None:
        for k, (op, _, args) in enumerate(self.terms):
            if op in LEAVES:
                self.values.append(self._given("value", k, op))
            else:
                self.values.append(self._op(op, *(self.values[arg] for arg in args)))
            if k in wanted:
                self._give("value", k, wanted[k], self.values[k])

    def _operands(self, k: int) -> tuple[int, int, int]:
        """a, b and y, as the table of operations calls them."""
        args = self.terms[k][2]
        return self.values[args[0]], self.values[args[-1]], self.values[k]

    def _partial(self, k: int, j: int) -> int:
        """Of term k to its argument j. The table's own formulas call libm, one number at a time."""
        op, (a, b, y) = self.terms[k][0], self._operands(k)
        if op in _PRODUCTS:
            return a if j else b
        if op == "exp":
            return y
        if op in ("expm1", "ndtr"):
            return self._op("exp" if op == "expm1" else "norm_pdf", a)
        if op == "expit":
            return self._op("multiply", y, self._op("expit", self._op("negative", a)))
        if op == "power" and j == 0:
            return self._op("times", b, self._op("power", a, self._op("subtract", b, ONE)))
        if op == "power":
            return self._op("times", y, self._op("log", a))
        return self.emit(strips.PARTIAL, 4 * OPS[op] + j, a, b, y)

    def _through(self, k: int, j: int, derivative: int) -> tuple[int, int]:
        """Two factors, whose product is `derivative` times the partial of term k to argument j."""
        op, _, args = self.terms[k]
        if op == "where":
            branches = (derivative, ZERO) if j == 1 else (ZERO, derivative)
            return self._op("where", self.values[args[0]], *branches), ONE
        if op == "negative" or (op == "subtract" and j == 1):
            return self._op("negative", derivative), ONE
        return derivative, ONE if op in _LINEAR else self._partial(k, j)

    def _plus(self, total: int, factors: tuple[int, int]) -> int:
        if factors[1] == ONE:
            return factors[0] if total == ZERO else self._op("add", total, factors[0])
        if total == ZERO:
            return self._op("times", *factors)
        return self.emit(strips.CHAIN, 0, *factors, total)

    def _tangents(self, given: dict[int, str], wanted: dict[int, str]) -> list[int]:
        dots = [ZERO] * len(self.terms)
        for k, (_, _, args) in enumerate(self.terms):
            if k in given:
                dots[k] = self._given("dot", k, given[k])
            for j, arg in enumerate(args):
                if dots[arg] != ZERO:
                    dots[k] = self._plus(dots[k], self._through(k, j, dots[arg]))
            if k in wanted:
                self._give("dot", k, wanted[k], dots[k])
        return dots

    def _curvature(self, k: int, j: int, bars: list[int], dots: list[int]) -> list[tuple[int, int]]:
        """What the second partials of term k add to the tangent of its argument j's adjoint."""
        op, _, args = self.terms[k]
        if op in _LINEAR or bars[k] == ZERO:
            return []
        if op in _PRODUCTS:
            return [(bars[k], dots[args[1 - j]])] if dots[args[1 - j]] != ZERO else []
        products = []
        for i, arg in enumerate(args):
            if dots[arg] != ZERO:
                second = self.emit(strips.SECOND, 4 * OPS[op] + i + j, *self._operands(k))
                products.append((self._op("times", bars[k], second), dots[arg]))
        return products

    def _backward(
        self, role: str, given: dict[int, str], wanted: dict[int, str], extra: Any = None
    ) -> list[int]:
        bars = [ZERO] * len(self.terms)
        for k, (_, _, args) in reversed(list(enumerate(self.terms))):
            if k in given:
                bars[k] = self._plus(bars[k], (self._given(role, k, given[k]), ONE))
            if wanted.get(k, NUMBER) != NUMBER:
                self._give(role, k, wanted[k], bars[k])
            for j, arg in enumerate(args):
                if not self.terms[arg][1]:
                    continue
                products = [self._through(k, j, bars[k])] if bars[k] != ZERO else []
                for factors in products + (extra(k, j) if extra else []):
                    if wanted.get(arg) != NUMBER:
                        bars[arg] = self._plus(bars[arg], factors)
                    elif factors[1] == ONE:  # straight into the sum, which saves a slot
                        self._give(role, arg, NUMBER, factors[0])
                    else:
                        self.emit(strips.DOT, (role + " out", arg), *factors)
        return bars
