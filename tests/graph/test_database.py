import logging
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from repgraph import Repgraph, ServerError, UsageError
from repgraph.graph.database import Database, Endpoint, require_recent
from tests.helpers import stored_ratings


@pytest.fixture
def endpoint(graph):
    return graph.connection.open().endpoint


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_the_environment_names_the_server(graph, endpoint, scheme, tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", endpoint.uri.replace("bolt", scheme))
    monkeypatch.setenv("NEO4J_PASSWORD", endpoint.password)
    with Repgraph(tmp_path / "unused") as remote:
        remote.run([("ann", "cafe", 4), ("bob", "cafe", 2)], method="mean")
        assert remote.service("cafe").reputation == 3
    assert len(stored_ratings(graph)) == 2
    assert not (tmp_path / "unused").exists()


def test_a_wrong_password_gets_one_line_and_is_never_logged(endpoint, caplog):
    caplog.set_level(logging.DEBUG)
    with pytest.raises(ServerError, match="refused the password") as caught:
        Database(replace(endpoint, password="hunter2-hunter2"))
    Database(endpoint).close()
    assert "\n" not in str(caught.value)
    assert "With Docker, a volume keeps the password" in str(caught.value)
    assert caplog.records
    for secret in ("hunter2", endpoint.password):
        assert secret not in caplog.text + str(caught.value) + repr(endpoint)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j", "bolt+s", "neo4j+s"])
def test_an_unreachable_server_gets_one_line(scheme):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ServerError, match=r"^cannot reach Neo4j at [^\n]+$"):
            Database(Endpoint(f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}"))


def test_an_unknown_database_is_named(endpoint, tmp_path):
    graph = Repgraph(tmp_path, uri=endpoint.uri, password=endpoint.password, database="absent")
    with graph, pytest.raises(ServerError, match="no database 'absent'"):
        graph.status()


def test_a_router_is_asked_for_the_chosen_database_and_no_other(endpoint, caplog):
    caplog.set_level(logging.DEBUG)
    Database(replace(endpoint, uri=endpoint.uri.replace("bolt", "neo4j"), database="neo4j")).close()
    routed = [message for message in caplog.messages if "C: ROUTE" in message]
    assert routed
    assert all("'db': 'neo4j'" in message for message in routed)


@pytest.mark.parametrize("uri", ["http://127.0.0.1", "127.0.0.1:7687", "bolt://neo4j:hunter2@127.0.0.1"])
def test_a_bad_uri_is_refused_without_being_repeated(uri):
    with pytest.raises(UsageError, match="NEO4J_URI") as caught:
        Endpoint(uri)
    assert "hunter2" not in str(caught.value)


def test_only_old_servers_are_refused():
    for agent in ("Neo4j/5.26.0", "Neo4j/5.27-aura", "Neo4j/2025.06.1"):
        require_recent(agent)
    for agent in ("Neo4j/4.4.30", "Neo4j/5.9.0"):
        with pytest.raises(ServerError, match="too old"):
            require_recent(agent)


def test_a_write_that_loses_a_deadlock_goes_again_though_it_would_not_wait_for_the_server(graph, cypher):
    cypher("UNWIND range(0, 50) AS n CREATE (:Movie {n: n, writes: 0})")
    write = "MATCH (m:Movie) WHERE m.n IN $numbers SET m.writes = m.writes + 1"
    database, attempts = graph.connection.open().impatient(), []

    with ThreadPoolExecutor(1) as pool, database.driver.session() as session, session.begin_transaction() as rival:
        rival.run(write, numbers=list(range(1, 51))).consume()  # Neo4j undoes the side with fewer locks

        def end_rival():
            rival.run(write, numbers=[0]).consume()
            rival.commit()

        def crossing(transaction):
            if attempts:
                attempts[0].result()
            transaction.raw.run(write, numbers=[0]).consume()
            attempts.append(None if attempts else pool.submit(end_rival))
            transaction.raw.run(write, numbers=[1]).consume()

        database.writing(crossing)
    assert len(attempts) == 2
    assert cypher("MATCH (m:Movie) WHERE m.n < 2 RETURN m.writes AS writes") == [{"writes": 2}] * 2
