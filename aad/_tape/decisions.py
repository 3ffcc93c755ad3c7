"""A log of the decisions that the user's code takes on recorded values.

A comparison gives Python a plain boolean, and rounding a number with no slope, so no sweep sees
what would happen if either came out differently. Each therefore leaves a node on the tape, its
*gap*, which is zero where the decision changes. `aad/_guards` reads the log.
"""

import sys
import zlib
from array import array
from collections.abc import Callable
from enum import IntEnum
from types import CodeType, FrameType
from typing import Any

import numpy as np

from aad._binding.library import ACTIVE, RANDOM
from aad._binding.tape import TapeCore
from aad._types import Handles
from aad._values.callers import Site, role_of, user_site


class Kind(IntEnum):
    ORDER = 0  # <, >, a sign
    EQUALITY = 1
    ROUNDING = 2
    KINK = 3  # maximum, minimum and abs, whose slope jumps


COMPARISONS = dict.fromkeys(("less", "less_equal", "greater", "greater_equal"), Kind.ORDER)
COMPARISONS |= dict.fromkeys(("equal", "not_equal", "logical_not"), Kind.EQUALITY)
COMPARISONS |= {"signbit": Kind.ORDER}
KINKS = frozenset({"maximum", "minimum", "absolute"})
_QUOTIENTS = frozenset({"floor_divide", "remainder", "fmod"})
_ROUNDINGS = frozenset({"floor", "ceil", "trunc", "rint"})
#: The operations that `Decisions.note_operation` wants to hear of.
DECIDING = KINKS | _QUOTIENTS | _ROUNDINGS | {"sign"}

#: Rules that compare on the way to a result that never jumps.
_CONTINUOUS = frozenset({"interp", "sort", "median", "quantile", "percentile", "nan_to_num"})

#: One entry stands for all the decisions of one operation, whose gaps are consecutive nodes.
ENTRY = np.dtype([(name, np.int64) for name in ("site", "kind", "first", "count", "outcome")])


class Decisions:
    def __init__(self, core: TapeCore, kinks: bool = False) -> None:
        self.log = array("q")  # the fields of each ENTRY in turn
        self.kinks = kinks  # whether to log those too
        self.sites: dict[int, Site] = {}  # by their hash, which is the same in every run
        self.elsewhere: set[Site] = set()  # taken on another tape, inside a checkpoint
        self.statistics: list[tuple[Handles, int]] = []  # nodes that sum up so many values
        self._reads: dict[int, int] = {}  # the largest array read, by the log's length then
        self._core = core
        self._large: dict[int, Callable[[], Handles]] = {}  # by the place of `first` in the log
        self._exempt = frozenset() if kinks else _CONTINUOUS
        self._places: dict[tuple[int, int], tuple[int, CodeType]] = {}

    def __bool__(self) -> bool:
        return bool(self.log or self.elsewhere)

    def entries(self) -> np.ndarray[tuple[int], np.dtype[np.void]]:
        """In the order in which they were taken."""
        return np.array(self.log, np.int64).view(ENTRY)

    @property
    def count(self) -> int:
        return int(self.entries()["count"].sum())

    def site(self) -> Site | None:
        """The user's line that is deciding now, if there is one."""
        return user_site(sys._getframe(1), self._exempt)

    def site_key(self, frame: FrameType) -> int:
        """The key of that line, or 0. A loop of scalars asks often, so the answers are kept."""
        place = id(frame.f_code), frame.f_lasti
        if known := self._places.get(place):
            return known[0]
        site = user_site(frame, self._exempt)
        key = self._key(site) if site else 0
        if role_of(frame.f_globals.get("__name__") or "") != "agent":  # whose caller may change
            self._places[place] = key, frame.f_code  # the code keeps its id while it is held
        return key

    def _key(self, site: Site) -> int:
        self.sites[hash(site)] = site
        return hash(site)

    def _add_gaps(self, site: Site, kind: Kind, gaps: Handles, outcomes: object) -> None:
        digest = zlib.crc32(np.asarray(outcomes).tobytes())
        self.log.fromlist([self._key(site), kind, gaps.item(0), gaps.size, digest])

    def _moves(self, cells: tuple[Handles, ...]) -> bool:
        """Decisions on a simulation's paths are judged by the simulation."""
        flags = 0
        for each in cells:
            flags |= self._core.flags(each)
        return flags & (ACTIVE | RANDOM) == ACTIVE and all(each.size for each in cells)

    def _difference(self, cells: tuple[Handles, ...]) -> Handles:
        return self._core.each("subtract" if len(cells) == 2 else "positive", *cells)

    def note_comparison(
        self, site: Site, op: str, cells: tuple[Handles, ...], outcomes: object
    ) -> None:
        if not self._moves(cells):
            return
        self._add_gaps(site, COMPARISONS[op], self._difference(cells), outcomes)

    def note_large(
        self, site: Site, op: str, gaps: Callable[[], Handles], outcomes: np.ndarray[Any, Any]
    ) -> None:
        """A comparison of large arrays. Its gaps get their nodes if a check asks for them."""
        digest = zlib.crc32(np.packbits(outcomes).tobytes())
        self._large[len(self.log) + 2] = gaps
        self.log.fromlist([self._key(site), COMPARISONS[op], 0, outcomes.size, digest])

    def record_large_gaps(self) -> None:
        for place in list(self._large):
            self.log[place] = self._large[place]().item(0)
            del self._large[place]

    def note_found(self, order: Any) -> None:
        """The outcome of a sort or a search is what it found. Its comparisons only confirm it."""
        if self.log:
            self.log[-1] ^= zlib.crc32(np.asarray(order).tobytes())

    def note_operation(self, op: str, cells: tuple[Handles, ...]) -> None:
        """One of `DECIDING`."""
        site = self.site() if self.kinks or op not in KINKS else None
        if site is None or not self._moves(cells):
            return
        core = self._core
        if op in KINKS or op == "sign":
            gaps = self._difference(cells)
            kind = Kind.KINK if op in KINKS else Kind.ORDER
            self._add_gaps(site, kind, gaps, np.sign(core.read(gaps)[0]))
            return
        rounded = core.each("divide", *cells) if op in _QUOTIENTS else cells[0]
        values = core.read(rounded)[0]
        nearest_step = np.floor(values) + 0.5 if op == "rint" else np.rint(values)
        gaps = core.each("subtract", rounded, core.leaves("constant", np.asarray(nearest_step)))
        outcomes = getattr(np, op if op in _ROUNDINGS else "floor")(values)
        self._add_gaps(site, Kind.ROUNDING, gaps, outcomes)

    def note_read(self, size: int) -> None:
        """The .value of an array of this size was taken."""
        now = len(self.log)
        self._reads[now] = max(size, self._reads.get(now, 0))

    def widest_read(self) -> int:
        """The size of the largest such array that a later decision may rest on."""
        now = len(self.log)
        return max((size for then, size in self._reads.items() if then < now), default=0)

    def note_statistic(self, nodes: Handles, width: int) -> None:
        """A sum, a product or a kernel that boils `width` values down to fewer."""
        if width > max(nodes.size, 4):
            self.statistics.append((nodes.flatten(), width))
