"""Parsing the command line, and turning errors into messages and exit codes."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

import aad
from aad_cli import _commands
from aad_cli._file_flags import check_outputs
from aad_cli._modules import modules_of
from aad_cli._output import printable
from aad_cli._progress import progress_shown

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="aad",
        description="Prices and Greeks, with standard errors, by adjoint differentiation.",
        epilog="To start: aad examples demo && aad compare demo/jobs/us20-basket.toml",
    )
    parser.add_argument("--version", action="version", version=f"aad-greeks {aad.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    modules = modules_of(_commands)
    for module in modules:
        if hasattr(module, "add_commands"):
            module.add_commands(commands)
    if calibrations := [module for module in modules if hasattr(module, "add_calibrations")]:
        calibrate = commands.add_parser("calibrate", help="fit a model to market quotes")
        methods = calibrate.add_subparsers(title="models", required=True, metavar="MODEL")
        for module in calibrations:
            module.add_calibrations(methods)
    return parser


def _say(kind: str, message: object) -> None:
    lines = map(printable, str(message).splitlines())
    print(f"aad: {kind}: " + "\n".join(lines), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments (by default the process's), and return its exit code."""
    arguments = _parser().parse_args(argv)
    try:
        check_outputs(arguments)
        with warnings.catch_warnings(), progress_shown():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            code: int | None = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `aad greeks job.toml | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (ValueError, TypeError, MemoryError, OSError) as error:
        _say("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    return code or 0
