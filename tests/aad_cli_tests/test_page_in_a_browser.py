"""The report in headless Chromium: on a phone, on a desk and on paper."""

import json
import os
import re
import shutil
import subprocess
from html import escape, unescape

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

A4 = 703  # pixels between the margins

#: The report allows no script, so it is measured from a page around it.
MEASURE = """
<pre id="found"></pre>
<script>
onload = () => {
  const measure = ({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const isBare = part => part.children.length < 2 || !part.innerText.trim();
    return {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      images: page.images.length,
      broken: all("img").filter(image => !image.naturalWidth || !image.clientHeight).length,
      empty: all("section, figure").filter(isBare).length + all("tbody:not(:has(tr))").length,
      dead: all('a[href^="#"]').filter(link => !page.querySelector(link.hash)).length,
      sections: all("section").map(section => section.id),
    };
  };
  found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
};
</script>
"""


def chromium(page, *flags):
    quiet = "gpu", "quic", "background-networking", "component-update", "sync"
    command = [CHROMIUM, "--headless", "--no-first-run", *(f"--disable-{x}" for x in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={page.parent / 'profile'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout


@pytest.mark.parametrize(
    ("job", "flags", "more"),
    [
        ("heston-asian", ["--paths", 2048], ["bias"]),
        (
            "spx-quote-risk",
            ["--paths", 2048, "--sample", 1, "--methods", "adjoint,bump"],
            ["market", "bias"],
        ),
    ],
)
def test_a_report_is_whole_and_fits_every_width(aad_command, examples, tmp_path, job, flags, more):
    report = tmp_path / "report.html"
    aad_command("compare", examples / f"jobs/{job}.toml", *flags, "--html", report)
    html = report.read_text("utf-8")
    on_paper = html.replace("@media print", "@media all").replace("@media screen", "@media print")
    frames = (
        f'<iframe width="{width}" srcdoc="{escape(text)}"></iframe>'
        for width, text in ((390, html), (1280, html), (A4, on_paper))
    )
    around = tmp_path / "around.html"
    around.write_text('<meta charset="utf-8">' + "".join(frames) + MEASURE, "utf-8")
    (found,) = re.findall(r'<pre id="found">(.+?)</pre>', chromium(around, "--dump-dom"))
    for view in json.loads(unescape(found)):
        assert [view[x] for x in ("overflow", "broken", "empty", "dead")] == [0, 0, 0, 0], view
        assert view["images"] >= 3
        assert view["sections"][:2] == ["subject", "verdict"]
        assert {"risks", "gaps", "methods", "sign-off", *more} <= set(view["sections"])
    chromium(report, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) <= 14
