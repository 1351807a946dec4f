"""Class-data sharing: an archive of Neo4j's classes, ready parsed, which halves the work of starting Java.

A server that starts without one lists the classes that it loads. This module then runs as a program of its own, once
for each cache and at the lowest priority, to turn the list into the archive. Nothing waits for it or depends on it.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from repgraph.server import files, jars, processes, runtime
from repgraph.server.bundle import cache_folder

_LONGEST_LINE = 4000  # Java writes lines that are longer than it can read back
_LOWEST_PRIORITY = 19


def archive() -> Path:
    """Java ignores an archive made with another runtime, or once a jar has moved or changed, so the name does too."""
    folder = jars.neo4j().folder
    state = [(jar, jar.stat().st_mtime_ns) for jar in folder.glob("*.jar")]
    digest = hashlib.sha256(repr(state).encode()).hexdigest()
    return folder.with_name(f"{folder.name}-java-{runtime.find().version}") / f"{digest[:8]}.jsa"


def options(class_list: Path | None = None) -> list[str]:
    """Java's options to use the archive or, while there is none, to list the classes for one."""
    path = archive()
    if path.exists():
        return [f"-XX:SharedArchiveFile={path}", "-XX:+VerifySharedSpaces"]
    return [f"-XX:DumpLoadedClassList={class_list}"] if class_list else []


def build_in_background(class_list: Path) -> None:
    path = archive()
    wanted = not path.exists() and not path.with_suffix(".failed").exists()
    if wanted and class_list.exists() and os.access(cache_folder(), os.W_OK):
        command = [sys.executable, "-P", "-m", __name__, str(class_list)]
        variables = processes.environment() | {"JAVA_HOME": os.environ.get("JAVA_HOME", "")}  # to find the same Java
        processes.detach(command, Path.cwd(), variables, subprocess.DEVNULL)


def build(class_list: Path) -> None:
    lines = class_list.read_bytes().split(b"\n")[:-1]  # the server may be in the middle of the last
    path = archive()
    path.parent.mkdir(exist_ok=True)
    with files.locked_if_free(path.with_name("lock")) as held:
        if not held or path.exists():
            return
        for outdated in path.parent.glob("*.*"):
            outdated.unlink()
        listing, draft = path.with_suffix(".txt"), path.with_suffix(".part")
        listing.write_bytes(b"".join(line + b"\n" for line in lines if len(line) < _LONGEST_LINE))
        command = [runtime.find().program, "-Xshare:dump", f"-XX:SharedClassListFile={listing}"]
        command += [f"-XX:SharedArchiveFile={draft}", "-cp", str(jars.neo4j().folder / "*")]
        dump = subprocess.run(command, cwd=path.parent, capture_output=True)
        if dump.returncode == 0:
            draft.replace(path)
        elif dump.returncode > 0:  # it was not merely killed, so another try would fail too
            path.with_suffix(".failed").write_bytes(dump.stdout + dump.stderr)
        listing.unlink()
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(_LOWEST_PRIORITY)
    build(Path(sys.argv[1]))
