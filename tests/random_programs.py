"""Seeded random path functions, made of every operation and every path kernel.

A program is a list of statements. Each reads earlier values and appends new ones. Arguments are
moved into an operation's domain, and steps are moved off the ties that rounding could decide.
"""

from dataclasses import dataclass

import numpy as np
import scipy.special

import aad
from aad._binding.library import ARITY, FORMULAS, STEPS
from pricers._kernels.correlate import correlate
from pricers._kernels.default_time import default_time
from pricers._kernels.futures_prop import futures_prop
from pricers._kernels.libor_prop import libor_prop
from pricers._kernels.local_vol_walk import local_vol_walk
from pricers._kernels.lognormal_prop import lognormal_prop
from pricers._kernels.lognormal_step import lognormal_step
from pricers._kernels.nth_default import nth_default
from pricers._kernels.piecewise_linear import Pieces, piecewise_linear
from pricers._kernels.stays_clear import stays_clear

CONSTANTS = [0.0, 1.0, -1.0, 2.0, 0.5, 0.37]
SHIFT = 0.123456789


def positive(a):
    return 0.3 + a * a


def small(a):
    return 0.9 * a / (1 + abs(a))


DOMAINS = {
    **dict.fromkeys(["sqrt", "cbrt", "log", "log2", "log10", "log1p"], (positive,)),
    **dict.fromkeys(["arcsin", "arccos", "arctanh", "tan"], (small,)),
    **dict.fromkeys(["divide", "arctan2", "hypot"], (np.positive, positive)),
    **dict.fromkeys(["fmod", "remainder", "floor_divide"], (lambda a: a + SHIFT, positive)),
    "power": (positive, np.positive),
    "arccosh": (lambda a: 1 + positive(a),),
    "ndtri": (lambda a: 0.5 + small(a) / 2,),
    **dict.fromkeys(["logical_and", "logical_or", "logical_xor"], (lambda a: a > SHIFT,) * 2),
    "logical_not": (lambda a: a > SHIFT,),
}


def table_row(name):
    ufunc = getattr(np, name, None) or getattr(scipy.special, name, None) or getattr(aad, name)
    moves = DOMAINS.get(name, (lambda a: a + SHIFT if name in STEPS else a, lambda b: b))

    def statement(v, u):
        result = ufunc(*(move(a) for move, a in zip(moves[: ARITY[name]], v, strict=False)))
        return result * 1.0 if name in STEPS else result

    return statement


def row(values, *shape):
    return np.resize(np.stack(values), shape)


def size(values):
    """From 1 to 3, so that each statement comes in several sizes."""
    return 1 + len(values) % 3


def frozen_copy(v, u):
    """Freezing takes no instruction, so two values are in the accumulator at once."""
    step = aad.where(v[0] > SHIFT, 1.5, 0.5)
    copy = aad.frozen(step)
    return copy * v[1] + step * v[2] + copy * step


INTERNAL = {"frozen", "times", "share", "ulp_toward", "binary_exponent"}
TABLE = {name: table_row(name) for name in sorted(FORMULAS - INTERNAL)}

