import json
from contextlib import ExitStack

import pytest

from repgraph import Repgraph
from repgraph.config import Config
from tests.graph.mapping import films

INDEXES = "SHOW INDEXES YIELD name RETURN name"


def as_settings(table):
    return "\n".join(["[graph]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())])


@pytest.fixture(scope="module")
def mapped(neo4j_server, cypher):
    """Opens the shared server under the film example's table with some changes, or under another `table`."""
    before = {row["name"] for row in cypher(INDEXES)}
    with ExitStack() as opened:

        def under(table=films.TABLE, **changes):
            config = Config.parse(as_settings(table | changes))
            return opened.enter_context(Repgraph(neo4j_server.home, config=config))

        yield under
    for name in {row["name"] for row in cypher(INDEXES)} - before:
        cypher("DROP INDEX $name", name=name)


@pytest.fixture
def few(graph):
    films.fill(graph, films.FEW)
    return graph


@pytest.fixture
def in_settings(cli, mapped, tmp_path):
    """Puts the film example's table, with some changes, where the command line finds it. `mapped` drops its indexes."""
    return lambda **changes: (tmp_path / "repgraph.toml").write_text(as_settings(films.TABLE | changes))
