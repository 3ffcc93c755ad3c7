"""Gathering the element-wise operations that wait into one formula."""

import sys
from collections import Counter

from aad._arrays.programs import ARRAY, MASK, NUMBER, Port, Term
from aad._arrays.vectors import UNIFORM, VIEW, Vector


def waiting_for(roots: list[Vector]) -> list[Vector]:
    """The operations that have to run for these, in order."""
    found = {root.number: root for root in roots if root.depth}
    pending = list(found.values())
    for vector in pending:  # which grows
        for arg in vector.args:
            if arg.depth and arg.number not in found:
                found[arg.number] = arg
                pending.append(arg)
    return [found[number] for number in sorted(found)]


def still_in_use(group: list[Vector]) -> list[Vector]:
    """Those that something beyond the group refers to: an array, or a later operation.

    Reference counts tell that at no cost to each operation. A wrong answer would only store a
    result needlessly, or compute it twice.
    """
    inside = Counter(arg.number for vector in group for arg in vector.args)
    group.append(Vector(UNIFORM, 0, 0))  # which shows what the list and the counting add
    counts = list(map(sys.getrefcount, group))
    group.pop()
    pairs = zip(group, counts, strict=False)
    return [vector for vector, count in pairs if count - counts[-1] > inside[vector.number]]


class Terms:
    """A group of waiting operations as a formula. Each leaf comes just before its first use."""

    def __init__(self, group: list[Vector], roots: list[Vector]) -> None:
        self.terms: list[Term] = []
        self.position: dict[Vector, int] = {}
        self.arrays: dict[int, Vector] = {}  # leaves by position, as are the next two
        self.numbers: dict[int, Vector] = {}
        self.constants: dict[Port, float] = {}
        self._leaves: dict[object, int] = {}
        position, terms = self.position, self.terms
        for vector in group:
            args: tuple[int, ...] = ()
            for arg in vector.args:
                args += (position[arg] if arg in position else self._leaf(arg),)
            position[vector] = len(terms)
            terms.append((vector.op, vector.flags != 0, args))
        for root in roots:
            if root not in position:
                self._leaf(root)

    def _leaf(self, leaf: Vector) -> int:
        """Leaves that are alike share a term."""
        key: object = leaf
        if leaf.op == VIEW:
            key = leaf.args[0], leaf.window
        elif leaf.op == UNIFORM:
            key = leaf.constant.hex() if leaf.node is None else leaf.node
        k = self.position[leaf] = self._leaves.setdefault(key, len(self.terms))
        if k < len(self.terms):
            return k
        kind = NUMBER
        if leaf.op != UNIFORM:
            values = (leaf.args[0] if leaf.op == VIEW else leaf).values
            kind, self.arrays[k] = MASK if values.dtype == bool else ARRAY, leaf
        elif leaf.flags:
            self.numbers[k] = leaf
        else:
            self.constants["value", k] = leaf.constant
        self.terms.append((kind, bool(leaf.flags), ()))
        return k
