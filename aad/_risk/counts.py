"""Integer parameters that are counts, seeds or flags, and so have no Greek.

`spot=100` and `steps=100` look alike. Only the function can tell them apart, and it is asked only
if it has failed with all of them taken for variables.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from aad import _nested as nested
from aad._warnings import collected

Function = TypeVar("Function", bound=Callable[..., Any])

_NUDGE = 1e-6


def _runs(f: Callable[..., Any], params: Mapping[str, Any]) -> bool:
    try:
        with collected(hold=True), np.errstate(all="ignore"):
            f(**nested.copy_arrays(params))
    except Exception:
        return False
    return True


def _with_counts_marked(f: Callable[..., Any], params: Mapping[str, Any], wrt: Any) -> Any:
    """A count is an integer for which the function fails on both sides. None if there is none."""
    asked = [wrt] if isinstance(wrt, str) else list(wrt or ())
    whole = {
        path: int(leaf)
        for path, leaf in nested.leaves(params)
        if isinstance(leaf, int | np.integer) and (len(path) > 1 or wrt is None)
        if wrt is None or path[0] in asked
    }
    if not whole or not _runs(f, params):
        return None

    def runs_at(path: nested.Path, x: float) -> bool:
        return _runs(lambda: f(**nested.replaced(nested.copy_arrays(params), {path: x})), {})

    counts = {}
    for path, n in whole.items():
        step = _NUDGE * max(abs(n), 1)
        if not runs_at(path, n + step) and not runs_at(path, n - step):
            counts[path] = nested.Count(n)
    return nested.replaced(params, counts) if counts else None


def leaving_out_counts(report: Function) -> Function:
    """For `greeks` and its like, which take f, params, a method and wrt first."""

    @functools.wraps(report)
    def second_chance(f: Any, params: Any, *args: Any, **options: Any) -> Any:
        try:
            return report(f, params, *args, **options)
        except (TypeError, IndexError, KeyError):
            wrt = args[1] if len(args) > 1 else options.get("wrt")
            is_dict = isinstance(params, Mapping)
            marked = _with_counts_marked(f, params, wrt) if is_dict else None
            if marked is None:
                raise
        return report(f, marked, *args, **options)

    return cast(Function, second_chance)
