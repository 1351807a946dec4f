"""A small marketplace with a ring and a bomb, for the tests of the queue and the record."""

from functools import cache

from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import plant

QUICK = {"compute": "numpy"}


@cache
def attacked():
    market = marketplace(Shape(users=400, services=50, ratings=2_400, described=True), 1)
    return plant(plant(market, Ring(accounts=20, lift=5, raters=(15, 80)), seed=1), Bomb(accounts=30), seed=1).ratings


def first(graph, kind, **filters):
    return graph.queue(kind=kind, **{"state": "open"} | filters).cases[0]


def waiting(graph):
    return {(entry.kind, entry.id): entry.state for entry in graph.queue(limit=1_000).cases}


def members(graph, entry):
    return [member.user for member in graph.case_members(entry.kind, entry.id, limit=1_000).members]


def everything_after(graph, cursor=None, **terms):
    events = []
    while True:
        page = graph.events(cursor, **terms)
        events, cursor = events + page.events, page.cursor
        if not page.more:
            return events, cursor
