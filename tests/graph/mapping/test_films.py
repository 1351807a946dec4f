"""Neo4j's film example gives, where it is, all that a copy in repgraph's own schema gives."""

import json
import re
from dataclasses import asdict
from functools import partial

import pytest

from repgraph import NotFoundError
from repgraph.graph.database import Transaction
from repgraph.graph.lookup.query import operators
from repgraph.graph.queries import query
from tests.graph.mapping import films
from tests.helpers import read_csv, run_cypher, wipe

RUNS = [("hits", "cypher"), ("igr", "cypher"), ("hmrep", "cypher"), ("robust", "numpy"), ("robust", "cypher")]
# The same names as repgraph's, with other meanings and types.
CLUTTER = """
    MATCH (u:User) SET u:Person, u.name = 'Private', u.flagged = 'spam', u.weight = 70, u.verdict = 'guilty',
      u.credibility = 'gold', u.scoredBy = 'staff', u.ringId = 7, u.evidence = [1]
    WITH count(*) AS done
    MATCH (m:Movie) SET m.name = 'Working title', m.reputation = 'cult', m.ratingCount = -1, m.rankScore = 99,
      m.described = 'well', m.volumePeriods = 'none', m.category = ['a', 'b']
    WITH count(*) AS done
    MATCH ()-[r:RATED]->() SET r.blocked = true, r.address = 'home', r.score = 'A', r.at = 'cinema'
    WITH count(*) AS done
    MATCH (one:User {userId: 1}), (other:User {userId: 2}), (m:Movie {movieId: 1})
    CREATE (one)-[:SIMILAR_TO {scoredBy: 'knn'}]->(other), (one)-[:MEMBER_OF]->(:Ring {id: 'fans'})-[:TARGETS]->(m),
      (:Run {number: 999})-[:HIT]->(m), (:Verdict {user: '1', verdict: 'fraud'})-[:ABOUT]->(one), (:Burst), (:Block),
      (:Critic {userId: 1})-[:RATED {rating: 1}]->(m), (one)-[:RATED {rating: 1}]->(:Book {movieId: 1}),
      (:Movie {movieId: 999, reputation: 5, rankScore: 5, ratingCount: 5}), (:User {userId: 999, flagged: true})"""


def rounded(value):
    """Comparable, without the times of runs, verdicts and events."""
    if isinstance(value, float):
        return round(value, 7)
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items() if name not in ("verdicts", "history")}
    return value


def number_or_text(cell):
    return round(float(cell), 7) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell) else cell


def exported(graph, folder):
    graph.export(folder)
    tables = (read_csv(folder / name) for name in ("users.csv", "services.csv"))
    return [[{name: number_or_text(cell) for name, cell in row.items()} for row in table] for table in tables]


def reported(graph, folder):
    page = graph.report(folder / "report.html").path.read_text(encoding="utf-8")
    data = json.JSONDecoder().raw_decode(page, page.index('{"run":'))[0]
    return {name: data[name] for name in data if name not in ("run", "changes")}


def all_answers(graph, folder):
    answers = {}
    for method, compute in RUNS:
        run = graph.score(method, compute=compute, scale="1..5")
        assert (run.compute, run.malformed) == (compute, 0)
        answers[f"{method} in {compute}"] = exported(graph, folder)
    [ring] = graph.rings()
    subgraph = graph.ring_graph(ring.id)
    answers |= {
        "top": [asdict(line) for line in graph.top(100) + graph.top(category="1991")],
        "service": asdict(graph.service(films.LIFTED)),
        "user": asdict(graph.user(films.CROOK)),
        "ring": [asdict(ring), asdict(graph.ring(ring.id))],
        "subgraph": [list(subgraph.nodes(data=True)), list(subgraph.edges(data=True))],
        "py2neo": len(graph.ring_py2neo(ring.id).relationships),
        "report": reported(graph, folder),
        "status": [getattr(graph.status(), name) for name in ("users", "services", "stale")],
    }
    graph.verdict_on_ring(ring.id, "honest")
    graph.verdict_on_user(films.HONEST, "fraud")
    assert graph.score(compute="numpy").rings == 0
    answers["after verdicts"] = [exported(graph, folder), asdict(graph.user(films.HONEST))]
    return rounded(answers)


