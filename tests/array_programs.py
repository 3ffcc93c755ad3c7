"""Random NumPy programs on a matrix and a few numbers, with views, masks and writes.

A program is Python source, so that a failing one can be read. It runs on plain arrays too.
"""

from textwrap import indent

import numpy as np
from scipy.special import erf, expit, ndtr

import aad

#: A, B and C are [rows, columns] matrices; U and V have a number for each row, and W for each
#: column. Z is a plain matrix, which the program may overwrite. {i} is a row, and {j} a column.
STATEMENTS = """
{A} = np.tanh({B} * {s} + {C})
{A} = {B} / (2 + {C} ** 2) - Z
{A} = np.exp(-abs({B})) * Z + W
{A} = np.log(1 + {B} * {B}) - {U}[:, None]
{A} = np.sqrt(1 + {B} ** 2) * {s}
{A} = ndtr({B}) + erf({C}) * expit({s} * Z)
{A} = (1.5 + np.sin({B})) ** ({s} + np.cos({C}))
{A} = np.maximum({B}, Z) + np.minimum({C}, 0.3) + np.hypot({B}, 1) + np.expm1(-{C} ** 2)
{A} = np.where({B} > Z, {C}, {s})
{A} = np.where({B} > 0.1, np.sqrt({B}), np.log(2 - {B}))
{A} = np.clip({B}, -0.7, 0.9) + np.floor(Z + {s}) / 4
{A} = {s} * Z; Z *= -0.9
{A} = {B} + Z[0]; Z[0] = Z[-1]
{A} = {U}[:, None] * W
{A} = {B}
{A} = {B}[::-1]
{A} = {B}[:, ::-1]
{A} = {B}.copy()
{A} = {B}.copy("F")
{A} = ({B}.T * {U}).T
{A} = {B}.T.reshape(Z.shape)
{A} = np.cumsum({B}, axis=0) / len(Z)
{A} = np.cumsum({B}, axis=1) / 3
{A} = np.cumprod(np.tanh({B}), axis=1)
{A} = np.maximum.accumulate({B} + Z, axis=0)
{A} = np.minimum.accumulate(np.floor(Z) + {s} * {B}[0, 0], axis=1)
{A} = np.cumprod(np.cos({B}) * (Z > -1), axis=0)
{A} = np.cumprod(1 + np.sin({B}.ravel()) / 9).reshape(Z.shape)
{A} = np.insert({B}, {j}, {s}, axis=1)[:, 1:]
{A} = np.einsum("ij,j->ji", {B}, np.tanh(W)).T
{A} = aad.array([a, b, a * b])[random.integers(-3, 3, Z.shape)]
{A} = aad.zeros(Z.shape, like=a); {A}[0] = {s}; {A}[1] = {A}[0] * np.exp(b * Z[1])
{A} = aad.zeros(Z.shape, like=a); {A}[:, 0] = {s}; {A}[:, 1] = {s} * Z[:, 1] + {A}[:, 0]
{A} = np.roll({B}, 2, axis=0)
{A} = np.sort({B} + Z, axis=1)
{A} = {B}[random.integers(len(Z), size=len(Z))]
{A} = {B}[:, random.permutation(len(W))]
{A} = np.concatenate([{B}[2:], Z[:1], {C}[:1]])
{A} = np.column_stack([{U}, {B}[:, 1:-1], Z[:, 0]])
{A} = np.stack([{B}[:, k] * k / 3 + {U} for k in range(len(W))], axis=1)
{A} = np.vstack([row * {s} for row in {B}])
{A} = {B} @ np.tanh(np.outer(W, W)) / len(W)
{A} = {B} - {B}.mean(axis=0, keepdims=True)
{A} = aad.zeros(Z.shape, like=a); {A}[1:] = Z[1:] * {s}
{A} = np.ones_like({B}) * {s}
{A} += {B}
{A} *= np.tanh({B}.T.T[::-1])
{A}[{i}] = W * {s}
{A}[:, {j}] = {U}
{A}[1:, {j}] = {B}[:-1, 0] * 0.5
{A}[{i}, {j}] = {s}
{A}[1:] = {A}[:-1]
{A}[::2, 1:] -= {B}[::2, :-1]
{A}[{B} > Z] = {s}
mask = {B} < Z; {A}[mask] = np.sin({C}[mask])
mask = {U} > 0.05; {A}[mask, {j}] = {B}[mask, {j}] * {V}[mask]
{A}[Z[:, 0] > 0] = W
at = random.integers(len(Z), size=len(Z)); {U}[at] = {V} * Z[:, 1]
{A}.reshape(-1)[::3] = 0.25
np.multiply({B}, {s}, out={A})
for t in range(1, len(W)): {A}[:, t] = np.tanh({A}[:, t - 1] + {s} * Z[:, t])
for t in range(1, len(Z)): {A}[t] = np.tanh({A}[t - 1] + {s} * Z[t])
{U} = {A}[:, {j}]
{U} = {A}.sum(axis=1) / 3
{U} = ({A} + Z).max(axis=1)
{U} = np.prod(np.cos({A}), axis=1)
{U} = aad.array([{s}] * len(Z)); {U} *= Z[:, 0]
W = ({A} + Z)[::-1].min(axis=0)
{s} = np.prod(1 + np.sin({A}) / 99) - ({B} + Z).max()
{U} = np.tanh({A} @ W)
{U} = np.append({V}[1:] - {V}[:-1], {s})
{U} = np.polyval(np.polyfit(Z[:, 0] + np.tanh({V}) / 9, {A}[:, 0], 1), Z[:, 1])
{U} = np.interp({V}, [-1, 0.03, 2], [a, b, 1])
{U} -= {V}.mean()
W = {A}.mean(axis=0)
W = {A}[{i}]
W = np.tanh({U} @ {A})
{s} = {A}.mean()
{s} = np.std({A} + Z)
{s} = np.tanh({U} @ {V})
{s} = {A}[{i}, {j}] / 2
{s} = ({U} + Z[:, 0]).min()
{s} = np.sin({A}[{B} > Z].sum())
""".strip().splitlines()

