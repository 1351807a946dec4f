from concurrent.futures import ThreadPoolExecutor

import pytest

from repgraph import ServerError
from repgraph.graph.database import Database
from repgraph.graph.indexes import Index
from repgraph.graph.migrate import known_migrations, migrate
from tests.graph.schemas import schema, strip

RELEASED = {
    "V0001__identity": "d688033850de375cc8648ba14f1b0dd04c75456655f3cb882b3f8aae43a39f90",
    "V0002__lookups": "5d419c0499888437ab1de6922a9a4b4a5a90d60704ce5c1b34f2324e9bcaba9f",
}


@pytest.fixture
def database(graph, cypher):
    database = graph.connection.open()
    yield database
    cypher("MATCH (m:RepgraphMigration) DELETE m")
    migrate(database)


def test_a_released_migration_is_never_edited():
    assert {each.name: each.checksum for each in known_migrations()}.items() >= RELEASED.items()


def test_racing_connections_apply_each_migration_once(graph, database, cypher):
    strip(graph)
    rivals = [Database(database.endpoint) for _ in range(3)]
    with ThreadPoolExecutor(len(rivals)) as pool:
        applied = list(pool.map(migrate, rivals))
    for rival in rivals:
        rival.close()
    assert any(applied)
    wanted = {Index.of(statement).name for each in known_migrations() for statement in each.statements}
    assert {name for name, *_ in schema(graph)} == wanted
    assert cypher("MATCH (m:RepgraphMigration) RETURN m.name AS name, m.checksum AS checksum ORDER BY name") == [
        {"name": each.name, "checksum": each.checksum} for each in known_migrations()
    ]
    assert migrate(database) == []


def test_an_index_that_a_crash_left_without_its_constraint_is_replaced(database, cypher):
    cypher("DROP CONSTRAINT repgraph_user_id")
    cypher("CREATE INDEX repgraph_user_id FOR (u:User) ON (u.id)")
    cypher("MATCH (m:RepgraphMigration) DELETE m")
    migrate(database)
    assert {"name": "repgraph_user_id"} in cypher("SHOW CONSTRAINTS YIELD name")


def test_a_newer_graph_is_refused(database, cypher, cli):
    cypher("CREATE (:RepgraphMigration {version: 9999, checksum: ''})")
    assert "newer than this repgraph" in cli("status", expect=1).err


def test_another_checksum_is_refused(database, cypher):
    cypher("MATCH (m:RepgraphMigration {version: 1}) SET m.checksum = 'edited'")
    with pytest.raises(ServerError, match="another checksum"):
        migrate(database)
