"""The local Neo4j: fetched once, and run as a process of its own for each store."""

from repgraph.server.config import ServerSettings
from repgraph.server.local import LocalServer, ServerStatus

__all__ = ["LocalServer", "ServerSettings", "ServerStatus"]
