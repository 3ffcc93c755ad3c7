"""Planning a Jacobian from where its entries are.

An adjoint pass gives one row, and a tangent one column. But columns that have no row in common can
share a tangent: move them all at once, and each row still shows its own. Such columns are said to
have one colour (Curtis, Powell and Reid, "On the estimation of sparse Jacobian matrices"). In a
book of options on single assets, all the spots are one colour and all the strikes another.
"""

from typing import NamedTuple

import numpy as np

from aad._types import Flags, Handles

ROW_COST = 2  # of an adjoint pass, in tangents: these share the forward sweep, and it repeats it


class Pattern(NamedTuple):
    """The entries of a matrix that may be other than zero."""

    rows: Handles
    columns: Handles
    shape: tuple[int, int]

    def part(self, kept: Flags) -> "Pattern":
        return Pattern(self.rows[kept], self.columns[kept], self.shape)


class Plan(NamedTuple):
    by_adjoint: Handles  # the rows that get a pass each
    entries: Pattern  # of the other rows
    colours: Handles  # of each column, or -1 if those rows have nothing in it

    @property
    def tangents(self) -> int:
        return int(self.colours.max(initial=-1)) + 1


def coloured(pattern: Pattern) -> Handles:
    """Each column takes the first colour that none of its rows has yet."""
    height, width = pattern.shape
    order = np.argsort(pattern.columns, kind="stable")
    rows, starts = pattern.rows[order], pattern.columns[order].searchsorted(np.arange(width + 1))
    colours = np.full(width, -1)
    taken: list[int] = []  # for each colour, a bit for each row that has it
    for column in np.flatnonzero(np.diff(starts)):
        flags = np.zeros(height, bool)
        flags[rows[starts[column] : starts[column + 1]]] = True
        own = int.from_bytes(np.packbits(flags).tobytes(), "little")
        colour = next((k for k, bits in enumerate(taken) if not bits & own), len(taken))
        if colour == len(taken):
            taken.append(0)
        taken[colour] |= own
        colours[column] = colour
    return colours


def cheapest_plan(pattern: Pattern) -> Plan:
    """A row needs a colour for each of its entries, so the fullest are cheaper by adjoints."""
    counts = np.bincount(pattern.rows, minlength=pattern.shape[0])
    fullest = np.argsort(-counts, kind="stable")
    costs = ROW_COST * np.arange(len(counts) + 1) + np.append(counts[fullest], 0)
    by_adjoint = np.sort(fullest[: costs.argmin()])
    entries = pattern.part(~np.isin(pattern.rows, by_adjoint))
    plan = Plan(by_adjoint, entries, coloured(entries))
    every_row = np.flatnonzero(counts)
    if plan.tangents <= ROW_COST * (len(every_row) - len(by_adjoint)):
        return plan
    return Plan(every_row, pattern.part(pattern.rows < 0), np.full(pattern.shape[1], -1))
