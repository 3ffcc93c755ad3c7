"""Runs one command within limits, and then ends every process that it started.

    python keeper.py SECONDS MEGABYTES COMMAND...

It prints {"code": the exit code or null if time ran out, "output": the start of the output}.
Closing its standard input ends the command at once, so nothing outlives the caller, however the
caller goes. This is a script with no imports from the package, so that it starts quickly.
"""

import ctypes
import json
import os
import resource
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

_KEPT_BYTES = 2000
_LARGEST_FILE = 256 * 2**20
_PR_SET_CHILD_SUBREAPER = 36


def _limit(kind: int, most: int) -> None:
    with suppress(ValueError, OSError, OverflowError):  # not on this platform, or lower already
        resource.setrlimit(kind, (most, most))


def _children() -> list[int]:
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(stat.parent.name))
    return found


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    while orphans := _children():  # those that left the group, and fell to this process
        for orphan in orphans:
            os.kill(orphan, signal.SIGKILL)
            os.waitpid(orphan, 0)


def keep(seconds: float, megabytes: int, command: list[str]) -> dict[str, object]:
    def set_limits() -> None:
        _limit(resource.RLIMIT_AS, megabytes * 2**20)
        _limit(resource.RLIMIT_FSIZE, _LARGEST_FILE)
        _limit(resource.RLIMIT_CORE, 0)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    # The writing end stays open here, so a command that closes its output causes no busy loop.
    pipe, inlet = os.pipe()
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=inlet,
        stderr=inlet,
        start_new_session=True,
        preexec_fn=set_limits,
    )
    deadline, output, code, ready = time.monotonic() + seconds, b"", None, []
    try:
        while code is None and 0 not in ready and time.monotonic() < deadline:
            code = process.poll()
            ready = select.select([0, pipe], [], [], 0.02 if code is None else 0)[0]
            if pipe in ready:
                output = (output + os.read(pipe, 2**16))[:_KEPT_BYTES]
    finally:
        _end(process)
    return {"code": code, "output": output.decode(errors="replace")}


if __name__ == "__main__":
    print(json.dumps(keep(float(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])))
