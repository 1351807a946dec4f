"""The local Neo4j: fetched once, and run as a process of its own for each store."""

from repgraph.server.local import LocalServer, ServerStatus
from repgraph.server.settings import ServerSettings

__all__ = ["LocalServer", "ServerSettings", "ServerStatus"]
