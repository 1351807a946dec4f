"""The jars that make up Neo4j, kept in a per-user cache and checked against the lists shipped beside this file."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from repgraph.errors import ServerError
from repgraph.server import files


@dataclass(frozen=True)
class Jar:
    sha256: str
    size: int
    path: str  # within a Maven repository

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


@dataclass(frozen=True)
class Bundle:
    """A Maven artifact with all that it needs to run."""

    artifact: str
    version: str
    jars: tuple[Jar, ...]

    @classmethod
    def read(cls, listing: Path) -> "Bundle":
        title, *lines = listing.read_text(encoding="utf-8").splitlines()
        _group, artifact, version = title.split(":")
        rows = [line.split() for line in lines if not line.startswith("#")]
        return cls(artifact, version, tuple(Jar(sha256, int(size), path) for sha256, size, path in rows))

    @property
    def folder(self) -> Path:
        """Named after its contents, so that releases of repgraph with different lists never share one."""
        digest = hashlib.sha256("".join(sorted(jar.sha256 for jar in self.jars)).encode()).hexdigest()
        return cache_folder() / f"{self.artifact}-{self.version}-{digest[:8]}"


def neo4j() -> Bundle:
    return Bundle.read(Path(__file__).with_name("neo4j-jars.txt"))


def browser() -> Bundle:
    return Bundle.read(Path(__file__).with_name("browser-jars.txt"))


def cache_folder() -> Path:
    chosen = os.environ.get("REPGRAPH_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_cache_path("repgraph", appauthor=False)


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
