"""The properties of a case's node, worked out from a run."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.graph.cases.suspects import Group, Loners, Suspects
from repgraph.graph.database import Row
from repgraph.graph.lookup.links import shown_key
from repgraph.graph.wire import as_json
from repgraph.values.levels import levels_of
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
from repgraph.values.scores import Ring

TARGETS = 30
TARGETS_PER_USER = 10
LINKS = 50
MEMBERS_PER_LINK = 25
PERIODS = 60
STAKE_COLUMNS = (
    *("sign", "shift", "members", "members_mean", "outsiders", "outsiders_mean"),
    *("start", "end", "reputation", "if_fraud", "if_honest"),
)
"""`stakes` is one flat list of numbers, with these for each target in turn."""
NEAR_THRESHOLD = "No rule fired, and this account is accused of nothing. A verdict on it helps the model to learn."


def key_of(kind: str, id: str) -> str:
    return f"{kind}:{id}"


def digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class GroupSheet:
    """`stamp`, `damage` and `stake` say whether the stored case still holds. If not, it is written `whole`."""

    suspects: Suspects
    group: Group

    @cached_property
    def stances(self) -> list[str]:
        return sorted(f"{sign} {self.suspects.latest.service_ids[each]}" for each, sign in self.group.signs.items())

    @cached_property
    def seen(self) -> str:
        return digest([*self.suspects.latest.user_ids[np.sort(self.group.members)], *self.stances])

    @cached_property
    def stamp(self) -> str:
        finding, times = self.group.finding, self.suspects.latest.time[self.group.rows]
        uses = sum(map(len, self._uses.values()))
        return digest([self.seen, finding.code, finding.sentence, repr((len(times), _latest(times), uses))])

    @cached_property
    def _uses(self) -> dict[str, Indices]:
        return self.suspects.uses_by(self.group.members)

    @cached_property
    def stakes(self) -> tuple[Indices, Floats]:
        """The targets, and a row of `STAKE_COLUMNS` for each. Those that moved most come first."""
        suspects, group, latest = self.suspects, self.group, self.suspects.latest
        if not len(group.rows):
            return group.rows, np.zeros((0, len(STAKE_COLUMNS)))
        starts, score = suspects.by_service(group.rows), latest.score[group.rows]
        services, time = latest.service[group.rows[starts]], latest.time[group.rows]
        count, total = (np.add.reduceat(each, starts) for each in (np.isfinite(score) * 1.0, np.nan_to_num(score)))
        shift = suspects.shifts(services, count, total)
        if isinstance(group.finding, Ring):
            told = {target.service: target.shift for target in group.finding.targets}
            shift = np.nan_to_num([told[service] for service in services.tolist()])
        signs = np.array([1.0 if group.signs[service] == "up" else -1.0 for service in services.tolist()])
        window = np.fmin.reduceat(time, starts), np.fmax.reduceat(time, starts)
        moves = suspects.scales.moves(group.covered, suspects.by_service(group.covered))
        table = _stake_table(suspects, services, (signs, shift, count, total, *window, *moves))
        order = np.argsort(-np.abs(shift), kind="stable")
        return services[order], table[order]

    @property
    def damage(self) -> float:
        return float(np.abs(self.stakes[1][:, 1]).sum())

    @property
    def stake(self) -> float:
        return float(np.nansum(np.abs(self.stakes[1][:, -1] - self.stakes[1][:, -2])))

    def whole(self) -> Row:
        group, finding, latest = self.group, self.group.finding, self.suspects.latest
        (services, table), times = self.stakes, latest.time[group.rows]
        links, linked = _shared_links(self.suspects.scored.ratings, self._uses)
        window = (_earliest(times), _latest(times)) if isinstance(finding, Ring) else (finding.start, finding.end)
        detail = {"links": links[:LINKS], "linkCount": len(links), **self._charts(services[:TARGETS])}
        return {
            **_targets(latest, services[:TARGETS], table[:TARGETS]),
            "key": key_of(group.kind, group.id),
            "kind": group.kind,
            "subject": group.id,
            "codes": [finding.code],
            "sentence": finding.sentence,
            "reasons": as_json(
                [{"code": finding.code, "sentence": finding.sentence, "numbers": dict(finding.numbers)}]
            ),
            "size": len(group.members),
            "members": latest.user_ids[list(dict.fromkeys([*linked, *np.sort(group.members).tolist()]))].tolist(),
            "stances": self.stances,
            "direction": _direction(group.signs.values()),
            "targetCount": len(group.signs),
            "start": _known(window[0]),
            "end": _known(window[1]),
            "ratingCount": len(times),
            "latestRating": _known(_latest(times)),
            "detail": as_json(detail),
            **{name: getattr(self, name) for name in ("seen", "stamp", "damage", "stake")},
        }

    def _charts(self, services: Indices) -> Row:
        latest, levels = self.suspects.latest, levels_of(self.suspects.latest.scale)
        rows = np.concatenate([self.group.rows[:0], *map(self.suspects.rows_of, services.tolist())])
        inside, steps = np.isin(rows, self.group.rows), len(levels) - 1
        sides = {"members": rows[inside], "outsiders": rows[~inside]}

        def spread(own: Indices, service: int) -> list[int]:
            scores = latest.score[own[latest.service[own] == service]]
            nearest = np.floor(latest.scale.to_unit(scores[np.isfinite(scores)]) * steps + 0.5).astype(int)
            return list(np.bincount(nearest, minlength=steps + 1).tolist())

        return {
            "levels": levels,
            "spreads": [[spread(own, service) for own in sides.values()] for service in services.tolist()],
            "timeline": timeline({side: latest.time[own] for side, own in sides.items()}),
        }


class UserSheets:
    """The same for all lone users at once. They may be very many, so their nodes hold no charts."""

    def __init__(self, suspects: Suspects, loners: Loners) -> None:
        self._suspects, self._loners, latest = suspects, loners, suspects.latest
        self.ids: list[str] = latest.user_ids[loners.users].tolist()
        self.damage: list[float] = loners.damage.tolist()
        self.stake: list[float] = loners.sums(loners.to_honest - loners.to_fraud).tolist()
        self._starts: list[int] = loners.starts.tolist()
        self._reasons = [suspects.reasons.get(user, []) for user in loners.users.tolist()]
        self._codes = [sorted({reason.code for reason in own}) for own in self._reasons]
        times = latest.time[loners.rows]
        self._first, self._last = (each.reduceat(times, loners.starts[:-1]).tolist() for each in (np.fmin, np.fmax))
        counts = np.diff(loners.starts).tolist()
        self.stamps = [
            f"{','.join(own)} {count} {at}" for own, count, at in zip(self._codes, counts, self._last, strict=True)
        ]

    def whole(self, place: int) -> Row:
        (services, table), own = self._stakes, slice(self._starts[place], self._starts[place + 1])
        reasons, id, bursts = self._reasons[place], self.ids[place], self._suspects.names.bursts
        grounds = [
            {"code": each.code, "sentence": each.sentence, "numbers": dict(each.numbers)}
            | ({} if each.burst is None else {"burst": bursts[each.burst]})
            for each in reasons
        ]
        return {
            **_targets(self._suspects.latest, services[own][:TARGETS_PER_USER], table[own][:TARGETS_PER_USER]),
            "key": key_of("user", id),
            "kind": "user",
            "subject": id,
            "codes": self._codes[place],
            "sentence": reasons[0].sentence if reasons else NEAR_THRESHOLD,
            "reasons": as_json(grounds),
            "size": 1,
            "direction": _direction("up" if sign > 0 else "down" for sign in table[own, 0].tolist()),
            "targetCount": own.stop - own.start,
            "start": _known(self._first[place]),
            "end": _known(self._last[place]),
            "ratingCount": own.stop - own.start,
            "latestRating": _known(self._last[place]),
            "seen": digest([id, *sorted(self._suspects.latest.service_ids[services[own]])]),
            "stamp": self.stamps[place],
            "damage": self.damage[place],
            "stake": self.stake[place],
        }

    @cached_property
    def _stakes(self) -> tuple[Indices, Floats]:
        loners, latest = self._loners, self._suspects.latest
        services, score, time = latest.service[loners.rows], latest.score[loners.rows], latest.time[loners.rows]
        middle = (latest.scale.low + latest.scale.high) / 2
        signs = np.where(np.where(loners.shift == 0, score - middle, loners.shift) > 0, 1.0, -1.0)
        given = np.isfinite(score) * 1.0, np.nan_to_num(score)
        columns: tuple[Floats, ...] = (signs, loners.shift, *given, time, time, loners.to_fraud, loners.to_honest)
        order = np.lexsort((-np.abs(loners.shift), latest.user[loners.rows]))
        return services[order], _stake_table(self._suspects, services, columns)[order]


def timeline(times: Mapping[str, Floats]) -> Row | None:
    """The fields of a `Timeline`."""
    dated = {side: own[np.isfinite(own)] for side, own in times.items()}
    every = np.concatenate(list(dated.values()))
    if not len(every):
        return None
    start = int(np.floor(every.min()))
    end = max(int(np.ceil(every.max())), start + PERIODS)
    counts = {side: np.histogram(own, PERIODS, (start, end))[0].tolist() for side, own in dated.items()}
    return {"start": start, "end": end, "counts": counts}


def _stake_table(suspects: Suspects, services: Indices, columns: tuple[Floats, ...]) -> Floats:
    signs, shift, count, total, start, end, to_fraud, to_honest = columns
    others, others_total = suspects.tally[0][services] - count, suspects.tally[1][services] - total
    level = suspects.scored.scores.reputation[services]
    given = count, ratio(total, count), others, ratio(others_total, others)
    return np.column_stack([signs, shift, *given, start, end, level, level + to_fraud, level + to_honest])


def _targets(latest: Ratings, services: Indices, table: Floats) -> Row:
    ids = latest.service_ids[services].tolist()
    names = [(latest.details[id].name or "") if id in latest.details else "" for id in ids]
    return {"targets": ids, "names": names, "stakes": table.ravel().tolist()}


def _shared_links(ratings: Ratings, uses: Mapping[str, Indices]) -> tuple[list[Row], list[int]]:
    """The links that several members used, first those that few others use, and those members in the same order."""
    found = []
    for kind, ours in uses.items():
        links = ratings.links[kind]
        users, counts = links.user[ours].tolist(), Counter(links.link[ours].tolist())
        for (link, count), end in zip(counts.items(), np.cumsum(list(counts.values())).tolist(), strict=True):
            if count > 1:
                key = shown_key(links.hashes[link]) if links.hashed else None
                found.append((int(links.sharers[link]), kind, key, users[end - count : end]))
    found.sort(key=lambda each: (-len(each[3]) / each[0], -each[0], each[1], each[2] or ""))
    rows = [
        {"kind": kind, "key": key, "accounts": accounts, "member_count": len(users)}
        | {"members": ratings.user_ids[users[:MEMBERS_PER_LINK]].tolist()}
        for accounts, kind, key, users in found
    ]
    return rows, [user for *_, users in found for user in users]


def _direction(signs: Iterable[str]) -> str:
    distinct = set(signs)
    return distinct.pop() if len(distinct) == 1 else "both"


def _earliest(times: Floats) -> float:
    return float(np.fmin.reduce(times, initial=np.nan))


def _latest(times: Floats) -> float:
    return float(np.fmax.reduce(times, initial=np.nan))


def _known(time: float) -> float | None:
    return None if np.isnan(time) else float(time)
