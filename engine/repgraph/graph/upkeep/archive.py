"""The backup file: a zip of `manifest.json` and `ratings.parquet`, whose comment is the SHA-256 of all before it."""

import hashlib
import io
import json
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from repgraph.errors import InputError
from repgraph.support.tables import replacing

FORMAT = "repgraph-backup"
VERSION = 1
_MANIFEST, _RATINGS = "manifest.json", "ratings.parquet"
_SEAL = b"sha256:"
_DIGITS = 64


@dataclass(frozen=True, eq=False)
class Archive:
    manifest: dict[str, Any]
    ratings: pl.DataFrame
    checksum: str = ""


def write_archive(path: Path, archive: Archive) -> None:
    packed, table = io.BytesIO(), io.BytesIO()
    archive.ratings.write_parquet(table)
    manifest = json.dumps({"format": FORMAT, "version": VERSION, **archive.manifest}, allow_nan=False)
    with zipfile.ZipFile(packed, "w") as parts:
        parts.writestr(_MANIFEST, manifest, zipfile.ZIP_DEFLATED)
        parts.writestr(_RATINGS, table.getbuffer())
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
            return Archive(manifest, pl.read_parquet(io.BytesIO(parts.read(_RATINGS))), checksum)
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path} is not a readable repgraph backup: {error}") from None
