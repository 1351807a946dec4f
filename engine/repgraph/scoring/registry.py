"""Every scoring method by name. A method's code is imported only when it runs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from repgraph.errors import UsageError
from repgraph.values.settings import build

if TYPE_CHECKING:
    from repgraph.methods.compute import Compute
    from repgraph.model.credibility.lesson import Lesson
    from repgraph.shards.ratings import ShardedRatings
    from repgraph.shards.scores import ShardedScores
    from repgraph.values.previous import Previous
    from repgraph.values.ratings import Ratings
    from repgraph.values.scores import Scores

DEFAULT_METHOD = "robust"


@dataclass(frozen=True)
class Method:
    """Where a method lives. Its module holds a function of the same name and a frozen `Settings` dataclass."""

    module: str
    iterates_in_cypher: bool = False
    compares_in_cypher: bool = False
    takes_aspects_alone: bool = False
    """Whether it is also given the ratings that have aspects but no overall score."""
    remembers: bool = False
    """Whether it is also given what its previous run found."""
    learns: bool = False
    """Whether it is also given the weights that were learned from verdicts."""
    sharded: bool = False
    """Whether its module also holds `NAME_sharded`, the same method over shards."""

    @property
    def settings(self) -> type[Any]:
        settings: type[Any] = import_module(f"repgraph.{self.module}").Settings
        return settings

    def __call__(
        self,
        ratings: Ratings,
        settings: object,
        compute: Compute,
        previous: Previous | None = None,
        lesson: Lesson | None = None,
    ) -> Scores:
        scores: Scores = self._run("", ratings, settings, compute, previous, lesson)
        return scores

    def over_shards(
        self,
        ratings: ShardedRatings,
        settings: object,
        compute: Compute,
        previous: Previous | None,
        lesson: Lesson | None,
    ) -> ShardedScores:
        scores: ShardedScores = self._run("_sharded", ratings, settings, compute, previous, lesson)
        return scores

    def _run(
        self, suffix: str, ratings: object, settings: object, compute: Compute, previous: object, lesson: object
    ) -> Any:
        function = getattr(import_module(f"repgraph.{self.module}"), self.module.rpartition(".")[2] + suffix)
        wanted: dict[str, object] = {"compute": compute} if self.iterates_in_cypher or self.compares_in_cypher else {}
        wanted |= {"previous": previous} if self.remembers else {}
        wanted |= {"lesson": lesson} if self.learns else {}
        return function(ratings, settings, **wanted)


METHODS = {
    "robust": Method("model.robust", compares_in_cypher=True, remembers=True, learns=True, sharded=True),
    "hits": Method("methods.hits", iterates_in_cypher=True, sharded=True),
    "igr": Method("methods.igr", iterates_in_cypher=True, sharded=True),
    "gr": Method("methods.gr", iterates_in_cypher=True),
    "ir": Method("methods.ir"),
    "cr": Method("methods.cr"),
    "rr": Method("methods.rr"),
    "hmrep": Method("methods.hmrep", compares_in_cypher=True, takes_aspects_alone=True),
    "wma": Method("methods.wma"),
    "cusum-pcc": Method("methods.cusum_pcc"),
    "dsw": Method("methods.dsw"),
    "rrdsw": Method("methods.rrdsw"),
    "mean": Method("methods.mean", sharded=True),
    "window": Method("methods.window"),
    "trustws": Method("methods.trustws"),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise UsageError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def require_sharded(name: str) -> None:
    if not find_method(name).sharded:
        able = ", ".join(each for each, method in METHODS.items() if method.sharded)
        raise UsageError(f"{name} needs one machine, so leave out --scheduler; on a cluster, choose from {able}")


def method_settings(method: str, overrides: Mapping[str, object] | None = None) -> Any:
    return build(find_method(method).settings, overrides or {}, method)
