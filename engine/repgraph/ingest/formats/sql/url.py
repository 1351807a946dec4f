"""A database server's URL, taken apart so that its password can be kept out of everything that is shown.

`urllib` is no help here: it cuts a password at a `/`, `?` or `#`, and the rest would pass for a host or a database.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote

from repgraph.errors import UsageError
from repgraph.support.wording import printable

PASSWORD_VARIABLE = "REPGRAPH_SQL_PASSWORD"

System = Literal["postgresql", "mysql"]
_SYSTEMS: dict[str, System] = {
    "postgresql": "postgresql",
    "postgres": "postgresql",
    "mysql": "mysql",
    "mysql2": "mysql",
    "mariadb": "mysql",
}
_FORM = "postgresql://USER@HOST:PORT/DATABASE or mysql://USER@HOST:PORT/DATABASE"

_SCHEME = re.compile(r"\s*(?:jdbc:)?([a-z][a-z\d]+)(?:\+\w+)?://", re.IGNORECASE)
_MAY_HOLD_PASSWORD = re.compile(r"://|(?<!^\w):.*@|(password|passwd|pwd)\s*=", re.IGNORECASE | re.DOTALL)
_SERVER = r"(\[[\w:.%]+\]|[\w.%-]*)(?::(\d{1,5}))?"
_PLACE = re.compile(rf"(?P<servers>{_SERVER}(?:,{_SERVER})*)(?:/(?P<database>[^/?#&;=:@]*))?")
_PASSWORD_KEY = r"password|passwd|pwd"
_USUAL_KEY = (
    rf"{_PASSWORD_KEY}|user|host|hostaddr|port|dbname|options|service|passfile|application_name|connect_timeout|"
    r"channel_binding|target_session_attrs|gssencmode|keepalives\w*|ssl[\w-]+|charset|unix_socket"
)
_USUAL_PARAMETER = re.compile(rf"[?&](?:{_USUAL_KEY})=", re.IGNORECASE)
# A password runs on to the next usual parameter, so an `&` in it need not be escaped.
_SECRET = re.compile(rf"[?&;\s](ssl)?(?:{_PASSWORD_KEY})=(.*?)(?=&(?:{_USUAL_KEY})=|\Z)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Url:
    system: System
    name: str
    """The URL without its password and its parameters."""
    parameters: Mapping[str, str]
    """`host`, `port`, `user` and `dbname`, where given, and whatever follows the `?`."""
    secrets: Mapping[str, str] = field(repr=False)
    """`password` and `sslpassword`, where given."""

    def conceal(self, text: str) -> str:
        """A driver's or a server's words, without the secrets."""
        for secret in self.secrets.values():
            text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
        return text


def find_url(source: object) -> Url | None:
    """The URL that a source is, or None for any other. What only resembles a URL is refused, and never quoted."""
    if not isinstance(source, str | os.PathLike):
        return None
    text = os.fsdecode(source)
    scheme = _SCHEME.match(text)
    if scheme and scheme[1].lower() in _SYSTEMS:
        return _parse(scheme[1].lower(), text[scheme.end() :])
    if not _MAY_HOLD_PASSWORD.search(text) or os.path.lexists(text):
        return None
    if scheme and scheme[1].lower() == "sqlite":
        raise UsageError("an SQLite database is named by its file's path, without sqlite://")
    if scheme:
        raise UsageError(f"{scheme[1]}:// is not read; a source is a file, or {_FORM}")
    hint = "" if isinstance(source, str) else "; give a URL as text, not as a Path"
    raise UsageError(f"a source, not shown since it may hold a password, is neither a file nor {_FORM}{hint}")


def _parse(scheme: str, rest: str) -> Url:
    start = _query_start(rest)
    login, _, written_place = rest[:start].rpartition("@")
    user, _, password = login.partition(":")
    parameters, secrets = _read_query(rest[start:])
    place = _PLACE.fullmatch(written_place)
    if place is None or parameters is None or re.search("\0|%00|[\ud800-\udfff]", rest):
        raise UsageError(
            f"the {scheme}:// URL, not shown since it may hold a password, is not of the form "
            f"{scheme}://USER:PASSWORD@HOST:PORT/DATABASE?NAME=VALUE; put it in quotes, and percent-encode odd names"
        )
    servers = [re.findall(_SERVER, server)[0] for server in place["servers"].split(",")]
    parts = {
        "user": user,
        "host": ",".join(host.strip("[]") for host, _ in servers),
        "port": ",".join(port for _, port in servers),
        "dbname": place["database"] or "",
    }
    secrets = {"password": _decoded(password) or os.environ.get(PASSWORD_VARIABLE, "")} | secrets
    return Url(
        system=_SYSTEMS[scheme],
        name=printable(f"{scheme}://{written_place}"),
        parameters={key: _decoded(part) for key, part in parts.items() if part} | parameters,
        secrets={key: secret for key, secret in secrets.items() if secret},
    )


def _query_start(rest: str) -> int:
    """Where the parameters start. A password before the host may hold a `?`, and one among them an `@`."""
    for found in _USUAL_PARAMETER.finditer(rest):
        mark = rest.find("?", rest.rfind("@", 0, found.start()) + 1, found.start() + 1)
        if mark >= 0 and _PLACE.fullmatch(rest[:mark].rpartition("@")[2]):
            return mark
    mark = rest.find("?", rest.rfind("@") + 1)
    return len(rest) if mark < 0 else mark


def _read_query(query: str) -> tuple[dict[str, str] | None, dict[str, str]]:
    """The plain parameters, or None if they are malformed, and the secret ones."""
    secrets = {f"{ssl.lower()}password": _decoded(value) for ssl, value in _SECRET.findall(query)}
    pairs = [pair.partition("=") for pair in _SECRET.sub("", query)[1:].split("&") if pair]
    if not all(equals and re.fullmatch(r"[\w-]+", key) for key, equals, _ in pairs):
        return None, secrets
    return {key: _decoded(value) for key, _, value in pairs}, secrets


def _decoded(text: str) -> str:
    """With percent-encoding undone. Text in which a `%` cannot be that was not encoded, and stays as it is."""
    try:
        return text if re.search(r"%(?![\da-fA-F]{2})", text) else unquote(text, errors="strict")
    except UnicodeDecodeError:
        return text
