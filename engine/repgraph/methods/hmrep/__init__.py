"""HMRep: reputation from ratings of several aspects, cycle by cycle, without colluders and irresponsible raters.

Wang, Wang, Zhang and Li, "A High-Reliability Multi-Faceted Reputation Evaluation Mechanism for Online Services",
IEEE Transactions on Services Computing, 2019.
"""

from dataclasses import dataclass

import numpy as np

from repgraph.errors import UsageError
from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.methods.cycles import Cycles, places_in_runs, row_means, run_starts
from repgraph.methods.hmrep.filling import Filling, eligible_rows, fill, without_blanks
from repgraph.methods.hmrep.rings import CODE, describe_rings, ring_of_rows, user_similarities
from repgraph.methods.hmrep.suspects import cluster, distances, spare_majority, suspicious_share
from repgraph.methods.hmrep.weights import Weighting, attribute_reputation, service_weights
from repgraph.methods.items import on_scale, rating_matrix
from repgraph.methods.removal import removal_steps, rows_by_user
from repgraph.methods.weighting import NEUTRAL
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.scores import Reason, Ring, Scores, Signal
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    """The Greek letters and the two shares of items have the defaults of the paper's Table 5."""

    cycle_size: int = 50
    """Ratings of a service in one cycle. In the paper's simulated cycles of 10, six colluders are the majority."""
    cycle_days: float | None = None
    """Makes cycles calendar periods of this length instead."""
    min_rated: float = 0.5
    """A rating that covers less than this share of its service's items is left out."""
    filling: Filling = "behaviour"
    """How blanks are estimated: by Eq. 2, or by one of two baselines."""
    zeta: float = 0.55
    """An item is suspicious beyond this distance from the cycle's other ratings, on 0-1."""
    suspicious_items: float = 0.3
    """A rating with at least this share of suspicious items is a suspect, and is discarded."""
    spare_majority: bool = True
    """Whether at most half of a cycle can be suspect. The paper has no such limit."""
    gamma: float = 0.85
    """Suspects at least this similar are in one cluster."""
    irresponsible_items: float = 0.5
    """A rating outside every ring with more than this share of suspicious items is irresponsible."""
    flag_share: float = 0.5
    """A user outside every ring is flagged when at least this share of their ratings is discarded."""
    eta: float = 0.1
    """Within this deviation from the cycle's mean a rating gains credibility, and beyond it loses some."""
    alpha: float = 0.2
    """The weight of a cycle that is better than the reputation so far."""
    beta: float = 0.6
    """The weight of a cycle that is worse."""
    initial: float | None = None
    """Reputation before the first cycle, on 0-1. The paper's is 0.5; none starts at the first cycle's value."""
    weights: Weighting = "fitted"
    """How aspects are weighed in an attribute: by Eq. 11, or by one of two baselines."""
    ratings_per_weight: int = 20
    """A service with this many ratings for each aspect gets weights of its own, and any other the market's."""
    max_pairs: int = 200_000
    """How many pairs of distinct suspects are compared exhaustively. Larger cycles compare sorted neighbours."""

    def __post_init__(self) -> None:
        for name in ("min_rated", "zeta", "gamma", "irresponsible_items"):
            require(0 <= getattr(self, name) <= 1, name, "from 0 to 1")
        for name in ("suspicious_items", "flag_share", "eta", "alpha", "beta"):
            require(0 < getattr(self, name) <= 1, name, "above 0 and at most 1")
        for name in ("cycle_size", "ratings_per_weight", "max_pairs"):
            require(getattr(self, name) >= 1, name, "at least 1")
        require(self.cycle_days is None or self.cycle_days > 0, "cycle_days", "above 0")
        require(self.initial is None or 0 <= self.initial <= 1, "initial", "from 0 to 1")


DEFAULTS = Settings()


