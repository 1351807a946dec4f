"""Whether cells hold a value that a person typed, however the format spells it."""

from collections.abc import Collection

import polars as pl

from repgraph.ingest.table import NO_VALUE, PADDING

_EMPTY = (*NO_VALUE, "0000-00-00", "0000-00-00 00:00:00")
_TRUTHS = {"true": "1", "t": "1", "false": "0", "f": "0"}


def folded(texts: pl.Series) -> pl.Series:
    """Without the differences that only an export makes: spaces around, letter case, and the zeros of 1.0."""
    plain = texts.fill_null("").str.strip_chars(PADDING).str.normalize("NFKC").str.to_lowercase()
    return plain.str.replace(r"^(-?\d+)[.,]0+$", "${1}")


def meaning(texts: pl.Series) -> pl.Series:
    """Folded, and with one spelling for each of nothing, true and false, as databases differ on those."""
    return folded(texts).replace(dict.fromkeys(_EMPTY, "") | _TRUTHS)


def is_among(texts: pl.Series, values: Collection[str]) -> pl.Series:
    return folded(texts).is_in(folded(pl.Series(list(values), dtype=pl.String)).implode())


def means_one_of(texts: pl.Series, values: Collection[str]) -> pl.Series:
    return meaning(texts).is_in(meaning(pl.Series(list(values), dtype=pl.String)).implode())
