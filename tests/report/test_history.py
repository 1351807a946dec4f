import pytest

from repgraph.report.history import MEAN_POINTS, POINTS_PER_KIND, Received
from repgraph.values.levels import levels_of
from repgraph.values.ratings import Scale


def history_of(graph, service):
    received = Received(graph.connection.open(), Scale(1, 5))
    received.fetch([service])
    return received.history(service)


@pytest.mark.parametrize(
    ("scale", "count", "step"),
    [("1..5", 5, 1), ("-10..10", 21, 1), ("0.5..5", 10, 0.5), ("0..1", 11, 0.1), ("0..100", 11, 10)],
)
def test_levels_follow_the_scale(scale, count, step):
    levels = levels_of(Scale.parse(scale))
    assert (len(levels), levels[1] - levels[0]) == (count, pytest.approx(step))


def test_whatever_a_platform_wrote_is_read_or_passed_over(graph, cypher):
    cypher(
        """CREATE (s:Service {id: 's'}), (ann:User {id: 'ann'}), (bob:User {id: 'bob'}), (cy:User {id: 'cy'}),
        (ann)-[:RATED {score: 1, at: date('1970-01-02')}]->(s),
        (ann)-[:RATED {score: 2.0, at: localdatetime('1970-01-03T00:00')}]->(s),
        (ann)-[:RATED {score: 3, at: datetime('1970-01-04T00:00Z'), blocked: true}]->(s),
        (bob)-[:RATED {score: 5}]->(s),
        (cy)-[:RATED {score: 'good'}]->(s), (cy)-[:RATED {score: 99}]->(s), (cy)-[:RATED]->(s),
        (:User {id: 7})-[:RATED {score: 4}]->(s)"""
    )
    history = history_of(graph, "s")
    assert history.spread == {"ordinary": [0, 1, 0, 0, 1], "uncounted": [1, 0, 1, 0, 0]}
    assert {(point.at // 86_400, point.kind) for point in history.points} == {
        (1, "uncounted"),
        (2, "ordinary"),
        (3, "uncounted"),
    }


def test_a_long_history_is_sampled_but_counted_whole(graph, cypher):
    cypher(
        """CREATE (s:Service {id: 's'}) WITH s UNWIND range(1, 1000) AS n
        CREATE (:User {id: toString(n)})-[:RATED {score: CASE WHEN n <= 500 THEN 5 ELSE 1 END,
          at: datetime({epochSeconds: n})}]->(s)"""
    )
    history = history_of(graph, "s")
    assert (len(history.points), history.points[0].at, history.points[-1].at) == (POINTS_PER_KIND, 1, 1000)
    assert sum(history.activity.counts["ordinary"]) == 1000
    assert (len(history.running_mean), history.running_mean[0][1], history.running_mean[-1][1]) == (MEAN_POINTS, 5, 1)
