"""The same problem in the loadings L, with X = L L'. It has local minima, but no kinks.

At each of them the columns of L are eigenvectors of C + diag(d) for some multipliers d, though not
always those of the largest eigenvalues. Newton's method on d then gives the last digits.
"""

from collections.abc import Callable, Iterator

import numpy as np

import aad
from aad.extend import Floats, Numeric
from calibration._rates.correlation.dual import Spectrum

_STARTS = 12
_POLISH = 6
_SCOUTING_STEPS = 400


def squared_distance(target: Floats, loadings: Numeric) -> Numeric:
    return np.sum((loadings @ loadings.T - target) ** 2)


def with_diagonal(target: Floats, rows: Floats) -> Floats:
    """Rescales each row to the length that the diagonal asks for."""
    rows = np.where(rows.any(axis=1, keepdims=True), rows, 1.0)
    return np.asarray(rows * np.sqrt(np.diag(target) / np.sum(rows**2, axis=1))[:, None])


def multipliers_of(target: Floats, loadings: Floats) -> Floats:
    """The d that comes nearest to (C + diag(d) - L L') L = 0."""
    pull = (loadings @ loadings.T - target) @ loadings
    return np.asarray(np.sum(pull * loadings, axis=1) / np.diag(target))


def _minimise(value_and_grad: Callable[[Floats], tuple[float, Floats]], start: Floats) -> Floats:
    from scipy.optimize import minimize

    def flat(x: Floats) -> tuple[float, Floats]:
        value, gradient = value_and_grad(x.reshape(start.shape))
        return value, gradient.ravel()

    options = {"ftol": 1e-16, "gtol": 1e-11, "maxiter": 20_000, "maxfun": 40_000}
    fit = minimize(flat, start.ravel(), jac=True, method="L-BFGS-B", options=options)
    if fit.status == 1:
        raise aad.ConvergenceError(f"the low-rank fit did not settle in {fit.nit:,} iterations")
    return np.asarray(fit.x.reshape(start.shape))


def _descend(target: Floats, start: Floats) -> Floats:
    """The unknowns are free rows, which are rescaled before use."""
    lengths = np.sqrt(np.diag(target))[:, None]

    def value_and_grad(rows: Floats) -> tuple[float, Floats]:
        norms = np.sqrt(np.sum(rows**2, axis=1, keepdims=True))
        units = rows / norms
        loadings = lengths * units
        error = loadings @ loadings.T - target
        units_b = 4 * lengths * (error @ loadings)
        rows_b = (units_b - units * np.sum(units_b * units, axis=1, keepdims=True)) / norms
        return float(np.vdot(error, error)), rows_b

    return with_diagonal(target, _minimise(value_and_grad, start))


def _scout(target: Floats, starts: Floats) -> Floats:
    """The lowest point reached from starts[start, row, factor], by gradient steps on all at once.

    The step lengths are Barzilai and Borwein's, which need no line search.
    """
    squares = np.diag(target)[:, None]

    def inner(a: Floats, b: Floats) -> Floats:
        return np.asarray(np.einsum("srf,srf->s", a, b))

    best, lowest, loadings = starts[0], np.inf, starts
    lengths, before = np.full(len(starts), 1 / squares.sum()), None
    for _ in range(_SCOUTING_STEPS):
        pulled, gram = target @ loadings, loadings.transpose(0, 2, 1) @ loadings
        values = inner(gram, gram) - 2 * inner(loadings, pulled)  # less a constant
        if values.min() < lowest:
            best, lowest = loadings[values.argmin()], values.min()
        slope = loadings @ gram - pulled  # (L L' - C) L
        along_rows = np.sum(slope * loadings, axis=2, keepdims=True) / squares
        slope -= along_rows * loadings  # a row may turn, but not change its length
        if np.abs(slope).max() < 1e-6:
            break
        if before:
            move, turn = loadings - before[0], slope - before[1]
            lengths = np.abs(inner(move, turn)) / (inner(turn, turn) + 1e-300)
        before = loadings, slope
        loadings = loadings - lengths[:, None, None] * slope
        loadings *= np.sqrt(squares / np.sum(loadings**2, axis=2, keepdims=True))
    return np.asarray(best)


