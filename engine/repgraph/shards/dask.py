"""Connect to a Dask cluster. Dask is an extra, so only the modules that this one imports late need it."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from repgraph.errors import ClusterError, RepgraphError, UsageError
from repgraph.support import progress
from repgraph.support.threads import thread_count

if TYPE_CHECKING:
    from distributed import Client

    from repgraph.shards.dask_backend import DaskBackend

LOCAL = "local"
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:\[[\w:.%]+\]|[\w.-]+):(\d{1,5})")
_SECONDS_TO_CLOSE = 5


@contextmanager
def connect(address: str, *, shards: int = 0, timeout: float = 30) -> Iterator[DaskBackend]:
    """The back end on the scheduler at `address`, or for `local` on a cluster that lasts as long as the block.

    `timeout` is how many seconds the scheduler may be silent, or have no worker that can work.
    """
    if address != LOCAL and not ((parts := _ADDRESS.fullmatch(address)) and 0 < int(parts[1]) < 2**16):
        raise UsageError(
            "--scheduler takes `local`, or an address such as tls://scheduler:8786 or tcp://127.0.0.1:8786"
        )
    try:
        from repgraph.shards.dask_backend import DaskBackend
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in ("cloudpickle", "dask", "distributed"):
            raise
        raise UsageError("--scheduler needs Dask; in repgraph's clone, run: pip install '.[cluster]'") from None
    from repgraph.shards.dask_local import local_cluster
    from repgraph.shards.dask_watch import Watch

    with ExitStack() as stack:
        with progress.task("Joining the cluster"):
            local = address == LOCAL
            address = stack.enter_context(local_cluster(thread_count())) if local else address
            stack.enter_context(_quiet())
            client = stack.enter_context(_client(address, timeout, local))
            watch = Watch(client, address, timeout)
            watch.await_workers()
        try:
            yield DaskBackend(client, watch, shards)
        except RepgraphError:
            raise
        except Exception:
            watch.require_scheduler()  # without one, the client fails in many ways
            raise


@contextmanager
def _client(address: str, timeout: float, local: bool) -> Iterator[Client]:
    """Dask's own configuration gives the certificates."""
    from distributed import Client, Security

    try:
        security: Any = Security(require_encryption=False) if local else Security()
        if address.startswith("tls://") and not security.tls_ca_file:
            raise UsageError(
                f"{address} needs certificates: set distributed.comm.tls.ca-file, client.cert and client.key "
                "in Dask's configuration"
            )
        client = Client(address, timeout=timeout, security=security, set_as_default=False, name="repgraph")
    except (OSError, RuntimeError, ValueError, ImportError) as error:
        cause = error.__cause__ or error
        why = "it did not answer in time" if isinstance(cause, TimeoutError) else str(cause).rpartition(">: ")[2]
        raise ClusterError(f"cannot reach the scheduler at {address}: {why}") from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_SECONDS_TO_CLOSE)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each fault that it mends. Those that it cannot mend become errors here."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph|Mismatched versions")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
