"""What `monte_carlo` asks of models and products. A product runs on any model of its market."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

from aad._types import Numeric

SIGNS = {"call": 1.0, "put": -1.0}


class Simulation(NamedTuple):
    normals: tuple[int, ...]  # the shape of z, with time first
    present_values: Callable[[Numeric], list[Numeric]]  # from z, one for each trade


class Product:
    _market: ClassVar[str]


class Model(ABC):
    _market: ClassVar[str]

    @abstractmethod
    def _simulation(self, trades: Sequence[Any], seed: int) -> Simulation:
        """One path for all these products. `seed` is that of the paths that will be run."""


def set_checked(instance: object, **fields: Numeric) -> None:
    """Replaces a frozen dataclass's fields with their checked copies."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
