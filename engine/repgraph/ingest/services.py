"""Files about services: their details, and their transaction volumes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.cells.ids import as_integers, read_ids
from repgraph.ingest.cells.numbers import decimal_mark, parse_numbers, refuse_bad
from repgraph.ingest.cells.times import read_times
from repgraph.ingest.columns import expected, named_parts, usual_column
from repgraph.ingest.formats.records import RecordTable
from repgraph.ingest.formats.sources import open_table
from repgraph.ingest.names import SERVICE, TIME, TOTALS, Role, name_key, plain_name
from repgraph.ingest.options import NO_OPTIONS, DecimalMark, ReadOptions
from repgraph.ingest.results import Source
from repgraph.ingest.rows import Rows, conclude
from repgraph.ingest.table import PADDING, Table, as_text
from repgraph.support.wording import listed, shown
from repgraph.values.ratings import Details, Floats, ServiceDetail, Volumes

_ID = Role("service", ("id",))
_NAME = Role(
    "name",
    ("name", "title servicename", "movietitle booktitle producttitle productname itemname businessname label"),
)
_CATEGORY = Role("category", ("category", "maincategory", "categories genre genres", "class type kind group"))
_PERIOD = Role("period", ("period", "month week year cycle periodstart start " + " ".join(TIME.tiers)))
_COUNT = Role("count", ("count", "volume transactions transactioncount", "orders sales calls invocations total n"))
_NO_CATEGORY = (None, "", "(no genres listed)")
_OTHER_ID = re.compile(r"(?:^|[\W_])(?i:id|zip|code|isbn)$|[a-z]I[dD]$|:token")
_RENAME = "rename or remove all but one"


def read_details(source: Source, options: ReadOptions = NO_OPTIONS) -> Details:
    """A services file: an id, a name, a category, and QoS figures in every other column of numbers."""
    with ExitStack() as stack:
        kind = expected((SERVICE, _ID, _NAME, _CATEGORY), [options.service_column], width=2)
        table = open_table(source, options, kind, stack)
        columns = _detail_columns(table, options)
        parts = named_parts(table, options.service_column)
        others = [
            index for index in range(len(table.names)) if index not in {*columns.values(), *parts} and table.named
        ]
        figures = {f"figure {index}": index for index in others if _may_be_figure(table, index)}
        rows = _service_rows(table, columns | figures, options)
    ids = _service_ids(rows, options)
    qos = _figures(rows, figures, options.decimal)
    used = {*columns.values(), *(index for index in others if plain_name(table.names[index]) in qos)}
    if unused := [table.names[index] for index in others if index not in used and table.sampled(index)]:
        rows.notes.append(f"left out {listed(unused)}, as neither one name, one category nor plain figures")
    names, categories = _texts(rows, "name"), _categories(rows)
    if ids and not (names[-1] or categories[-1]) and name_key(ids[-1] or "") in TOTALS and any(names + categories):
        rows.refuse(np.arange(len(rows)) == len(rows) - 1, "a row of totals is no service")
    details = {
        ids[row]: ServiceDetail(
            names[row],
            categories[row],
            {name: float(column[row]) for name, column in qos.items() if not np.isnan(column[row])},
        )
        for row in np.flatnonzero(rows.good).tolist()
    }
    rows.note(int(rows.good.sum()) - len(details), "dropped {} whose service comes again later")
    conclude(rows, options.skip_bad)
    return details


def read_volumes(source: Source, options: ReadOptions = NO_OPTIONS) -> Volumes:
    """A file of transaction counts: a service, the start of a period, and a count."""
    with ExitStack() as stack:
        kind = expected((SERVICE, _ID, _PERIOD, _COUNT), [options.service_column], width=3)
        table = open_table(source, options, kind, stack)
        rows = _service_rows(table, _volume_columns(table, options), options)
    ids = _service_ids(rows, options)
    periods, _ = read_times(rows, "period", rows.cells("period"), options)
    rows.refuse(np.isnan(periods), "the period is empty")
    counts = parse_numbers(rows.cells("count"), whole=True)
    rows.refuse(counts.bad | (counts.values < 0), "the count {} is not a number from 0 up", "count")
    rows.refuse(np.isnan(counts.values), "the count is empty")
    volumes: dict[str, dict[float, float]] = {}
    for row in np.flatnonzero(rows.good).tolist():
        volumes.setdefault(ids[row], {})[float(periods[row])] = float(counts.values[row])
    repeats = int(rows.good.sum()) - sum(map(len, volumes.values()))
    rows.note(repeats, "dropped {} whose service and period come again later")
    conclude(rows, options.skip_bad)
    return volumes


def _service_rows(table: Table, columns: Mapping[str, int], options: ReadOptions) -> Rows:
    parts = named_parts(table, options.service_column)
    return Rows(table, columns, ["service"], joined={"service": parts} if len(parts) > 1 else None)


def _service_ids(rows: Rows, options: ReadOptions) -> list[str]:
    ids = read_ids(rows, "service").cells()
    return (as_integers(ids) if options.integer_ids else ids).to_list()


def _service_column(table: Table, options: ReadOptions) -> int:
    """The options may be meant for a ratings file, so their service column counts only if this file has it."""
    found = next(reversed(named_parts(table, options.service_column)), None)
    fix = "choose with --service-column"
    if found is None:
        # Beside a plain id, a column such as product_name is the name.
        has_id = any(map(_ID.knows, table.names))
        names = [index for index, name in enumerate(table.names) if has_id and name_key(name).endswith("name")]
        explicit = has_id and not any(name_key(name).removesuffix("id") == "service" for name in table.names)
        others = [index for index, name in enumerate(table.names) if explicit and not name_key(name).endswith("id")]
        found = usual_column(table, SERVICE, names + others, fix)
    if found is None:
        found = usual_column(table, _ID, (), fix)
    if found is None:
        raise InputError(
            f"{table.source}: cannot tell which of {listed(table.names)} is the service; name it with --service-column"
        )
    return found


def _detail_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    if not table.named:
        has_category = len(table.names) == 3 and not table.is_numeric(2)
        if len(table.names) > 2 + has_category:
            table.notes.append("read only the id and the name, since no header names the other columns")
        return dict(zip(("service", "name", "category"), range(min(len(table.names), 2 + has_category)), strict=False))
    columns = {"service": _service_column(table, options)}
    for role in (_NAME, _CATEGORY):
        taken = {*columns.values(), *named_parts(table, options.service_column)}
        if (found := usual_column(table, role, taken, _RENAME)) is not None:
            columns[role.name] = found
    if "category" in columns and _holds_lists(table, columns["category"]):
        del columns["category"]
    return columns


def _volume_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    if not table.named:
        if len(table.names) < 3 or any(table.sampled(index) for index in range(3, len(table.names))):
            raise InputError(f"{table.source} has no header, so it needs three columns: service, period and count")
        return {"service": 0, "period": 1, "count": 2}
    columns = {"service": _service_column(table, options)}
    for role in (_PERIOD, _COUNT):
        if (found := usual_column(table, role, columns.values(), _RENAME)) is None:
            raise InputError(f"{table.source} has no column {role.name!r}; it has {listed(table.names)}")
        columns[role.name] = found
    return columns


def _may_be_figure(table: Table, column: int) -> bool:
    """Not a column without a name, such as pandas' index, nor another id, nor what RecBole types as a token."""
    name = table.names[column]
    return name != f"column {column + 1}" and not _OTHER_ID.search(name) and not _holds_lists(table, column)


