"""Listen, serve until a signal comes, and finish what was accepted."""

import errno
import ipaddress
import logging
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from repgraph.api import Repgraph
from repgraph.errors import RepgraphError
from repgraph.support.wording import reason, shown
from repgraph.web.app import create_app
from repgraph.web.context import Context, read_settings, resident
from repgraph.web.logs import logging_to_stderr
from repgraph.web.protocol import protocol_within

log = logging.getLogger(__name__)

IDLE_SECONDS = 75
"""Longer than proxies and clients keep an idle connection, so that they never send on one that is being closed."""


def serve(
    graph: Repgraph,
    host: str = "127.0.0.1",
    port: int = 8470,
    *,
    listening: Callable[[str], object] = lambda _url: None,
    stop: threading.Event | None = None,
    log_requests: bool = False,
) -> None:
    """Serve `graph` until SIGTERM or Ctrl-C, or until `stop` is set. Port 0 takes any free one.

    `listening` gets the server's address, in a thread of its own, once requests are answered.
    """
    limits = read_settings(graph.config.serve)
    with logging_to_stderr(), _bound(host, port) as listener, resident(graph, limits) as context:
        warn_if_exposed(listener.getsockname()[0])
        if not context.watch.tokens:
            log.warning("There is no token yet: `repgraph token create NAME --role platform` makes one.")
        _Server(_config(context, log_requests), listening, stop or threading.Event()).run([listener])


def warn_if_exposed(address: str) -> None:
    if not ipaddress.ip_address(address).is_loopback:
        log.warning("%s is not loopback, and tokens cross plain HTTP unencrypted: put a TLS proxy in front.", address)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, listening: Callable[[str], object], stop: threading.Event) -> None:
        super().__init__(config)
        self._listening = listening
        self._stop = stop

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        for host, port, *_ in (listener.getsockname() for listener in sockets or ()):
            url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            threading.Thread(target=self._listening, args=(url,), name="listening", daemon=True).start()

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or self._stop.is_set()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        log.info("Stopping, once the requests that were accepted are answered.")
        self._stop.set()
        await super().shutdown(sockets)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again at the end, and so cut short all that has yet to be closed."""
        is_main = threading.current_thread() is threading.main_thread()
        before = {each: signal.signal(each, self.handle_exit) for each in (signal.SIGINT, signal.SIGTERM) if is_main}
        try:
            yield
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)


def _config(context: Context, log_requests: bool) -> uvicorn.Config:
    return uvicorn.Config(
        create_app(context, log_requests=log_requests),
        http=protocol_within(context.limits.request_seconds),
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=IDLE_SECONDS,
        timeout_graceful_shutdown=context.limits.stop_seconds,
    )


def _bound(host: str, port: int) -> socket.socket:
    """Before anything slow starts, so that a port that is taken is reported at once."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server((str(address[0]), port), family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RepgraphError(
                f"port {port} of {host} is in use; stop what holds it, or give another --port"
            ) from None
        raise RepgraphError(f"cannot listen on port {port} of {shown(host)}: {reason(error)}") from None
