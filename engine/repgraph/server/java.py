"""Running Neo4j's two programs, the server and neo4j-admin."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import psutil

from repgraph.errors import ServerError
from repgraph.server import jars, logs, processes, runtime, sharing
from repgraph.server.memory import MIB
from repgraph.server.processes import ADMIN_MARK, SERVER_MARK
from repgraph.server.settings import ServerSettings
from repgraph.server.store import Store

_OPTIONS = (
    "--add-opens=java.base/java.nio=ALL-UNNAMED",
    "--add-opens=java.base/java.io=ALL-UNNAMED",
    "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
    "--enable-native-access=ALL-UNNAMED",
    "-Dfile.encoding=UTF-8",
    "-Dstdout.encoding=UTF-8",
    "-Dstderr.encoding=UTF-8",
    "-Duser.timezone=UTC",
    "-Duser.language=en",
    "-Dlog4j2.disable.jmx=true",
    "-Dio.netty.tryReflectionSetAccessible=true",
)

_FIRST_HEAP = 128 * MIB

_SERVER_OPTIONS = (
    "-XX:G1PeriodicGCInterval=60000",  # milliseconds; an idle server hands back the heap that a large job took
    "-XX:MinHeapFreeRatio=20",
    "-XX:MaxHeapFreeRatio=50",
)


def launch_server(store: Store, settings: ServerSettings, http: bool) -> psutil.Process:
    """Start the server apart from this process and its terminal."""
    heap = settings.heap_bytes()
    options = [SERVER_MARK, f"-Xms{min(heap, _FIRST_HEAP) // MIB}m", *_SERVER_OPTIONS, *settings.jvm_options()]
    command = _command(heap, options, http, store.class_list)
    command += ["org.neo4j.server.CommunityEntryPoint", "--console-mode"]
    command += [f"--home-dir={store.folder}", f"--config-dir={store.conf.parent}"]
    with store.log.open("wb") as log:
        return processes.detach(command, store.folder, processes.environment(), log.fileno())


def run_admin(home: Path, settings: ServerSettings, arguments: Sequence[str], cwd: Path) -> str:
    """Run neo4j-admin on a Neo4j home, and return what it printed."""
    command = [*_command(settings.heap_bytes(), [ADMIN_MARK], http=False), "org.neo4j.cli.AdminTool", *arguments]
    done = subprocess.run(
        command,
        cwd=cwd,
        env=processes.environment() | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf")},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise ServerError(f"neo4j-admin failed with exit code {done.returncode}: {logs.cause(done.stdout)}")
    return done.stdout


def _command(heap: int, options: Sequence[str], http: bool, class_list: Path | None = None) -> list[str]:
    program = runtime.find().program  # first, so that nothing is fetched in vain
    bundles = [jars.neo4j(), jars.browser()] if http else [jars.neo4j()]
    class_path = os.pathsep.join(str(jars.fetch(bundle) / "*") for bundle in bundles)
    return [
        program,
        f"-Xmx{heap // MIB}m",
        *_OPTIONS,
        *sharing.options(class_list),
        *options,
        "-cp",
        class_path,
    ]
