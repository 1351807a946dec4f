"""Thumbs, as words, booleans or emoji, on the scale 0..1."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from repgraph.ingest.cells.numbers import Numbers
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import LONGEST_VALUE, as_text

_WORDS = {
    1.0: "true t yes y up thumbup thumbsup upvote upvoted votedup like liked recommend recommended positive pos "
    "helpful fresh wahr vrai verdadero ja oui sí si sim да 是 👍 ❤ ♥ ✅ ✔ ✓ ⬆",
    0.5: "neutral mixed",
    0.0: "false f no n down thumbdown thumbsdown downvote downvoted voteddown dislike disliked notrecommend "
    "notrecommended negative neg unhelpful nothelpful rotten falsch faux falso nein nee non não нет 否 👎 💔 ❌ ✖ ✗ ⬇",
}
_SCORES = {word: score for score, words in _WORDS.items() for word in words.split()}
_ORNAMENTS = re.compile("[\\s_:\\-\ufe0e\ufe0f\U0001f3fb-\U0001f3ff]")
"""Spacing, the colons of `:thumbsup:`, and an emoji's style and skin tone."""
_THUMBS_PER_STRAY = 10


def thumb_score(cell: str | None) -> float:
    """NaN for what is no thumb."""
    if not cell or len(cell) > LONGEST_VALUE:
        return np.nan
    return _SCORES.get(_ORNAMENTS.sub("", unicodedata.normalize("NFKC", cell).casefold()), np.nan)


def is_thumb(cell: str | None) -> bool:
    return not np.isnan(thumb_score(cell))


def with_thumbs(rows: Rows, role: str, cells: pl.Series, numbers: Numbers) -> Numbers | None:
    """The numbers with the thumbs read too, if it is a column of thumbs: a stray `yes` among stars is a bad row."""
    thumbs, found = numbers.values, numbers.bad
    if numbers.bad.any():
        texts = as_text(cells.filter(numbers.bad))
        thumbs = np.full(len(cells), np.nan)
        thumbs[numbers.bad] = texts.replace_strict({text: thumb_score(text) for text in texts.unique()}).to_numpy()
        found = ~np.isnan(thumbs)
    stars = (numbers.values < 0) | (numbers.values > 1)
    counts = int(np.count_nonzero(found & rows.good)), int(np.count_nonzero(stars & rows.good))
    if not rows.accord.agree(("thumbs", role), counts, _are_thumbs):
        return None
    return Numbers(np.where(found, thumbs, numbers.values), numbers.bad & ~found)


def _are_thumbs(parts: Sequence[tuple[int, int]]) -> bool:
    return sum(thumbs for thumbs, _ in parts) > _THUMBS_PER_STRAY * sum(stars for _, stars in parts)
