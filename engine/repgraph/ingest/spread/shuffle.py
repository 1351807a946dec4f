"""From parts in the order of the input to shards that each have all the ratings of a range of users."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import polars as pl

from repgraph.ingest.cells.ids import as_integers, as_objects, composed_forms, float_twins, index_ids
from repgraph.ingest.cells.links import Tokens
from repgraph.ingest.coding import Coded, Distinct, joined
from repgraph.ingest.meaning.guests import leading_users, placeholder_notes, repeated_rows
from repgraph.ingest.meaning.identity import spelling_notes
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.part import Part
from repgraph.ingest.repeats import repeat_notes, without_repeats
from repgraph.ingest.rows import ADDRESS
from repgraph.shards.backend import Sharded
from repgraph.shards.ranges import dealt
from repgraph.shards.ratings import ShardedRatings, Uses
from repgraph.values.ratings import Ids, Indices, Ratings, Scale, as_ids

_SAMPLES_PER_SHARD = 200


@dataclass(frozen=True, eq=False)
class _Parcel:
    """One part's rows for one shard."""

    number: int
    users: pl.Series
    rows: Ratings
    """Without ids: a user is a place in `users`."""
    links: Mapping[str, Indices]


@dataclass(frozen=True, eq=False)
class _Summary:
    repeats: int
    conflicts: int
    twins: pl.Series
    leaders: tuple[Ids, Indices, Indices]
    """The users who could be placeholders, with their rows and their displaced rows."""


@dataclass(frozen=True, eq=False)
class _Shard:
    ratings: Ratings
    uses: Mapping[str, Uses]
    summary: _Summary


def by_user(
    parts: Sharded[Part], count: int, n_ratings: int, described: Collection[str], options: ReadOptions
) -> tuple[ShardedRatings, list[str], list[str]]:
    """The ratings in `count` shards, the notes on their ids, and those on their rows."""
    respelled = {}
    for role in ("user", "service", *[ADDRESS] * (options.address_column is not None)):
        parts, respelled[role] = _with_one_spelling(parts, role)
    rated = parts.sum(_used, "service").texts
    services = pl.concat([rated, pl.Series(list(described), dtype=pl.String)]).unique().sort()
    borders = _borders(parts, count, n_ratings)
    parcels = parts.map(_parcels, parts.beside(range(len(parts))), borders, services, count)
    arrived = Sharded[list[list[_Parcel]]](parts.backend, parts.backend.exchange(_lots(parcels, count)))
    shards = arrived.map(_shard, as_objects(services))
    uses = shards.map(attrgetter("uses")) if options.link_columns else None
    ratings, summaries = shards.map(attrgetter("ratings")), shards.fetch(attrgetter("summary"))

    twins = {"user": pl.concat([each.twins for each in summaries]), "service": float_twins(rated)}
    on_ids = [note for role, rows in respelled.items() for note in spelling_notes(role, twins.get(role), rows)]
    on_rows = repeat_notes(sum(each.repeats for each in summaries), sum(each.conflicts for each in summaries))
    if options.one_user is None:
        ids, rows, repeats = map(np.concatenate, zip(*(each.leaders for each in summaries), strict=True))
        on_rows += placeholder_notes(ids, rows, repeats, n_ratings)
    return ShardedRatings.of_shards(ratings, uses), on_ids, on_rows


def _with_one_spelling(parts: Sharded[Part], role: str) -> tuple[Sharded[Part], int]:
    """Where an id has its accents as separate characters here and composed there, and in how many rows."""
    if (wanted := parts.sum(_composed_forms, role).texts).is_empty():
        return parts, 0
    composed = parts.sum(_used, role, wanted).texts
    return parts.map(_respelled, role, composed), parts.sum(_respelled_rows, role, composed)


def _used(part: Part, role: str, among: pl.Series | None = None) -> Distinct:
    ids = part.ids[role]
    used = ids.texts.filter(np.bincount(ids.codes, minlength=len(ids.texts)) > 0)
    return Distinct(used if among is None else used.filter(used.is_in(among.implode())))


def _composed_forms(part: Part, role: str) -> Distinct:
    texts = part.ids[role].texts
    forms = composed_forms(texts)
    return Distinct(forms.filter(forms != texts))


def _respelled(part: Part, role: str, composed: pl.Series) -> Part:
    ids = part.ids[role]
    forms = composed_forms(ids.texts)
    texts = forms.zip_with(forms.is_in(composed.implode()).fill_null(False), ids.texts)
    return replace(part, ids={**part.ids, role: Coded(texts, ids.codes)})


