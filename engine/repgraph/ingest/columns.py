"""Which column is which: by an option, by a usual name, or by position. Never by a guess between two."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from repgraph.errors import InputError, UsageError
from repgraph.ingest.cells.thumbs import is_thumb
from repgraph.ingest.names import (
    AUTHOR,
    BARE,
    CODES,
    OWN_RATING,
    RARER,
    RATING,
    SERVICE,
    TIME,
    TYPE_STEMS,
    USER,
    VAGUE,
    Role,
    name_key,
)
from repgraph.ingest.names import plain_name as plain_name
from repgraph.ingest.options import Column, ReadOptions
from repgraph.ingest.table import LONGEST_VALUE, NO_VALUE, Cells, Expected, Table, is_number
from repgraph.support.wording import listed, shown

_ASIN = re.compile(r"B[0-9A-Z]{9}|\d{9}[\dX]")
_AMAZON_REVIEWER = re.compile(r"A[0-9A-Z]{7,}")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|[-+][\d:]+)?", re.IGNORECASE)
DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|1\d{9}(\d{3}|\.\d+)?|(\d\d? )?[A-Za-z]{3,9}( \d\d?,?)? \d{4}.*"
)
_SCORE = re.compile(r"[-+]?(\d|10)([.,]\d*)?")
_LARGE = re.compile(r"(?!100$)\d{3,}")
_HIGHEST_USUAL_SCORE = 10
_CORE = (USER, SERVICE, RATING, TIME)
_IF_ABSENT = {
    "user": "If one person gave all the ratings, pass --one-user NAME; if nobody is named, --user-column none",
    "service": "If the whole file is about one service, pass --one-service NAME",
    "rating": "A list without scores, as of likes, cannot rank services",
}

TIME_OF_DAY = "time of day"
IF_WIDE = "If it has a row per user and a column per service, pass --wide"


@dataclass(frozen=True)
class Roles:
    """The columns to read from one table of ratings."""

    columns: Mapping[str, int]
    aspects: tuple[int, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)
    joined: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """The parts of each id that is several columns. `columns` has the last."""
    unsure_time: bool = False
    """Whether the time's column has only a rarer name to speak for it, so that it may hold something else."""
    links: tuple[int, ...] = ()

    @property
    def used(self) -> set[int]:
        parts = (index for parts in self.joined.values() for index in parts)
        return {*self.columns.values(), *self.aspects, *self.links, *parts}


def _given(options: ReadOptions) -> dict[str, Column]:
    roles = ("user", "service", "rating", "time", "address", "verified")
    return {role: column for role in roles if (column := getattr(options, f"{role}_column")) is not None}


def expected(roles: Collection[Role], names: Iterable[Column | None], width: int) -> Expected:
    texts = [part for name in names if isinstance(name, str) for part in (name, *name.split(","))]
    keys = {name_key(name) for name in texts if not name.strip().isdecimal()}
    return Expected(width, lambda name: name_key(name) in keys or any(role.knows(name) for role in roles))


def expected_ratings(options: ReadOptions) -> Expected:
    names = [name for name in _given(options).values() if not _is_none(name)]
    names += [*options.aspects, *options.link_columns, *(condition.column for condition in options.conditions)]
    has_no_user = options.one_user is not None or _is_none(options.user_column)
    width = 3 - has_no_user - (options.one_service is not None)
    kind = expected([*_CORE, *RARER.values()], names, width)

    def has_thumb(row: Cells) -> bool:
        return len(row) >= width and is_thumb(row[width - 1]) and not kind.hits([row[0], *row[width:]])

    return replace(kind, shows_data=has_thumb)


def named_column(table: Table, wanted: Column | None) -> int | None:
    if not isinstance(wanted, str):
        return None
    if wanted in table.names:
        return table.names.index(wanted)
    alike = [index for index, name in enumerate(table.names) if name_key(name) == name_key(wanted) != ""]
    return alike[0] if len(alike) == 1 else None


