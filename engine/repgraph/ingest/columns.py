"""Which column is which: by an option, by a usual name, or by position. Never by a guess between two."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from repgraph.errors import InputError, UsageError
from repgraph.ingest.options import Column, ReadOptions
from repgraph.ingest.table import LONGEST_VALUE, Expected, Table
from repgraph.support.wording import listed, shown

_TYPE_SUFFIX = re.compile(r":(token|float)(_seq)?$")
_REPEAT_SUFFIX = re.compile(r" \(column \d+\)$")
_ID_ENDINGS = ("id", "uuid", "", "key", "code", "no", "number", "name")
_ASIN = re.compile(r"B[0-9A-Z]{9}|\d{9}[\dX]")
_AMAZON_REVIEWER = re.compile(r"A[0-9A-Z]{7,}")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|[-+][\d:]+)?", re.IGNORECASE)
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|1\d{9}(\d{3}|\.\d+)?|(\d\d? )?[A-Za-z]{3,9}( \d\d?,?)? \d{4}.*"
)
_SCORE = re.compile(r"[-+]?(\d|10)([.,]\d*)?")
_LARGE = re.compile(r"(?!100$)\d{3,}")
_HIGHEST_USUAL_SCORE = 10
_VAGUE_NAMES = ("source", "from", "profile", "to", "value", "rate", "ratings", "mark", "day", "updatedat", "modifiedat")

TIME_OF_DAY = "time of day"


def plain_name(name: str) -> str:
    """A header without RecBole's type."""
    return _TYPE_SUFFIX.sub("", name)


