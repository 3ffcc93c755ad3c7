"""A notebook's own check cell judges the code that the notebook has run."""

import linecache

import pytest

from aad_cli import main
from aad_cli._course.material import exercise_named
from aad_cli._course.notebooks import code_cells, notebook
from aad_cli._course.submissions import find_submissions

GRAPH = exercise_named("graph")
WRONG = GRAPH.solution.replace("x0_b += x1", "x0_b = x1")


def as_first_released(text):
    comment = (
        "This checks the functions as you last ran them, so run a cell again after you change it."
    )
    assert comment in text
    text = text.replace(comment, "Save the notebook first: the checker reads the file.")
    return text.replace("--running", "02_graph.ipynb")


@pytest.mark.parametrize("version", [str, as_first_released])
@pytest.mark.parametrize("keeps_source", [True, False])
def test_a_copy_is_judged_on_its_own_code(version, keeps_source, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "02_graph.ipynb").write_text(notebook(GRAPH.name, GRAPH.lesson, GRAPH.solution))
    names = {"__name__": "__main__"}
    for k, cell in enumerate(code_cells(version(notebook(GRAPH.name, "", WRONG)).encode())):
        file = f"<cell {k}>"
        if keeps_source:  # as IPython does
            monkeypatch.setitem(linecache.cache, file, (0, None, cell.splitlines(True), file))
        exec(compile(cell, file, "exec"), names)
        if "def graph_b" in cell:
            code = names["graph_b"].__code__
    printed = capsys.readouterr().out
    assert "1 of 3 checks passed" in printed
    assert "The first value to go wrong is `x0_b`" in printed
    assert ("line 23 of its cell: x0_b = x1 * a_b" in printed) == keeps_source
    assert names["graph_b"].__code__ is code


def test_outside_a_notebook_it_says_what_to_do(capsys):
    assert main(["course", "check", "--running"]) == 2
    assert "after running the cells" in capsys.readouterr().err
    assert main(["course", "check"]) == 2
    assert "name a script" in capsys.readouterr().err


def test_an_unused_notebook_of_the_first_release_is_still_left_out(tmp_path):
    (tmp_path / "02_graph.py").write_text(GRAPH.solution)
    starter = GRAPH.handouts(solutions=False)["02_graph.ipynb"]
    (tmp_path / "02_graph.ipynb").write_text(as_first_released(starter))
    assert find_submissions(tmp_path) == [tmp_path / "02_graph.py"]
