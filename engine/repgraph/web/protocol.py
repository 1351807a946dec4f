"""uvicorn's HTTP, with the limits that it lacks: on a request's head, and on a client that is slow."""

import asyncio
from http import HTTPStatus

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from repgraph.web.errors import error_body

MOST_HEAD_BYTES = 64 << 10


def protocol_within(seconds: float) -> type[asyncio.Protocol]:
    return type("Protocol", (LimitedProtocol,), {"seconds": seconds})


class LimitedProtocol(HttpToolsProtocol):
    seconds: float
    _sending: asyncio.TimerHandle | None = None
    _taking: asyncio.TimerHandle | None = None
    _in_head = True
    _head_bytes = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_clock()

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in filter(None, (self._sending, self._taking)):
            timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._start_clock()
        # In pieces, since the parser does not say where in the data a head ends.
        for start in range(0, len(data), MOST_HEAD_BYTES):
            piece = data[start : start + MOST_HEAD_BYTES]
            self._head_bytes += len(piece) if self._in_head else 0
            super().data_received(piece)
            if self._head_bytes >= MOST_HEAD_BYTES:
                self._refuse(431)
            if self.transport.is_closing():
                return

    def on_message_begin(self) -> None:
        self._start_clock()
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._in_head, self._head_bytes = False, 0
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        if self._sending:
            self._sending.cancel()
        self._sending, self._in_head = None, True
        super().on_message_complete()
        if self.cycle.response_complete:  # refused before its body was in, which has stopped the idle timer
            self.timeout_keep_alive_task = self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def pause_writing(self) -> None:
        self._taking = self.loop.call_later(self.seconds, self.transport.abort)
        super().pause_writing()

    def resume_writing(self) -> None:
        if self._taking:
            self._taking.cancel()
        super().resume_writing()

    def send_400_response(self, msg: str) -> None:
        self._refuse(400)

    def _start_clock(self) -> None:
        self._sending = self._sending or self.loop.call_later(self.seconds, self._time_out)

    def _time_out(self) -> None:
        is_unanswered = self._head_bytes if self._in_head else not self.cycle.response_started
        if is_unanswered:
            self._refuse(408)
        self.transport.close()

    def _refuse(self, status: int) -> None:
        if not self.transport.is_closing():
            body = error_body(status)
            head = (
                f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\ncontent-type: application/json\r\n"
                f"content-length: {len(body)}\r\nconnection: close\r\n\r\n"
            )
            self.transport.write(head.encode() + body)
            self.transport.close()
