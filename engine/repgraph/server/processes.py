"""Launching, finding and ending a store's Java processes.

A pid proves nothing after a crash or a reboot, and a copied store holds the pid of the original's server. So a process
counts as ours only if its command line carries one of these marks and it works in the store's own folder.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from repgraph.errors import ServerError

SERVER_MARK = "-Drepgraph.role=server"
ADMIN_MARK = "-Drepgraph.role=admin"

_KILL_SECONDS = 60
_POLL_SECONDS = 0.01

# Variables that would reconfigure Neo4j or Java behind the settings' back, or hand them another server's password.
_HIDDEN_VARIABLES = ("NEO4J_", "JAVA_", "_JAVA_", "JDK_JAVA_", "CLASSPATH", "LOG4J_", "REPGRAPH_SQL_", "PGPASS")


def environment() -> dict[str, str]:
    variables = {name: value for name, value in os.environ.items() if not name.upper().startswith(_HIDDEN_VARIABLES)}
    if sys.platform == "linux":
        variables["LC_ALL"] = "C.UTF-8"  # under cron's plain C locale, Java cannot open a path that is not ASCII
    return variables


def detach(command: Sequence[str], cwd: Path, variables: Mapping[str, str], output: int) -> psutil.Process:
    """Start a program apart from this process and its terminal."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    child = subprocess.Popen(
        command,
        cwd=cwd,
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        creationflags=flags,
    )
    process = psutil.Process(child.pid)
    threading.Thread(target=child.wait, daemon=True).start()  # leaves no zombie if the child ends first
    return process


def find(pid: int | None, mark: str, folder: Path) -> psutil.Process | None:
    if pid is None:
        return None
    with suppress(psutil.Error, OSError):
        process = psutil.Process(pid)
        if mark in process.cmdline() and folder.samefile(process.cwd()):
            return process
    return None


def find_all(mark: str, folder: Path) -> list[psutil.Process]:
    return [process for pid in psutil.pids() if (process := find(pid, mark, folder))]


def has_ended(process: psutil.Process) -> bool:
    try:
        # Linux shows a zombie once the first thread has ended, while the others may still hold the store's lock.
        return not process.is_running() or (process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1)
    except psutil.Error:
        return True


def end(process: psutil.Process, patience_seconds: float) -> None:
    """Ask a process to end, kill it if it has not done so in time, and wait until it is gone."""
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    if not _ends_within(process, patience_seconds):
        kill(process)


def kill(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.kill()
    if not _ends_within(process, _KILL_SECONDS):
        raise ServerError(f"Neo4j (pid {process.pid}) was killed but does not end")


def _ends_within(process: psutil.Process, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not has_ended(process):
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True
