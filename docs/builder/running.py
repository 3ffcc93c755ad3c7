"""Runs the code on a page, in the current folder, and collects what each block prints and draws."""

import contextlib
import io
import os
import re
import shlex
import sys
import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

from aad_cli import main
from docs.builder.pages import blocks_of

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_LABELS = re.compile(r"(python|sh|toml)( no-run)?|python warns|math|text|c|json|")


class Result(NamedTuple):
    printed: str
    files: dict[str, bytes]  # the pictures and reports that the block wrote, by name


def commands_of(block):
    """The words of each command, up to any pipe or redirection."""
    for line in block.replace("\\\n", " ").splitlines():
        for command in re.sub(r"(^|\s)#.*", "", line).split("&&"):
            if words := shlex.split(re.split(r" [|>]", command)[0]):
                yield words


def _run_aad(*arguments):
    if code := main(list(arguments)):
        raise RuntimeError(f"`aad {shlex.join(arguments)}` exited with {code}")


def _run_commands(block):
    for program, *arguments in commands_of(block):
        if program == "cd":
            os.chdir(*arguments)
        elif program == "aad":
            _run_aad(*arguments)


def _run_job(block):
    """A first line such as "# call.toml" names its file. Part of a job is only parsed."""
    if {"model", "product"} <= tomllib.loads(block).keys():
        named = re.match(r"# (\S+\.toml)\n", block)
        path = Path(named[1] if named else "job.toml")
        path.write_text(block, "utf-8")
        _run_aad("greeks", str(path))


def _run_expecting_a_warning(code, names):
    def show(message, category, *_):
        shown.append(message)
        for line in f"{category.__name__}: {message}".splitlines():
            print(textwrap.fill(line, 96, subsequent_indent="    "))

    shown = []
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = show
        exec(code, names)
    if not shown:
        raise RuntimeError("a block with the label `python warns` gave no warning")


def _run(label, block, names):
    if not _LABELS.fullmatch(label):
        raise ValueError(f"a block has the unknown label {label!r}")
    code = compile(block, "example.py", "exec") if label.startswith("python") else None
    if label == "python":
        exec(code, names)
    elif label == "python warns":
        _run_expecting_a_warning(code, names)
    elif label == "toml":
        _run_job(block)
    elif label == "sh":
        _run_commands(block)


def _written():
    """When each picture and report in the current folder was last changed."""
    paths = [*Path.cwd().glob("*.png"), *Path.cwd().glob("*.html")]
    return {path: path.stat().st_mtime_ns for path in paths}


def results_of(text):
    """A `Result` for each block of the page. An unexpected warning is an error."""
    with contextlib.redirect_stdout(io.StringIO()):
        _run_aad("examples", "examples")
    names, results = {"__name__": "__main__"}, []
    for label, block in blocks_of(text):
        before = _written()
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.simplefilter("error")
            _run(label, block, names)
        new = [path for path, time in sorted(_written().items()) if before.get(path) != time]
        results.append(Result(printed.getvalue(), {path.name: path.read_bytes() for path in new}))
    return results
