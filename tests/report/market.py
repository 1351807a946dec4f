"""A small marketplace with a blatant ring, a review bomb, and ids that break careless code."""

from datetime import UTC, datetime, timedelta

import numpy as np

from tests.helpers import run_cypher, wipe

MARKUP = "</script><b>bold</b><!--"
SHELL = '-x\'; touch pwned; echo "$(id)" `id` \\'
CONTROL = "bell\x07\nline\u202e"
AWKWARD = [MARKUP, SHELL, CONTROL, "bell\\x07\\nline\u202e", "__proto__", "a/b#c?d=%zz&é 😀", "007", "shop-0"]
MEMBERS = [*AWKWARD, *(f"crook-{number}" for number in range(6))]
LIFTED = ["shop-0", "shop-1", "shop-2", MARKUP]
BURIED = ["shop-4", "shop-5"]
TARGETS = LIFTED + BURIED
BOMBED = "shop-6"
BOMBERS = [f"bomber-{number}" for number in range(40)]
SERVICES = [*TARGETS, *(f"shop-{number}" for number in range(6, 40))]
HONEST = [f"user-{number}" for number in range(300)]
NAME = '<img src="x.png" onerror="alert(1)">'
START = datetime(2025, 1, 1, tzinfo=UTC)


def honest_ratings():
    rng = np.random.default_rng(0)
    quality = np.concatenate([[2.0] * len(LIFTED), [4.4] * 3, rng.uniform(2.5, 4.5, len(SERVICES) - len(TARGETS) - 1)])
    return [
        (user, SERVICES[service], int(np.clip(round(rng.normal(quality[service], 0.6)), 1, 5)), rng.uniform(0, 365))
        for user in HONEST
        for service in rng.choice(len(SERVICES), 8, replace=False)
    ]


def planted_ratings():
    """Each is a user, a service, a score and a day. The first member also rated the first target months earlier."""
    rng = np.random.default_rng(1)
    ring = [(user, shop, 5 if shop in LIFTED else 1, rng.uniform(100, 102)) for user in MEMBERS for shop in TARGETS]
    bomb = [(user, BOMBED, 1, rng.uniform(200, 201)) for user in BOMBERS]
    return [*honest_ratings(), *ring, *bomb, (MEMBERS[0], TARGETS[0], 3, 9)]


def fill(graph, ratings, *, times=True):
    """Write the ratings as a platform would, with integer scores, into an empty graph."""
    rows = [[*rating, START + timedelta(days=day) if times else None] for *rating, day in ratings]
    run_cypher(
        wipe(graph),
        """UNWIND $rows AS row MERGE (u:User {id: row[0]}) MERGE (s:Service {id: row[1]})
        CREATE (u)-[:RATED {score: row[2], at: row[3]}]->(s)""",
        rows=rows,
    )
    run_cypher(graph, "MATCH (s:Service {id: 'shop-1'}) SET s.name = $name, s.category = $kind", name=NAME, kind=MARKUP)
    return graph


def score(graph, method="robust"):
    return graph.score(method, compute="numpy", scale="1..5")
