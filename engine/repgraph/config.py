"""`repgraph.toml`: general settings at the top, then a table for each method, and for the other parts."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

from repgraph.errors import UsageError
from repgraph.scoring.registry import DEFAULT_METHOD, METHODS, find_method
from repgraph.values import settings
from repgraph.values.mapping import OWN_SCHEMA, GraphMapping
from repgraph.values.settings import require

FILE_NAME = "repgraph.toml"
ComputeChoice = Literal["auto", "cypher", "numpy"]


@dataclass(frozen=True)
class General:
    """The settings that belong to no one method."""

    method: str = DEFAULT_METHOD
    compute: ComputeChoice = "auto"
    cypher_limit: int = 200_000
    """Up to this many ratings, `auto` iterates in Cypher."""
    import_from: int = 500_000
    """From this many ratings, a first load into the local server goes through Neo4j's offline importer."""
    keep_runs: int = 30
    """Older Run nodes are deleted."""
    wait: float = 600
    """Seconds to wait for another job to give up the graph's lock."""
    block_days: float = 30
    """How long a blocklist entry lasts."""
    false_positive_rate: float = 0.001
    """What the blocklist's Bloom filter is sized for."""
    tolerance: float = 0.001
    """How far a published figure may be from the latest run's, as a share of its range. 0 is exact."""
    threads: int = 0
    """How many threads a job keeps busy. 0 takes REPGRAPH_THREADS, or else one for each CPU that it may use."""
    shards: int = 0
    """How many parts the ratings are split into. 0 chooses by their number, and by the threads or the workers."""
    scheduler_timeout: float = 30
    """Seconds that a job on a cluster waits for its scheduler, or for a first worker."""
    history_days: float = 183
    """How long the record of findings and clearings is kept."""

    def __post_init__(self) -> None:
        find_method(self.method)
        require(self.keep_runs >= 1, "keep_runs", "at least 1")
        require(self.wait >= 0, "wait", "at least 0")
        require(self.block_days > 0, "block_days", "above 0")
        require(0 < self.false_positive_rate < 1, "false_positive_rate", "between 0 and 1")
        require(0 <= self.tolerance < 1, "tolerance", "at least 0 and below 1")
        require(0 <= self.threads <= 1024, "threads", "from 0 to 1024")
        require(0 <= self.shards <= 4096, "shards", "from 0 to 4096")
        require(self.scheduler_timeout > 0, "scheduler_timeout", "above 0")
        require(self.history_days > 0, "history_days", "above 0")


@dataclass(frozen=True)
class Config:
    """All settings, and the text of the file that they came from."""

    general: General = field(default_factory=General)
    methods: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    attributes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    server: Mapping[str, object] = field(default_factory=dict)
    text: str = ""
    graph: GraphMapping = OWN_SCHEMA
    serve: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def find(cls, path: Path | str | None = None, home: Path | None = None) -> Config:
        """Read `path`, else `REPGRAPH_CONFIG`, else `repgraph.toml` in this folder, else the one in the store."""
        named = path or os.environ.get("REPGRAPH_CONFIG")
        usual = [Path(FILE_NAME), home_folder(home) / FILE_NAME]
        file = Path(named) if named else next((file for file in usual if file.is_file()), None)
        if file is None:
            return cls()
        try:
            return cls.parse(file.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise UsageError(f"{file}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise UsageError(f"{file}: a TOML file must be saved as UTF-8") from None
        except (tomllib.TOMLDecodeError, UsageError) as error:
            raise UsageError(f"{file}: {error}") from None

    @classmethod
    def parse(cls, text: str) -> Config:
        document = tomllib.loads(text)
        tables = {name: document.pop(name) for name in list(document) if isinstance(document[name], dict)}
        server, serve, attributes = (tables.pop(name, {}) for name in ("server", "serve", "attributes"))
        graph = GraphMapping.of(tables.pop("graph", {}))
        for name in tables.keys() - METHODS.keys():
            raise UsageError(f"[{name}] is neither a method, [attributes], [graph], [serve] nor [server]")
        for name, aspects in attributes.items():
            listed = isinstance(aspects, list) and bool(aspects) and all(isinstance(each, str) for each in aspects)
            require(listed, f"attributes.{name}", "a list of aspect names")
        groups = {name: tuple(aspects) for name, aspects in attributes.items()}
        return cls(settings.build(General, document, "repgraph"), tables, groups, server, text, graph, serve)

    def choosing(
        self, method: str | None = None, compute: str | None = None, overrides: Mapping[str, object] | None = None
    ) -> Config:
        """Apply one command's choices. An override is a general setting, or else one of the chosen method's."""
        given = {name.replace("-", "_"): value for name, value in (overrides or {}).items()}
        chosen: dict[str, Any] = {each.name: given.pop(each.name) for each in fields(General) if each.name in given}
        chosen |= {name: value for name, value in (("method", method), ("compute", compute)) if value}
        general = settings.build(General, asdict(self.general) | chosen, "repgraph")
        own = {**self.methods.get(general.method, {}), **given}
        settings.build(find_method(general.method).settings, own, general.method)
        return replace(self, general=general, methods={**self.methods, general.method: own})

    def attributes_over(self, aspects: Collection[str]) -> Mapping[str, tuple[str, ...]]:
        """The attributes, checked against the aspects that the ratings have. Without aspects there are none."""
        if not aspects:
            return {}
        for name, members in self.attributes.items():
            require(name not in aspects, f"attributes.{name}", "named differently from every aspect")
            require(set(members) <= set(aspects), f"attributes.{name}", f"a list of aspects from {', '.join(aspects)}")
        return self.attributes


def home_folder(home: Path | str | None = None) -> Path:
    return Path(home or os.environ.get("REPGRAPH_HOME") or ".repgraph").expanduser()
