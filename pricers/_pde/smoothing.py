"""Payoffs on a grid, smoothed where they bend or jump.

Sampled at the nodes alone, a kink that moves between two nodes makes the price move in a zigzag,
and a jump does not move it at all. So each kink is split off as a step and a ramp, and those two
are averaged with a hat that spans the neighbouring nodes. Straight lines stay as they are, and
the price has a continuous derivative to the kink's position.
"""

from collections.abc import Callable

import numpy as np

from aad import DiscontinuityWarning
from aad.extend import Floats, Numeric, peek, warn_at_caller
from pricers._pde.plain import bounded, remembered

Payoff = Callable[[Numeric], Numeric]

_PROBE = 1e-3  # of the spacing: how far from a kink the payoff's two sides are read
_SIDES = np.array([-2.0, -1.0, 1.0, 2.0])
#: From the readings at _SIDES: the jump in value, and the jump in slope times the probe.
_JUMPS = np.array([[1.0, 1.0], [-2.0, -1.0], [2.0, -1.0], [-1.0, 1.0]])


def sampled(payoff: Payoff, points: Numeric) -> Numeric:
    values = bounded("the payoff", payoff(points.copy()))
    if values.shape[-1:] not in ((), (1,), points.shape[-1:]):
        raise ValueError(
            f"the payoff must return a value for each of its {points.shape[-1]} points, along the "
            f"last axis, not shape {values.shape}"
        )
    if values.shape == points.shape:
        return values
    return np.broadcast_to(values, np.broadcast_shapes(values.shape, points.shape))


def _spacing(x: Numeric) -> Numeric:
    """Half the distance between each node's neighbours, along the last axis."""
    padded = np.concatenate([x[..., :1], x, x[..., -1:]], axis=-1)
    return (padded[..., 2:] - padded[..., :-2]) / 2


def hat_step(x: Numeric, edge: Numeric) -> Numeric:
    """1 above the edge and 0 below it, smoothed."""
    z = np.clip((x - edge) / _spacing(x), -1.0, 1.0)
    return 0.5 + z * (1 - abs(z) / 2)


def positive_part(values: Numeric) -> Numeric:
    """max(values, 0) for values at the nodes, smoothed where they cross zero."""
    # Not abs: it would lose the curvature at a zero, and a flat tail would be checked for ties.
    slope = _spacing(values)
    side, rise = np.where(values < 0, -1.0, 1.0), slope * np.where(slope < 0, -1.0, 1.0)
    near = np.maximum(rise - values * side, 0.0)
    return values * (side > 0) + near * (near / (rise + 1e-100)) ** 2 / 6


def smoothed(payoff: Payoff, x: Numeric, kinks: Numeric) -> Numeric:
    """The payoff at the nodes, as [..., node]. `kinks` is [..., kink]."""
    if not kinks.shape[-1]:
        values = sampled(payoff, x)
        _warn_of_jumps(x, values, np.zeros(len(x)))
        return values
    n, batch = len(x), kinks.shape[:-1]
    spacing, nodes, places = _spacing(x), peek(x), peek(kinks)
    cells = np.interp(places, nodes, peek(spacing))
    probe = (_PROBE * cells + 1e-11 * abs(places))[..., None]
    if kinks.shape[-1] > 1 and np.diff(np.sort(places)).min() <= 4 * probe.max():
        raise ValueError(f"kinks must lie over {4 * probe.max():.2g} apart, not {places}")
    offset = x - kinks[..., None]
    # A node right on a kink is read just above it, wherever the payoff puts the kink itself.
    hair = 1e-11 * peek(spacing) + 1e-14 * np.abs(nodes)
    above = offset >= -hair
    nudged = x + 2 * hair * (above & (offset <= hair)).any(axis=-2)
    beside = (kinks[..., None] + probe * _SIDES).reshape((*batch, -1))
    read = sampled(payoff, np.concatenate([nudged, beside], axis=-1))
    values, sides = read[..., :n], read[..., n:]
    jumps = sides.reshape((*sides.shape[:-1], -1, 4)) @ _JUMPS

    side = np.where(above, 1.0, -1.0)
    reach = np.maximum(1 - offset * side / spacing, 0.0)
    step = jumps[..., :1] * (side / -2)
    ramp = jumps[..., 1:] / (6 * probe) * spacing * reach
    _warn_of_jumps(x, values, peek(reach).sum(axis=-2))
    return values + (reach * reach * (step + ramp)).sum(axis=-2)


@remembered
def _first_jump(x: Floats, values: Floats, smoothing: Floats) -> int | None:
    """A jump shows as a change of slope that the next cell undoes, far above those nearby."""
    gap = x[1:] - x[:-1]
    slope = (values[..., 1:] - values[..., :-1]) / gap
    bend = slope[..., 1:] - slope[..., :-1]
    size = np.abs(bend)
    undone = (size[..., 1:-2] + size[..., 2:-1] - np.abs(bend[..., 1:-2] + bend[..., 2:-1])) / 2
    nearby = 8 * (size[..., :-3] + size[..., 3:]) + 1e-9 * np.abs(values[..., 2:-3]) / gap[2:-2]
    found = (undone > nearby) & (smoothing[..., 2:-3] + smoothing[..., 3:-2] == 0)
    return int(np.nonzero(found)[-1][0]) + 2 if found.any() else None


def _warn_of_jumps(x: Numeric, values: Numeric, smoothing: Floats) -> None:
    """`smoothing` is zero at the nodes that no listed kink is near."""
    x = peek(x)
    if (k := _first_jump(x, peek(values), smoothing)) is not None:
        warn_at_caller(
            f"the payoff jumps between {x[k]:.6g} and {x[k + 1]:.6g}, so the price is only good "
            "to first order, and the Greeks leave out the effect of moving the jump. List it in "
            "kinks=",
            DiscontinuityWarning,
        )