def named_parts(table: Table, wanted: Column | None) -> tuple[int, ...]:
    """The column of that name, or the columns `A,B`; none unless the table has them all."""
    if isinstance(wanted, str) and "," in wanted and wanted not in table.names:
        parts = [named_column(table, part.strip()) for part in wanted.split(",")]
        if None not in parts:
            return tuple(index for index in parts if index is not None)
    return () if (index := named_column(table, wanted)) is None else (index,)


def given_column(table: Table, wanted: Column, flag: str) -> int:
    if (index := named_column(table, wanted)) is not None:
        return index
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    has = listed(table.names) if table.named else f"no header, so give a position from 1 to {len(table.names)}"
    raise InputError(f"{table.source} has no column {shown(wanted)} for {flag}; it has {has}")


def given_parts(table: Table, wanted: Column, flag: str) -> tuple[int, ...]:
    """One column, or the several of `A,B`."""
    parts = str(wanted).split(",")
    return named_parts(table, wanted) or tuple(
        given_column(table, part.strip() if len(parts) > 1 else wanted, flag) for part in parts
    )


def says_none(table: Table, wanted: Column | None) -> bool:
    return _is_none(wanted) and named_column(table, "none") is None


def _is_none(wanted: Column | None) -> bool:
    return isinstance(wanted, str) and wanted.lower() == "none"


def usual_column(table: Table, role: Role, taken: Collection[int], fix: str) -> int | None:
    """The one free column with a usual name for the role, if there is one. `fix` says how to settle a tie."""
    free = {index: name for index, name in enumerate(table.names) if index not in taken}
    found = role.candidates(free)
    if role is SERVICE and len(found) == 1 and name_key(free[found[0]]) == "service" and _holds_scores(table, found[0]):
        # Hotel reviews have an aspect of that name.
        found += role.candidates({index: name for index, name in free.items() if index != found[0]})
    keys = {name_key(free[index]) for index in found}
    found = [index for index in found if f"{CODES.get(name_key(free[index]))}id" not in keys]
    if len(found) > 1:
        names = listed(table.names[index] for index in found)
        raise InputError(f"{table.source}: any of {names} could be the {role.name}; {fix}")
    return found[0] if found else None


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """Whatever stands in the way is told in one message."""
    choice = _Choice(table, options)
    if table.named:
        choice.by_name()
    elif not choice.faults:
        choice.by_position()
    missing = [role.name for role in choice.wanted if role is not TIME and (role is not RATING or not choice.aspects)]
    if missing and (table.named or not choice.faults):
        choice.faults.append(_missing(table, missing))
    if choice.faults:
        raise InputError("\n".join(choice.faults))
    columns, notes = choice.columns, choice.notes
    if TIME in choice.wanted:
        free = [(index, name) for index, name in enumerate(table.names) if index not in choice.taken]
        if dated := [name for index, name in free if all_match(table, index, DATE)]:
            notes.append(f"read no times, though {listed(dated)} may hold them; --time-column names the column")
    if table.named and "rating" in columns and _spills_over(table, columns["rating"]):
        notes.append("left out the nameless column after the rating; if it holds decimals, put the ratings in quotes")
    return Roles(columns, choice.aspects, tuple(notes), choice.joined, choice.unsure_time, choice.links)


