"""The C base of `Real`: see csrc/python/real_base.h."""

from typing import TYPE_CHECKING, Any, TypeVar

from aad._binding.library import lib

if TYPE_CHECKING:
    Self = TypeVar("Self")

    class RealBase:
        _slot: int

        @classmethod
        def _at(cls: type[Self], engine: Any, address: int, slot: int) -> Self:
            """The Real for a node of the tape at `address`, which `engine` keeps alive."""
            raise NotImplementedError

        @staticmethod
        def _recorded(op: int, *args: Any) -> Any:
            """A new Real from Reals of one tape and plain numbers, or else NotImplemented."""

else:
    if lib.aad_add_real_base():
        raise ImportError("the compiled core of aad could not make the base type of Real")
    from aad._binding._core import RealBase

__all__ = ["RealBase"]