def _respelled_rows(part: Part, role: str, composed: pl.Series) -> int:
    ids = part.ids[role]
    return int(ids.rows_where(_respelled(part, role, composed).ids[role].texts != ids.texts).sum())


def _borders(parts: Sharded[Part], count: int, n_ratings: int) -> pl.Series:
    """The first id of each shard but the first. 17.0 is never parted from 17, so that the pair can be noticed."""
    sample = pl.concat(parts.fetch(_sample, max(n_ratings // (count * _SAMPLES_PER_SHARD), 1))).sort()
    return as_integers(sample.gather(np.arange(1, count) * len(sample) // count)).sort() if len(sample) else sample


def _sample(part: Part, step: int) -> pl.Series:
    users = part.ids["user"]
    return users.texts.gather(users.codes[::step]) + ""


def _parcels(part: Part, number: int, borders: pl.Series, services: pl.Series, count: int) -> list[_Parcel]:
    users, rated = part.ids["user"], part.ids["service"]
    service = rated.texts.replace_strict(services, pl.int_range(len(services), eager=True), default=-1)
    rows = Ratings(
        as_ids([]),
        as_ids([]),
        users.codes,
        service.fill_null(-1).cast(pl.Int32).to_numpy()[rated.codes],
        part.score,
        part.time,
        part.scaling.scale or Scale(0, 1),
        part.aspects,
        part.scaling.aspect_scale,
        verified=part.verified,
    )
    home = borders.search_sorted(users.texts.fill_null(""), side="right").to_numpy()
    place = np.empty(len(home), dtype=np.uint32)
    parcels = []
    for own_users, own_rows in zip(dealt(home, count), dealt(home[users.codes], count), strict=True):
        place[own_users] = np.arange(len(own_users))
        own = rows.take(own_rows)
        links = {kind: tokens.codes[own_rows] for kind, tokens in part.links.items()}
        parcels.append(_Parcel(number, users.texts.gather(own_users) + "", replace(own, user=place[own.user]), links))
    return parcels


def _lots(parcels: Sharded[list[_Parcel]], count: int) -> list[object]:
    """An exchange has as many senders as receivers. So parts `k`, `k + count` and so on are sent together."""
    lots = ([parcels.only([number]) for number in range(first, len(parcels), count)] for first in range(count))
    return [parcels.backend.map(_by_receiver, (count, *lot), 1)[0] for lot in lots]


def _by_receiver(count: int, *senders: Sequence[_Parcel]) -> list[list[_Parcel]]:
    return [[parcels[shard] for parcels in senders] for shard in range(count)]


def _shard(lots: Sequence[Sequence[_Parcel]], service_ids: Ids) -> _Shard:
    """The parcels are put in the order of the input, since of repeated rows the last wins."""
    parcels = sorted((parcel for lot in lots for parcel in lot), key=attrgetter("number"))
    rows = [parcel.rows for parcel in parcels]
    user_ids, user, _ = index_ids([Coded(each.users, each.rows.user) for each in parcels], respell=False)
    marks = [each.verified for each in rows if each.verified is not None]
    unsorted = replace(
        rows[0],
        user_ids=as_objects(user_ids),
        service_ids=service_ids,
        user=user,
        service=joined([each.service for each in rows]),
        score=joined([each.score for each in rows]),
        time=joined([each.time for each in rows]),
        aspects={name: joined([each.aspects[name] for each in rows]) for name in rows[0].aspects},
        verified=joined(marks) if marks else None,
    )
    uses = {kind: _uses(user, joined([each.links[kind] for each in parcels])) for kind in parcels[0].links}
    ratings, repeats, conflicts = without_repeats(unsorted)
    given, displaced = unsorted.user_degree, repeated_rows(ratings, unsorted.user_degree)
    some = leading_users(given, displaced)
    leaders = ratings.user_ids[some], given[some], displaced[some]
    return _Shard(replace(ratings), uses, _Summary(repeats, conflicts, float_twins(user_ids), leaders))


def _uses(user: Indices, hashes: Indices) -> Uses:
    known = Tokens(hashes).known()
    pairs = pl.DataFrame({"user": user[known], "token": hashes[known].view(np.int64)}).unique(maintain_order=True)
    return Uses(pairs["user"].to_numpy(), pairs["token"].to_numpy())
