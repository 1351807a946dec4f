from tests.graph.mapping import films
from tests.helpers import everything


def test_a_mapped_graph_has_a_queue_and_a_record(graph, mapped, cypher):
    films.fill(graph, films.ratings())
    in_place = mapped(prefix="rg_", name="title")
    before = films.theirs(graph, "rg_")
    in_place.score(compute="numpy")
    [ring] = in_place.queue(search=films.CROOK).cases
    case = in_place.case("ring", ring.id, limit=1_000)
    assert films.CROOK in {rating.user for rating in case.members.ratings}
    assert all(stake.name and stake.if_honest != stake.if_fraud for stake in case.evidence.targets)

    in_place.undo(in_place.decide("ring", ring.id, "honest", seen=ring.seen).id)
    in_place.decide("ring", ring.id, "fraud")
    assert [event.type for event in in_place.history(films.CROOK)] == ["finding", "verdict", "undoing", "verdict"]
    assert [measure.decided_by for measure in in_place.statement(films.CROOK).measures] == ["person"]
    assert films.theirs(graph, "rg_") == before

    cypher("MATCH (u:User {userId: $id}) DETACH DELETE u", id=int(films.CROOK))
    in_place.forget(films.CROOK, rescore=False)
    assert not [node for node in everything(graph) if f"'{films.CROOK}'" in node and "Repgraph" in node]
