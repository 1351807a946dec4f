"""Downloading jars from a Maven repository. A jar gets its name only once it is whole and its checksum is right."""

import hashlib
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import requests

from repgraph.errors import ServerError, UsageError
from repgraph.server.bundle import Jar
from repgraph.support import progress

PARALLEL_DOWNLOADS = 8
PAUSES_SECONDS = (0, 0.2, 1)  # before each try
TIMEOUT_SECONDS = (10, 30)  # to connect, and between two reads
CHUNK_BYTES = 1 << 16


class _BadReplyError(Exception):
    """The repository answered, but not with the jar."""


def repository() -> str:
    mirror = os.environ.get("REPGRAPH_MAVEN_MIRROR")
    if not mirror:
        from jgo.constants import MAVEN_CENTRAL_URL

        return str(MAVEN_CENTRAL_URL)
    try:
        parts = urlsplit(mirror)
        if parts.scheme in ("http", "https") and parts.hostname:
            return mirror.rstrip("/")
    except ValueError:
        pass
    raise UsageError("REPGRAPH_MAVEN_MIRROR must be the http:// or https:// address of a Maven repository")


def download(jars: Sequence[Jar], folder: Path, title: str) -> None:
    """Fetch jars into a folder whose lock the caller holds."""
    source, total = repository(), sum(jar.size for jar in jars)
    progress.note(f"Downloading {title} ({total / 1e6:.0f} MB) into {folder.parent}. This happens once.")
    with (
        progress.task(f"Downloading {title}", total) as advance,
        requests.Session() as session,
        ThreadPoolExecutor(PARALLEL_DOWNLOADS) as pool,
    ):
        job = _Download(source, folder, session, advance)
        try:
            largest_first = sorted(jars, key=lambda jar: -jar.size)
            for done in as_completed([pool.submit(job.fetch, jar) for jar in largest_first]):
                done.result()
        finally:
            job.abandoned.set()


@dataclass
class _Download:
    source: str
    folder: Path
    session: requests.Session
    advance: progress.Advance
    abandoned: threading.Event = field(default_factory=threading.Event)
    reported: dict[Jar, int] = field(default_factory=dict)  # bytes, so that a second try is not counted twice

    def fetch(self, jar: Jar) -> None:
        draft = self.folder / f"{jar.name}.part"
        for pause in PAUSES_SECONDS:
            if self.abandoned.wait(pause):
                return
            try:
                self._stream(jar, draft)
                draft.replace(self.folder / jar.name)
                return
            except _BadReplyError as error:
                cause = str(error)
            except requests.RequestException as error:
                cause = _plain_cause(error)
            finally:
                draft.unlink(missing_ok=True)
        host = urlsplit(self.source).netloc.rpartition("@")[2]  # a mirror's address may hold a password
        raise ServerError(
            f"could not download {jar.name} from {host}: {cause}. Check the network and run the command again, or "
            f"set REPGRAPH_MAVEN_MIRROR to a Maven repository within reach, or copy {self.folder} from a machine "
            "that has it, or set NEO4J_URI to use another server"
        )

    def _stream(self, jar: Jar, draft: Path) -> None:
        digest, size = hashlib.sha256(), 0
        with self.session.get(f"{self.source}/{jar.path}", stream=True, timeout=TIMEOUT_SECONDS) as reply:
            if not reply.ok:
                raise _BadReplyError(f"it answered with HTTP status {reply.status_code}")
            with draft.open("wb") as file:
                for chunk in reply.iter_content(CHUNK_BYTES):
                    digest.update(chunk)
                    size += file.write(chunk)
                    if size > jar.size or self.abandoned.is_set():
                        break
                    self._report(jar, size)
        if size != jar.size or digest.hexdigest() != jar.sha256:
            raise _BadReplyError("what it sent does not match the expected SHA-256")

    def _report(self, jar: Jar, size: int) -> None:
        if (new := size - self.reported.get(jar, 0)) > 0:
            self.reported[jar] = size
            self.advance(new)


def _plain_cause(error: requests.RequestException) -> str:
    if isinstance(error, requests.exceptions.SSLError):
        return "its certificate is not trusted (REQUESTS_CA_BUNDLE names the authorities to trust)"
    if isinstance(error, requests.Timeout):
        return "it did not answer in time"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke"
    return "it could not be reached"
