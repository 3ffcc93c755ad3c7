"""Telling when a standard error cannot be trusted, because too few paths make it.

A standard error assumes that the mean is close to normal. That fails where only a few paths pay
anything, and where the tail is so heavy that the largest paths dominate. Both show in the bins as
a lopsided error, which costs nothing to measure. Only then are single paths looked at.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from statistics import NormalDist

import numpy as np

from aad._types import Floats

MOST_PATHS = 1 << 20  # that are looked at singly. With more, the bins alone are sharp enough
ROUNDING = 1e-10  # an error below this part of its figure is not sampling noise

FEW = "only a few paths carry"
NONE = "no path reaches the outcomes that carry"
HEAVY = "a heavy tail dominates"

_MORE_PATHS = "Take many more paths, shift the normals toward the rare event, or use a PDE"
_CURES = {
    FEW: _MORE_PATHS,
    NONE: _MORE_PATHS,
    HEAVY: (
        "More paths may not help. Price a bounded payoff (a put for a call, by parity), smooth any "
        "point where its slope is infinite, or use a PDE"
    ),
}

# These bounds balance misses against false alarms on validation/cases/standard_errors.py.
_FEW_PATHS = 20
_LOPSIDED = 0.25
_TOP, _TOP_SHARE = 30, 0.42  # a tail does harm if its largest paths make this part of the variance
_BOUNDED_INDEX = 0.15
#: A run that misses one tail has both a wrong mean and a small error. Two tails mostly offset each
#: other, so they may be heavier.
_ONE_SIDED_INDEX, _TWO_SIDED_INDEX = 0.35, 0.58

_wanted = ContextVar("checks_wanted", default=True)


@contextmanager
def unchecked() -> Iterator[None]:
    """For runs beside one that is checked, such as bumps."""
    token = _wanted.set(False)
    try:
        yield
    finally:
        _wanted.reset(token)


def checks_wanted() -> bool:
    return _wanted.get()


def message(cause: str, subject: str) -> str:
    return f"{cause} {subject}, so neither it nor its error can be trusted. {_CURES[cause]}"


def lopsidedness(noise: Floats) -> Floats:
    """From noise[bin, k]: about 0 if the bins share the error evenly, and 1 if one makes it all.

    It is the skewness of the mean, or the largest bin's part of it where two tails cancel.
    """
    squares = noise * noise
    variance = squares.sum(axis=0)
    cubes = np.maximum(np.abs(np.einsum("bk,bk->k", squares, noise)), squares.max(axis=0) ** 1.5)
    with np.errstate(all="ignore"):
        return np.asarray(np.nan_to_num(cubes / variance**1.5, nan=1.0))


def by_chance(bins: int, count: int, chance: float) -> float:
    """The lopsidedness that any of `count` figures with normal bins exceeds by this chance."""
    deviation = math.sqrt(6 * (bins - 2) / ((bins + 1) * (bins + 3) * bins))
    return deviation * NormalDist().inv_cdf(1 - chance / (2 * count))


def worth_a_look(noise: Floats) -> list[int]:
    """The few columns of noise[bin, k] that are most lopsided, if more so than by chance."""
    found = lopsidedness(noise)
    worst = np.argsort(-found, kind="stable")[:2]
    return [int(k) for k in worst if found[k] > by_chance(len(noise), len(found), 0.02)]


def cause_from_bins(noise: Floats, paths: int, count: int) -> str | None:
    """For one of `count` figures whose single paths cannot be seen.

    An ordinary payoff has a skewness of up to about 10, which its mean has over the root of n.
    """
    bound = by_chance(len(noise), count, chance=1e-6) + 10 / math.sqrt(paths)
    if len(noise) < 3 or lopsidedness(noise[:, None])[0] <= bound:
        return None
    return FEW if len(np.unique(noise.round(14))) < len(noise) / 2 else HEAVY


def _tail_index(largest: Floats) -> float:
    """The g of a tail that falls as x^(-1/g), from the largest values in descending order.

    The variance is infinite from 0.5 up, and an exponential tail has 0. This is the estimator of
    Dekkers, Einmahl and de Haan, "A moment estimator for the index of an extreme-value
    distribution".
    """
    logs = np.log(largest[:-1] / largest[-1])
    mean, variance = logs.mean(), logs.var()
    return float(mean + 0.5 - 0.5 * mean**2 / variance) if variance > 0 else -math.inf


def _is_heavy(sizes: Floats, depth: int, lopsided: float, one_sided: bool) -> bool:
    """`sizes` descend, and the first `depth` of them are the tail."""
    # One stray path widens the error by itself. The harm comes from a tail that has many.
    if (sizes[3:_TOP] ** 2).sum() < _TOP_SHARE * (sizes[3:] ** 2).sum():
        return False
    # A mixture of large and small outcomes looks heavy at some depths, but not at all of them.
    if lopsided < _LOPSIDED and _tail_index(sizes[:_TOP]) < _BOUNDED_INDEX:
        return False
    bound = _ONE_SIDED_INDEX if one_sided else _TWO_SIDED_INDEX
    return all(_tail_index(sizes[: n + 1]) > bound + 1 / math.sqrt(n) for n in (depth, depth // 3))


def cause_from_paths(values: Floats) -> str | None:
    """Why the mean of these values, one for each path, has no normal error, if it has none."""
    usual = np.partition(values, len(values) // 2)[len(values) // 2]
    unusual = values - usual
    unusual = unusual[np.abs(unusual) > ROUNDING * abs(usual)]
    if len(unusual) < min(_FEW_PATHS, len(values) / 10):
        return FEW if len(unusual) else None
    depth = min(3 * math.isqrt(len(values)), len(unusual) // 4)
    if depth < 3:
        return None
    unusual = unusual[np.argsort(-np.abs(unusual))]
    sizes = np.abs(unusual / unusual[0])
    lopsided = (sizes**3).sum() / (sizes**2).sum() ** 1.5
    one_sided = abs(np.sign(unusual[:depth]).mean()) > 0.9
    # A run too short to measure its tail may still show that a handful of paths make its error.
    if one_sided and depth < 100 and lopsided > _LOPSIDED + 6 / math.sqrt(len(values)):
        return FEW
    return HEAVY if depth >= 9 and _is_heavy(sizes, depth, lopsided, one_sided) else None
