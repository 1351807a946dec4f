"""The backup file: a zip of a manifest, the ratings and the links, whose comment is the SHA-256 of all before it."""

import hashlib
import io
import json
import os
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from repgraph.errors import InputError
from repgraph.graph.source.links import NO_USES
from repgraph.support.tables import replacing

FORMAT = "repgraph-backup"
VERSION = 2
_MANIFEST, _RATINGS, _LINKS = "manifest.json", "ratings.parquet", "links.parquet"
_SEAL = b"sha256:"
_DIGITS = 64


@dataclass(frozen=True, eq=False)
class Archive:
    manifest: dict[str, Any]
    ratings: pl.DataFrame
    checksum: str = ""
    links: pl.DataFrame = field(default_factory=NO_USES.clone)


def write_archive(path: Path, archive: Archive) -> None:
    packed = io.BytesIO()
    manifest = json.dumps({"format": FORMAT, "version": VERSION, **archive.manifest}, allow_nan=False)
    with zipfile.ZipFile(packed, "w") as parts:
        parts.writestr(_MANIFEST, manifest, zipfile.ZIP_DEFLATED)
        for name, frame in ((_RATINGS, archive.ratings), (_LINKS, archive.links)):
            frame.write_parquet(table := io.BytesIO())
            parts.writestr(name, table.getbuffer())
        parts.comment = _SEAL + b"0" * _DIGITS
    body = packed.getbuffer()[:-_DIGITS]
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(body)
        file.write(hashlib.sha256(body).hexdigest().encode())
        file.flush()
        os.fsync(file.fileno())


def read_archive(path: Path) -> Archive:
    content = path.read_bytes()
    body = memoryview(content)[:-_DIGITS]
    checksum = hashlib.sha256(body).hexdigest()
    if not content[:-_DIGITS].endswith(_SEAL):
        raise InputError(f"{path} is not a repgraph backup, or it is damaged: it does not end in a checksum")
    if content[-_DIGITS:] != checksum.encode():
        raise InputError(f"{path} is damaged: its checksum does not match")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as parts:
            manifest = json.loads(parts.read(_MANIFEST))
            if manifest["format"] != FORMAT:
                raise InputError(f"{path} is not a repgraph backup")
            if manifest["version"] > VERSION:
                raise InputError(
                    f"{path} has backup format {manifest['version']}, newer than {VERSION}; upgrade repgraph"
                )
            ratings = pl.read_parquet(io.BytesIO(parts.read(_RATINGS)))
            if manifest["version"] == 1:
                return Archive(manifest, ratings.with_columns(verified=pl.lit(None, pl.Boolean)), checksum)
            return Archive(manifest, ratings, checksum, pl.read_parquet(io.BytesIO(parts.read(_LINKS))))
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path} is not a readable repgraph backup: {error}") from None