def hmrep(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    """Fill, screen and average each cycle, and then accumulate the cycles. `raw` is the user's mean of Eq. 5."""
    latest = ratings.latest()
    eligible = eligible_rows(latest, rating_matrix(latest), settings.min_rated)
    rated = latest.where(eligible)
    cycles = Cycles.cut(rated, settings.cycle_size, settings.cycle_days)
    matrix = fill(rating_matrix(rated), cycles, settings.filling)
    completed = without_blanks(matrix)
    vouched = np.zeros(len(rated), dtype=bool) if rated.vouched is None else rated.vouched

    share, far, suspect = _screen(matrix, cycles, settings)
    suspect &= ~vouched
    rows = np.flatnonzero(suspect)
    clusters = cluster(rated, rows, completed[rows], cycles.of_row[rows], settings.gamma, settings.max_pairs, compute)
    ring_of_row = np.full(len(latest), -1, dtype=np.intp)
    ring_of_row[eligible] = ring_of_rows(rated, clusters, far[rows])
    level = row_means(rating_matrix(latest))
    level[eligible] = completed[:, 0]
    rings = describe_rings(latest, ring_of_row, level, settings.gamma)
    irresponsible = suspect & (share > settings.irresponsible_items)
    reasons = _ring_reasons(latest, rings, ring_of_row)
    reasons += _lone_reasons(rated, suspect, irresponsible, _users_of(reasons, ratings) | ratings.cleared, settings)

    credibility = rating_credibility(matrix, cycles, ~suspect, settings.eta)
    per_cycle = cycles.means(matrix, credibility * ~suspect)  # Eqs. 6 and 7
    reputation = accumulate(per_cycle, cycles.service, ratings.n_services, settings)
    overall, aspects, attributes, weights = _facets(rated, completed, ~suspect, reputation, settings)
    return Scores(
        credibility=ratio(rated.user_sums(np.where(vouched, 1, credibility * ~suspect)), rated.user_degree, NEUTRAL),
        raw=ratio(rated.user_sums(credibility), rated.user_degree, NEUTRAL),
        flagged=_users_of(reasons, ratings),
        reputation=on_scale(overall, ratings.scale),
        aspects=aspects,
        attributes=attributes,
        user_signals=[
            Signal("discardedRatings", "ratings discarded as suspect", rated.user_sums(suspect.astype(float)))
        ],
        service_signals=[_last_cycle(rated, per_cycle, cycles), *weights],
        rings=rings,
        reasons=reasons,
        steps=removal_steps(latest, ring_of_row, "ring"),
        similarities=user_similarities(rated, clusters),
        notes=_notes(latest, len(latest) - len(rated), overall, clusters.exact),
    )


def _screen(matrix: Floats, cycles: Cycles, settings: Settings) -> tuple[Floats, Floats, Mask]:
    """Each rating's share of suspicious items, its mean distance from the others, and whether it is a suspect."""
    distance = distances(matrix, cycles)
    share = suspicious_share(distance, settings.zeta)
    suspect = share >= settings.suspicious_items
    return share, row_means(distance), spare_majority(suspect, distance, cycles) if settings.spare_majority else suspect


def rating_credibility(matrix: Floats, cycles: Cycles, kept: Mask, eta: float) -> Floats:
    """Eq. 5: similarity to the mean of the cycle's kept ratings, plus the incentive; 0 where none was kept."""
    consensus = cycles.means(matrix, kept.astype(float))[cycles.of_row]
    deviation = np.nan_to_num(np.sqrt(row_means((matrix - consensus) ** 2)), nan=1)
    similarity = 1 - deviation
    reward = deviation / 2 * (1 - deviation / eta)
    penalty = similarity / 2 * (1 - eta / np.maximum(deviation, eta))
    return np.asarray(similarity + np.where(deviation < eta, reward, -penalty))


def accumulate(per_cycle: Floats, service: Indices, n_services: int, settings: Settings) -> Floats:
    """Eqs. 8 to 10: reputation after each service's last cycle. It rises slowly, falls fast, and skips a blank."""
    reputation = np.full((n_services, per_cycle.shape[1]), np.nan)
    age = places_in_runs(run_starts(service))
    for turn in np.split(np.argsort(age, kind="stable"), np.cumsum(np.bincount(age))[:-1]):
        new, old = per_cycle[turn], reputation[service[turn]]
        start = np.where(np.isnan(old), new if settings.initial is None else settings.initial, old)
        moved = start + np.where(new >= start, settings.alpha, settings.beta) * (new - start)
        reputation[service[turn]] = np.where(np.isnan(new), old, moved)
    return reputation


def _facets(
    rated: Ratings, completed: Floats, kept: Mask, reputation: Floats, settings: Settings
) -> tuple[Floats, dict[str, Floats], dict[str, Floats], list[Signal]]:
    """Overall reputation on 0-1, then that of aspects and of attributes on their scale, and the weights."""
    names = list(rated.aspects)
    for attribute, members in rated.attributes.items():
        if unknown := [name for name in members if name not in names]:
            raise UsageError(f"the attribute {attribute!r} names {unknown[0]!r}, which is no aspect of these ratings")
    if rated.aspect_scale is None or not names:
        return reputation[:, 0], {}, {}, []
    fit = kept & ~np.isnan(rated.score)
    enough = settings.ratings_per_weight * len(names)
    weights = service_weights(
        completed[fit, 1:], completed[fit, 0], rated.service[fit], rated.n_services, settings.weights, enough
    )
    aspects = on_scale(reputation[:, 1:], rated.aspect_scale)
    columns = {attribute: [names.index(name) for name in members] for attribute, members in rated.attributes.items()}
    return (
        np.where(np.isnan(reputation[:, 0]), attribute_reputation(reputation[:, 1:], weights), reputation[:, 0]),
        dict(zip(names, aspects.T, strict=True)),
        {attribute: attribute_reputation(aspects[:, own], weights[:, own]) for attribute, own in columns.items()},
        [
            Signal(f"weight_{name}", f"the weight of {name} in the overall score", column)
            for name, column in zip(names, weights.T, strict=True)
        ],
    )


def _last_cycle(rated: Ratings, per_cycle: Floats, cycles: Cycles) -> Signal:
    last = np.diff(cycles.service, append=-1) != 0
    values = np.full(rated.n_services, np.nan)
    values[cycles.service[last]] = rated.scale.from_unit(per_cycle[last, 0])
    return Signal("cycleReputation", "reputation in the latest cycle alone", values)


def _users_of(reasons: list[Reason], ratings: Ratings) -> Mask:
    users = np.zeros(ratings.n_users, dtype=bool)
    users[[reason.user for reason in reasons]] = True
    return users


def _ring_reasons(ratings: Ratings, rings: list[Ring], ring_of_row: Indices) -> list[Reason]:
    reasons = []
    for user, rows in rows_by_user(ratings, ring_of_row >= 0):
        ring = int(ring_of_row[rows[0]])
        size = len(rings[ring].members)
        sentence = (
            f"{len(rows)} of this account's ratings lay far from the rest of their cycle, "
            f"and closely matched others in a group of {size} accounts."
        )
        numbers = {"ratings": len(rows), "ringSize": size}
        reasons.append(Reason(user, CODE, sentence, numbers, ratings.service[rows], ring))
    return reasons


def _lone_reasons(rated: Ratings, suspect: Mask, irresponsible: Mask, exempt: Mask, settings: Settings) -> list[Reason]:
    """Users outside the rings, much of whose ratings were discarded."""
    flagged = (ratio(rated.user_sums(suspect.astype(float)), rated.user_degree, 0.0) >= settings.flag_share) & ~exempt
    careless = ratio(rated.user_sums(irresponsible.astype(float)), rated.user_degree, 0.0) >= settings.flag_share
    reasons = []
    for user, rows in rows_by_user(rated, suspect & flagged[rated.user]):
        code, extent = (
            ("irresponsible-rater", f"more than {settings.irresponsible_items:.0%}")
            if careless[user]
            else ("outlying-ratings", f"at least {settings.suspicious_items:.0%}")
        )
        total = int(rated.user_degree[user])
        sentence = (
            f"{len(rows)} of this account's {total} ratings lay far from the rest of their cycle, "
            f"typically on {extent} of what was rated."
        )
        reasons.append(Reason(user, code, sentence, {"discarded": len(rows), "ratings": total}, rated.service[rows]))
    return reasons


def _notes(latest: Ratings, left_out: int, overall: Floats, exact: bool) -> list[str]:
    notes = []
    if len(latest) and not latest.has_times:
        notes.append("The ratings have no times, so each service is one cycle.")
    if left_out:
        notes.append(f"Ratings left out because too few of their aspects are filled in (min_rated): {left_out:,}.")
    if unscored := int((np.isnan(overall) & (latest.service_degree > 0)).sum()):
        notes.append(f"Services with no score because every rating was left out or discarded: {unscored:,}.")
    if not exact:
        notes.append(
            "Some cycles have too many suspects to compare every pair (max_pairs), so a ring may show as several. "
            "Reputations are not affected."
        )
    return notes
