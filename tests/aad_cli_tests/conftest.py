import json

import pytest

from aad_cli import main


@pytest.fixture
def aad_command(capsys):
    """Runs the command, checks its exit code, and returns its JSON, its output or its error."""

    def run(*args, code=0):
        assert main([str(arg) for arg in args]) == code
        out, err = capsys.readouterr()
        return err if code else json.loads(out) if "--json" in args else out

    return run


@pytest.fixture
def examples(tmp_path, aad_command):
    aad_command("examples", tmp_path / "examples")
    return tmp_path / "examples"


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
