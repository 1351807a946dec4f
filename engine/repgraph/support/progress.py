"""How long jobs say what they are doing. Silent until a listener is installed, as the command line does."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]


class Listener:
    """Hears of tasks and notes. This base class ignores them."""

    def task(self, name: str, total: int | None) -> AbstractContextManager[Advance]:
        return nullcontext(lambda _amount: None)

    def note(self, text: str) -> None:
        pass


_SILENT = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_SILENT)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def task(name: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """A stage of a job. Call what it yields with each amount done, from any thread."""
    return _listener.get().task(name, total)


def note(text: str) -> None:
    """Something that a person waiting for the job should know now."""
    _listener.get().note(text)
