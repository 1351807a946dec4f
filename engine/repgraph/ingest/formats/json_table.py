"""JSON and JSON Lines. Numbers are kept as the text they were written in, so that no id loses a digit."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import Any

from repgraph.errors import InputError
from repgraph.ingest import limits
from repgraph.ingest.formats.decoding import Text
from repgraph.ingest.formats.records import Entry, RecordTable
from repgraph.ingest.names import USER
from repgraph.ingest.table import Expected

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
_PREAMBLE = r"(?:\s++|//[^\r\n]*+|```\w*+)*+"
_START = re.compile(rf'{_PREAMBLE}(?=\{{\s*["}}]|\[\s*[\[{{\]]|\[[^\r\n]*\]\s*(?:[\r\n]|$))'.encode())
_ARRAY = re.compile(rf"{_PREAMBLE}\[(?=\s*[\[{{\]])")
_SKIP = re.compile(_PREAMBLE)
_GAP = re.compile(r"[\s,]*")
_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_PROBE_BYTES = 1 << 16


def is_json(text: Text) -> bool:
    chunks = text.chunks()
    start = next(chunks, b"")
    if len(start) < _PROBE_BYTES:  # a last line that has no end comes in the next chunk
        start += next(chunks, b"")
    return _START.match(start[:_PROBE_BYTES]) is not None


class JsonTable(RecordTable):
    """An array of records, a record on each line, or one object that holds the records or the columns."""

    def __init__(self, text: Text, expected: Expected) -> None:
        super().__init__(text.stream.name)
        self._text = text
        self.format = "JSON"
        self._unwrap = _matrix_in if expected.find_header else _records_in
        start = b"".join(islice(text.chunks(), 2)).decode()
        if _ARRAY.match(start):
            self._read = self._array
        elif self._is_lines(start):
            self._read, self.format = self._lines, "JSON Lines"
        else:
            entries = self._document()
            self._read, self.unit = lambda: iter(entries), "record"
        self.survey(expected)

    @property
    def encoding(self) -> str:
        return self._text.encoding

    @property
    def encoding_guessed(self) -> bool:
        return self._text.guess is not None

    def entries(self) -> Iterator[Entry]:
        return self._read()

    def _is_lines(self, start: str) -> bool:
        first, *others = re.split(r"[\r\n]\s*", start[_end(_SKIP, start, 0) :], maxsplit=2)
        first = first.rstrip()
        if others and others[0].startswith(("{", "[")) and not first.endswith(("[", ":")):
            return True
        record = self._entry(1, first).record
        return isinstance(record, list) or (isinstance(record, dict) and self._unwrap(record) is None)

    def _entry(self, line: int, text: str) -> Entry:
        self._check_nesting(text, line)
        try:
            record, end = _DECODER.raw_decode(text)
        except json.JSONDecodeError as error:
            return Entry(line, None, text, f"not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}")
        if text[end:].strip(", \t"):
            return Entry(line, None, text, "more follows the JSON record on this line")
        return Entry(line, record, text)

    def _lines(self) -> Iterator[Entry]:
        line = 0
        for block in self._text.blocks():
            for content in block.splitlines():
                line += 1
                text = content.decode().strip().removeprefix("\ufeff")
                if text and not text.startswith(("//", "```")):
                    yield self._entry(line, text)

    def _array(self) -> Iterator[Entry]:
        chunks = (chunk.decode() for chunk in self._text.chunks())
        text = "".join(islice(chunks, 2))
        position = _end(_ARRAY, text, 0)
        line, counted, more = 1, 0, True
        while True:
            # With a whole record's worth of text in hand, a failure to parse is the file's fault.
            while more and len(text) - position <= limits.LINE_BYTES:
                chunk = next(chunks, None)
                text, position, counted = text[counted:] + (chunk or ""), position - counted, 0
                more = chunk is not None
            start = _end(_GAP, text, position)
            line, counted = line + text.count("\n", counted, start), start
            if more and start > position and len(text) - start <= limits.LINE_BYTES:
                position = start
            elif text.startswith("]", start):
                break
            else:
                record, position = self._decode(text, start, line, more)
                yield Entry(line, record, text[start:position])
        if _end(_SKIP, text, start + 1) < len(text) or any(chunk.strip() for chunk in chunks):
            raise InputError(f"{self.source}, line {line}: more follows the end of the JSON array")

    def _decode(self, text: str, start: int, line: int, more: bool) -> tuple[object, int]:
        try:
            record, end = _DECODER.raw_decode(text, start)
        except RecursionError:
            raise self._too_deep(line) from None
        except json.JSONDecodeError as error:
            if more and (error.pos - start >= limits.LINE_BYTES or error.msg.startswith("Unterminated")):
                raise limits.too_long(self.source, line) from None
            raise self._invalid(error, line + text.count("\n", start, error.pos)) from None
        if end - start > limits.LINE_BYTES:
            raise limits.too_long(self.source, line)
        self._check_nesting(text[start:end], line)
        return record, end

    def _document(self) -> list[Entry]:
        content = bytearray()
        for chunk in self._text.chunks():
            content += chunk
            if len(content) > limits.DOCUMENT_BYTES:
                raise InputError(
                    f"{self.source} is one JSON object of more than the limit of "
                    f"{limits.DOCUMENT_BYTES // limits.MIB} MiB; write it as an array or as JSON Lines"
                )
        text = content.decode()
        self._check_nesting(text, 1)
        values, position = [], _end(_SKIP, text, 0)
        while position < len(text):
            try:
                value, end = _DECODER.raw_decode(text, position)
            except json.JSONDecodeError as error:
                raise self._invalid(error, error.lineno) from None
            values.append(value)
            position = _end(_SKIP, text, _end(_GAP, text, end))
        records: list[object] = []
        for value in values:
            inner = self._unwrap(value) if isinstance(value, dict) else None
            records += [value] if inner is None else inner
        return [Entry(number, record) for number, record in enumerate(records, start=1)]

    def _check_nesting(self, text: str, line: int) -> None:
        if text.count("{") + text.count("[") > limits.NESTING:
            depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
            if any(depth > limits.NESTING for depth in depths):
                raise self._too_deep(line)

    def _too_deep(self, line: int) -> InputError:
        return InputError(f"{self.source}, line {line}: nested deeper than the limit of {limits.NESTING} levels")

    def _invalid(self, error: json.JSONDecodeError, line: int) -> InputError:
        return InputError(f"{self.source}, line {line}: not valid JSON: {error.msg.removesuffix(' at')}")


def _end(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def _matrix_in(value: dict[str, Any]) -> Sequence[object] | None:
    """Like `_records_in`, but the rows' keys are kept, since in a matrix they are the users."""
    parts = list(value.values())
    rows = _records_in(value)
    if rows and isinstance(index := value.get("index"), list) and "columns" in value and len(index) == len(rows) - 1:
        return [[key, *row] if isinstance(row, list) else row for key, row in zip(["", *index], rows, strict=True)]
    if len(parts) < 2 or not all(isinstance(part, dict) for part in parts):
        return rows
    if any(part.keys() != parts[0].keys() for part in parts):
        return [{"": user, **ratings} for user, ratings in value.items()]
    return [{"": user, **{service: column[user] for service, column in value.items()}} for user in parts[0]]


def _records_in(value: dict[str, Any]) -> Sequence[object] | None:
    """The records that an object wraps or holds as columns; None if it is a record itself."""
    parts = list(value.values())
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *value["data"]]
    if len(parts) > 1 and all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    if len(parts) > 1 and all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        return [{name: column[row] for name, column in value.items()} for row in parts[0]]
    lists = [part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict | list)]
    if len(lists) == 1 and not any(USER.knows(name) for name in value):
        return lists[0]
    return _records_in(parts[0]) if len(parts) == 1 and isinstance(parts[0], dict) else None
