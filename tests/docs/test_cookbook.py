"""Each query of the cookbook gives the answer that plain Python works out from the ratings or the API."""

import re
from collections import Counter, defaultdict, namedtuple
from datetime import timedelta
from pathlib import Path
from statistics import mean

import pytest

from repgraph import ReadOptions
from tests.helpers import wipe
from tests.report import market

PAGE = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text(encoding="utf-8")
QUERIES = {text.splitlines()[0].removeprefix("// "): text for text in re.findall(r"```cypher\n(.*?)```", PAGE, re.S)}
CHECKS = {}

SUSPECT, CLEARED, COVER = "crook-0", "crook-1", "shop-20"
HOUSEMATES = market.MEMBERS[-3:]
DEVICES = {SUSPECT: "phone", "user-2": "phone", "user-3": "phone", "user-1": "phone", "user-4": "pad", "user-5": "pad"}
LIBRARY = ["user-3", *(f"user-{number}" for number in range(10, 40))]
Rating = namedtuple("Rating", "user service score at")
RATINGS = [
    Rating(user, service, score, market.START + timedelta(seconds=round(day * 86_400)))
    for user, service, score, day in [
        *market.planted_ratings(),
        *((user, COVER, 3 + place % 2, 20 + 30 * place) for place, user in enumerate(HOUSEMATES)),
        *(("user-0", service, 5, 400) for service in market.LIFTED[:2]),
    ]
]


@pytest.fixture(scope="module")
def scored(shared_graph):
    rows = [
        {**rating._asdict(), "ip": "203.0.113.9" if rating.user in HOUSEMATES else f"device-{place // 2}"}
        for place, rating in enumerate(RATINGS)
    ]
    devices = [*DEVICES.items(), *((user, "library") for user in LIBRARY)]
    wipe(shared_graph).load(rows, options=ReadOptions(address_column="ip"))
    shared_graph.score(compute="numpy")
    linked = [{**given(user)[0]._asdict(), "device": device} for user, device in devices]
    shared_graph.load(linked, options=ReadOptions(link_columns=("device",)))
    shared_graph.import_verdicts([{"user": "user-3", "verdict": "fraud", "at": "2020-01-01"}])
    shared_graph.import_verdicts([{"user": "user-1", "verdict": "honest", "at": "2020-01-01"}])
    shared_graph.verdict_on_user(CLEARED, "honest", why="receipts", by="analyst")
    return shared_graph


@pytest.fixture(scope="module")
def ring(scored):
    return scored.ring(scored.user(SUSPECT).ring)


@pytest.mark.parametrize("question", sorted(QUERIES))
def test_the_query_answers_its_question(scored, ring, question):
    def ask(**parameters):
        rows = scored.query(QUERIES[question], {"user": SUSPECT, "ring": ring.id, **parameters})
        assert rows
        return [tuple(row.values()) for row in rows]

    CHECKS[question](ask, scored, ring)


def answers(question):
    return lambda check: CHECKS.setdefault(question, check)


def grouped(ratings, key):
    groups = defaultdict(list)
    for rating in ratings:
        groups[key(rating)].append(rating)
    return groups


def count_and_mean(ratings):
    return len(ratings), pytest.approx(mean(rating.score for rating in ratings))


def received(service):
    return [rating for rating in RATINGS if rating.service == service]


def given(*users):
    return [rating for rating in RATINGS if rating.user in users]


def services_in(ratings):
    return len({rating.service for rating in ratings})


def members_of(ring):
    return [member.user for member in ring.members]


def most_first(rows):
    return sorted(rows, key=lambda row: (-abs(row[1]), row[0]))


@answers("Which rings and bursts hit it?")
def _(ask, graph, ring):
    buried = next(target for target in ring.targets if target.direction == "down")
    assert (ring.id, "down", buried.members, ring.sentence) in ask(service=buried.service)
    bursts = graph.service(market.BOMBED).bursts
    assert sorted(ask(service=market.BOMBED)) == sorted((each.id, "down", each.size, each.sentence) for each in bursts)


@answers("What leads from its mean to its reputation?")
def _(ask, graph, ring):
    service = graph.service(ring.targets[0].service)
    shifts = dict(ask(service=service.id))
    assert f"ring:{ring.id}" in shifts
    assert service.mean_rating + sum(shifts.values()) == pytest.approx(service.reputation)


