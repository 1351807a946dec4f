"""A marketplace with a ring for each test that decides one, a bomb, and markup in ids and names."""

from datetime import timedelta

import numpy as np

from tests.helpers import run_cypher, wipe
from tests.report.market import AWKWARD, MARKUP, NAME, START

PURPOSES = ("reading", "verdict", "undo", "rivals", "keyboard", "restart", "markup", "sparing")
TARGETS_EACH = 4
BOMBED = "bombed"
ERRATIC = ["<img src=x onerror=alert(1)>", "..", "erratic-2"]
ORDINARY = "user-0"
DEVICE = "<b>device</b>"


def members(purpose):
    named = [*AWKWARD, "<u>nine</u>"] if purpose == "markup" else []
    return [*named, *(f"{purpose}-crook-{number}" for number in range(12 - len(named)))]


def targets(purpose):
    return [MARKUP if (purpose, place) == ("markup", 0) else f"{purpose}-{place}" for place in range(TARGETS_EACH)]


def ring_ratings(purpose, users, day):
    rng = np.random.default_rng(day)
    return [(user, target, 5, day + rng.uniform(0, 2)) for user in users for target in targets(purpose)]


def ratings():
    """Each is a user, a service, a score and a day. The `late` and `later` targets are not attacked yet."""
    rng = np.random.default_rng(0)
    quality = {target: 2.0 for purpose in (*PURPOSES, "late") for target in targets(purpose)} | {BOMBED: 4.4}
    shops = {f"shop-{number}": rng.uniform(4, 4.6) if number < 18 else rng.uniform(1.4, 2) for number in range(30)}
    quality |= shops | dict.fromkeys(targets("later"), 4.4)
    services = list(quality)
    honest = [
        (f"user-{number}", service, int(np.clip(round(rng.normal(quality[service], 0.6)), 1, 5)), rng.uniform(0, 365))
        for number in range(400)
        for service in (services[place] for place in rng.choice(len(services), 8, replace=False))
    ]
    rings = [row for n, purpose in enumerate(PURPOSES) for row in ring_ratings(purpose, members(purpose), 20 + 35 * n)]
    bomb = [(f"bomber-{number}", BOMBED, 1, rng.uniform(200, 201)) for number in range(40)]
    erratic = [
        (user, service, 5 if quality[service] < 3 else 1, rng.uniform(0, 365))
        for user in ERRATIC
        for service in rng.choice(list(shops), 24, replace=False).tolist()
    ]
    return [*honest, *rings, *bomb, *erratic]


def dated(rows):
    return [(*rating, START + timedelta(days=day)) for *rating, day in rows]


def fill(graph):
    wipe(graph).load(dated(ratings()))
    name = "MATCH (s:Service {id: $id}) SET s.name = $name, s.category = $kind"
    run_cypher(graph, name, id=targets("markup")[1], name=NAME, kind=MARKUP)
    run_cypher(
        graph,
        """CREATE (link:Link {kind: $kind, key: $key}) WITH link
        MATCH (u:User) WHERE u.id IN $users CREATE (u)-[:USED]->(link)""",
        kind=DEVICE,
        key="ab" * 16,
        users=members("markup")[:5],
    )
    graph.score(compute="numpy", scale="1..5")
    return graph
