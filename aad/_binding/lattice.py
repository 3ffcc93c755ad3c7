"""The sweeps of a Black-Derman-Toy tree, a stretch of periods at a time.

A tree is [2, period]: the centres and the gaps of aad_lattice. Losses are [period, 2] and terms are
[date, 4]. An adjoint keeps one row for each stretch, and runs the stretch again when it gets there.
There are about sqrt(n) stretches, of rows with about 10 sqrt(n) nodes, so its memory is O(n) too.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aad._binding.library import doubles, ffi, lib, writable
from aad._binding.options import isa
from aad._types import Floats, Handles

_TAIL = 50.0  # the nodes left out hold less than exp(-50) of any zero-coupon price


class Claim(NamedTuple):
    """The fields of aad_claim."""

    terms: Floats
    spread: float
    sign: float = 0.0


def _own(array: Floats, shape: tuple[int, ...]) -> Floats:
    """A copy for C to read and write, which has this shape."""
    return np.array(np.reshape(array, shape), np.float64, order="C")


def _depth(tree: Floats) -> float:
    """An upper bound on -log of the longest zero-coupon price, by Jensen's inequality."""
    log_means = tree[0] + tree[1] ** 2 * np.arange(tree.shape[1]) / 2
    return float(np.log1p(np.exp(np.minimum(log_means, 100))).sum())


