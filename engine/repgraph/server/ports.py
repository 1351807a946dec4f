"""Choosing the ports that a store's server listens on."""

import os
import secrets
import socket
import time

from repgraph.errors import ServerError
from repgraph.server.settings import LOOPBACK
from repgraph.support import progress

# Below the ports that systems lend to outgoing connections, one of which could take a stopped store's port.
_CANDIDATES = range(17000, 30000)
_TRIES = 100
_RELEASE_SECONDS = 2  # a killed server keeps its port for a moment
_POLL_SECONDS = 0.05


def pinned(port: int) -> int:
    """A port that the settings name. It is never swapped for another."""
    if not _becomes_free(port):
        raise ServerError(
            f"port {port} is in use or not allowed, so Neo4j cannot start; "
            "stop the program that has it, or change port under [server] in repgraph.toml"
        )
    return port


def usual_or_spare(usual: int | None) -> int:
    """The store's own port or, while another program has that, a free one."""
    if usual is not None and _becomes_free(usual):
        return usual
    for _ in range(_TRIES):
        if _is_free(spare := secrets.choice(_CANDIDATES)):
            if usual is not None:
                progress.note(f"Another program has port {usual}, so Neo4j uses port {spare} until it next starts.")
            return spare
    raise ServerError(f"found no free port on {LOOPBACK} for Neo4j")


def _becomes_free(port: int) -> bool:
    deadline = time.monotonic() + _RELEASE_SECONDS
    while not _is_free(port):
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        if os.name == "posix":  # as the server does, so that closed connections do not count
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True
