"""Runs the manual's examples and builds its site in build/docs. Any warning fails the build."""

import argparse
import hashlib
import os
import pickle
import sys
import tempfile
import time
from pathlib import Path

from sphinx.cmd.build import build_main

from docs.builder.pages import PAGES, ROOT, blocks_of
from docs.builder.running import results_of
from docs.builder.staging import stage
from docs.builder.storing import store

SITE = ROOT / "build" / "docs"
WORK = ROOT / "build" / "docs-work"


def _run_in_a_new_folder(text):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            return results_of(text)
        finally:
            os.chdir(ROOT)


def _results(page, reuse):
    text = page.read_text("utf-8")
    kept = WORK / "results" / hashlib.sha256(repr(blocks_of(text)).encode()).hexdigest()
    if not (reuse and kept.exists()):
        print(f"Running {page.relative_to(ROOT)}", end=" ", flush=True)
        start = time.process_time()
        results = _run_in_a_new_folder(text)
        print(f"({time.process_time() - start:.1f} s of processor time)")
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(pickle.dumps(results))
    return pickle.loads(kept.read_bytes())


def main():
    parser = argparse.ArgumentParser(prog="python -m docs.builder", description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="run only pages whose code changed")
    parser.add_argument("--store", action="store_true", help="renew the results in the Markdown")
    options = parser.parse_args()

    os.environ.update(COLUMNS="100", MPLBACKEND="agg")
    results = {page: _results(page, options.reuse) for page in PAGES}
    if options.store:
        for page in PAGES:
            store(page, results[page])
    stage(results, WORK / "source")

    strictly = ["--fail-on-warning", "--fresh-env", "--quiet"]
    folders = ["--conf-dir", Path(__file__).parent, "--doctree-dir", WORK / "doctrees"]
    failed = build_main([str(x) for x in (*strictly, *folders, WORK / "source", SITE)])
    if not failed:
        print(f"Open {SITE.relative_to(ROOT) / 'index.html'} in a browser")
    return failed


sys.exit(main())
