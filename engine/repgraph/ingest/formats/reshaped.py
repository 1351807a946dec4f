"""Tables that show another table's ratings as one to a row."""

from repgraph.ingest.table import Span, Table


class Reshaped(Table):
    def __init__(self, inner: Table) -> None:
        super().__init__(inner.source)
        self.inner = inner
        self.format = inner.format
        self.unit, self.separator, self.header = inner.unit, inner.separator, inner.header
        self.tally = inner.tally

    def confine(self, span: Span) -> None:
        super().confine(span)
        self.inner.confine(span)

    @property
    def encoding(self) -> str | None:
        return self.inner.encoding

    @property
    def encoding_guessed(self) -> bool:
        return self.inner.encoding_guessed
