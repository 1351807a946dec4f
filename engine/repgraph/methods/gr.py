"""Group-based ranking: IGR's first round, in which every user weighs the same."""

from dataclasses import dataclass

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.methods.groups import Groups, GroupSettings
from repgraph.values.ratings import Ratings
from repgraph.values.scores import Scores


@dataclass(frozen=True)
class Settings(GroupSettings):
    """GR adds none to those of its groups."""


DEFAULTS = Settings()


def gr(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    groups = Groups(compute.cut(ratings), settings, compute)
    return groups.scores(groups.reputation_step(groups.at_first()), iterations=1, converged=True).gathered()