@pytest.fixture(scope="module")
def expected(shared_graph, tmp_path_factory):
    rows = [(str(user), str(film), score, at) for user, film, score, at in films.ratings()]
    wipe(shared_graph).load(rows, services=films.details())
    return all_answers(shared_graph, tmp_path_factory.mktemp("own"))


def test_the_film_example_gives_the_same_answers_with_no_copy(expected, graph, mapped, cypher, tmp_path):
    films.fill(graph, films.ratings())
    found = all_answers(mapped(name="title", category="year"), tmp_path)
    for question in expected:
        assert found[question] == expected[question], question
    assert cypher("MATCH (n) WHERE n:Service OR (n:User AND n.id IS NOT NULL) RETURN n") == []
    assert cypher("MATCH ()-[r:RATED]->() RETURN count(r) AS n") == [{"n": len(films.ratings())}]
    [film] = cypher("MATCH (m:Movie {movieId: $id}) RETURN m.reputation AS reputation", id=int(films.LIFTED))
    assert film["reputation"] == mapped().service(films.LIFTED).reputation


def test_under_a_prefix_nothing_of_theirs_is_changed_or_mistaken(expected, graph, mapped, tmp_path):
    films.fill(graph, films.ratings())
    run_cypher(graph, CLUTTER)
    before, in_place = films.theirs(graph, "rg_"), mapped(name="title", category="year", prefix="rg_")
    found = all_answers(in_place, tmp_path)
    for question in expected:
        assert found[question] == expected[question], question
    in_place.block(films.HONEST)
    in_place.unblock(films.HONEST)
    in_place.score("mean", batched=True, settings={"keep_runs": 1})
    assert films.theirs(graph, "rg_") == before


def test_ids_are_found_by_an_index_and_no_query_is_deprecated(graph, mapped, tmp_path, monkeypatch):
    films.fill(graph, films.ratings())
    in_place, asked, run = mapped(category="year"), {}, Transaction.run

    def noted(self, name, /, **parameters):
        asked[name] = parameters
        return run(self, name, **parameters)

    monkeypatch.setattr(Transaction, "run", noted)
    all_answers(in_place, tmp_path)
    monkeypatch.undo()

    database = in_place.connection.open()
    explain = partial(database.driver.session, notifications_min_severity="INFORMATION")
    # The planner may scan a label of repgraph's own while that has few nodes.
    mapping, by_id = database.mapping, 0
    theirs = rf"AllNodes|AllRelationships|\b({mapping.user}|{mapping.service}|{mapping.rated})\b"
    for name, parameters in asked.items():
        text = query(name, database.mapping)
        if name.startswith("migrate/"):
            continue
        with explain() as session:
            summary = session.run(f"EXPLAIN {text}", parameters).consume()
        assert not [each for each in summary.gql_status_objects if each.raw_classification == "DEPRECATION"], name
        if "toIntegerOrNull(" in text and " =~ " in text:
            by_id += 1
            steps = [(each["operatorType"], each["args"].get("Details", "")) for each in operators(summary.plan)]
            assert any("IndexSeek" in kind for kind, _ in steps), (name, steps)
            scans = [f"{kind} {details}" for kind, details in steps if "Scan" in kind]
            assert not [scan for scan in scans if re.search(theirs, scan)], name
    assert by_id > 15


def test_an_unknown_id_gets_its_neighbours(few, mapped):
    in_place = mapped(name="title")
    in_place.score("mean")
    with pytest.raises(NotFoundError, match="did you mean '20'"):
        in_place.service("Film 2")
    with pytest.raises(NotFoundError, match="no user '01'; did you mean '1'"):
        in_place.user("01")
