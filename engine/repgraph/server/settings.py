"""The server's settings, and the neo4j.conf that they become."""

import os
import re
from dataclasses import dataclass

from repgraph.server import memory
from repgraph.values.settings import require

LOOPBACK = "127.0.0.1"
DATABASE = "neo4j"
SYSTEM_DATABASE = "system"
USERNAME = "neo4j"

_HIGHEST_PORT = 65535
_SMALLEST_SIZE = 8 * memory.MIB
_JVM_OPTION = "server.jvm.additional"

# What keeps the server private. `extra` cannot change these.
_FIXED = {
    "server.default_listen_address": LOOPBACK,
    "server.default_advertised_address": LOOPBACK,
    "server.bolt.enabled": "true",
    "server.https.enabled": "false",
    "initial.dbms.default_database": DATABASE,
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    "dbms.security.allow_csv_import_from_file_urls": "false",
    "internal.dbms.cypher_ip_blocklist": "0.0.0.0/0,::/0",
}

# Nor these, which repgraph works out or relies on.
_MANAGED = re.compile(
    r"server\.(bolt|http)\.(enabled|listen_address|advertised_address)"
    r"|server\.memory\.(heap\..*|pagecache\.size)"
    r"|server\.directories\.(data|transaction\.logs\.root|logs)"
    r"|server\.logs\.user\.config"
)

_DEFAULTS = {
    # Community edition needs old transaction logs for nothing, and they would outgrow the store.
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
    # By default a stop ends with two idle waits of five seconds, after the databases are closed.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}


@dataclass(frozen=True)
class ServerSettings:
    """The `[server]` table of repgraph.toml. A change takes effect when the server next starts."""

    heap: str | None = None  # the most Java heap, such as "2g"; else REPGRAPH_HEAP, else half of memory
    page_cache: str | None = None  # the most page cache; else REPGRAPH_PAGE_CACHE, else a sixth of memory
    port: int | None = None  # for Bolt; else a free one, chosen at the store's first start and kept
    extra: tuple[str, ...] = ()  # further lines of neo4j.conf, each as "name=value"

    def __post_init__(self) -> None:
        _size("heap", self.heap)
        _size("page_cache", self.page_cache)
        require(self.port is None or 1 <= self.port <= _HIGHEST_PORT, "port", f"from 1 to {_HIGHEST_PORT}")
        for line in self.extra:
            well_formed = re.fullmatch(r"\s*[\w.]+\s*=[^\r\n]*", line) is not None
            require(well_formed, "extra", f'a list of lines such as "name=value", not {line!r}')
        for name, _value in self._extra_pairs():
            require(
                name not in _FIXED and not _MANAGED.fullmatch(name), "extra", f"without {name}, which repgraph sets"
            )

    def heap_bytes(self) -> int:
        return _chosen_size(self.heap, "REPGRAPH_HEAP") or memory.default_heap(memory.usable_memory())

    def page_cache_bytes(self) -> int:
        return _chosen_size(self.page_cache, "REPGRAPH_PAGE_CACHE") or memory.default_page_cache(memory.usable_memory())

    def choices(self) -> str:
        """All that was chosen and not left to a default, as text to compare."""
        sizes = [_chosen_size(self.heap, "REPGRAPH_HEAP"), _chosen_size(self.page_cache, "REPGRAPH_PAGE_CACHE")]
        return repr([*sizes, self.port, *self.extra]) if any([*sizes, self.port, self.extra]) else ""

    def jvm_options(self) -> list[str]:
        """Neo4j leaves it to its launcher to pass these on."""
        return [value for name, value in self._extra_pairs() if name == _JVM_OPTION]

    def neo4j_conf(self, port: int, http_port: int | None) -> str:
        limit = {"dbms.memory.transaction.total.max": str(memory.transaction_limit(self.heap_bytes()))}
        extra = {name: value for name, value in self._extra_pairs() if name != _JVM_OPTION}
        values = _DEFAULTS | limit | extra | _FIXED
        values["server.memory.pagecache.size"] = f"{self.page_cache_bytes() // memory.MIB}m"
        values["server.http.enabled"] = "true" if http_port else "false"
        for connector, number in (("bolt", port), ("http", http_port)):
            if number:
                values[f"server.{connector}.listen_address"] = f"{LOOPBACK}:{number}"
                values[f"server.{connector}.advertised_address"] = f"{LOOPBACK}:{number}"
        lines = [f"{name}={value}\n" for name, value in values.items()]
        return "# Rewritten at every start. Put changes in repgraph.toml, under [server].\n" + "".join(lines)

    def _extra_pairs(self) -> list[tuple[str, str]]:
        return [(name.strip(), value.strip()) for name, _, value in (line.partition("=") for line in self.extra)]


def _chosen_size(setting: str | None, variable: str) -> int | None:
    return _size(variable, setting or os.environ.get(variable) or None)


def _size(name: str, text: str | None) -> int | None:
    if text is None:
        return None
    size = memory.parse_size(text)
    require(size is not None and size >= _SMALLEST_SIZE, name, f'a size such as "512m" or "4g", not {text!r}')
    return size
