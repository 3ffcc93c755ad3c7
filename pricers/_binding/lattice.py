"""The sweeps of a Black-Derman-Toy tree, a stretch of periods at a time.

A tree is [2, period]: the centres and the gaps of aad_lattice. Losses are [period, 2] and terms are
[date, 4]. An adjoint keeps one row for each stretch, and runs the stretch again when it gets there.
There are about sqrt(n) stretches, of rows with about 10 sqrt(n) nodes, so its memory is O(n) too.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad._internal import aligned_zeros, doubles, ffi, isa_number, lib, writable
from aad.extend import Floats

_TAIL = 50.0  # the nodes left out hold less than exp(-50) of any zero-coupon price


#: Each period's Newton steps, and how many periods were done.
Solved = tuple[NDArray[np.int64], int]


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


def _claim(claim: Claim, periods: int) -> tuple[Any, Floats, Any]:
    """The struct, its copy of the terms, and a buffer that must live as long as the struct."""
    terms = _own(claim.terms, (periods + 1, 4))
    buffer = ffi.from_buffer("aad_terms[]", terms)
    return ffi.new("aad_claim *", [buffer, float(claim.spread), claim.sign]), terms, buffer


class Lattice:
    """A tree and the band of its nodes that matter. `depth` is as `_depth` gives it.

    `induct` and `roll_back` leave checkpoints, which the matching adjoint then needs.
    """

    def __init__(self, tree: Floats, depth: float | None = None) -> None:
        self.periods = n = tree.shape[1]
        self.tree = _own(tree, (2, n))
        depth = _depth(tree) if depth is None else depth
        if not (n and 0 <= depth < math.inf):
            raise ValueError("a tree needs at least one period, and rates that are numbers")
        j, block = np.arange(n), lib.AAD_TREE_BLOCK
        reach = np.sqrt(2 * j * (depth + _TAIL)) + 2  # Hoeffding's bound on the binomial's tails
        self._first = (np.maximum(j - reach, 0) / 16).astype(np.int64) * 8  # on a cache line
        self._count = (np.minimum(reach + 10, j).astype(np.int64) // block + 1) * block
        self._width = int(self._count[-1])
        self._length = int(self._first[-1]) + self._width + block
        self._stretch = max(math.isqrt(n) // 2, 32)
        self._checkpoints: dict[int, Floats] = {}
        self._sums = np.zeros((n, 8))
        self._found = ffi.from_buffer("aad_sums[]", self._sums, require_writable=True)
        self._isa, self._c = isa_number(), self._struct(self.tree)

    def _struct(self, tree: Floats) -> Any:
        """It points into `tree`, which the caller keeps alive."""
        arrays = [writable(row) for row in (*tree, self._first, self._count)]
        return ffi.new("aad_lattice *", [*arrays, self._length, self._width])

    def _stretches(self, begin: int) -> list[tuple[int, int]]:
        return list(pairwise([*range(begin, self.periods, self._stretch), self.periods]))

    def _band(self, date: int) -> slice:
        """The nodes of a date that any sweep reads."""
        first = int(self._first[max(date - 1, 0)])
        return slice(first, first + self._width + 16)

    def _save(self, rows: Floats, date: int) -> None:
        self._checkpoints[date] = rows[:, self._band(date)].copy()

    def _restored(self, date: int) -> Any:
        rows = aligned_zeros(2, self._length)
        rows[:, self._band(date)] = self._checkpoints[date]
        return writable(rows)

    def _work(self) -> Any:
        return writable(aligned_zeros(3, self._width + lib.AAD_TREE_BLOCK))

    def _trail(self) -> Any:
        return writable(aligned_zeros(self._stretch, 3, self._width))

    def _state(self, rows: int, unknowns: int) -> Floats:
        """The state prices of period 1: from today if only centres are fitted, else by node."""
        state = aligned_zeros(rows, self._length)
        state[:2, :2] = 0.5 if unknowns == 1 else np.eye(2)
        return state

    def induct(self, unknowns: int, solve_for: Floats | None = None) -> Solved:
        """Sweeps forward, fitting `.tree` to the losses `solve_for` if there are any."""
        steps, state = np.zeros(self.periods, np.int64), self._state(2, unknowns)
        targets = ffi.NULL if solve_for is None else doubles(solve_for.reshape(self.periods, 2))
        solved = 0 if solve_for is None else unknowns
        buffers = targets, writable(steps), self._found, writable(state), self._work(), ffi.NULL
        for begin, end in self._stretches(1):
            self._save(state, begin)
            reached = lib.aad_induct(self._isa, self._c, begin, end, solved, *buffers)
            if reached < end:
                return steps, reached
        return steps, self.periods

    @property
    def losses(self) -> Floats:
        """Those of the last `induct`. Period 0 is zero, here and in its derivatives."""
        return self._sums[:, 2:4].copy()

    def induct_b(self, tree_b: Floats, losses_b: Floats, unknowns: int) -> tuple[Floats, Floats]:
        tree_b, losses_b = _own(tree_b, self.tree.shape), _own(losses_b, (self.periods, 2))
        c_b, work, trail = self._struct(tree_b), self._work(), self._trail()
        buffers = self._found, writable(losses_b), writable(aligned_zeros(2, self._length)), trail
        for span in reversed(self._stretches(1)):
            again = ffi.NULL, ffi.NULL, self._found, self._restored(span[0]), work, trail
            lib.aad_induct(self._isa, self._c, *span, 0, *again)
            lib.aad_induct_b(self._isa, self._c, c_b, *span, unknowns, *buffers)
        return tree_b, losses_b

    def induct_d(self, tree_d: Floats, losses_d: Floats, unknowns: int) -> tuple[Floats, Floats]:
        tree_d, losses_d = _own(tree_d, self.tree.shape), _own(losses_d, (self.periods, 2))
        buffers = writable(losses_d), writable(self._state(4, unknowns)), self._work()
        c_d = self._struct(tree_d)
        for span in self._stretches(1):
            lib.aad_induct_d(self._isa, self._c, c_d, *span, unknowns, *buffers)
        return tree_d, losses_d

    def _last_values(self, *claims: Claim) -> Floats:
        """On the last date there is only cash."""
        values = aligned_zeros(2 * len(claims), self._length)
        values[::2] = [[claim.terms[-1, 0]] for claim in claims]
        return values

    def roll_back(self, claim: Claim) -> float:
        values, (c, *_), work = self._last_values(claim), _claim(claim, self.periods), self._work()
        for span in reversed(self._stretches(0)):
            self._save(values, span[1])
            lib.aad_roll_back(self._isa, self._c, c, *span, writable(values), work, ffi.NULL)
        return float(values[int(claim.sign != 0), 0])

    def roll_back_b(self, claim: Claim) -> tuple[Floats, Claim]:
        """The price's gradient to the tree and to the claim."""
        c, *_alive = _claim(claim, self.periods)
        c_b, terms_b, _ = _claim(Claim(np.zeros_like(claim.terms), 0.0), self.periods)
        tree_b, values_b = np.zeros_like(self.tree), aligned_zeros(2, self._length)
        values_b[int(claim.sign != 0), 0] = 1
        structs, scratch = (self._c, self._struct(tree_b), c, c_b), (self._work(), self._trail())
        for span in self._stretches(0):
            lib.aad_roll_back(self._isa, self._c, c, *span, self._restored(span[1]), *scratch)
            lib.aad_roll_back_b(self._isa, *structs, *span, writable(values_b), *scratch)
        terms_b[-1, 0] = values_b[0, self._band(self.periods)].sum()
        return tree_b, Claim(terms_b, c_b.spread)

    def roll_back_d(self, claim: Claim, tree_d: Floats, claim_d: Claim, date: int = 0) -> Floats:
        """[value or tangent, node] on an early date, whose nodes are all in the band."""
        values, tree_d = self._last_values(claim, claim_d), _own(tree_d, self.tree.shape)
        claims = _claim(claim, self.periods), _claim(claim_d, self.periods)
        structs, work = (self._c, self._struct(tree_d), claims[0][0], claims[1][0]), self._work()
        for span in reversed(self._stretches(date)):
            lib.aad_roll_back_d(self._isa, *structs, *span, writable(values), work)
        return values[int(claim.sign != 0) :: 2, : date + 1]
