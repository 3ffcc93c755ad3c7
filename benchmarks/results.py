"""The latest findings of every workload, kept in results.json so that a run may renew only some."""

import json
from pathlib import Path

from aad._files import write_whole
from benchmarks.measure import Timing
from benchmarks.report import Findings, Peer, Race

PATH = Path(__file__).with_name("results.json")


def _rounded(record):
    return {k: float(f"{x:.4g}") if isinstance(x, float) else x for k, x in record.items()}


def _stored_timing(timing):
    left_out = "result", "checked", "process"
    return _rounded({k: x for k, x in timing._asdict().items() if k not in left_out})


def _stored(findings):
    if not (race := findings.race):
        return {"machine": findings.machine, "rows": findings.rows, "curves": findings.curves}
    peers = [peer._asdict() | {"timing": _stored_timing(peer.timing)} for peer in race.peers]
    figures = _rounded(race._asdict()) | {"ours": _stored_timing(race.ours), "peers": peers}
    return {"machine": findings.machine, "race": figures}


def _restored(record):
    if not (race := record.get("race")):
        return Findings(**record)
    peers = [Peer(**peer | {"timing": Timing(**peer["timing"])}) for peer in race["peers"]]
    race = Race(**race | {"ours": Timing(**race["ours"]), "peers": peers})
    return Findings(record["machine"], race=race)


def load(path=PATH):
    records = json.loads(path.read_text("utf-8")) if path.exists() else {}
    return {name: _restored(record) for name, record in records.items()}


def save(findings, path=PATH):
    """A line for each workload, so that a change shows which were run."""
    lines = (f"{json.dumps(name)}: {json.dumps(_stored(own))}" for name, own in findings.items())
    write_whole(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())