class _Choice:
    """Roles in the making. It starts from those that the options settle."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.columns: dict[str, int] = {}
        self.joined: dict[str, tuple[int, ...]] = {}
        self.notes: list[str] = []
        self.faults: list[str] = []
        self.unsure_time = False
        given = _given(options)
        self._absent = {role for role in ("user", "time") if says_none(table, given.get(role))}
        self._absent |= {role for role in ("user", "service") if getattr(options, f"one_{role}") is not None}
        self._is_personal = options.one_user is not None
        self._settled = {*given, *self._absent}
        named: list[int] = []
        for role, column in given.items():
            if role not in self._absent and (parts := self._find(column, f"--{role}-column", several=role in BARE)):
                self._assign(role, parts)
                named += parts
        self.aspects = tuple(index for name in options.aspects for index in self._find(name, "--aspects"))
        self.links = tuple(index for name in options.link_columns for index in self._find(name, "--link-columns"))
        is_address_linked = self.columns.get("address") in self.links  # the one column that may serve twice
        if len(self.taken) < len(named) + len(self.aspects) + len(self.links) - is_address_linked:
            raise UsageError(f"{table.source}: the options name one column twice")
        self._tested = {index for each in options.conditions for index in self._find(each.column, "--where")}

    @property
    def taken(self) -> set[int]:
        return Roles(self.columns, self.aspects, joined=self.joined, links=self.links).used

    @property
    def wanted(self) -> list[Role]:
        return [role for role in _CORE if role.name not in {*self.columns, *self._settled}]

    def _find(self, column: Column, flag: str, *, several: bool = False) -> tuple[int, ...]:
        try:
            return given_parts(self.table, column, flag) if several else (given_column(self.table, column, flag),)
        except InputError as fault:
            self.faults.append(str(fault))
            return ()

    def _assign(self, role: str, parts: tuple[int, ...]) -> None:
        self.columns[role] = parts[-1]
        if len(parts) > 1:
            self.joined[role] = parts

    def by_name(self) -> None:
        table, columns = self.table, self.columns
        clocks = [
            index
            for index, name in enumerate(table.names)
            if TIME.knows(name) and index not in self.taken and all_match(table, index, _CLOCK)
        ]
        for role in self.wanted:
            self._choose(role, clocks)
        for role in self.wanted:
            if role is not RATING or not self.aspects:
                self._choose_rarer(role, clocks)
        is_day = "time" in columns and not any(":" in cell for cell in table.sampled(columns["time"]))
        if is_day and len(clocks) == 1:
            columns[TIME_OF_DAY] = clocks[0]

    def _choose(self, role: Role, clocks: list[int]) -> int | None:
        names, taken, flag = self.table.names, {*self.taken, *clocks}, f"--{role.name}-column"
        try:
            found = usual_column(self.table, role, taken, f"choose with {flag}")
        except InputError as tie:
            if role is not RARER["time"]:
                self.faults.append(str(tie))
                self._settled.add(role.name)
            return None
        if found is not None:
            self.columns[role.name] = found
            is_vague = name_key(names[found]) in VAGUE
            rivals = [role] if role in _CORE else []
            if role is SERVICE or is_vague:
                rivals.append(RARER[role.name])
            free = (name for index, name in enumerate(names) if index not in {*taken, found})
            others = [name for name in free if any(rival.knows(name) for rival in rivals)]
            if others or is_vague:
                passed_over = f", not {listed(others)}" if others else ""
                self.notes.append(f"took {shown(names[found])} for the {role.name}{passed_over}; {flag} chooses")
        return found

    def _choose_rarer(self, role: Role, clocks: list[int]) -> None:
        names = self.table.names
        found = self._choose(RARER[role.name], clocks)
        may_be_bare = self._is_personal if role is SERVICE else role is USER and "service" in self._absent
        if may_be_bare and role in self.wanted:
            self._choose(BARE[role.name], clocks)
        if found is None:
            return
        self.unsure_time |= role is TIME
        if role is SERVICE and (kind := type_column(self.table, found, self.taken, own_only=True)) is not None:
            self._assign("service", (kind, found))
            self.notes.append(f"joined {listed([names[kind], names[found]])} as the service; --service-column chooses")
        user = None if "user" in self._settled else self.columns.get("user")
        if OWN_RATING.knows(names[found]) and user is not None and AUTHOR.knows(names[user]):
            # Beside "My Rating", the author is the book's.
            del self.columns["user"]

    def by_position(self) -> None:
        """Without a header, the columns that no option names are user, service, rating and time, in that order."""
        table, columns, taken, wanted = self.table, self.columns, self.taken, self.wanted
        free = [index for index in range(len(table.names)) if index not in taken]
        if table.sample:
            free = [index for index in free if table.sampled(index) or (index > 0 and index <= _CORE.index(TIME))]
        if len(free) > len([role for role in wanted if role is not TIME]):
            free = [index for index in free if index not in self._tested]
        if len(free) > len(wanted) + ("time" in self._absent) or wanted == [TIME]:
            return
        columns.update(zip((role.name for role in wanted), free, strict=False))
        is_amazon = len(free) > 1 and all_match(table, 0, _ASIN) and all_match(table, 1, _AMAZON_REVIEWER)
        if is_amazon and not taken and wanted[:2] == [USER, SERVICE]:
            columns.update(user=1, service=0)
            self.notes.append(
                "took column 1 for the service and column 2 for the user, since they hold Amazon's ids for those"
            )
        elif RATING in wanted and "rating" in columns and _is_misplaced(table, columns["rating"], free):
            self.faults.append(
                f"{table.source} has no header, and its {table.names[columns['rating']]} does not look like ratings; "
                "give positions with --user-column, --service-column and --rating-column"
                + (f". {_IF_ABSENT['service']}" if SERVICE in wanted and holds_ratings(table, 1) else "")
            )


def type_column(table: Table, column: int, taken: Collection[int], *, own_only: bool = False) -> int | None:
    """The column that says which kind of thing an id stands for, as `item_type` does beside `item_id`."""
    own = name_key(table.names[column]).removesuffix("id")
    free = {name_key(name): index for index, name in enumerate(table.names) if index not in taken}
    stems = [own] if own_only else [own, *TYPE_STEMS]
    found = [free[key] for stem in stems for word in ("type", "typeid", "kind") if (key := stem + word) in free]
    if not own_only:
        found += [free[key] for key in ("type", "kind") if abs(free.get(key, column) - column) == 1]
    return found[0] if found else None


def holds_ratings(table: Table, column: int) -> bool:
    """Whether most of the column's first cells are numbers that are not large, or thumbs."""
    cells = [cell for cell in table.sampled(column) if cell.lower() not in NO_VALUE]
    return 2 * sum(is_thumb(cell) or (is_number(cell) and not _LARGE.match(cell)) for cell in cells) > len(cells)


