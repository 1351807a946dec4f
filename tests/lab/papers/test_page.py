"""docs/papers.md holds only figures that `reproduce` prints. These quick runs come near; the script is exact."""

import re

import pytest

from repgraph.lab.papers import PAPERS
from scripts.papers_page import FIGURE, PAGE, TABLE, cells, outdated, refreshed
from tests.lab.papers.quick import experiments_of

TEXT = PAGE.read_text(encoding="utf-8")
ON_SUPPLIED_DATA = {"igr": ("",), "hmrep": ("Fig. 7", "Table 6"), "cusum": ("Section 3.2: the same",)}
TOO_FEW_RUNS = {"sliding-window": ("Figure 3(d)", "A short attack"), "cusum": ("Table 2",)}
"""Errors at one moment and shares of successes, which ten runs or fewer do not pin down."""


@pytest.mark.parametrize("paper", PAPERS)
def test_every_figure_is_printed_beside_the_papers(paper):
    records = [
        {"source": paper, "experiment": experiment.title, **vars(row)}
        for experiment in experiments_of(paper)
        for row in experiment.rows
    ]
    own = [cell for cell in cells(TEXT) if cell.paper == paper]
    assert own
    for cell in own:
        record = cell.record(records)
        assert cell.showing(cell.ours, record["paper"]) == cell.text
        if not cell.experiment.startswith(ON_SUPPLIED_DATA.get(paper, ()) + TOO_FEW_RUNS.get(paper, ())):
            margin = 0.12 if "%" in cell.text else 0.02
            assert record["ours"] == pytest.approx(cell.ours, rel=0.2, abs=margin), cell.name


def test_no_table_of_figures_escapes_the_check():
    assert {cell.paper for cell in cells(TEXT)} == set(PAPERS)
    others = re.findall(r"(?<=\| )[^|\n]+(?= \|\n)", TABLE.sub("", TEXT))
    assert others
    assert [text for text in others if FIGURE.fullmatch(text)] == []


def test_a_stale_figure_is_found_and_refreshed():
    page = "<!-- hits | Table | {column}, {row} -->\n\n| | A | `B` |\n|---|--:|--:|\n| x | 0.10 (0.2) | 50% |\n"
    records = [
        {"source": "hits", "experiment": "Table I", "name": "A, x", "paper": 0.2, "ours": 0.1234},
        {"source": "hits", "experiment": "Table I", "name": "B, x", "paper": None, "ours": 0.501},
    ]
    assert [(cell.name, right) for cell, right in outdated(page, records)] == [("A, x", "0.12 (0.2)")]
    assert refreshed(page, records) == page.replace("0.10", "0.12")
    with pytest.raises(ValueError, match="prints 0 rows 'B, x'"):
        refreshed(page, records[:1])