def name_key(name: str) -> str:
    """What is left of a header when case, spacing and punctuation are ignored."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", plain_name(name.strip())).casefold())


@dataclass(frozen=True)
class Role:
    """A meaning that a column can have, and the names that it usually has then."""

    name: str
    tiers: tuple[str, ...]
    """Words parted by spaces. A tier counts only if the ones before it found nothing."""
    endings: tuple[str, ...] = ("",)
    """What may follow a word, best first."""

    @cached_property
    def _ranks(self) -> Mapping[str, tuple[int, str, int]]:
        return {
            word + ending: (tier, word, place)
            for tier, words in reversed(list(enumerate(self.tiers)))
            for word in words.split()
            for place, ending in enumerate(self.endings)
        }

    def knows(self, name: str) -> bool:
        return name_key(name) in self._ranks

    def candidates(self, names: Mapping[int, str]) -> list[int]:
        """The columns with the best claim. `user_id` beats `user_name`, but `product_id` does not beat `shop`."""
        keys = {index: name_key(_REPEAT_SUFFIX.sub("", name)) for index, name in names.items()}
        ranks = {index: self._ranks[key] for index, key in keys.items() if key in self._ranks}
        return [
            index
            for index, (tier, word, place) in ranks.items()
            if not any(other[0] < tier or (other[1] == word and other[2] < place) for other in ranks.values())
        ]


USER = Role(
    "user",
    (
        "user rater reviewer",
        "customer client consumer buyer member author voter guest account uid reviewprofile reviewuser",
        "source from profile",
    ),
    _ID_ENDINGS,
)
_THINGS = (
    "item product movie film book business asin isbn app game hotel restaurant airline seller vendor provider "
    "merchant shop store listing place venue course song track album anime recipe joke sku ratee"
)
SERVICE = Role("service", ("service", _THINGS, "parentasin target to iid sid gmap offering"), _ID_ENDINGS)
RATING = Role(
    "rating",
    (
        "rating score stars overall overallrating overallscore starrating bookrating userrating ratingvalue "
        "reviewrating reviewscore reviewoverall reviewstars ratingsoverall ratingoverall",
        "star rate ratings grade vote mark value",
    ),
)
TIME = Role(
    "time",
    (
        "timestamp unixreviewtime unixtime unixtimestamp epoch ratedat timestampms",
        "time date datetime at ts when created createdat createdon createddate reviewtime reviewdate reviewedat "
        "ratingdate ratingtime ratingtimestamp daterated ratedon submittedat postedat publishedat dateadded",
        "updatedat modifiedat day",
    ),
)
_CORE = (USER, SERVICE, RATING, TIME)


@dataclass(frozen=True)
class Roles:
    """The columns to read from one table of ratings."""

    columns: Mapping[str, int]
    aspects: tuple[int, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)


def _given(options: ReadOptions) -> dict[str, Column]:
    roles = ("user", "service", "rating", "time", "address")
    return {role: column for role in roles if (column := getattr(options, f"{role}_column")) is not None}


def expected(roles: Collection[Role], names: Iterable[Column | None], width: int) -> Expected:
    keys = {name_key(name) for name in names if isinstance(name, str) and not name.isdecimal()}
    return Expected(width, lambda name: name_key(name) in keys or any(role.knows(name) for role in roles))


def expected_ratings(options: ReadOptions) -> Expected:
    return expected(_CORE, [*_given(options).values(), *options.aspects], width=3)


def named_column(table: Table, wanted: Column | None) -> int | None:
    if not isinstance(wanted, str):
        return None
    if wanted in table.names:
        return table.names.index(wanted)
    alike = [index for index, name in enumerate(table.names) if name_key(name) == name_key(wanted) != ""]
    return alike[0] if len(alike) == 1 else None


def given_column(table: Table, wanted: Column, flag: str) -> int:
    if (index := named_column(table, wanted)) is not None:
        return index
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    has = listed(table.names) if table.named else f"no header, so give a position from 1 to {len(table.names)}"
    raise InputError(f"{table.source} has no column {shown(wanted)} for {flag}; it has {has}")


def usual_column(table: Table, role: Role, taken: Collection[int], fix: str) -> int | None:
    """The one free column with a usual name for the role, if there is one. `fix` says how to settle a tie."""
    free = {index: name for index, name in enumerate(table.names) if index not in taken}
    found = role.candidates(free)
    if role is SERVICE and len(found) == 1 and name_key(free[found[0]]) == "service" and _holds_scores(table, found[0]):
        # Hotel reviews have an aspect of that name.
        found += role.candidates({index: name for index, name in free.items() if index != found[0]})
    if len(found) > 1:
        names = listed(table.names[index] for index in found)
        raise InputError(f"{table.source}: any of {names} could be the {role.name}; {fix}")
    return found[0] if found else None


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    given = _given(options)
    timeless = str(given.get("time", "")).lower() == "none" and named_column(table, "none") is None
    if timeless:
        del given["time"]
    columns = {role: given_column(table, column, f"--{role}-column") for role, column in given.items()}
    aspects = tuple(given_column(table, name, "--aspects") for name in options.aspects)
    if len({*columns.values(), *aspects}) < len(columns) + len(aspects):
        raise UsageError(f"{table.source}: the options name one column twice")
    wanted = [role for role in _CORE if role.name not in columns and not (role is TIME and timeless)]
    notes = (_by_name if table.named else _by_position)(table, wanted, columns, aspects)
    missing = [role.name for role in wanted if role.name not in columns and role is not TIME]
    if missing := [name for name in missing if name != "rating" or not aspects]:
        raise InputError(_missing(table, missing))
    if "time" not in columns and not timeless:
        used = {*columns.values(), *aspects}
        if dated := [name for i, name in enumerate(table.names) if i not in used and _all_match(table, i, _DATE)]:
            notes.append(f"read no times, though {listed(dated)} may hold them; --time-column names the column")
    if table.named and "rating" in columns and _spills_over(table, columns["rating"]):
        notes.append("left out the nameless column after the rating; if it holds decimals, put the ratings in quotes")
    return Roles(columns, aspects, tuple(notes))


def _by_name(table: Table, wanted: list[Role], columns: dict[str, int], aspects: tuple[int, ...]) -> list[str]:
    notes = []
    clocks = [
        index
        for index, name in enumerate(table.names)
        if TIME.knows(name) and index not in columns.values() and _all_match(table, index, _CLOCK)
    ]
    for role in wanted:
        taken = {*columns.values(), *aspects, *clocks}
        flag = f"--{role.name}-column"
        if (found := usual_column(table, role, taken, f"choose with {flag}")) is None:
            continue
        columns[role.name] = found
        others = [name for index, name in enumerate(table.names) if index not in {*taken, found} and role.knows(name)]
        if others or name_key(table.names[found]) in _VAGUE_NAMES:
            passed_over = f", not {listed(others)}" if others else ""
            notes.append(f"took {shown(table.names[found])} for the {role.name}{passed_over}; {flag} chooses")
    if "time" in columns and len(clocks) == 1 and not any(":" in cell for cell in table.sampled(columns["time"])):
        columns[TIME_OF_DAY] = clocks[0]
    return notes


def _by_position(table: Table, wanted: list[Role], columns: dict[str, int], aspects: tuple[int, ...]) -> list[str]:
    """Without a header, the columns that no option names are user, service, rating and time, in that order."""
    taken = {*columns.values(), *aspects}
    free = [index for index in range(len(table.names)) if index not in taken]
    if table.sample:
        free = [index for index in free if table.sampled(index) or (index > 0 and index <= _CORE.index(TIME))]
    if len(free) > len(wanted) + (TIME not in wanted and "time" not in columns):
        return []
    if wanted == [TIME]:
        return []
    columns.update(zip((role.name for role in wanted), free, strict=False))
    if not taken and len(free) > 1 and _all_match(table, 0, _ASIN) and _all_match(table, 1, _AMAZON_REVIEWER):
        columns.update(user=1, service=0)
        return ["took column 1 for the service and column 2 for the user, since they hold Amazon's ids for those"]
    if RATING in wanted and "rating" in columns and _is_misplaced(table, columns["rating"], free):
        raise InputError(
            f"{table.source} has no header, and its {table.names[columns['rating']]} does not look like ratings; "
            "give positions with --user-column, --service-column and --rating-column"
        )
    return []


def _is_misplaced(table: Table, rating: int, free: list[int]) -> bool:
    """Whether the column that stands where the ratings should holds times, or ids with the ratings after them."""
    cells = table.sampled(rating)
    are_large = 2 * sum(bool(_LARGE.fullmatch(cell)) for cell in cells) > len(cells)
    scores_follow = any(index > rating and _all_match(table, index, _SCORE) for index in free)
    return _all_match(table, rating, _DATE) or (are_large and scores_follow)


def _spills_over(table: Table, column: int) -> bool:
    """Whether decimal commas without quotes may have cut the column in two."""
    is_nameless = table.names[column + 1 : column + 2] == [f"column {column + 2}"]
    return table.separator == "," and is_nameless and table.is_numeric(column + 1)


def _missing(table: Table, roles: list[str]) -> str:
    flags = " and ".join(f"--{role}-column" for role in roles)
    what = " or the ".join(roles)
    if table.named and table.names:
        return f"{table.source}: cannot tell which of {listed(table.names)} is the {what}; name it with {flags}"
    if len(table.names) < len(_CORE) - 1:
        hint = "; if its fields are parted in an unusual way, pass --separator" if table.separator else ""
        return f"{table.source} needs a user, a service and a rating in each row, but has {len(table.names)} of 3{hint}"
    return f"{table.source} has {len(table.names)} columns and no header; give positions with {flags}"


def _all_match(table: Table, column: int, pattern: re.Pattern[str]) -> bool:
    cells = table.sampled(column)
    return bool(cells) and all(len(cell) <= LONGEST_VALUE and pattern.fullmatch(cell) for cell in cells)


def _holds_scores(table: Table, column: int) -> bool:
    cells = [cell.removesuffix(".0") for cell in table.sampled(column)]
    return all(len(cell) <= 2 and cell.isdecimal() and int(cell) <= _HIGHEST_USUAL_SCORE for cell in cells)
