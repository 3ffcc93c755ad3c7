"""Solvers whose results are differentiated by the implicit function theorem, at the solution.

The function may get recorded values through `args` or use them from the enclosing scope. The
iterations are not differentiated, so neither the start nor the tolerance affects a derivative.
A solver that fails raises `aad.ConvergenceError`. A solution that has no derivative raises
`aad.SingularError`.
"""

from aad._implicit.solvers import at_minimum, at_root, least_squares, root, solve

__all__ = ["at_minimum", "at_root", "least_squares", "root", "solve"]
