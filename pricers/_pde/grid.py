"""The space grid: its nodes, its difference stencils, and reading values between nodes."""

from typing import NamedTuple

import numpy as np

from aad.extend import GRID, Numeric, checks, finer, peek
from pricers._pde.plain import PLAIN, increasing, remembered, seen

LEAST_NODES, MOST_NODES = 5, 100_000


def node_count(nodes: int) -> int:
    return checks.integer("nodes", nodes, LEAST_NODES, MOST_NODES)


def finer_count(nodes: int) -> int:
    """The number of nodes, unless a comparison has asked for half the spacing."""
    return (node_count(nodes) - 1) * finer(GRID) + 1


def finer_grid(x: Numeric) -> Numeric:
    """Likewise, of the nodes themselves."""
    if finer(GRID) == 1:
        return x
    with_middles = np.stack([x[:-1], (x[:-1] + x[1:]) / 2], axis=1)
    return np.concatenate([with_middles.ravel(), x[-1:]])


def checked_grid(grid: Numeric, above: float | None = None) -> Numeric:
    x = increasing("grid", grid, above)
    checks.integer("the number of nodes in grid", len(x), LEAST_NODES, MOST_NODES)
    return x


def stretched(low: Numeric, high: Numeric, nodes: int, focus: Numeric, width: Numeric) -> Numeric:
    first, last = np.arcsinh((low - focus) / width), np.arcsinh((high - focus) / width)
    return focus + width * np.sinh(first + (last - first) * (np.arange(nodes) / (nodes - 1)))


def stretched_grid(
    low: Numeric, high: Numeric, nodes: int, focus: Numeric, width: Numeric
) -> Numeric:
    """The points of a grid that is packed around one place.

    The spacing grows smoothly, as sqrt(width**2 + (x - focus)**2), which keeps the scheme's second
    order.

    Args:
        low: The first point.
        high: The last point.
        nodes: The number of points.
        focus: Where they are closest together.
        width: About how far from `focus` they stay close, in the same units.
    """
    named = {"low": low, "high": high, "focus": focus}
    low, high, focus = (checks.numeric(name, x, most_dims=0) for name, x in named.items())
    checks.require("high", high, high > low, f"above low, {peek(low)}")
    width = checks.numeric("width", width, above=0, most_dims=0)
    inner = stretched(low, high, node_count(nodes), focus, width)[1:-1]
    return np.concatenate([[low], inner, [high]])


class Axis(NamedTuple):
    """The line along which a grid is laid out and moved: the state itself, or its logarithm.

    A model's functions may only be read from `low` to `high` on it.
    """

    logarithmic: bool
    low: float = -np.inf
    high: float = np.inf

    def along(self, x: Numeric) -> Numeric:
        return np.log(x) if self.logarithmic else x

    def back(self, places: Numeric) -> Numeric:
        return np.exp(places) if self.logarithmic else places

    def moved(self, x: Numeric, by: Numeric) -> Numeric:
        return x * np.exp(by) if self.logarithmic else x + by

    def kept(self, places: Numeric) -> Numeric:
        return np.clip(places, self.low, self.high)


class Stencils(NamedTuple):
    """Each is [3, node]: the weights of the node below, the node itself and the node above."""

    slope: Numeric  # d/dx
    half_curvature: Numeric  # d2/dx2 / 2
    minus_value: Numeric

    @staticmethod
    @remembered
    def on(x: Numeric) -> "Stencils":
        """Central differences. At the two ends, the solution is taken to be a straight line."""
        gap = x[1:] - x[:-1]
        below, above = gap[:-1], gap[1:]
        both = below + above
        down, up = 1 / (below * both), 1 / (above * both)
        ends, zero = 1 / gap[[0, -1]], np.zeros(1)

        def summing_to_zero(lower: list[Numeric], upper: list[Numeric]) -> Numeric:
            a, c = np.concatenate([zero, *lower]), np.concatenate([*upper, zero])
            return np.concatenate([a, -(a + c), c]).reshape(3, -1)

        minus_value = np.zeros((3, len(x)))
        minus_value[1] = -1
        slope = summing_to_zero([-(above * down), -ends[1:]], [ends[:1], below * up])
        return Stencils(slope, summing_to_zero([down, zero], [zero, up]), minus_value)


