"""The manual's Markdown files, and the fenced blocks in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
EXAMPLES = ROOT / "examples" / "README.md"
PAGES = [README, *sorted(DOCS.glob("*.md")), EXAMPLES]

FENCE = re.compile(r"^ *```(.*)\n((?s:.*?))^ *```$", re.MULTILINE)
#: A block with the label "text output" is a copy of what the block before it printed.
STORED = re.compile(r"\n\n```text output\n(?s:.*?)^```$", re.MULTILINE)


def blocks_of(text):
    """Each fenced block's label and contents, leaving out the stored outputs."""
    return FENCE.findall(STORED.sub("", text))


def with_outputs(text, outputs):
    """The page, with `outputs[n]` under block n in place of anything that was stored there."""
    remaining = iter(outputs)
    return FENCE.sub(lambda block: block[0] + next(remaining), STORED.sub("", text))


def fenced(printed, most_lines):
    """Printed text as a block to follow its code. The middle of a long text is left out."""
    lines = [line.rstrip() for line in printed.strip("\n").splitlines()]
    if len(lines) > most_lines:
        ending = most_lines // 3
        lines = [*lines[: most_lines - ending], "...", *lines[-ending:]]
    return "\n\n```text output\n" + "\n".join(lines) + "\n```" if lines else ""
