"""Copies fresh results into the repository, for those who read the Markdown there."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from docs.builder.pages import DOCS, FENCE, STORED, fenced, with_outputs

_MOST_LINES = 36  # of one block's output


def _has_a_copy(text):
    """For each block of code, whether a stored output follows it."""
    blocks = [block for block in FENCE.finditer(text) if block[1] != "text output"]
    return [bool(STORED.match(text, block.end())) for block in blocks]


def _photograph(html, picture):
    """The top of a report, as Chromium shows it."""
    if not (chromium := shutil.which("chromium")):
        print(f"{picture.name} is left as it was, because chromium is not installed")
        return
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync hide-scrollbars window-size=1000,730"
    flags += " no-sandbox" if os.geteuid() == 0 else ""  # it will not start as root otherwise
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        page.write_bytes(html)
        command = [chromium, *(f"--{flag}" for flag in flags.split())]
        command += [f"--user-data-dir={folder}/profile", f"--screenshot={picture}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True, timeout=120)


def store(page, results):
    """Renew each output that the page holds, and each picture of its results that it shows."""
    text = page.read_text("utf-8")
    outputs = [
        fenced(result.printed, _MOST_LINES) if wanted else ""
        for result, wanted in zip(results, _has_a_copy(text), strict=True)
    ]
    page.write_text(with_outputs(text, outputs), "utf-8")
    for name, contents in (file for result in results for file in result.files.items()):
        picture = (DOCS / "images" / name).with_suffix(".png")
        if f"images/{picture.name})" not in text:
            continue
        if name.endswith(".html"):
            _photograph(contents, picture)
        else:
            picture.write_bytes(contents)
