"""PROP for one asset under a local vol, by Euler steps in its logarithm."""

from collections.abc import Callable, Sequence

import numpy as np

import aad
from aad.extend import Layout, Numeric, PathKernel
from pricers._kernels.piecewise_linear import Pieces, piecewise_linear


def local_vol_walk_twin(
    smiles: Sequence[Pieces],
    roots: Numeric,
    carries: Numeric,
    start: Numeric,
    z: Numeric,
    draw: Callable[..., Numeric] = lambda mean, spread, w: mean + spread * w,
) -> Numeric:
    """Two rows: the price after each step, and the step's spread, which is vol sqrt(dt).

    Each step has its smile, the root of its length, the integral of its drift, and its normal.
    The smiles share their knots.
    """
    logs, spreads = [np.log(start)], list[Numeric]()
    for smile, root_dt, carry, w in zip(smiles, roots, carries, z, strict=True):
        price = aad.exp(logs[-1]) if spreads else start
        spread = piecewise_linear(smile, price) * root_dt
        spreads.append(spread)
        logs.append(draw(logs[-1] + (carry - spread * spread / 2), spread, w))
    return np.stack([np.exp(aad.array(logs[1:])), aad.array(spreads)])


def _layout(
    smiles: Sequence[Pieces], roots: Numeric, carries: Numeric, start: Numeric, z: Numeric
) -> Layout:
    knots, distinct = smiles[0].knots, {id(smile): smile.lines for smile in smiles}
    numbers = {key: float(number) for number, key in enumerate(distinct)}
    steps = np.stack([roots, carries, np.array([numbers[id(smile)] for smile in smiles])], axis=1)
    sizes = len(z), len(knots), len(distinct)
    return Layout(sizes, [knots, *distinct.values(), steps], [z, start], (2, len(z)))


local_vol_walk = PathKernel("local_vol_walk", local_vol_walk_twin, _layout)
