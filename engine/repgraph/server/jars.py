"""The jars that make up Neo4j, kept in a per-user cache and checked against the lists shipped beside this file."""

import hashlib
import os
from pathlib import Path

from repgraph.errors import ServerError
from repgraph.server import files
from repgraph.server.bundle import Bundle, Jar


def neo4j() -> Bundle:
    return Bundle.read(Path(__file__).with_name("neo4j-jars.txt"))


def browser() -> Bundle:
    return Bundle.read(Path(__file__).with_name("browser-jars.txt"))


def fetch(bundle: Bundle) -> Path:
    """The folder that holds the bundle's jars, after downloading any that are missing or damaged."""
    folder = bundle.folder
    if os.pathsep in str(folder):
        raise ServerError(f"Java cannot load jars from {folder}; set REPGRAPH_CACHE to a path without {os.pathsep!r}")
    with files.explained(f"use the cache {folder.parent} (REPGRAPH_CACHE moves it)"):
        if _wanting(bundle, folder):
            from repgraph.server.download import download

            folder.mkdir(parents=True, exist_ok=True)
            with files.locked(folder / "download.lock", "another process to download Neo4j"):
                if wanting := _wanting(bundle, folder):
                    download(wanting, folder, f"{bundle.artifact} {bundle.version}")
    return folder


def _wanting(bundle: Bundle, folder: Path) -> list[Jar]:
    return [jar for jar in bundle.jars if not _is_intact(jar, folder / jar.name)]


def _is_intact(jar: Jar, path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == jar.sha256
    except FileNotFoundError:
        return False
