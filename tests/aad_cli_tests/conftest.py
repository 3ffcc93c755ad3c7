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
def write(tmp_path):
    """A job from a model and a product, each a type and its keys with "; " between them."""

    def write(model, product, more=""):
        tables = {"model": model, "product": product}
        lines = (f'[{name}]; type = "{kind}"; {keys}' for name, (kind, keys) in tables.items())
        (tmp_path / "job.toml").write_text("; ".join([*lines, more]).replace("; ", "\n"))
        return tmp_path / "job.toml"

    return write
