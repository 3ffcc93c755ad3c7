"""One trade, priced by us and by something else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Tolerance(NamedTuple):
    """The gaps allowed beyond sampling error, each as a part of its figure's size: see judge.py."""

    price: float
    greeks: float
    gammas: float = 0.1


@dataclass(frozen=True)
class Case:
    """`price(**params)` is ours, and `reference(**params)` the other's, on plain numbers.

    Every parameter's Greek is compared with differences of the reference. `moves` gives a typical
    move of a parameter, such as one standard deviation for the spot. It sets the step of those
    differences, and the size below which a Greek is next to nothing. By default it is a fifth of
    the parameter, and at least 0.01.
    """

    family: str  # a row of the page, such as "PDE: American options"
    source: str  # of the reference, such as "QuantLib"
    name: str  # enough to tell the inputs
    price: Callable[..., Any]
    reference: Callable[..., float]
    params: Mapping[str, Any]  # numbers, or arrays of one axis
    tolerance: Tolerance
    moves: Mapping[str, float] = field(default_factory=dict)
    gammas: Sequence[str] = ()  # the parameters whose second derivatives are compared too
    method: str = "adjoint"
    #: A hard case passes if it is warned of or refused. Any other must be right, with no warning.
    hard: bool = False
    #: With this many seeds, `price` takes `seed=`, and the standard errors' coverage is counted.
    seeds: int = 0
    quick: bool = False  # it runs in `make test` too

    def __str__(self):
        return f"{self.family}: {self.name}"
