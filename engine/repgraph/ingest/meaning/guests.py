"""One id for many unknown people: `--anonymous` parts them, and a note points out an id that seems to be one."""

import hashlib
from collections.abc import Sequence

import numpy as np
import polars as pl

from repgraph.ingest.accord import Accord
from repgraph.ingest.coding import Coded
from repgraph.ingest.meaning.flags import typed
from repgraph.ingest.names import name_key
from repgraph.support.wording import count, shown
from repgraph.values.ratings import GUEST_PREFIX, MICROSECONDS, Floats, Ids, Indices, Mask, Ratings

_NAMES = (
    "anonymous anon anonymoususer anonym anonyme anonimo anónimo anônimo anoniem anonim аноним 匿名 匿名用户 익명 "
    "guest guestuser gast invité invitado ospite гость unknown null none undefined deleted deleteduser customer "
    "agoogleuser amazoncustomer kindlecustomer verifiedbuyer verifiedcustomer"
)
_PLACEHOLDERS = frozenset(_NAMES.split())
_NOBODY = ("0", "0.0", "-1", "-", "\\N", "N/A", "NA", "NaN", "nan", "00000000-0000-0000-0000-000000000000")
"""These may also be real ids, so they are suspect only at the head of the field."""
_BUSIEST = 50
"""How many users are looked at."""
_MOST_PLACEHOLDERS = 8
"""A store has one for each language, and a few of them fill most of an export."""
_GAP = 4
"""A placeholder has this many times the rows, or the repeated ratings, of the first real person."""
_FEWEST_REPEATS = 3
_REPEAT_SHARE = 0.1
_FEWEST_ROWS = 20
_ROW_SHARE = 0.05
_ID_BYTES = 10


def part_guests(
    accord: Accord, users: Coded, guests: Mask, services: Coded, score: Floats, time: Floats, others: Sequence[Floats]
) -> Coded:
    """Give each guest's row a user of its own.

    The id rests on what the row says and on how many rows before it say the same, never on its place in the file. So
    a longer or reordered export gives the same ids. Stored graphs hold these ids: the recipe must not change.
    """
    rows = np.flatnonzero(guests)
    said = pl.DataFrame(
        {
            "service": services.texts.gather(services.codes[rows]).str.normalize("NFC"),
            "micros": pl.Series(np.round(time[rows] * MICROSECONDS)).cast(pl.Int64, strict=False),
            "millionths": pl.Series(np.round(score[rows] * 1e6)).cast(pl.Int64, strict=False),
        }
    )
    copies = accord.apportion("guests", (said, [column[rows] for column in others]), _copies)
    said = said.with_columns(copy=pl.Series(np.frombuffer(copies, dtype=np.int64)))
    keys = said.select(pl.concat_str(pl.all().cast(pl.String).fill_null(""), separator="\n")).to_series()
    ids = [GUEST_PREFIX + hashlib.blake2b(key.encode(), digest_size=_ID_BYTES).hexdigest() for key in keys.to_list()]
    codes = users.codes.copy()
    codes[rows] = len(users.texts) + np.arange(len(rows))
    return Coded(pl.concat([users.texts, pl.Series(ids, dtype=pl.String)]), codes)


def _copies(parts: Sequence[tuple[pl.DataFrame, Sequence[Floats]]]) -> list[bytes]:
    """For each row of each part, how many before it say the same. Their aspects order them, and then their places."""
    said = pl.concat([frame for frame, _ in parts])
    aspects = (np.concatenate(columns) for columns in zip(*(others for _, others in parts), strict=True))
    order = np.lexsort([np.arange(len(said)), *aspects])
    copies = np.empty(len(said), dtype=np.int64)
    copies[order] = said[order].select(pl.int_range(pl.len()).over(said.columns)).to_series().to_numpy()
    return [own.tobytes() for own in np.split(copies, np.cumsum([len(frame) for frame, _ in parts[:-1]]))]


def repeated_rows(ratings: Ratings, rows: Indices) -> Indices:
    """How many of each user's `rows`, which include those dropped as repeats, a later one displaces."""
    repeats = np.zeros_like(rows) if rows.sum() == len(ratings) else rows - ratings.user_degree
    if not ratings.is_latest.all():
        repeats += np.bincount(ratings.user[~ratings.is_latest], minlength=ratings.n_users)
    return repeats


def leading_users(rows: Indices, repeats: Indices) -> Indices:
    """The only ones that `placeholder_notes` needs."""
    return np.unique(np.array(_highest(rows) + _highest(repeats), dtype=np.intp))


def placeholder_notes(user_ids: Ids, rows: Indices, repeats: Indices, all_rows: int) -> list[str]:
    if len(user_ids) < 2 and not _is_named(user_ids[0] if len(user_ids) else ""):
        return []
    busiest, repeating = _highest(rows), _highest(repeats)
    suspects = {
        *(
            user
            for user in _far_ahead(repeating, repeats, _FEWEST_REPEATS)
            if repeats[user] >= _REPEAT_SHARE * rows[user]
        ),
        *_far_ahead(busiest, rows, max(_FEWEST_ROWS, _ROW_SHARE * all_rows)),
        *(user for user in busiest if rows[user] > 1 and _is_named(user_ids[user])),
    }
    for leaders, counts in ((busiest, rows), (repeating, repeats)):
        if len(leaders) > 1 and user_ids[leaders[0]] in _NOBODY and counts[leaders[0]] > 2 * counts[leaders[1]]:
            suspects.add(leaders[0])
    return [
        _note(user_ids[user], int(rows[user]), int(repeats[user]))
        for user in sorted(suspects, key=lambda user: (-rows[user], user))
    ]


def _is_named(user: str) -> bool:
    return name_key(user) in _PLACEHOLDERS


def _highest(counts: Indices) -> list[int]:
    """The users with the highest counts, in falling order."""
    some = np.flatnonzero(counts > 1)
    if len(some) > _BUSIEST:
        some = some[np.argpartition(counts[some], -_BUSIEST)[-_BUSIEST:]]
    else:
        some = np.union1d(some, np.flatnonzero(counts <= 1)[:_BUSIEST])
    return [int(user) for user in some[np.argsort(-counts[some], kind="stable")]]


def _far_ahead(leaders: list[int], counts: Indices, least: float) -> list[int]:
    """The few who are parted by a wide gap from all the others, who are more."""
    for size in range(min(_MOST_PLACEHOLDERS, (len(leaders) - 1) // 2), 0, -1):
        if counts[leaders[size - 1]] >= max(least, _GAP * counts[leaders[size]]):
            return leaders[:size]
    return []


def _note(user: str, rows: int, repeats: int) -> str:
    lost = f", whose last rating of each service displaces {count(repeats, 'other')}" if repeats else ""
    return (
        f"The user {shown(user)} has {count(rows, 'row')} and is taken for one person{lost}. "
        f"If that id stands for any guest, pass --anonymous {typed(user)}."
    )