class Lattice:
    """A tree and the band of its nodes that matter. `depth` is as `_depth` gives it."""

    def __init__(self, tree: Floats, depth: float | None = None) -> None:
        self.periods = n = tree.shape[1]
        self.tree = _own(tree, (2, n))
        depth = _depth(tree) if depth is None else depth
        if not (n and depth >= 0):
            raise ValueError("a tree needs at least one period, and rates that are numbers")
        j, block = np.arange(n), lib.AAD_TREE_BLOCK
        reach = np.sqrt(2 * j * (depth + _TAIL)) + 2  # Hoeffding's bound on the binomial's tails
        self._first = (np.maximum(j - reach, 0) / 2).astype(np.int64)
        self._count = (np.minimum(reach + 2, j).astype(np.int64) // block + 1) * block
        self._width = int(self._count[-1])
        self._length = int(self._first[-1]) + self._width + block
        self._stretch = max(math.isqrt(n), 64)
        self._isa, self._alive = isa(), list[Any]()
        self._work = writable(np.zeros((3, 1 + self._width)))
        self._c = self._struct(self.tree)

    def _struct(self, tree: Floats) -> Any:
        arrays = [writable(row) for row in (*tree, self._first, self._count)]
        self._alive.append(arrays)
        return ffi.new("aad_lattice *", [*arrays, self._length, self._width])

    def _claim(self, claim: Claim) -> tuple[Any, Floats]:
        terms = _own(claim.terms, (self.periods + 1, 4))
        self._alive.append(buffer := ffi.from_buffer("aad_terms[]", terms))
        return ffi.new("aad_claim *", [buffer, float(claim.spread), claim.sign]), terms

    def _stretches(self, begin: int) -> list[tuple[int, int]]:
        return list(pairwise([*range(begin, self.periods, self._stretch), self.periods]))

    def _band(self, j: int) -> slice:
        """The nodes of date j that any sweep reads."""
        first = int(self._first[max(j - 1, 0)])
        return slice(first, first + self._width + 2)

    def _restore(self, rows: Floats, j: int, saved: Floats) -> None:
        rows[:] = 0
        rows[:, self._band(j)] = saved

    def _trail(self) -> Any:
        return writable(np.empty((self._stretch, 3, self._width)))

    def _state(self, rows: int, unknowns: int) -> Floats:
        """The state prices of period 1: from today if only centres are fitted, else by node."""
        state = np.zeros((rows, self._length))
        state[:2, :2] = 0.5 if unknowns == 1 else np.eye(2)
        return state

    def _induct(self, span: tuple[int, int], losses: Floats, state: Floats, trail: Any) -> None:
        buffers = writable(losses), ffi.NULL, writable(state), self._work, trail
        lib.aad_induct(self._isa, self._c, *span, 0, *buffers)

    def losses(self) -> Floats:
        """Period 0 is left at zero, here and in every other sweep of forward induction."""
        losses, state = np.zeros((self.periods, 2)), self._state(2, 0)
        for span in self._stretches(1):
            self._induct(span, losses, state, ffi.NULL)
        return losses

    def solve(self, losses: Floats, unknowns: int) -> tuple[Handles, int]:
        """Fits `.tree`. Returns each period's Newton steps, and how many periods were solved."""
        steps, state = np.zeros(self.periods, np.int64), self._state(2, unknowns)
        targets = doubles(losses.reshape(self.periods, 2))
        buffers = targets, writable(steps), writable(state), self._work, ffi.NULL
        for begin, end in self._stretches(1):
            if (
                reached := lib.aad_induct(self._isa, self._c, begin, end, unknowns, *buffers)
            ) < end:
                return steps, reached
        return steps, self.periods

    def induct_b(self, tree_b: Floats, losses_b: Floats, unknowns: int) -> tuple[Floats, Floats]:
        tree_b, losses_b = _own(tree_b, self.tree.shape), _own(losses_b, (self.periods, 2))
        state, losses, saved = self._state(2, unknowns), np.empty_like(losses_b), []
        spans, trail = self._stretches(1), self._trail()
        for span in spans:
            saved.append(state[:, self._band(span[0])].copy())
            if span != spans[-1]:
                self._induct(span, losses, state, ffi.NULL)
        c_b, buffers = self._struct(tree_b), (writable(losses_b), writable(np.zeros_like(state)))
        for span in reversed(spans):
            self._restore(state, span[0], saved.pop())
            self._induct(span, losses, state, trail)
            lib.aad_induct_b(self._isa, self._c, c_b, *span, unknowns, *buffers, trail)
        return tree_b, losses_b

    def induct_d(self, tree_d: Floats, losses_d: Floats, unknowns: int) -> tuple[Floats, Floats]:
        tree_d, losses_d = _own(tree_d, self.tree.shape), _own(losses_d, (self.periods, 2))
        buffers = writable(losses_d), writable(self._state(4, unknowns)), self._work
        c_d = self._struct(tree_d)
        for span in self._stretches(1):
            lib.aad_induct_d(self._isa, self._c, c_d, *span, unknowns, *buffers)
        return tree_d, losses_d

    def _last_values(self, *claims: Claim) -> Floats:
        """On the last date there is only cash."""
        values = np.zeros((2 * len(claims), self._length))
        values[::2] = [[claim.terms[-1, 0]] for claim in claims]
        return values

    def roll_back(self, claim: Claim) -> float:
        values, (c, _) = self._last_values(claim), self._claim(claim)
        for span in reversed(self._stretches(0)):
            lib.aad_roll_back(self._isa, self._c, c, *span, writable(values), self._work, ffi.NULL)
        return float(values[int(claim.sign != 0), 0])

    def roll_back_b(self, claim: Claim) -> tuple[Floats, Claim]:
        """The price's gradient to the tree and to the claim."""
        values, (c, _), saved = self._last_values(claim), self._claim(claim), []
        spans, trail, rows = self._stretches(0), self._trail(), writable(values)
        for span in reversed(spans):
            saved.append(values[:, self._band(span[1])].copy())
            if span != spans[0]:
                lib.aad_roll_back(self._isa, self._c, c, *span, rows, self._work, ffi.NULL)
        tree_b, values_b = np.zeros_like(self.tree), np.zeros_like(values)
        values_b[int(claim.sign != 0), 0] = 1
        c_b, terms_b = self._claim(Claim(np.zeros_like(claim.terms), 0.0))
        structs = self._c, self._struct(tree_b), c, c_b
        for span in spans:
            self._restore(values, span[1], saved.pop())
            lib.aad_roll_back(self._isa, self._c, c, *span, rows, self._work, trail)
            lib.aad_roll_back_b(self._isa, *structs, *span, writable(values_b), self._work, trail)
        terms_b[-1, 0] = values_b[0, self._band(self.periods)].sum()
        return tree_b, Claim(terms_b, c_b.spread)

    def roll_back_d(self, claim: Claim, tree_d: Floats, claim_d: Claim, date: int = 0) -> Floats:
        """[value or tangent, node] on an early date, whose nodes are all in the band."""
        values = self._last_values(claim, claim_d)
        trees = self._c, self._struct(_own(tree_d, self.tree.shape))
        claims = self._claim(claim)[0], self._claim(claim_d)[0]
        for span in reversed(self._stretches(date)):
            lib.aad_roll_back_d(self._isa, *trees, *claims, *span, writable(values), self._work)
        del self._alive[1:]
        return values[int(claim.sign != 0) :: 2, : date + 1]
