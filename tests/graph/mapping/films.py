"""Neo4j's film example in small, with a ring and a bomb, and ways to look at a graph that is someone else's."""

from functools import cache

from tests.helpers import run_cypher
from tests.report import market

TABLE = {
    "user": "User",
    "user_id": "userId",
    "service": "Movie",
    "service_id": "movieId",
    "rated": "RATED",
    "score": "rating",
    "at": "timestamp",
}
USERS = {name: number for number, name in enumerate([*market.HONEST, *market.MEMBERS, *market.BOMBERS], 1)}
MOVIES = {name: number for number, name in enumerate(market.SERVICES, 1)}
CROOK, HONEST = str(USERS["crook-0"]), str(USERS["user-0"])
LIFTED = str(MOVIES[market.LIFTED[0]])

FEW = [(1, 10, 5, 1_700_000_000), (2, 10, 3, 1_700_000_100), (1, 20, 2, 1_700_000_200), (3, 20, 1, 1_700_000_300)]


@cache
def ratings():
    """Each is a user, a film, a score and epoch seconds."""
    start = int(market.START.timestamp())
    return [
        (USERS[user], MOVIES[film], score, start + round(day * 86_400))
        for user, film, score, day in market.planted_ratings()
    ]


def details():
    return [{"service": str(id), "name": f"Film {id}", "category": str(1990 + id % 3)} for id in MOVIES.values()]


def fill(graph, rows):
    run_cypher(
        graph,
        """UNWIND $rows AS row
           MERGE (u:User {userId: row[0]})
           MERGE (m:Movie {movieId: row[1]})
             ON CREATE SET m.title = 'Film ' + row[1], m.year = 1990 + toIntegerOrNull(row[1]) % 3
           CREATE (u)-[:RATED {rating: row[2], timestamp: row[3]}]->(m)""",
        rows=[list(row) for row in rows],
    )


def theirs(graph, prefix):
    """Every node and edge that is not repgraph's, without what it writes under `prefix`."""
    [row] = run_cypher(
        graph,
        """MATCH (n) WHERE none(label IN labels(n) WHERE label STARTS WITH 'Repgraph')
           WITH collect(n) AS nodes
           RETURN [n IN nodes | [elementId(n), labels(n), properties(n)]] AS nodes, COLLECT {
             MATCH (a)-[r]->(b) WHERE NOT a:Repgraph AND NOT b:Repgraph AND NOT type(r) STARTS WITH $prefix
             RETURN [elementId(r), type(r), properties(r)]
           } AS edges""",
        prefix=prefix,
    )
    return {
        key: (kind, {name: value for name, value in values.items() if not name.startswith(prefix)})
        for key, kind, values in row["nodes"] + row["edges"]
    }
