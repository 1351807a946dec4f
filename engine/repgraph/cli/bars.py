"""Progress on standard error: bars on a terminal, and only notes in a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from repgraph import progress
from repgraph.cli.output import printable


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


def showing_progress() -> AbstractContextManager[None]:
    return progress.listening(Bars() if sys.stderr.isatty() else Notes())