def _is_misplaced(table: Table, rating: int, free: list[int]) -> bool:
    """Whether the column that stands where the ratings should holds times, or ids with the ratings after them."""
    cells = table.sampled(rating)
    are_large = 2 * sum(bool(_LARGE.fullmatch(cell)) for cell in cells) > len(cells)
    scores_follow = any(index > rating and all_match(table, index, _SCORE) for index in free)
    return all_match(table, rating, DATE) or (are_large and scores_follow)


def _spills_over(table: Table, column: int) -> bool:
    """Whether decimal commas without quotes may have cut the column in two."""
    is_nameless = table.names[column + 1 : column + 2] == [f"column {column + 2}"]
    return table.separator == "," and is_nameless and table.is_numeric(column + 1)


def _missing(table: Table, roles: list[str]) -> str:
    flags = " and ".join(f"--{role}-column" for role in roles)
    what = " or the ".join(roles)
    if table.named and table.names:
        fault = f"{table.source}: cannot tell which of {listed(table.names)} is the {what}; name it with {flags}"
    elif len(table.names) < len(_CORE) - 1:
        hint = "; if its fields are parted in an unusual way, pass --separator" if table.separator else ""
        fault = (
            f"{table.source} needs a user, a service and a rating in each row, but has {len(table.names)} of 3{hint}"
        )
        roles = ["user", "service"] if len(table.names) > 1 else []
    else:
        fault = f"{table.source} has {len(table.names)} columns and no header; give positions with {flags}"
    scored = sum(holds_ratings(table, index) for index in range(1, len(table.names)))
    if "rating" in roles and scored >= max(2, len(table.names) / 2):
        return f"{fault}. {IF_WIDE}"
    hints = [_IF_ABSENT[role] for role in roles if role != "rating" or not scored]
    if "service" in roles and "user" not in roles and any(map(AUTHOR.knows, table.names)):
        hints.append("If these are one person's ratings of the authors' works, pass --one-user NAME")
    return ". ".join([fault, *hints])


def all_match(table: Table, column: int, pattern: re.Pattern[str]) -> bool:
    cells = table.sampled(column)
    return bool(cells) and all(len(cell) <= LONGEST_VALUE and pattern.fullmatch(cell) for cell in cells)


def _holds_scores(table: Table, column: int) -> bool:
    cells = [cell.removesuffix(".0") for cell in table.sampled(column)]
    return all(len(cell) <= 2 and cell.isdecimal() and int(cell) <= _HIGHEST_USUAL_SCORE for cell in cells)
