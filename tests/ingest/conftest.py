import itertools

import pytest

from repgraph.ingest import ReadOptions, read_ratings
from repgraph.support import progress
from repgraph.values.ratings import Scale


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a new file whose name says nothing of its format."""
    folder, numbers = tmp_path_factory.mktemp("files"), itertools.count()

    def write(content):
        path = folder / f"file-{next(numbers)}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def read(save):
    """Read ratings from text or bytes as a file holds them, or from any other source."""

    def read_all(*contents, stored=None, **options):
        options |= {name: Scale.parse(options[name]) for name in ("scale", "aspect_scale") if name in options}
        sources = [save(each) if isinstance(each, str | bytes) else each for each in contents]
        return read_ratings(sources, ReadOptions(**options), stored=stored)

    return read_all


@pytest.fixture
def told():
    """The notes that a person would see."""
    notes, listener = [], progress.Listener()
    listener.note = notes.append
    with progress.listening(listener):
        yield notes
