"""Scoring without a database."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from repgraph.config import Config
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.intake import take_in
from repgraph.report.files import write_scores
from repgraph.scoring import Scored, score_ratings
from repgraph.scoring.columns import Columns, service_columns, user_columns
from repgraph.scoring.naming import name_findings
from repgraph.support import progress


@dataclass(frozen=True, eq=False)
class FileScores:
    """Scores in memory. `users` and `services` map each node property to a column, as a data frame takes them."""

    users: Columns
    services: Columns
    scored: Scored
    notes: list[str]
    rejected: int
    rejects_file: Path | None


def score_file(
    *sources: Source,
    out: Path | str | None = None,
    method: str | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
    services: Source | None = None,
    volumes: Source | None = None,
    rejects: Path | str | None = None,
    config: Config | Path | str | None = None,
) -> FileScores:
    """Score files, frames or rows, and with `out` write `users.csv` and `services.csv` there."""
    chosen = (config if isinstance(config, Config) else Config.find(config)).choosing(method, None, settings)
    intake = take_in(sources, options or ReadOptions(), services, volumes)
    ratings = replace(intake.ratings, attributes=chosen.attributes_over(intake.ratings.aspects))
    scored = score_ratings(ratings, chosen.general.method, chosen.methods[chosen.general.method])
    user_table, service_table = user_columns(scored, name_findings(scored)), service_columns(scored)
    rejects_file = None
    if out is not None:
        with progress.task("Writing the scores"):
            write_scores(Path(out), user_table, service_table)
    if out is not None or rejects is not None:
        rejects_file = intake.keep_rejects(rejects, Path(out or "."))
    notes, rejected = (intake.reading.notes, intake.reading.rejects) if intake.reading else ((), ())
    return FileScores(user_table, service_table, scored, [*notes, *scored.scores.notes], len(rejected), rejects_file)
