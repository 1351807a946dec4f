"""Hold the tables of docs/papers.md to what `repgraph reproduce --format json` printed, or refresh them.

python scripts/papers_page.py figures.json [--write]

A comment above each table names its paper, the start of its experiment's title, and the pattern of its rows' names:
<!-- hits | Table I: mean | {column}, {row} -->
Only the tables of the papers in the file are looked at. A cell keeps its number of decimals.
"""

import argparse
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parent.parent / "docs" / "papers.md"
TABLE = re.compile(r"^<!-- (.+?) \| (.+?) \| (.+?) -->\n\n(\|.*\n)\|.*\n((?:\|.*\n)+)", re.MULTILINE)
FIGURE = re.compile(r"(-?\d+(?:\.(\d+))?)(%?)(?: \((.+)\))?")

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Cell:
    """Our figure, and then the paper's in brackets."""

    paper: str
    experiment: str
    name: str
    text: str
    start: int
    """Where it stands in the page."""

    @property
    def _parts(self) -> re.Match[str]:
        if not (parts := FIGURE.fullmatch(self.text)):
            raise ValueError(f"{self.name}: {self.text!r} is no figure")
        return parts

    @property
    def ours(self) -> float:
        return float(self._parts[1]) / (100 if self._parts[3] else 1)

    def record(self, records: Sequence[Record]) -> Record:
        found = [
            record
            for record in records
            if (record["source"], record["name"]) == (self.paper, self.name)
            and record["experiment"].startswith(self.experiment)
        ]
        if len(found) != 1:
            raise ValueError(f"{self.paper} prints {len(found)} rows {self.name!r} under {self.experiment!r}")
        return found[0]

    def showing(self, ours: float, paper: float | None) -> str:
        decimals, unit = len(self._parts[2] or ""), self._parts[3]
        factor = 100 if unit else 1
        return f"{ours * factor:.{decimals}f}{unit}" + ("" if paper is None else f" ({paper * factor:g}{unit})")


def cells(page: str) -> Iterator[Cell]:
    for table in TABLE.finditer(page):
        paper, experiment, pattern = table.group(1, 2, 3)
        columns = [name.strip() for name in table[4].split("|")[2:-1]]
        for line in re.finditer(r".+", table[5]):
            label, *figures = re.finditer(r"(?<=\| )[^|]+(?= \|)", line[0])
            for column, figure in zip(columns, figures, strict=True):
                name = pattern.format(row=label[0], column=column).replace("`", "")
                yield Cell(paper, experiment, name, figure[0], table.start(5) + line.start() + figure.start())


def outdated(page: str, records: Sequence[Record]) -> Iterator[tuple[Cell, str]]:
    """Each cell that differs from the records, with what it should say."""
    papers = {record["source"] for record in records}
    for cell in cells(page):
        if cell.paper in papers:
            record = cell.record(records)
            if (right := cell.showing(record["ours"], record["paper"])) != cell.text:
                yield cell, right


def refreshed(page: str, records: Sequence[Record]) -> str:
    for cell, right in reversed(list(outdated(page, records))):
        page = page[: cell.start] + right + page[cell.start + len(cell.text) :]
    return page


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figures", type=Path)
    parser.add_argument("--write", action="store_true", help="put the figures into the page")
    arguments = parser.parse_args()
    page = PAGE.read_text(encoding="utf-8")
    try:
        records = json.loads(arguments.figures.read_text(encoding="utf-8"))
        differences = list(outdated(page, records))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for cell, right in differences:
        print(f"{cell.paper}: {cell.name}: {cell.text} -> {right}")
    if arguments.write:
        PAGE.write_text(refreshed(page, records), encoding="utf-8")
    return int(bool(differences) and not arguments.write)


if __name__ == "__main__":
    sys.exit(main())
