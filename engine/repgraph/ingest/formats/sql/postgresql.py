"""PostgreSQL, through ADBC: rows come by a binary COPY, straight into Arrow's columns."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import adbc_driver_postgresql.dbapi as adbc
import polars as pl

from repgraph.ingest.formats.sql.cells import of_any_type, without_padding
from repgraph.ingest.formats.sql.database import CONNECT_SECONDS, POSTGRESQL, Database, Relation, as_relations
from repgraph.ingest.formats.sql.url import Url

_DEFAULTS = {"connect_timeout": str(CONNECT_SECONDS), "fallback_application_name": "repgraph"}
# Nothing outlasts the transaction, since a pooler may hand the connection on.
_BEGIN = (
    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    "SET LOCAL synchronize_seqscans = off",  # or a large table's rows would start anywhere
)
_RELATIONS = """
SELECT nspname::text, relname::text, pg_table_is_visible(class.oid), attname::text
FROM pg_class class
JOIN pg_namespace namespace ON namespace.oid = relnamespace
JOIN pg_attribute ON attrelid = class.oid AND attnum > 0 AND NOT attisdropped
WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
  AND ({partitions} OR NOT relispartition)
  AND has_schema_privilege(namespace.oid, 'USAGE') AND has_column_privilege(class.oid, attnum, 'SELECT')
ORDER BY 1, 2, attnum
"""
_ROW_OF_NULLS = "(SELECT) AS one LEFT JOIN (SELECT * FROM (\n{query}\n) AS query LIMIT 0)"

_AS_IT_IS = "{0}"
# "infinity" would overflow. At the calendar's end, it is a bad row like any time that is far off.
_IN_CALENDAR = "CASE WHEN {0} > '9999-12-30' THEN '9999-12-30' WHEN {0} < '0001-01-02' THEN '0001-01-02' ELSE {0} END"
_AS_PRINTED = "concat({0})"
_EXPRESSIONS = {
    **dict.fromkeys(("smallint", "integer", "bigint", "real", "double precision", "boolean", "bytea"), _AS_IT_IS),
    **dict.fromkeys(("text", "character varying", "character", "numeric"), "{0}::text"),
    **dict.fromkeys(("date", "timestamp without time zone", "timestamp with time zone"), _IN_CALENDAR),
}
_AROUND_THE_CAUSE = re.compile(
    r"^.*?(ERROR|FATAL): +|^.*?\[libpq\] |\n(LINE \d+|Query was):.*|\. SQLSTATE:.*", re.DOTALL
)


class Postgresql(Database):
    format = POSTGRESQL

    def __init__(self, url: Url, stack: ExitStack) -> None:
        super().__init__(url.name)
        self._url = url
        settings = {**_DEFAULTS, **url.parameters, **url.secrets, "client_encoding": "UTF8"}
        with self._explained():
            self._connection = adbc.connect(" ".join(map(_setting, settings.items())), autocommit=True)
            stack.callback(self._close)
            for statement in _BEGIN:
                with self._connection.cursor() as cursor:
                    cursor.executescript(statement)

    def relations(self, wanted: str | None) -> list[Relation]:
        return as_relations(self._frame(_RELATIONS.format(partitions=wanted is not None)).iter_rows())

    def fetch(self, query: str) -> tuple[list[str], list[pl.Series]]:
        """The server turns every type that Arrow lacks into text. Columns go by position, as names may repeat."""
        nulls = _ROW_OF_NULLS.format(query=query)
        keys = f"SELECT json_object_keys(row_to_json(named)) FROM (SELECT nulls.* FROM {nulls} nulls ON true) AS named"
        names = self._frame(keys).to_series().to_list()
        if not names:
            return [], []
        columns = [f"c{index}" for index in range(len(names))]
        aliases = f"AS aliased({', '.join(columns)})"
        # COALESCE takes a domain down to its base type.
        kinds = ", ".join(f"pg_typeof(COALESCE({column}, NULL))::text AS {column}" for column in columns)
        types = self._frame(f"SELECT {kinds} FROM {nulls} {aliases} ON true").row(0)
        values = ", ".join(
            f"{_EXPRESSIONS.get(kind, _AS_PRINTED).format(column)} AS {column}"
            for column, kind in zip(columns, types, strict=True)
        )
        frame = self._frame(f"SELECT {values} FROM (\n{query}\n) {aliases}")
        return names, list(map(_converted, frame.get_columns(), types))

    def _frame(self, query: str) -> pl.DataFrame:
        with self._explained(), self._connection.cursor() as cursor:
            cursor.execute(query)
            frame: pl.DataFrame = cursor.fetch_polars()
            return frame

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (adbc.Error, pl.exceptions.PolarsError, UnicodeError) as error:
            raise self.failure(_AROUND_THE_CAUSE.sub("", self._url.conceal(str(error)))) from None

    def _close(self) -> None:
        with suppress(adbc.Error):
            self._connection.close()


def _setting(pair: tuple[str, str]) -> str:
    """As libpq's `key='value'`. It would quote a URL that it cannot parse, password and all."""
    key, value = pair
    return key + "='" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _converted(cells: pl.Series, kind: str) -> pl.Series:
    if kind == "bytea":
        return of_any_type(cells.to_list())
    return without_padding(cells) if kind == "numeric" else cells