_START = "A, B, C, U, V, W = X, X * Z, a + Z, X[:, 0] * b, Z[:, 1] * a, X[0] + b"
#: Under aad.adapt, plain arrays may take recorded values too.
_PLAIN_START = "B, C, V = np.zeros(Z.shape), np.array(Z, order='F'), np.ones(2 * len(Z))[::-2]"
_END = """weights = 1 + np.arange(Z.size) % 5
sums = [np.mean(np.sin(x) * weights[: x.size].reshape(x.shape)) for x in (A, B, C, U, V, W)]
return aad.array(sums, like=a) * a + b"""


def random_source(random, shape, must_have, adapted):
    chosen = [*must_have, *random.choice(STATEMENTS, random.integers(2, 12))]
    lines = [_START, _PLAIN_START] if adapted else [_START]
    for statement in random.permutation(chosen):
        names = {name: random.choice(list("ABC")) for name in "ABC"}
        names |= {name: random.choice(list("UV")) for name in "UV"}
        i, j = random.integers(shape)
        lines.append(statement.format(s=random.choice(list("ab")), i=i, j=j, **names))
    return "def program(X, a, b, Z, random):\n" + indent("\n".join([*lines, _END]), "    ")


def function_of(source, normals, adapted):
    """Of a tuple of X, a and b."""
    names = {"np": np, "aad": aad, "ndtr": ndtr, "erf": erf, "expit": expit, "__name__": __name__}
    exec(compile(source, "<array program>", "exec"), names)
    program = aad.adapt(names["program"]) if adapted else names["program"]

    def function(arguments):
        X, a, b = arguments
        with np.errstate(all="ignore"):
            return program(X.copy(), a, b, normals.copy(), np.random.default_rng(0))

    return function
