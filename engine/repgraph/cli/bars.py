"""Progress on standard error: bars on a terminal, and only notes in a pipe."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from repgraph.cli.output import printable
from repgraph.support import progress


class Notes(progress.Listener):
    def note(self, text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)


class Bars(Notes):
    def __init__(self) -> None:
        from rich import progress as bars
        from rich.console import Console

        self._bars = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )

    @contextmanager
    def task(self, name: str, total: int | None) -> Iterator[progress.Advance]:
        task = self._bars.add_task(printable(name), total=total)
        self._bars.start()
        try:
            yield lambda amount: self._bars.advance(task, amount)
        finally:
            self._bars.remove_task(task)
            if not self._bars.tasks:
                self._bars.stop()


class Timings(Notes):
    """Prints a line as each task ends, so the stages of a task come before it."""

    @contextmanager
    def task(self, name: str, total: int | None) -> Iterator[progress.Advance]:
        start = time.perf_counter()
        yield lambda _amount: None
        self.note(f"{time.perf_counter() - start:9.3f} s  {name}")


@contextmanager
def showing_progress(*, timed: bool) -> Iterator[None]:
    listener = Timings() if timed else Bars() if sys.stderr.isatty() else Notes()
    with progress.listening(listener):
        yield
    if timed:
        listener.note(f"{peak_memory() / 1e6:8.0f} MB  Peak memory")


def peak_memory() -> int:
    """The most bytes that this process has held. Linux's `getrusage` would count its parent's too."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    elif sys.platform == "win32":  # noqa: RET505 (mypy needs the chain to skip other systems)
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    else:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
