"""Lays out the files that Sphinx reads: pages with their results, lessons and reference."""

import re
import shutil

from aad_cli._course import pictures
from aad_cli._course.material import exercises
from docs.builder import commands, job_types, reference
from docs.builder.pages import DOCS, PAGES, README, ROOT, fenced, with_outputs

_MOST_LINES = 60  # of one block's output


def _write(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)


def _toctree(entries, options=":hidden:"):
    return f"\n```{{toctree}}\n{options}\n\n" + "\n".join(entries) + "\n```\n"


def _navigation():
    """The side bar follows the README's table of pages. Any page that it omits comes last."""
    table = README.read_text("utf-8").partition("\n## Manual\n")[2]
    groups = {
        topic: re.findall(r"\]\(([^)#]+\.md)\)", links)
        for topic, links in re.findall(r"^\| (.+?) \| (\[.+) \|$", table, re.MULTILINE)
    }
    listed = {name for names in groups.values() for name in names}
    names = [page.relative_to(ROOT).as_posix() for page in PAGES if page != README]
    groups["More"] = [name for name in names if name not in listed]
    return "".join(
        _toctree(names, f":hidden:\n:caption: {topic}") for topic, names in groups.items() if names
    )


def _shown(result, text, page, folder):
    """The Markdown for one block's result. Its files are written into the site's `folder`."""
    markdown = fenced(result.printed, _MOST_LINES)
    for name, contents in result.files.items():
        if f"images/{name})" in text:  # the page places this picture itself
            _write(folder / "docs" / "images" / name, contents)
            continue
        path = f"made/{page.stem}/{name}"
        _write(folder / path, contents)
        if name.endswith(".png"):
            markdown += f"\n\n![{name}, as drawn by the code above](/{path})"
        else:
            markdown += f"\n\nThis is the page that it wrote: {{download}}`{name} </{path}>`."
    return markdown


def _for_sphinx(text):
    """Sphinx takes one word for a block's language, and shows outputs in a style of their own."""
    text = text.replace("```text output\n", "```{code-block} text\n:class: output\n\n")
    text = re.sub(r"^( *```\w+) (no-run|warns)$", r"\1", text, flags=re.MULTILINE)
    return text.replace("../README.md", "../index.md")


def _stage_lessons(folder):
    for exercise in exercises():
        _write(folder / f"{exercise.name}.md", exercise.lesson)
        for name in re.findall(r"\(pictures/(\w+)\.png\)", exercise.lesson):
            if not (path := folder / "pictures" / f"{name}.png").exists():
                _write(path, pictures.png(name))
    return [f"/examples/course/lessons/{exercise.name}" for exercise in exercises()]


def stage(results, folder):
    """`results[page]` has a `Result` for each of that page's blocks."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(DOCS / "images", folder / "docs" / "images")
    generated = {f"reference/{module}": reference.page_of(module) for module in reference.MODULES}
    generated["reference/commands"] = commands.page()
    generated["reference/job-types"] = job_types.page()
    for name, text in generated.items():
        _write(folder / f"{name}.md", text)
    endings = {
        README: _navigation(),
        DOCS / "course.md": _toctree(_stage_lessons(folder / "examples" / "course" / "lessons")),
        DOCS / "reference.md": _toctree([f"/{name}" for name in generated], ":maxdepth: 2"),
    }
    for page in PAGES:
        text = page.read_text("utf-8")
        text = with_outputs(text, [_shown(result, text, page, folder) for result in results[page]])
        name = "index.md" if page == README else page.relative_to(ROOT)
        _write(folder / name, _for_sphinx(text) + endings.get(page, ""))