def _lagrange(nodes: Numeric, at: Numeric) -> Numeric:
    """The weights of nodes[..., k] in the polynomial through them all, at the points `at`."""
    count = nodes.shape[-1]
    others = nodes[..., (np.arange(1, count)[:, None] + np.arange(count)) % count]
    return ((at.reshape((*at.shape, 1, 1)) - others) / (nodes[..., None, :] - others)).prod(axis=-2)


@remembered
def cubic_weights(x: Numeric, at: Numeric) -> tuple[Numeric, Numeric]:
    """The four nodes around each point, and Lagrange's weights for them, both [..., 4]."""
    first = np.minimum(np.maximum(np.searchsorted(x, at) - 2, 0), len(x) - 4)
    index = np.asarray(first)[..., None] + np.arange(4)
    return index, _lagrange(x[index], at)


@remembered
def _smooth_weights(x: Numeric, at: Numeric) -> tuple[Numeric, Numeric]:
    """Like `cubic_weights`, with a slope that does not jump at a node, so that delta does not.

    Within a quarter of a cell of a node, the cubic on its left gives way gradually to the one on
    its right. So there are eight weights.
    """
    node = np.asarray(np.searchsorted((x[1:-2] + x[2:-1]) / 2, at) + 1)
    past = np.clip(8 * (at - x[node]) / (x[node + 1] - x[node - 1]), -1.0, 1.0)
    right = 0.5 + past * (3 - past * past) / 4
    index = np.clip(node[..., None] + np.array([-2, -1]), 0, len(x) - 4)[..., None] + np.arange(4)
    shares = np.stack([1 - right, right], axis=-1)[..., None]
    weights = _lagrange(x[index], at.reshape((*at.shape, 1))) * shares
    return index.reshape((*node.shape, 8)), weights.reshape((*node.shape, 8))


def interpolated(x: Numeric, values: Numeric, at: Numeric) -> Numeric:
    """values[..., node] at the points `at`, which broadcast with the leading axes."""
    index, weights = _smooth_weights(x, at)
    if not at.ndim and isinstance(weights, np.ndarray) and x[index[2]] == at:
        return values.T[index[2]].T  # on a node, and neither of them moves
    if not at.ndim:
        return values[..., index] @ weights
    batch = checks.broadcast(start=at, payoff=np.empty(values.shape[:-1]))
    values, index = np.broadcast_to(values, (*batch, len(x))), np.broadcast_to(index, (*batch, 8))
    return (np.take_along_axis(values, index, -1) * weights).sum(axis=-1)


def point_mass(x: Numeric, at: Numeric) -> Numeric:
    """A unit at each point, shared among the nodes: the transpose of `interpolated`."""
    index, weights = _smooth_weights(x, at)
    return (weights[..., None] * (index[..., None] == np.arange(len(x)))).sum(axis=-2)


def read_at(table: Numeric, nodes: Numeric, points: Numeric) -> Numeric:
    """table[..., layer, node] at points[layer, point]. It is linear between the nodes, and flat
    beyond them. A table of one column is the same everywhere, and stays as it is."""
    if table.shape[-1] == 1:
        return table
    place = np.interp(seen(points), seen(nodes), np.arange(len(nodes)))
    left = np.minimum(place.astype(int), len(nodes) - 2)
    weight = place - left
    if not (isinstance(points, PLAIN) and isinstance(nodes, PLAIN)):  # the same, with derivatives
        inside = np.where(points > nodes[-1], nodes[-1], np.maximum(points, nodes[0]))
        weight = (inside - nodes[left]) / np.diff(nodes)[left]
    layer = np.arange(table.shape[-2])[:, None]
    below = table[..., layer, left]
    return below + weight * (table[..., layer, left + 1] - below)


def gathered(x: Numeric, points: Numeric, masses: Numeric) -> Numeric:
    """[row, node], from masses[row, point]. Each is shared between the two nodes around it."""
    left = np.clip(np.searchsorted(peek(x), peek(points)) - 1, 0, len(x) - 2)
    points = np.where(points < x[0], x[0], np.where(points > x[-1], x[-1], points))
    above = masses * (points - x[left]) / (x[left + 1] - x[left])
    total, row = np.zeros_like(above, shape=(len(masses), len(x))), np.arange(len(masses))[:, None]
    np.add.at(total, (row, left), masses - above)
    np.add.at(total, (row, left + 1), above)
    return total
