"""Thumbs, as words, booleans or emoji, on the scale 0..1."""

import re
import unicodedata

import numpy as np
import polars as pl

from repgraph.ingest.cells.numbers import Numbers
from repgraph.ingest.table import LONGEST_VALUE, as_text
from repgraph.values.ratings import Mask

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


def with_thumbs(cells: pl.Series, numbers: Numbers, counted: Mask) -> Numbers | None:
    """The numbers with the thumbs read too, if it is a column of thumbs: a stray `yes` among stars is a bad row."""
    if not numbers.bad.any():
        return None
    texts = as_text(cells.filter(numbers.bad))
    thumbs = np.full(len(cells), np.nan)
    thumbs[numbers.bad] = texts.replace_strict({text: thumb_score(text) for text in texts.unique()}).to_numpy()
    found = ~np.isnan(thumbs)
    stars = (numbers.values < 0) | (numbers.values > 1)
    if np.count_nonzero(found & counted) <= _THUMBS_PER_STRAY * np.count_nonzero(stars & counted):
        return None
    return Numbers(np.where(found, thumbs, numbers.values), numbers.bad & ~found)
