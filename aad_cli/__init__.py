"""The `aad` command."""

from aad_cli._main import main

__all__ = ["main"]
