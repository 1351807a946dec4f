"""How near a case's estimates come to really deciding and scoring again. It needs no server."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from repgraph.config import General
from repgraph.graph.cases import filing, views
from repgraph.graph.cases.census import take_census
from repgraph.graph.cases.shelf import Shelf
from repgraph.graph.cases.states import members_of
from repgraph.graph.database import Row
from repgraph.jobs.obey import obeying
from repgraph.lab.scenarios import demo_marketplace
from repgraph.scoring import score_ratings
from repgraph.scoring.naming import name_findings
from repgraph.shards.backend import Sharded
from repgraph.shards.threads import ON_THREADS
from repgraph.values.ratings import Ratings, find
from repgraph.values.verdict import BurstVerdict, Decision, Verdict

SEEDS = (0, 1, 2)
CASES_PER_KIND = 3
DECISIONS: tuple[Decision, ...] = ("honest", "fraud")


def most_damaging(ratings: Ratings) -> Iterator[Row]:
    scored, empty = score_ratings(ratings), Shelf({}, {}, [], {}, {}, [])
    census = take_census(Sharded.of(ON_THREADS, [scored]), [])
    cases = filing.plan(empty, scored, census, name_findings(scored), [], datetime.now(UTC), General()).sheets
    for kind in ("ring", "burst", "user"):
        yield from sorted((case for case in cases if case["kind"] == kind), key=lambda case: -case["damage"])[
            :CASES_PER_KIND
        ]


def outcomes(ratings: Ratings, case: Row, decision: Decision) -> Iterator[tuple[float, float]]:
    """For each target: how far the verdict moved it, and how far off the estimate was."""
    given: list[Verdict | BurstVerdict] = [Verdict(user, decision, "", datetime.now(UTC)) for user in members_of(case)]
    if case["kind"] == "burst":
        start, end = views.moment(case["start"]), views.moment(case["end"])
        given = [BurstVerdict(case["targets"][0], start, end, decision, "", datetime.now(UTC))]
    judged, exclusions, _ = obeying(ratings, given)
    reputations = score_ratings(judged, exclusions=exclusions).scores.reputation
    for stake in views.evidence(case).targets:
        real, estimate = reputations[find(ratings.service_ids, [stake.service])[0]], getattr(stake, f"if_{decision}")
        if estimate is not None and np.isfinite(real):
            yield abs(real - stake.reputation), abs(real - estimate)


def main() -> None:
    found: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for ratings in (demo_marketplace(seed).ratings for seed in SEEDS):
        for case in most_damaging(ratings):
            for decision in DECISIONS:
                found[case["kind"], decision] += outcomes(ratings, case, decision)
    for (kind, verdict), pairs in found.items():
        moves, errors = np.array(pairs).T
        figures = f"mean move {moves.mean():.3f}, mean error {errors.mean():.3f}, largest {errors.max():.3f}"
        print(f"{kind}, {verdict}: {len(pairs)} targets, {figures}")


if __name__ == "__main__":
    main()