def _holds_lists(table: Table, column: int) -> bool:
    return isinstance(table, RecordTable) and any(cell.startswith(("[", "{")) for cell in table.sampled(column))


def _figures(rows: Rows, candidates: Mapping[str, int], mark: DecimalMark | None) -> dict[str, Floats]:
    """The columns in which most cells that are not blank are numbers."""
    mark = mark or decimal_mark(map(rows.cells, candidates))
    figures = {}
    for role, index in candidates.items():
        name = plain_name(rows.table.names[index])
        numbers = parse_numbers(rows.cells(role), mark)
        bad = int(numbers.bad.sum())
        if np.isfinite(numbers.values).sum() >= max(1, bad) or (bad and rows.table.is_numeric(index)):
            refuse_bad(rows, role, f"{shown(name)} figure", numbers)
            figures[name] = numbers.values
    return figures


def _texts(rows: Rows, role: str) -> list[str | None]:
    if role not in rows.columns:
        return [None] * len(rows)
    return as_text(rows.cells(role)).str.strip_chars(PADDING).replace("", None).to_list()


def _categories(rows: Rows) -> list[str | None]:
    """A service has one category: the first of several. Of spellings that differ only in case, the commonest stands."""
    cells = pl.Series(_texts(rows, "category"), dtype=pl.String).str.normalize("NFC")
    if "category" in rows.columns and name_key(rows.table.names[rows.columns["category"]]) in ("categories", "genres"):
        cells = cells.str.replace_all("[,;]", "|")
    rows.note(int(cells.str.contains("|", literal=True).sum()), "took the first of several categories in {}")
    first = cells.str.split("|").list.first().str.strip_chars(PADDING)
    spellings = Counter(category for category in first if category not in _NO_CATEGORY)
    usual = {_folded(category): category for category, _ in reversed(spellings.most_common())}
    respelled = sum(number for category, number in spellings.items() if usual[_folded(category)] != category)
    rows.note(respelled, "spelled the category of {} in the letter case that most rows have")
    return [usual[_folded(category)] if category in spellings else None for category in first]


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
