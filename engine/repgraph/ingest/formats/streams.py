"""A source's bytes, unpacked, and readable more than once even when they come from a pipe."""

from __future__ import annotations

import io
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from repgraph.errors import InputError
from repgraph.ingest import limits
from repgraph.support.wording import listed, printable, reason, shown

CHUNK_BYTES = limits.LINE_BYTES
"""No larger than the longest line, so that only a line that spans chunks can be too long."""

_HEAD_BYTES = 16
_PACKINGS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz", b"PK\x03\x04": "zip"} | {
    b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)
}
_WORKBOOK_PART = "xl/workbook.xml"


@dataclass(frozen=True)
class NamedPath:
    """A path that holds in any process, with the name that the user knows it by, and the file's size."""

    path: str
    name: str
    size: int

    def __fspath__(self) -> str:
        return self.path


class _Replay(io.RawIOBase):
    """A pipe that can seek: what has been read is kept in a temporary file."""

    def __init__(self, name: str, pipe: IO[bytes], spool: IO[bytes]) -> None:
        self._name, self._pipe, self._spool = name, pipe, spool
        self._kept = self._position = 0

    def _keep(self, size: float) -> None:
        self._spool.seek(self._kept)
        while self._kept < size and (chunk := self._pipe.read(CHUNK_BYTES)):
            self._kept += self._spool.write(chunk)
            limits.check_unpacked(self._name, self._kept, self._kept)

    def readinto(self, buffer: Any) -> int:
        self._keep(self._position + len(buffer))
        self._spool.seek(self._position)
        data = self._spool.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._keep(float("inf"))
        self._position = offset + (0, self._position, self._kept)[whence]
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


class Stream:
    """A file or standard input. `stack` closes whatever is opened."""

    def __init__(self, path: str | os.PathLike[str], member: str | int | None, stack: ExitStack) -> None:
        given = path.name if isinstance(path, NamedPath) else os.fspath(path)
        self.name = "standard input" if path == "-" else printable(given)
        try:
            self.file = self._open(path, stack)
            head = self.file.read(_HEAD_BYTES)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {self.name}: {reason(error)}") from None
        self.packing = next((name for magic, name in _PACKINGS.items() if head.startswith(magic)), None)
        self._member = self._choose_member(member) if self.packing == "zip" else None
        if self._member == _WORKBOOK_PART:
            self.packing = None

    def _open(self, path: str | os.PathLike[str], stack: ExitStack) -> IO[bytes]:
        if path != "-":
            file: IO[bytes] = stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
            if file.seekable():
                return file
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to standard input")
        else:
            file = sys.stdin.buffer
        spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        return cast("IO[bytes]", _Replay(self.name, file, spool))

    def _choose_member(self, wanted: str | int | None) -> str:
        import zipfile

        try:
            names = zipfile.ZipFile(self.file).namelist()
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
            raise self.damaged(error) from None
        if _WORKBOOK_PART in names:
            return _WORKBOOK_PART
        names = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if wanted is not None:
            return names[find_part(self.name, [name.rpartition("/")[2] for name in names], wanted)]
        if len(names) != 1:
            choices = listed(name.rpartition("/")[2] for name in names)
            raise InputError(f"{self.name} is a zip archive of {choices or 'nothing'}; choose a file with --sheet")
        return names[0]

    def _unpacked(self) -> tuple[IO[bytes] | io.BufferedIOBase, tuple[type[Exception], ...]]:
        """The content from its start, and the errors by which its library reports damage."""
        self.file.seek(0)
        if self.packing is None:
            return self.file, ()
        import bz2
        import gzip
        import lzma
        import zipfile

        errors = (lzma.LZMAError, zipfile.BadZipFile)
        if self._member is None:
            unpack: Any = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}[self.packing]
            return unpack(self.file), errors
        try:
            return zipfile.ZipFile(self.file).open(self._member), errors
        except (zipfile.BadZipFile, OSError, RuntimeError, ValueError) as error:
            raise self.damaged(error) from None

    def chunks(self, size: int | None = None, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """The content from `start` to `stop`. Only the newest of these iterators may be used."""
        content, errors = self._unpacked()
        errors = (OSError, EOFError, zlib.error, *errors)
        size, total = size or CHUNK_BYTES, 0
        try:
            if start:
                content.seek(start)
            while chunk := content.read(size if stop is None else min(size, stop - start - total)):
                total += len(chunk)
                limits.check_unpacked(self.name, total, self.file.tell())
                yield chunk
        except errors as error:
            raise self.damaged(error) from None

    def head(self, size: int) -> bytes:
        with closing(cast("Any", self.chunks(size))) as chunks:
            return next(chunks, b"")

    def whole(self, most: int) -> bytes:
        content = bytearray()
        for chunk in self.chunks():
            content += chunk
            limits.check_unpacked(self.name, len(content), len(content), most)
        return bytes(content)

    def damaged(self, error: BaseException) -> InputError:
        return InputError(f"{self.name} is damaged or cut short: {reason(error)}")


def find_part(source: str, names: Sequence[str], wanted: str | int) -> int:
    """The index of the sheet or file that `--sheet` names."""
    folded = [name.casefold() for name in names]
    if isinstance(wanted, str) and wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{source} has no {shown(wanted)} for --sheet; it has {listed(names)}")
