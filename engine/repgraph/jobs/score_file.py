"""Scoring without a database."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from repgraph.config import Config
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.intake import take_in
from repgraph.ingest.previous import WrittenFindings, read_findings
from repgraph.jobs.obey import obeying, read_verdicts
from repgraph.report.files import write_scores
from repgraph.scoring import Scored, score_ratings
from repgraph.scoring.columns import Columns, service_columns, user_columns
from repgraph.scoring.naming import name_findings
from repgraph.support import progress
from repgraph.support.threads import using_threads
from repgraph.values.previous import Previous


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
    previous: Path | str | None = None,
    verdicts: Source | None = None,
) -> FileScores:
    """Score files, frames or rows, and with `out` write `users.csv` and `services.csv` there.

    `previous` is the `out` of an earlier run. Its findings stay until their evidence has clearly gone, as in a graph.
    `verdicts` is a table as `verdict import` takes it. They are obeyed, and learned from, as in a graph.
    """
    chosen = (config if isinstance(config, Config) else Config.find(config)).choosing(method, None, settings)
    earlier = _earlier(previous, out)
    history = [] if verdicts is None else read_verdicts(verdicts, options or ReadOptions())
    intake = take_in(sources, options or ReadOptions(), services, volumes)
    ratings = replace(intake.ratings, attributes=chosen.attributes_over(intake.ratings.aspects))
    ratings, exclusions, strangers = obeying(ratings, history)
    method, rings = chosen.general.method, earlier.rings if earlier else {}
    # Only `robust` writes this column, and what another method found is no evidence to it.
    own = earlier and "independence" in earlier.columns
    remembered = Previous.of(ratings.user_ids, earlier.suspected, rings) if earlier and own else None
    with using_threads(chosen.general.threads):
        scored = score_ratings(
            ratings,
            method,
            chosen.methods[method],
            exclusions=exclusions,
            previous=remembered,
            shards=chosen.general.shards,
        )
    names = name_findings(scored, rings)
    user_table, service_table = user_columns(scored, names), service_columns(scored)
    rejects_file = None
    if out is not None:
        with progress.task("Writing the scores"):
            write_scores(Path(out), user_table, service_table)
    if out is not None or rejects is not None:
        rejects_file = intake.keep_rejects(rejects, Path(out or "."))
    notes, rejected = (intake.reading.notes, intake.reading.rejects) if intake.reading else ((), ())
    ended = [
        f"Ring {ring} has ended. {why}" for ring, why in scored.scores.ended_rings.items() if ring not in names.rings
    ]
    told = list(dict.fromkeys([*notes, *strangers, *scored.scores.notes, *ended]))
    return FileScores(user_table, service_table, scored, told, len(rejected), rejects_file)


def _earlier(previous: Path | str | None, out: Path | str | None) -> WrittenFindings | None:
    """A cron line may name one folder as both, so that folder need not hold a run yet."""
    if previous is None:
        return None
    same = out is not None and Path(previous).resolve() == Path(out).resolve()
    return None if same and not Path(previous, "users.csv").exists() else read_findings(Path(previous))
