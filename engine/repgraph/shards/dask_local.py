"""A trial cluster on loopback. It has a process of its own, which ends with the driver, however that ends."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from repgraph.errors import ClusterError

LOOPBACK = "127.0.0.1"
_SETTINGS = {
    # Dask always opens a port for HTTP. Here it serves nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.worker-ttl": "2 minutes",
    "distributed.comm.require-encryption": False,
    "distributed.worker.profile.enabled": False,
}


@contextmanager
def local_cluster(workers: int, memory_limit: str = "auto") -> Iterator[str]:
    """Start a scheduler and so many workers of one thread each, and yield the scheduler's address."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with tempfile.TemporaryDirectory(prefix="repgraph-cluster-") as folder, tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-P", "-m", __name__, str(workers), memory_limit, folder]
        # In a session of its own, Ctrl-C reaches only the driver, which then ends it in order.
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment, start_new_session=True
        ) as process:
            try:
                if not (address := process.stdout and process.stdout.readline().decode().strip()):
                    log.seek(0)
                    cause = log.read().strip().rpartition("\n")[2]
                    raise ClusterError(f"the local cluster did not start: {cause or 'its process ended'}")
                yield address
            finally:
                _end(process.pid)


def _end(pid: int) -> None:
    """Its workers hold nothing that outlives the job."""
    with suppress(psutil.NoSuchProcess):
        scheduler = psutil.Process(pid)
        scheduler.suspend()  # or it would start a worker for each that ends
        for process in (*scheduler.children(recursive=True), scheduler):
            with suppress(psutil.NoSuchProcess):
                if "resource_tracker" not in " ".join(process.cmdline()):  # it frees the others' semaphores, and ends
                    process.kill()


def _serve(workers: int, memory_limit: str, folder: str) -> None:
    import dask
    from distributed import LocalCluster

    dask.config.set(_SETTINGS | {"temporary-directory": dask.config.get("temporary-directory", None) or folder})
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=memory_limit,
        host=LOOPBACK,
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
    ) as cluster:
        print(cluster.scheduler_address, flush=True)
        sys.stdin.read()  # returns only if the driver was killed
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), *sys.argv[2:])
