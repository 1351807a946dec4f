import pytest

from repgraph.ingest import ReadOptions
from repgraph.ingest.spread import cutting
from tests.ingest.spread.parts import of_one_process, of_workers


@pytest.fixture(autouse=True)
def _small_spans(monkeypatch):
    monkeypatch.setattr(cutting, "SPAN_BYTES", 500)
    monkeypatch.setattr(cutting, "SPAN_ROWS", 25)


@pytest.fixture
def both_ways(save, tmp_path):
    """What workers make of some sources, or their error, once one process is seen to make the same of them."""

    def read(*contents, shards=3, services=None, **options):
        sources = [save(each) if isinstance(each, str | bytes) else each for each in contents]
        found = of_workers(sources, ReadOptions(**options), tmp_path, shards=shards, services=services)
        assert found == of_one_process(sources, ReadOptions(**options), tmp_path, services=services)
        return found

    return read
