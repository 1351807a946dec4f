"""Writing and locking files so that a crash, or a second process, never sees half of a change."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from repgraph.errors import ServerError
from repgraph.support import progress

OWNER_ONLY_FILE = 0o600
OWNER_ONLY_FOLDER = 0o700


def write_whole(path: Path, text: str) -> None:
    """Replace a file, durably and in one step, with one that only its owner can read. The caller holds a lock."""
    draft = path.with_name(path.name + ".part")
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, OWNER_ONLY_FILE)) as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    move(draft, path)


def move(source: Path, target: Path) -> None:
    """Rename, so that the new name survives a power cut."""
    source.replace(target)
    _flush_names(target.parent)


def remove_file(path: Path) -> None:
    """Remove a file if it is there, so that a power cut cannot bring it back."""
    if path.exists():
        path.unlink()
        _flush_names(path.parent)


def _flush_names(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def remove_folder(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


@contextmanager
def locked(path: Path, waiting_for: str) -> Iterator[None]:
    """Hold a lock that the system frees when its holder dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        with progress.task(f"Waiting for {waiting_for}"):
            lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def locked_if_free(path: Path) -> Iterator[bool]:
    """Hold a lock if nobody else does, and say whether it is held."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()


@contextmanager
def explained(job: str) -> Iterator[None]:
    """Turn a full disk or a missing permission into a message."""
    try:
        yield
    except OSError as error:
        raise ServerError(f"could not {job}: {error}") from error
