"""A list of jars with their checksums, and its folder in the per-user cache."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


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


def cache_folder() -> Path:
    chosen = os.environ.get("REPGRAPH_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_cache_path("repgraph", appauthor=False)
