"""What `monte_carlo` asks of a model and of a product. Any product runs on any model."""

from typing import Protocol, runtime_checkable

from aad._types import Numeric


@runtime_checkable
class Model(Protocol):
    def _normals(self, times: Numeric) -> tuple[int, ...]:
        """The shape of the normals that one path needs."""

    def _simulate(self, times: Numeric, z: Numeric) -> Numeric:
        """The prices x[time, asset]."""

    def _discount(self, time: Numeric) -> Numeric: ...


@runtime_checkable
class Product(Protocol):
    def _dates(self) -> Numeric:
        """The increasing times at which it observes prices. It pays at the last."""

    def _payoff(self, x: Numeric) -> Numeric: ...


def set_checked(instance: object, **fields: Numeric) -> None:
    """Replaces a frozen dataclass's fields with their checked copies."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
