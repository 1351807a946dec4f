"""MySQL and MariaDB, through PyMySQL. Values come as the server prints them, so even a zero date is no obstacle."""

import ssl
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import polars as pl
import pymysql
from pymysql.constants import FIELD_TYPE
from pymysql.converters import encoders
from pymysql.cursors import SSCursor

from repgraph.errors import UsageError
from repgraph.ingest.formats.sql.cells import Convert, fetch_columns, of_any_type, without_padding
from repgraph.ingest.formats.sql.database import CONNECT_SECONDS, MYSQL, Database, Relation, as_relations
from repgraph.ingest.formats.sql.url import Url
from repgraph.support.wording import listed

_BEGIN = (
    "SET time_zone = '+00:00', sql_select_limit = 18446744073709551615",  # a server's own limit would cut rows off
    "SET SESSION TRANSACTION READ ONLY",
    "START TRANSACTION READ ONLY",
)
_RELATIONS = """
SELECT table_schema, table_name, table_schema <=> DATABASE(), column_name
FROM information_schema.columns
WHERE {scope} AND table_schema NOT IN ('information_schema', 'mysql', 'performance_schema', 'sys')
  AND privileges LIKE '%select%'
ORDER BY CAST(table_schema AS BINARY), CAST(table_name AS BINARY), ordinal_position
"""
_SILENT_SECONDS = 86_400
"""polars makes a plain read resume after Ctrl-C, but not one with a time-out."""
_NO_DECODERS: dict[Any, Any] = dict(encoders)
_PARAMETERS = ("host", "port", "user", "dbname", "unixsocket", "connecttimeout", "charset")
_TLS_PARAMETERS = ("sslmode", "sslca", "sslcert", "sslkey")
_TLS_MODES = ("disabled", "preferred", "required", "verify_ca", "verify_identity")


class Mysql(Database):
    format = MYSQL
    quote = "`"

    def __init__(self, url: Url, stack: ExitStack) -> None:
        super().__init__(url.name)
        self._url = url
        with self._explained():
            connection = pymysql.connect(**_arguments(url), conv=_NO_DECODERS, cursorclass=SSCursor)
            self._connection = stack.enter_context(connection)
            for statement in _BEGIN:
                self._connection.query(statement)

    def relations(self, wanted: str | None) -> list[Relation]:
        is_scoped = self._connection.db and "." not in (wanted or "")
        _, columns = self.fetch(_RELATIONS.format(scope="table_schema = DATABASE()" if is_scoped else "TRUE"))
        return as_relations(
            (schema, name, near == "1", column) for schema, name, near, column in zip(*columns, strict=True)
        )

    def fetch(self, query: str) -> tuple[list[str], list[pl.Series]]:
        with self._explained():
            cursor = self._connection.cursor()
            # A read-only transaction still allows INTO OUTFILE, but a subquery does not.
            cursor.execute(f"SELECT 1 FROM DUAL WHERE FALSE AND EXISTS (\n{query}\n)")
            cursor.fetchall()
            cursor.execute(query)
            columns = cursor.description or ()
            converters = [_CONVERTERS.get(column[1], of_any_type) for column in columns]
            return [column[0] for column in columns], fetch_columns(cursor, converters)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pymysql.MySQLError, OSError, RuntimeError, ValueError) as error:
            cause = error.args[-1] if isinstance(error, pymysql.MySQLError) and error.args else error
            raise self.failure(self._url.conceal(str(cause))) from None


def _arguments(url: Url) -> dict[str, Any]:
    """Every client spells its parameters in its own way: `ssl-ca`, `ssl_ca` or `sslCa`."""
    given = {key.lower().replace("-", "").replace("_", ""): value for key, value in url.parameters.items()}
    if unknown := given.keys() - {*_PARAMETERS, *_TLS_PARAMETERS}:
        raise UsageError(
            f"{url.name} has the unknown parameter {listed(sorted(unknown))}; "
            "there are ssl-mode, ssl-ca, ssl-cert, ssl-key, unix_socket and connect_timeout"
        )
    return {
        "host": given.get("host"),
        "port": int(given.get("port", 0)),
        "unix_socket": given.get("unixsocket"),
        "user": given.get("user"),
        "password": url.secrets.get("password", "").encode(),  # as text, it would be sent in Latin-1
        "database": given.get("dbname"),
        "connect_timeout": int(given.get("connecttimeout", CONNECT_SECONDS)),
        "read_timeout": _SILENT_SECONDS,
        "charset": "utf8mb4",  # whatever the URL says, since the server converts and this loses nothing
        **_tls(given, url.secrets.get("sslpassword")),
    }


def _tls(given: dict[str, str], key_password: str | None) -> dict[str, Any]:
    usual = "verify_ca" if "sslca" in given else "required" if "sslcert" in given else "preferred"
    mode = given.get("sslmode", usual).lower()
    if mode not in _TLS_MODES:
        raise UsageError(f"ssl-mode is one of {', '.join(_TLS_MODES)}")
    if mode in ("disabled", "preferred"):
        return {"ssl_disabled": mode == "disabled"}
    context = ssl.create_default_context(cafile=given.get("sslca"))
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # the certificates that MySQL makes for itself would fail
    context.check_hostname = mode == "verify_identity"
    context.verify_mode = ssl.CERT_NONE if mode == "required" else ssl.CERT_REQUIRED
    if "sslcert" in given:
        context.load_cert_chain(given["sslcert"], given.get("sslkey"), key_password or "")
    return {"ssl": context}


def _floats(kind: type[pl.DataType], values: Sequence[str | None]) -> pl.Series:
    return of_any_type(values).cast(kind)


def _decimals(values: Sequence[str | None]) -> pl.Series:
    return without_padding(of_any_type(values))


def _times(values: Sequence[str | None]) -> pl.Series:
    times = of_any_type(values)
    return times.set(times.str.starts_with("0000-00-00").fill_null(False), None)


def _bits(values: Sequence[bytes | None]) -> pl.Series:
    return pl.Series([None if value is None else int.from_bytes(value) for value in values], dtype=pl.UInt64)


_CONVERTERS: dict[int, Convert] = {
    FIELD_TYPE.FLOAT: partial(_floats, pl.Float32),
    FIELD_TYPE.DOUBLE: partial(_floats, pl.Float64),
    FIELD_TYPE.NEWDECIMAL: _decimals,
    FIELD_TYPE.BIT: _bits,
    **dict.fromkeys((FIELD_TYPE.DATE, FIELD_TYPE.DATETIME, FIELD_TYPE.TIMESTAMP), _times),
}
