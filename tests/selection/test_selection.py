import itertools
import math
from statistics import fmean

import numpy as np
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.selection import Candidate, InfeasibleError, Limit, parse_limit, select

OFFERS = [
    Candidate("fast-pay", None, "pay", 2.0, {"latency": 20, "price": 5}),
    Candidate("fair-pay", None, "pay", 4.5, {"latency": 90, "price": 4}),
    Candidate("fast-mail", None, "mail", 4.2, {"latency": 50, "price": 9}),
    Candidate("cheap-mail", None, "mail", None, {"latency": 150, "price": 1}),
]
TOTALS = {
    "latency": sum,
    "availability": math.prod,
    "failure": lambda values: 1 - math.prod(1 - value for value in values),
    "throughput": min,
    "accuracy": fmean,
}


def ids(candidates=OFFERS, **options):
    return [candidate.id for candidate in select(candidates, **options).chosen]


def test_weights_limits_and_the_floor_each_change_the_choice():
    assert ids() == ["cheap-mail", "fast-pay"]
    assert ids(weights={"latency": 3}) == ["fast-mail", "fast-pay"]
    assert ids(limits=[parse_limit("latency<=169")]) == ["fast-mail", "fast-pay"]
    assert ids(limits=[parse_limit("latency<=170")]) == ["cheap-mail", "fast-pay"]
    assert ids(min_reputation=4) == ["fast-mail", "fair-pay"]
    assert ids(categories=["mail"], weights={"price": 0}) == ["fast-mail"]


@pytest.mark.parametrize("seed", range(15))
def test_it_matches_trying_every_combination(seed):
    random = np.random.default_rng(seed)
    draws = random.uniform([10, 0.8, 0, 1, 0], [99, 1, 0.2, 50, 1], (3, 4, 5))
    groups = [
        [Candidate(f"{g}{n}", None, str(g), 3, dict(zip(TOTALS, row, strict=True))) for n, row in enumerate(rows)]
        for g, rows in enumerate(draws)
    ]
    choices = list(itertools.product(*groups))
    totals = {name: np.array([add([one.qos[name] for one in c]) for c in choices]) for name, add in TOTALS.items()}
    merits = totals | {"latency": -totals["latency"], "availability": np.log(totals["availability"])}
    merits["failure"] = np.log(1 - totals["failure"])
    weights = dict(zip(TOTALS, random.dirichlet([1] * 5), strict=True))
    utility = sum(weights[name] * (merit - merit.min()) / np.ptp(merit) for name, merit in merits.items())
    limits = [Limit(name, random.choice(["<=", ">="]), random.choice(totals[name])) for name in TOTALS][seed % 5 :][:2]
    feasible = np.all([[limit.allows(total) for total in totals[limit.name]] for limit in limits], axis=0)
    pool = [candidate for group in groups for candidate in group]
    if feasible.any():
        assert select(pool, weights=weights, limits=limits).utility == pytest.approx(utility[feasible].max())
    else:
        with pytest.raises(InfeasibleError):
            select(pool, weights=weights, limits=limits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_reputation": 4.4}, "category 'mail'.*the best has 4.2"),
        ({"categories": ["maps"]}, "category 'maps'"),
        ({"limits": ["price<=99", "latency<=60"]}, "the limit latency<=60 cannot be met; the nearest is 70"),
        ({"limits": ["latency<=99"], "min_reputation": 4}, "at least 4: .*the nearest is 140"),
        ({"limits": ["latency<=99", "price>=0", "price<=6"]}, "limits latency<=99 and price<=6 cannot be met together"),
    ],
)
def test_it_says_what_makes_a_choice_infeasible(options, message):
    with pytest.raises(InfeasibleError, match=message):
        select(OFFERS, **options | {"limits": [parse_limit(text) for text in options.get("limits", [])]})


def test_reputation_decides_between_equal_offers():
    for qos in ({"latency": 1}, {}):
        assert ids([Candidate(name, None, "c", score, qos) for name, score in zip("abc", (3, 4, 2), strict=True)]) == [
            "b"
        ]


def test_an_unknown_figure_cannot_meet_a_limit():
    pool = [*OFFERS, Candidate("free-pay", None, "pay", 5, {"price": 0})]
    assert select(pool, weights={"latency": 0}).totals["latency"] is None
    assert "free-pay" not in ids(pool, weights={"latency": 0}, limits=[parse_limit("latency<=999")])


def test_a_category_without_a_figure_takes_no_part_in_it():
    selection = select([*OFFERS, Candidate("map", None, "maps", 5)], limits=[parse_limit("latency<=70")])
    assert selection.totals["latency"] == 70
    assert "'maps'" in selection.notes[0]


def test_percentages_multiply_as_chances():
    pool = [Candidate(name, None, name, 3, {"uptime": 90}) for name in "ab"]
    assert select(pool, limits=[parse_limit("uptime>=81")]).totals["uptime"] == pytest.approx(81)
    with pytest.raises(InfeasibleError):
        select(pool, limits=[parse_limit("uptime>=101")])


def test_direction_and_aggregation_can_be_set():
    pool = [Candidate(f"{group}{size}", None, group, 3, {"size": size}) for group in "ab" for size in (1, 2)]
    assert select(pool).totals["size"] == 2
    assert ids(pool, lower_is_better=["size"]) == ["a1", "b1"]
    assert select(pool, aggregations={"size": "sum"}).totals["size"] == 4
    with pytest.raises(UsageError, match="'median'"):
        select(pool, aggregations={"size": "median"})


def test_parsing():
    assert parse_limit(" response time >= 1e2 ") == Limit("response time", ">=", 100)


@pytest.mark.parametrize("text", ["latency", "latency<200", "<=2", "latency<=fast", "latency<=nan", "a<=1<=2"])
def test_a_malformed_limit_is_refused(text):
    with pytest.raises(UsageError):
        parse_limit(text)


@pytest.mark.parametrize("weights", [{"speed": 1}, {"price": -1}, {"price": 0, "latency": 0}])
def test_bad_weights_are_refused(weights):
    with pytest.raises(UsageError):
        select(OFFERS, weights=weights)


def test_it_says_that_it_needs_categories():
    with pytest.raises(InputError, match="services file"):
        select([Candidate("a", None, None, 3)])