def _flip_signs(target: Floats, start: Floats) -> Floats:
    """With one factor only the signs are free. Flips one at a time for as long as that helps."""
    column = start[:, 0].copy()
    while True:
        agreement = column * (target @ column) - np.diag(target) ** 2
        if agreement.min() >= -1e-12:
            return column[:, None]
        column[agreement.argmin()] *= -1


def _starts(dual: Spectrum, rank: int) -> Iterator[Floats]:
    """The dual's own answer, then seeded mixtures of the eigenvectors on either side of its tie."""
    off_saddle = 1e-6 * np.cos(np.arange(len(dual.values) * rank)).reshape(-1, rank)
    yield dual.loadings(rank) + off_saddle
    generator = np.random.default_rng(0)
    scaled = dual.vectors * np.sqrt(np.maximum(dual.values, 1e-6))
    for attempt in range(1, _STARTS):
        settled = max(0, rank - 1 - attempt // 4)
        mixed = scaled[:, settled : rank + 1 + attempt // 2]
        rotation = np.linalg.qr(generator.standard_normal((mixed.shape[1], rank - settled)))[0]
        noise = 1e-3 * generator.standard_normal((len(scaled), rank))
        yield np.hstack([scaled[:, :settled], mixed @ rotation]) + noise


def _polished(target: Floats, loadings: Floats) -> Floats | None:
    """None if the loadings are too rough for Newton's method, or the minimum is not isolated."""
    at = Spectrum.spanning(target, multipliers_of(target, loadings), loadings)
    rank = loadings.shape[1]
    for _ in range(_POLISH):
        if at.solved or at.tied or not at.kept.any():
            break
        at = Spectrum.spanning(target, at.multipliers + at.newton_step(), at.loadings(rank))
    better = at.solved and at.bound <= squared_distance(target, loadings) * (1 + 1e-9) + 1e-13
    return at.loadings(rank) if better else None


def finish_on_primal(dual: Spectrum, rank: int) -> Floats:
    """The best local minimum from several starts."""
    target = dual.target
    starts = [with_diagonal(target, start) for start in _starts(dual, rank)]
    if rank == 1:
        minima = (_flip_signs(target, start) for start in starts)
        return min(minima, key=lambda loadings: squared_distance(target, loadings))
    rough = _scout(target, np.array(starts))
    polished = _polished(target, rough)
    return _finished(target, _descend(target, rough)) if polished is None else polished


def _finished(target: Floats, loadings: Floats) -> Floats:
    polished = _polished(target, loadings)
    return loadings if polished is None else polished


def _from_angles(angles: Numeric) -> Numeric:
    """Each row is a point on the unit sphere, in polar coordinates."""
    ones = np.ones((len(angles), 1))
    sines = np.cumprod(np.concatenate([ones, np.sin(angles)], axis=1), axis=1)
    return sines * np.concatenate([np.cos(angles), ones], axis=1)


def _to_angles(rows: Floats) -> Floats:
    """Angle k has the tangent |row[k + 1:]| / row[k]."""
    from_the_end = rows[:, :0:-1]
    tails = np.sqrt(np.cumsum(from_the_end**2, axis=1))[:, ::-1]
    tails[:, -1] = rows[:, -1]  # the last angle goes all the way round
    return np.asarray(np.arctan2(tails, rows[:, :-1]))


def fit_angles(target: Floats, rank: int) -> Floats:
    """Rebonato's method: one search over angles from the principal components, with no dual."""
    components = Spectrum.largest(target, np.zeros(len(target)), rank)
    start = with_diagonal(target, next(_starts(components, rank)))
    if rank == 1:
        return _flip_signs(target, start)
    lengths, angles = np.sqrt(np.diag(target))[:, None], _to_angles(start)
    objective = aad.record(lambda x: squared_distance(target, lengths * _from_angles(x)), angles)
    best_angles = _minimise(objective.value_and_grad, angles)
    return _finished(target, lengths * _from_angles(best_angles))
