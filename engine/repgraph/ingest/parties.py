"""Who rated what in one source: its ids, as the options and the data explain them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from repgraph.errors import UsageError
from repgraph.ingest import limits
from repgraph.ingest.cells.ids import as_integers, read_ids
from repgraph.ingest.cells.matching import is_among
from repgraph.ingest.coding import Coded
from repgraph.ingest.meaning import identity
from repgraph.ingest.meaning.guests import part_guests
from repgraph.ingest.meaning.peers import settle_self_ratings
from repgraph.ingest.names import TOTALS, name_key
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.rows import ADDRESS, Rows
from repgraph.ingest.table import PADDING
from repgraph.support.wording import printable
from repgraph.values.ratings import Floats, Indices, Mask

ID_ROLES = ("user", "service", ADDRESS)


class Parties:
    def __init__(self, rows: Rows, options: ReadOptions) -> None:
        self._rows = rows
        self._options = options
        names_nobody = "user" not in rows.columns and options.one_user is None
        self._anonymous = [""] if names_nobody else options.anonymous
        self._is_guest: Mask = np.zeros(len(rows), dtype=bool)
        self.ids = {role: self._read(role) for role in ID_ROLES if role in rows.columns or role != ADDRESS}

    def _read(self, role: str) -> Coded:
        rows, options = self._rows, self._options
        if role not in rows.columns:
            return self._only(role, options.one_user if role == "user" else options.one_service)
        may_be_empty = role == "user" and any(not name.strip(PADDING) for name in self._anonymous)
        good = np.count_nonzero(rows.good)
        ids = read_ids(rows, role, may_be_empty=may_be_empty)
        if role == "user" and np.count_nonzero(rows.good) < good and (ids.texts.fill_null("") == "").any():
            rows.advice.append("If rows without a user are guests' ratings, pass --anonymous ''")
        return Coded(as_integers(ids.texts), ids.codes) if options.integer_ids and role != ADDRESS else ids

    def _only(self, role: str, given: str | None) -> Coded:
        name = "" if given is None else str(given).strip(PADDING)
        if printable(name) != name or len(name.encode()) > limits.ID_BYTES:
            raise UsageError(f"--one-{role} needs a printable name of at most {limits.ID_BYTES:,} bytes")
        return Coded(pl.Series([name]), np.zeros(len(self._rows), dtype=np.uint32))

    def refuse_totals(self) -> None:
        """Where a row has one id only, nothing else gives away a last line that sums up the others."""
        rows = self._rows
        role = "user" if "user" in rows.columns and self._options.one_user is None else "service"
        ids = self.ids[role]
        is_last = len(rows) and rows.table.span.stop is None
        if is_last and role in rows.columns and name_key(ids.texts[int(ids.codes[-1])] or "") in TOTALS:
            rows.refuse(rows.lines == rows.lines[-1], f"a row of totals is no {role}")

    def settle(self, score: Floats, time: Floats, aspects: Sequence[Floats]) -> None:
        """Part the guests, whose ids rest on what they said, and tell of ids that may not be what they seem."""
        rows, ids = self._rows, self.ids
        if "user" in rows.columns and self._options.user_column is None:
            identity.note_authors(rows, ids)
        identity.note_shared_ids(rows, ids)
        if self._anonymous:
            self._is_guest = ids["user"].rows_where(is_among(ids["user"].texts, self._anonymous))
            guests = self._is_guest & rows.good
            ids["user"] = part_guests(rows.accord, ids["user"], guests, ids["service"], score, time, aspects)
            rows.note(np.count_nonzero(guests), "read {} as guests' ratings, each by a user of its own")
        settle_self_ratings(rows, ids["user"], ids["service"], leave_out=self._options.no_self_ratings)

    def named_by(self, bad: Indices) -> tuple[list[str | None], list[str | None]]:
        """The users and the services of bad rows; None for a guest, and for what is no sound id."""

        def sound(role: str, unknown: Mask | bool) -> list[str | None]:
            rows, texts = self._rows, self.ids[role].texts.gather(self.ids[role].codes[bad])
            unsound = ~texts.str.len_bytes().fill_null(0).is_between(1, limits.ID_BYTES).to_numpy() | unknown
            if rows.hidden:
                unsound |= rows.table.may_hold_rows(texts).to_numpy()
            if role in rows.columns and (inexact := rows.table.inexact(rows.columns[role], texts)) is not None:
                unsound |= inexact.fill_null(False).to_numpy()
            return texts.scatter(np.flatnonzero(unsound), None).to_list()

        return sound("user", self._is_guest[bad]), sound("service", False)
