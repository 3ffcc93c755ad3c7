"""The papers' tables and figures, computed again. Each paper's package has its `PAPER`."""

PAPERS = "capriotti", "lyuu", "wu", "coleman-li-wang", "ben-hamida-cont"
