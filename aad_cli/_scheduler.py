"""--scheduler ADDRESS: running a command's work on a Dask cluster."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, cast

from aad.extend import warn_at_caller

_SECONDS_TO_ANSWER = 3


def add_scheduler_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786"
    )


@contextmanager
def executor_of(arguments: Namespace) -> Iterator[Any]:
    """A client of the scheduler that the command line names, or None if it names none."""
    address = getattr(arguments, "scheduler", None)
    if address is None:
        yield None
        return
    with _connect(address) as client:
        from distributed import KilledWorker

        if not client.nthreads():
            warn_at_caller(f"the scheduler at {address} has no workers yet; waiting")
        try:
            yield client
        except KilledWorker as error:
            raise ConnectionError(
                f"the workers of {address} keep dying on one task; their logs may say why"
            ) from error
        except CancelledError as error:
            raise ConnectionError(
                f"the scheduler at {address} has gone, or has cancelled the work"
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install distributed") from None
    try:
        host, port = get_address_host_port(address)
    except ValueError:
        host, port = "", 0
    if not host or not 0 < port < 1 << 16:
        raise ValueError(f"--scheduler must be an address such as tcp://HOST:8786, not {address!r}")
    try:
        return cast(Any, Client)(address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
    except OSError as error:
        raise ConnectionError(
            f"no Dask scheduler answered at {address} within {_SECONDS_TO_ANSWER} seconds"
        ) from error
    except (TypeError, RuntimeError) as error:  # such as tls:// with no certificates configured
        raise ValueError(f"cannot connect to {address}: {error}") from error
