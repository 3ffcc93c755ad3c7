"""np.asarray(x) of a recorded array is a read-only array of objects, which cannot share x's memory.
On plain numbers it is x itself. So each write to x is passed on to the snapshots that still live.
"""

import weakref
from typing import Any, NamedTuple

import numpy as np

from aad._types import Cells
from aad._values.engine import Engine


class _Snapshot(NamedTuple):
    objects: "weakref.ref[np.ndarray[Any, Any]]"  # flat
    engine: Engine
    cells: Cells  # the array's own
    seen: Cells  # what they were when the objects were made


#: By the array that owns the memory, and then by the snapshot.
live: dict[int, dict[int, _Snapshot]] = {}


def _owner(cells: Cells) -> int:
    return id(cells if cells.base is None else cells.base)


def follow(objects: np.ndarray[Any, Any], engine: Engine, cells: Cells) -> None:
    owner, key = _owner(cells), id(objects)

    def forget(_: object) -> None:
        del live[owner][key]
        if not live[owner]:
            del live[owner]

    snapshot = _Snapshot(weakref.ref(objects, forget), engine, cells, cells.flatten())
    live.setdefault(owner, {})[key] = snapshot


def refresh(written: Cells) -> None:
    for snapshot in list(live.get(_owner(written), {}).values()):
        objects, now = snapshot.objects(), snapshot.cells.flatten()
        if objects is not None:
            for k in np.flatnonzero(now != snapshot.seen):
                objects[k] = snapshot.engine.wrap(now[k])
            snapshot.seen[:] = now