# `v` holds from 4 to 12 of any earlier values, and `u` as many that are the same on every path.
ARITHMETIC = {
    "a + b": lambda v, u: v[0] + v[1],
    "a - b": lambda v, u: v[0] - v[1],
    "a b": lambda v, u: v[0] * v[1],
    "a a": lambda v, u: v[0] * v[0],
    "a b + c": lambda v, u: v[0] * v[1] + v[2],
    "c - a b": lambda v, u: v[2] - v[0] * v[1],
    "a u + u": lambda v, u: v[0] * u[0] + u[1],
    "u - a / u": lambda v, u: u[1] - v[0] / positive(u[0]),
    "u / a": lambda v, u: u[0] / positive(v[0]),
    "a (u / b)": lambda v, u: v[0] * (u[0] / positive(v[1])),
    "-(a u)(v b)": lambda v, u: -(v[0] * u[0]) * (u[1] * v[1]),
    "a b - c d": lambda v, u: v[0] * v[1] - v[2] * v[3],
    "twice over": lambda v, u: np.exp(small(v[0])) * v[1] + np.exp(small(v[0])),
    "euler": lambda v, u: v[0] * np.exp((u[0] - v[1] * v[1] / 2) * 0.1 + 0.3 * v[1] * v[2]),
    "powers": lambda v, u: v[0] ** 2 - v[1] ** 3 + positive(v[2]) ** -0.5 + 2 ** v[3],
    "call": lambda v, u: np.maximum(v[0] - u[0], 0.0),
    "clip": lambda v, u: np.clip(v[0], -positive(u[0]), positive(v[1])),
}
OTHERS = {
    "where": lambda v, u: aad.where(v[0] + SHIFT < v[1], v[2], v[3]),
    "where, uniform": lambda v, u: aad.where(v[0] > SHIFT, u[0], aad.where(v[1] < SHIFT, v[2], 0)),
    "hidden NaN": lambda v, u: aad.where(v[0] > SHIFT, np.log(v[0]) * v[1], v[2]),
    "hidden infinity": lambda v, u: np.sqrt(np.maximum(v[0] - SHIFT, 0.0)),
    "frozen": frozen_copy,
    "zero scale": lambda v, u: np.sqrt(np.maximum(v[0] * (u[0] - u[0]) - SHIFT, 0.0)) + v[1],
    "sum": lambda v, u: np.stack(v + u[:2]).sum(),
    "dot": lambda v, u: np.stack(v) @ np.stack(v[:2] + u[2:]),
    "matmul": lambda v, u: row(u, 3, len(v)) @ np.stack(v),
    "extremes": lambda v, u: np.stack(v).max() - np.stack(v[1:]).min(),
    "scans": lambda v, u: np.cumsum(np.stack(v[:3])) + np.cumprod(np.stack(v[-3:])),
    "correlate": lambda v, u: correlate(row(u, len(v), len(v)), row(v, size(v), len(v))),
    "lognormal_prop": lambda v, u: lognormal_prop(
        positive(row(u, 2)), *0.2 * row(u[::-1], 2, size(v), 2), row(v, size(v), 2)
    ),
    "lognormal_step": lambda v, u: lognormal_step(
        positive(row(u, 2)), *0.2 * row(u[::-1], 2, 2), small(row(u, 2, 2)), row(v, 2)
    ),
    "futures_prop": lambda v, u: futures_prop(0.2 * row(u, 3), positive(row(v, 3)), v[-1]),
    "piecewise_linear": lambda v, u: piecewise_linear(
        Pieces.through(np.cumsum(positive(row(u, 3))) - 2 - SHIFT, row(u[::-1], 3)), row(v, 2)
    ),
    "local_vol_walk": lambda v, u: local_vol_walk(
        Pieces.through(np.cumsum(positive(row(u, 3))), small(row(u[::-1], 2, 3))).rows(),
        positive(row(u, 2)),
        small(row(u[::-1], 2)),
        positive(v[-1]) + SHIFT,
        small(row(v, 2)),
    ),
    "stays_clear": lambda v, u: stays_clear(small(u[0]), -1, 4 + u[1] ** 2, small(row(v, 2))),
    "default_time": lambda v, u: default_time(
        positive(row(u, 2, 2)), positive(row(u[::-1], 2, 1)), 3 * small(row(v, 2))
    ),
    "nth_default": lambda v, u: nth_default(
        row(u, 3), positive(row(v, 3)) + SHIFT * np.arange(3), size(v), 0.4, 2.5
    ),
    "libor_prop": lambda v, u: libor_prop(
        0.2 * row(u, 3, size(v)), positive(row(v, 3)), row(v[::-1], 2, 1, size(v)), len(v) > 8
    ),
}
STATEMENTS = TABLE | ARITHMETIC | OTHERS


@dataclass
class Program:
    """Its values start as the constants, the parameters x and the normals z."""

    lines: list  # of (statement's name, numbers of its v, numbers of its u)
    outputs: list

    def __call__(self, x, z):
        values = first_values(x, z)
        for line in self.lines:
            values += run(line, values)
        return np.stack([values[k] for k in self.outputs[:-1]] + [sum(values[self.outputs[-1] :])])


def first_values(x, z):
    return [*map(np.float64, CONSTANTS), *x, *z]


def run(line, values):
    name, v, u = line
    with np.errstate(all="ignore"):
        result = STATEMENTS[name]([values[k] for k in v], [values[k] for k in u])
    return list(result.ravel()[-4:]) if np.ndim(result) else [result]


def random_program(random, x, normals, must_have):
    """A program whose values stay moderate on these normals, which are [path, normal]."""
    on_paths = [first_values(x, z) for z in normals]
    uniform = list(range(len(CONSTANTS) + len(x)))
    families = list(ARITHMETIC), list(ARITHMETIC), list(TABLE), list(OTHERS)
    names = [random.choice(families[random.integers(4)]) for _ in range(random.integers(25))]
    lines = []
    for name in random.permutation([*names, *must_have]).tolist():
        for _ in range(20):
            count, n = len(on_paths[0]), random.integers(4, 13)
            recent = count - 1 - np.minimum(random.geometric(0.4, n) - 1, count - 1)
            v = np.where(random.random(n) < 0.6, recent, random.integers(count, size=n))
            v = random.choice(uniform, n) if random.random() < 0.1 else v
            line = name, v.tolist(), random.choice(uniform, n).tolist()
            made = [run(line, values) for values in on_paths]
            if (np.abs(made) < 12).all():
                lines.append(line)
                on_paths = [values + new for values, new in zip(on_paths, made, strict=True)]
                uniform += range(count, len(on_paths[0])) if set(line[1]) <= set(uniform) else []
                break
    count = len(on_paths[0])
    outputs = random.integers(count, size=random.choice([0, 0, 1, 3])).tolist()
    return Program(lines, [*outputs, int(random.integers(len(uniform) // 2, count))])
