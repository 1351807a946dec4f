"""What a worker does with one piece of the input."""

from __future__ import annotations

from dataclasses import dataclass, replace

from repgraph.errors import InputError
from repgraph.ingest.accord import Accord, Answers
from repgraph.ingest.account import Account
from repgraph.ingest.coding import checksum
from repgraph.ingest.part import Part, Request, read_part
from repgraph.ingest.pieces import Piece
from repgraph.ingest.results import reject_columns
from repgraph.ingest.spread.cutting import path_of, require_same_file
from repgraph.ingest.table import CutError
from repgraph.support.tables import as_csv
from repgraph.support.wording import printable
from repgraph.values.ratings import Scale


@dataclass(frozen=True, eq=False)
class Report:
    """What the driver learns of a reading."""

    accord: Accord
    ends_in_record: bool = False
    checksum: int | None = None
    scale: Scale | None = None
    format: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    name: str
    report: Report
    part: Part | None = None


def read(order: tuple[Piece, Answers], request: Request) -> Reading:
    piece, answers = order
    require_same_file(piece)
    name = printable(path_of(piece).name)
    try:
        accord, part = read_part(piece, request, answers)
    except CutError:
        return Reading(name, Report(Accord(), ends_in_record=True))
    if part is None:
        return Reading(name, Report(accord))
    report = Report(accord, checksum=_checksum(part), scale=part.scaling.scale, format=part.layout.format)
    return Reading(name, report, replace(part, bad_rows=()))


def report_of(reading: Reading) -> Report:
    return reading.report


def unchanged(reading: Reading, seen: int) -> Part:
    """A lost worker's piece is read again, and must then be what the rest of the job has already seen."""
    if reading.part is None or reading.report.checksum != seen:
        raise InputError(
            f"{reading.name} changed during the job, so a lost worker's part of it could not be read again"
        )
    return reading.part


def account_of(part: Part) -> Account:
    return part.account


def rejects_of(part: Part, number: int) -> bytes:
    return as_csv(reject_columns(part.rejects), header=number == 0)


def _checksum(part: Part) -> int:
    ids = [column for each in part.ids.values() for column in (each.codes, each.texts)]
    links = [tokens.codes for tokens in part.links.values()]
    return checksum([*ids, part.score, part.time, *part.aspects.values(), *links, part.verified])
