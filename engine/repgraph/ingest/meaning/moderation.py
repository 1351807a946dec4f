"""Which rows count: `--where`, and a note where a column marks rows as spam, pending or deleted."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.account import Remark, counted
from repgraph.ingest.cells.matching import meaning, means_one_of
from repgraph.ingest.columns import given_column
from repgraph.ingest.meaning.flags import typed
from repgraph.ingest.names import name_key
from repgraph.ingest.options import Condition
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import Table
from repgraph.support.wording import count, listed, shown

_HELD_WORDS = (
    "spam pending deleted removed rejected hidden trash trashed unapproved disapproved notapproved unpublished draft "
    "flagged blocked banned archived declined denied hold onhold disabled inactive discarded suspended withdrawn "
    "fake notyet unmoderated"
)
_SHOWN_WORDS = "approved published publish visible active enabled public accepted live ok"
_HELD, _SHOWN = _HELD_WORDS.split(), _SHOWN_WORDS.split()
_OF = "(?:review|comment|rating|moderation|approval|publish|published|publication)?"
_STATUS = re.compile(rf"{_OF}status(?:id|code)?|moderation(?:state)?")
_STATE = re.compile(rf"{_OF}state|(?:workflow|aasm)state|curated|visibility")
_HELD_MARK, _SHOWN_MARK = (
    re.compile(rf"{_OF}(?:is|soft|marked|markedas|date)?(?:{'|'.join(words)})(?:at|on|date|flag)?")
    for words in (_HELD, _SHOWN)
)
_NO = ("", "0", "no", "n")
_MOST_STATUSES = 8
_MOST_TALLIED = 100
"""A column such as `deleted_at` has a value for each row. Past so many, a value is counted with another like it."""


def tested_columns(table: Table, conditions: Sequence[Condition]) -> dict[str, int]:
    """The columns that `leave_out_unmet` needs, each under a role."""
    return {_tested(each.column): given_column(table, each.column, "--where") for each in conditions}


def _tested(column: str) -> str:
    return f"where {column}"


def leave_out_unmet(rows: Rows, conditions: Sequence[Condition]) -> None:
    """Every condition must hold, but of several values that one column is to equal, any will do."""
    groups: dict[tuple[int, bool], list[Condition]] = defaultdict(list)
    for condition in conditions:
        groups[rows.columns[_tested(condition.column)], condition.equal].append(condition)
    for (index, equal), group in groups.items():
        column, values = group[0].column, [condition.value for condition in group]
        cells = rows.coded(_tested(column))
        unmet = cells.rows_where(means_one_of(cells.texts, values) != equal)
        others = cells.texts.gather(np.unique(cells.codes[unmet & rows.good])).fill_null("").sort()
        is_secret = index in rows.hidden
        found = others if unmet[rows.good].all() else None
        require = partial(_require_some, rows.name, column, is_secret)
        rows.accord.agree(("where", column, equal), found, require)
        wanted = " or ".join(
            ("the given value" if is_secret else shown(value)) if value else "empty" for value in values
        )
        cause = f"{shown(column)} is {'not ' if equal else ''}{wanted} (--where)"
        told = others.head(_MOST_STATUSES + 1 if equal and not is_secret else 0).to_frame("value")
        rows.notes.append(Remark(_on_unmet, (cause,), (rows.leave_out(unmet, cause, quietly=True), told)))


def _require_some(source: str, column: str, is_secret: bool, parts: Sequence[pl.Series | None]) -> None:
    """Each part that has no row left gives the values that it holds."""
    emptied = [others for others in parts if others is not None]
    if len(emptied) == len(parts) and len(others := pl.concat(emptied).unique().sort()):
        held = "other values" if is_secret else listed(others)
        raise InputError(f"{source}: --where leaves no row, since {shown(column)} holds only {held}")


def _on_unmet(cause: str, rows: int, others: pl.DataFrame) -> str | None:
    # A misspelt 'approved' shows here.
    found = f"; found {listed(others['value'].sort())}" if 0 < len(others) <= _MOST_STATUSES else ""
    return counted(f"left out {{}}: {cause}{found}", "row", rows)


def watched_columns(table: Table, taken: Collection[int]) -> dict[str, int]:
    """The columns that `note_held_rows` looks at, each under a role."""

    def may_mark(index: int, key: str) -> bool:
        if any(pattern.fullmatch(key) for pattern in (_STATUS, _STATE, _HELD_MARK, _SHOWN_MARK)):
            return True
        cells = table.sampled(index)
        return bool(cells) and all(name_key(cell) in _HELD or name_key(cell) in _SHOWN for cell in cells)

    free = ((index, name) for index, name in enumerate(table.names) if index not in taken)
    return {f"mark {index}": index for index, name in free if may_mark(index, name_key(name))}


def note_held_rows(rows: Rows, watched: Mapping[str, int]) -> None:
    for role, index in watched.items():
        cells, name = rows.coded(role), rows.table.names[index]
        column = name if rows.table.named else str(index + 1)
        tally = pl.DataFrame(
            {"value": meaning(cells.texts), "rows": np.bincount(cells.codes[rows.good], minlength=len(cells.texts))}
        )
        tally = tally.filter(pl.col("rows") > 0).with_columns(text=cells.texts.filter(tally["rows"] > 0).fill_null(""))
        tally = _by_value(tally)
        if len(tally) > _MOST_TALLIED:
            place = pl.int_range(pl.len()).over("held").clip(0, _MOST_TALLIED)
            tally = tally.with_columns(held=_is_held(name_key(name), tally["value"])).with_columns(place=place)
            tally = tally.group_by("held", "place").agg(pl.col("value", "text").first(), pl.col("rows").sum())
        counts = Counter({(value, text): total for value, total, text in tally["value", "rows", "text"].iter_rows()})
        rows.notes.append(Remark(_on_held_rows, (name, column), (counts,)))


def _by_value(tally: pl.DataFrame) -> pl.DataFrame:
    tally = tally.group_by("value").agg(pl.col("rows").sum(), pl.col("text").min())
    return tally.sort("rows", "value", descending=True)


def _on_held_rows(name: str, column: str, counts: Mapping[tuple[str, str], int]) -> str | None:
    if not counts:
        return None
    found = [(value, total, text) for (value, text), total in counts.items()]
    tally = _by_value(pl.DataFrame(found, schema=["value", "rows", "text"], orient="row"))
    is_held = _is_held(name_key(name), tally["value"])
    held, kept = tally.filter(is_held), tally.filter(~is_held)
    if len(held):
        return (
            f"counted {count(int(held['rows'].sum()), 'row')} whose {shown(name)} is {_told(held)}; "
            f"to leave them out, pass {_flags(column, kept, held)}"
        )
    if _STATUS.fullmatch(name_key(name)) and 1 < len(kept) <= _MOST_STATUSES and not _is_shown(kept).all():
        return (
            f"counted every row, whether its {shown(name)} is {_told(kept)}; "
            f"--where {typed(f'{column}=VALUE')} reads only some"
        )
    return None


def _words(values: pl.Series) -> pl.Series:
    return values.str.replace_all(r"[\W_]+", "")


def _is_shown(tally: pl.DataFrame) -> pl.Series:
    return _words(tally["value"]).is_in(_SHOWN)


def _is_held(key: str, values: pl.Series) -> pl.Series:
    by_word = _words(values).is_in(_HELD) | values.str.contains("spam|pending|trash|delet|reject|awaiting")
    if _HELD_MARK.fullmatch(key):
        return ~values.is_in(_NO)
    if _SHOWN_MARK.fullmatch(key) and (values != "").any():
        return values.is_in(_NO) | by_word
    return by_word


def _told(tally: pl.DataFrame) -> str:
    if len(tally) > _MOST_STATUSES:
        return "filled in"
    return " or ".join(shown(text) if value else "empty" for value, _, text in tally.iter_rows())


def _flags(column: str, kept: pl.DataFrame, held: pl.DataFrame) -> str:
    """Naming the one good value also keeps out the bad ones that this export happens to lack."""
    if len(kept) == 1 or len(held) > _MOST_STATUSES:
        tests = [f"{column}={text if value else ''}" for value, _, text in kept.iter_rows()] or [f"{column}="]
    else:
        tests = [f"{column}!={text if value else ''}" for value, _, text in held.iter_rows()]
    return " ".join(f"--where {typed(test)}" for test in tests)
