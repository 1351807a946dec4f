"""The one place where bytes become text: any encoding in, blocks of whole UTF-8 lines out."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from repgraph.errors import InputError, UsageError
from repgraph.ingest import limits
from repgraph.ingest.formats.streams import Stream
from repgraph.ingest.table import WHOLE, Span
from repgraph.support.wording import shown

UTF8 = "utf-8"
WESTERN = "cp1252"
MIXED = "utf-8 with stray cp1252 bytes"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "koi8_r"),
    *("gb18030", "big5", "cp932", "euc_jp", "cp949"),
]
_PROBE_BYTES = 4096
_SAMPLE_BYTES = 1 << 16
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_STRAY_BYTES = "repgraph-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode(WESTERN, "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_western)


def count_lines(block: bytes) -> int:
    ends = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    return ends + block.count(b"\r") - block.count(b"\r\n") if b"\r" in block else ends


class Text:
    """A stream's text. A code page is guessed only on meeting bytes that are not UTF-8."""

    def __init__(self, stream: Stream, encoding: str | None) -> None:
        self.stream = stream
        self._declared = _declared_encoding(stream, encoding)
        self.guess: str | None = None
        self._seen_utf8 = False
        self._span = WHOLE

    @property
    def encoding(self) -> str:
        return self._declared or self.guess or UTF8

    @property
    def can_be_cut(self) -> bool:
        """Whether reading can start after any line feed."""
        name = codecs.lookup(self._declared or UTF8).name
        return self.stream.packing is None and (name in (UTF8, "ascii", *_CODE_PAGES) or name.startswith("iso8859"))

    def confine(self, span: Span) -> None:
        self._span, self.guess = span, span.guess

    def survey(self, start: int, stop: int | None) -> tuple[int, bool]:
        """How many lines these bytes hold, and whether reading them takes a guess at their code page."""
        decoder, lines, last, takes_guess = codecs.getincrementaldecoder(UTF8)(), 0, b"", False
        for chunk in self.stream.chunks(None, start, stop):
            lines += count_lines(chunk) - (last + chunk[:1] == b"\r\n")
            last = chunk[-1:]
            takes_guess = takes_guess or not (self._declared or _decodes(decoder, chunk))
        return lines, takes_guess or not _decodes(decoder, b"\n")

    def guessed(self) -> str | None:
        """The guess that a reading from the start comes to."""
        return next((self.guess for _ in self.chunks() if self.guess), None)

    def _bytes(self) -> Iterator[bytes]:
        return self.stream.chunks(None, self._span.start, self._span.stop)

    def chunks(self) -> Iterator[bytes]:
        """The text as UTF-8, cut at line ends where there are any, and never inside a character."""
        chunks = self._undeclared() if self._declared is None else self._transcoded(self._declared)
        first = next(chunks, b"")
        yield first if self._span.start else first.removeprefix(codecs.BOM_UTF8)
        yield from chunks

    def blocks(self) -> Iterator[bytes]:
        """The text as UTF-8, in blocks that each end with a line end."""
        given, rest = 0, b""
        for chunk in self.chunks():
            block = rest + chunk
            if len(block) > limits.LINE_BYTES and not _line_end(block[: limits.LINE_BYTES + 2]):
                # Counting lines only now spares every sound file the cost.
                above = sum(map(count_lines, islice(self.blocks(), given)))
                raise limits.too_long(self.stream.name, self._span.line + above)
            end = _line_end(block)
            block, rest = block[:end], block[end:]
            if block:
                yield block
                given += 1
        # Old DOS programs end a file with Ctrl-Z.
        if rest := rest.rstrip(b"\x1a"):
            yield rest + b"\n"

    def _transcoded(self, encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        line = self._span.line
        try:
            for chunk in self._bytes():
                text = decoder.decode(chunk).encode()
                yield text
                line += count_lines(text)
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].count(b"\n")
            raise self._not_in(encoding, line) from None

    def _undeclared(self) -> Iterator[bytes]:
        rest = b""
        for chunk in self._bytes():
            chunk = rest + chunk
            # No code page uses a byte below "0" inside a character.
            end = _line_end(chunk) or len(chunk.rstrip(bytes(range(ord("0"), 256))))
            if not end and len(chunk) > limits.LINE_BYTES:
                end = len(chunk)
            rest = chunk[end:]
            if end:
                yield self._as_utf8(chunk[:end])
        yield self._as_utf8(rest)

    def _as_utf8(self, chunk: bytes) -> bytes:
        if chunk.isascii():
            return chunk
        if self.guess is None:
            try:
                chunk.decode()
            except UnicodeDecodeError:
                self.guess = MIXED if self._seen_utf8 else _guess_code_page(chunk)
            else:
                self._seen_utf8 = True
                return chunk
        return chunk.decode(UTF8 if self.guess == MIXED else self.guess, _STRAY_BYTES).encode()

    def _not_in(self, encoding: str, line: int) -> InputError:
        return InputError(f"{self.stream.name}, line {line}: not valid {encoding}; name the encoding with --encoding")


def _decodes(decoder: codecs.IncrementalDecoder, chunk: bytes) -> bool:
    try:
        decoder.decode(chunk)
    except UnicodeDecodeError:
        return False
    return True


def _line_end(block: bytes) -> int:
    """Where the last whole line ends. A final CR may be half of a CRLF."""
    last = block.rfind(b"\n")
    return max(last, block.rfind(b"\r", last + 1, -1)) + 1


def _declared_encoding(stream: Stream, given: str | None) -> str | None:
    """The encoding that a byte-order mark, the option, or the pattern of zero bytes gives."""
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise UsageError(f"--encoding {shown(given)} is not an encoding; try utf-8 or cp1252") from None
    head = stream.head(_PROBE_BYTES)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked or given:
        return marked or (UTF8 if head.startswith(codecs.BOM_UTF8) else given)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(chunk: bytes) -> str:
    lines = b"\n".join(line for line in chunk.splitlines() if not line.isascii())
    sample = lines[:_SAMPLE_BYTES]
    runs = _HIGH_RUN.findall(sample)
    valid = sum(run.decode(errors="ignore").encode() == run for run in runs)
    if 2 * valid >= len(runs):
        return MIXED
    # Accents stand alone among ASCII letters, while other scripts come in runs.
    if sum(map(len, runs)) < 2 * len(runs) and len(sample) < _PROBE_BYTES:
        return WESTERN
    from charset_normalizer import from_bytes

    matches = from_bytes(sample[: _line_end(sample) or None], cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None or any(WESTERN in m.could_be_from_charset and m.chaos <= best.chaos for m in matches):
        return WESTERN
    return best.encoding