@answers("What did flagged users and the rest give it, month by month?")
def _(ask, graph, ring):
    flagged = {row["id"] for row in graph.query("MATCH (u:User {flagged: true}) RETURN u.id AS id")}
    months = grouped(received("shop-4"), lambda rating: (rating.at.date().replace(day=1), rating.user in flagged))
    assert ask(service="shop-4") == [(*key, *count_and_mean(months[key])) for key in sorted(months)]


@answers("Do accounts that rated nothing else see it differently?")
def _(ask, graph, ring):
    regulars = [rating for rating in received(market.BOMBED) if rating.user not in market.BOMBERS]
    assert ask(service=market.BOMBED) == [(False, *count_and_mean(regulars)), (True, len(market.BOMBERS), 1)]


@answers("Where do they stray furthest from the reputation?")
def _(ask, graph, ring):
    gaps = [(line.service, line.score, line.score - line.reputation) for line in graph.user(SUSPECT).ratings]
    assert ask() == sorted(gaps, key=lambda row: (-abs(row[2]), row[0]))


@answers("Who gives the same scores in the same week?")
def _(ask, graph, ring):
    accomplices = sorted(set(market.MEMBERS) - {SUSPECT})
    assert ask() == [
        (user, len(market.TARGETS), services_in(given(user)), graph.user(user).ring) for user in accomplices
    ]


@answers("What does it look like?")
def _(ask, graph, ring):
    drawn = [(user["id"], service["id"], edge["score"]) for ((user, edge, service),) in ask()]
    assert Counter(drawn) == Counter((rating.user, rating.service, rating.score) for rating in ring.ratings)


@answers("Who gains, and who loses?")
def _(ask, graph, ring):
    targets = sorted(ring.targets, key=lambda target: -target.shift)
    assert ask() == [(each.service, None, each.shift, each.members_mean, each.outsiders_mean) for each in targets]
    assert targets[0].service in market.LIFTED
    assert targets[-1].service in market.BURIED


@answers("Who outside it took its side on several targets?")
def _(ask, graph, ring):
    siding = [
        rating
        for target in ring.targets
        for rating in received(target.service)
        if rating.user not in members_of(ring)
        and abs(rating.score - target.members_mean) < abs(rating.score - target.outsiders_mean)
    ]
    counts = {user: services_in(own) for user, own in grouped(siding, lambda rating: rating.user).items()}
    assert ask() == most_first((user, count, services_in(given(user))) for user, count in counts.items() if count > 1)


@answers("What else have several members rated?")
def _(ask, graph, ring):
    assert ask() == [(COVER, len(HOUSEMATES), pytest.approx(10 / 3), graph.service(COVER).reputation)]


@answers("On which days did its members first rate anything?")
def _(ask, graph, ring):
    days = Counter(min(rating.at for rating in given(user)).date() for user in members_of(ring))
    assert ask() == sorted(days.items())


@answers("Which members are most alike?")
def _(ask, graph, ring):
    subgraph = graph.ring_graph(ring.id)
    pairs = [
        (subgraph.nodes[first]["id"], subgraph.nodes[second]["id"], edge["similarity"])
        for first, second, edge in subgraph.edges(data=True)
        if edge["kind"] == "SIMILAR_TO"
    ]
    assert ask() == sorted(pairs, key=lambda pair: (-pair[2], pair))[:20]


@answers("Whose plain mean misleads most?")
def _(ask, graph, ring):
    lines = graph.top(len(market.SERVICES), min_ratings=10)
    corrections = [(line.service, line.mean_rating, line.reputation - line.mean_rating) for line in lines]
    assert ask() == sorted(corrections, key=lambda row: (-abs(row[2]), row[0]))[:20]


@answers("Which flags still await a verdict?")
def _(ask, graph, ring):
    assert ("ring-member", ring.id, ring.size - 1) in ask()


@answers("Who decided what in the last 30 days?")
def _(ask, graph, ring):
    assert len(graph.verdicts()) == 3
    assert ask() == [(graph.verdicts(CLEARED)[0].at, "analyst", CLEARED, "honest", "receipts")]


@answers("Who shares a device with a known fraud?")
def _(ask, graph, ring):
    assert ask() == [(user, ["user-3"], 1, graph.user(user).flagged) for user in (SUSPECT, "user-2")]


@answers("Which accounts share an address?")
def _(ask, graph, ring):
    [(address, users)] = ask()
    assert sorted(users) == HOUSEMATES
    assert re.fullmatch("[0-9a-f]{32}", address)
