"""The mark that says whether a purchase stands behind a rating."""

import numpy as np

from repgraph.ingest.account import Remark, counted
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import NO_VALUE, PADDING
from repgraph.values.ratings import UNMARKED, UNVERIFIED, VERIFIED, Marks

ROLE = "verified"

_WORDS = {
    VERIFIED: "1 true t yes y x verified verifiedpurchase verifiedbuyer verifiedowner verifiedcustomer verifiedstay "
    "buyer purchased confirmed wahr vrai verdadero ja oui sí si sim да 是 ✅ ✔ ✓",
    UNVERIFIED: "0 false f no n unverified notverified nonverified unverifiedpurchase notverifiedpurchase "
    "notpurchased unconfirmed falsch faux falso nein nee non não нет 否 ❌ ✖ ✗",
    UNMARKED: "unknown",
}
_MARKS = dict.fromkeys(NO_VALUE, UNMARKED) | {word: mark for mark, words in _WORDS.items() for word in words.split()}
_NO_MARK = -2


def read_marks(rows: Rows) -> Marks:
    cells = rows.coded(ROLE)
    words = cells.texts.fill_null("").str.strip_chars(PADDING).str.to_lowercase()
    words = words.str.replace_all("[\\s_\\-\ufe0f]|[.,]0+$", "")
    marks: Marks = words.replace_strict(_MARKS, default=_NO_MARK).to_numpy().astype(np.int8)[cells.codes]
    rows.refuse(marks == _NO_MARK, "the verified mark {} is neither yes nor no", ROLE)
    found = np.bincount(marks[rows.good] - UNMARKED, minlength=len(_WORDS))
    rows.notes.append(Remark(_on_blanks, (), (int(found[0]), int(found[UNVERIFIED - UNMARKED]))))
    return marks


def _on_blanks(unmarked: int, unverified: int) -> str | None:
    idle = "" if unverified else "; no row is marked as unverified, so the column changes nothing"
    return counted(f"took the verified mark of {{}} for unknown, since it is blank{idle}", "row", unmarked)
