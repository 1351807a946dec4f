"""Released import paths of modules that have since moved. Each gives the very module that now does its job."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "archive": "graph.upkeep.archive",
    "bloom": "values.bloom",
    "columns": "scoring.columns",
    "compute": "methods.compute",
    "connection": "jobs.connect",
    "decisions": "jobs.decide",
    "explanation": "values.explanation",
    "graph.backup": "graph.upkeep.backup",
    "graph.blocklist": "graph.source.blocklist",
    "graph.erase": "graph.upkeep.erase",
    "graph.lookups": "graph.lookup.published",
    "graph.query": "graph.lookup.query",
    "graph.runs": "graph.publish.runs",
    "intake": "ingest.intake",
    "load_job": "jobs.load",
    "maintenance": "jobs.maintain",
    "naming": "scoring.naming",
    "offline": "jobs.score_file",
    "plain": "support.plain",
    "progress": "support.progress",
    "ratings": "values.ratings",
    "registry": "scoring.registry",
    "scores": "values.scores",
    "server.config": "server.settings",
    "settings": "values.settings",
    "spans": "values.spans",
    "tables": "support.tables",
    "threads": "support.threads",
    "verdict": "values.verdict",
    "verdict_file": "ingest.verdict_file",
    "wording": "support.wording",
}


class Forwarder:
    """A finder and loader for `sys.meta_path`. It does without `importlib.abc`, which is slow to import."""

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        return ModuleSpec(name, self) if package == "repgraph" and inner in MOVED else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # `import` hands out whatever stands in `sys.modules` once this returns.
        sys.modules[module.__name__] = import_module(f"repgraph.{MOVED[module.__name__.partition('.')[2]]}")
