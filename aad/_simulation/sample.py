"""A path function's value on each path, for regressions, quantiles and plots."""

from collections.abc import Sequence

from aad import _checks as checks
from aad._simulation.path import Path, PathFunction, checked_shape
from aad._tape.subtape import inner_recorder
from aad._types import Floats


def sample(
    path: PathFunction, normals: int | Sequence[int], paths: int = 10_000, seed: int = 1
) -> Floats:
    """`path(z)` on each of the paths that `expectation` averages, as an array [path, ...].

    The result is plain. As with `.value`, it carries no derivatives.

    Args:
        path: A function from one path's normals to a number or an array.
        normals: The shape of the array of standard normals that one path needs.
        paths: The number of Monte Carlo paths.
        seed: An integer. The same seed gives the same random numbers.
    """
    checks.function("path", path)
    paths, seed = checks.integer("paths", paths, 1), checks.seed(seed)
    with inner_recorder(importing=True, likelihood=False) as tape:
        recorded = Path(tape, checked_shape(normals))
        results = recorded.results(path(recorded.z()))
    for value, _ in tape.imports:
        value._engine.read(value._cells)  # so that a rerun knows the sample depends on it
    return recorded.sample(results, paths, seed)
