"""The reference's page of commands, which is the `--help` of each."""

import argparse

from aad_cli._main import _parser


def _leaves(parser):
    """The commands that have no subcommands of their own."""
    groups = [x for x in parser._actions if isinstance(x, argparse._SubParsersAction)]
    inner = [command for group in groups for command in group.choices.values()]
    return [leaf for command in inner for leaf in _leaves(command)] or [parser]


def page():
    sections = [f"## {x.prog}\n\n```text\n{x.format_help()}```\n" for x in _leaves(_parser())]
    return "\n".join(["# Commands\n", *sections])
