"""Writing files whole or not at all."""

from aad._files import write_whole

__all__ = ["write_whole"]
