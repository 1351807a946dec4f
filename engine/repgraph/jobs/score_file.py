"""Scoring without a database."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from repgraph.config import Config
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.intake import Intake, take_in
from repgraph.ingest.previous import WrittenFindings, read_findings
from repgraph.jobs.obey import History, obeying, obeying_in_shards, read_verdicts
from repgraph.report.files import write_scores, write_scores_spread
from repgraph.scoring import Scored, score_ratings
from repgraph.scoring.columns import Columns, service_columns, user_columns
from repgraph.scoring.naming import Names, name_findings
from repgraph.scoring.sharded import score_sharded
from repgraph.support import progress
from repgraph.support.threads import using_threads
from repgraph.values.previous import Previous
from repgraph.values.ratings import Indices, find

if TYPE_CHECKING:
    from repgraph.ingest.spread import SpreadIntake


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
    scheduler: str | None = None,
    gather: bool = True,
) -> FileScores:
    """Score files, frames or rows, and with `out` write `users.csv` and `services.csv` there.

    `previous` is the `out` of an earlier run. Its findings stay until their evidence has clearly gone, as in a graph.
    `verdicts` is a table as `verdict import` takes it. They are obeyed, and learned from, as in a graph.
    `scheduler` is a Dask scheduler's address, or `local`. The result then has only the ratings of rings' targets.
    Unless `gather`, it also has only the users who gave those, or whom a finding names; `out` has them all.
    """
    chosen = (config if isinstance(config, Config) else Config.find(config)).choosing(method, None, settings)
    options = options or ReadOptions()
    with using_threads(chosen.general.threads):
        earlier, history = _earlier(previous, out), [] if verdicts is None else read_verdicts(verdicts, options)
        job = _Job(chosen, earlier, history, None if out is None else Path(out), rejects)
        if scheduler is None:
            return job.in_this_process(take_in(sources, options, services, volumes))

        from repgraph.ingest.spread import take_in_parts
        from repgraph.jobs.cluster import on_cluster

        with on_cluster(scheduler, chosen.general) as backend:
            intake = take_in_parts(backend, sources, options, services, volumes, shards=backend.shards_for)
            return job.on_workers(intake, gather)


@dataclass(frozen=True, eq=False)
class _Job:
    """All that follows the reading of the ratings."""

    config: Config
    earlier: WrittenFindings | None
    history: History
    out: Path | None
    rejects: Path | str | None

    def in_this_process(self, intake: Intake) -> FileScores:
        general = self.config.general
        ratings = replace(intake.ratings, attributes=self.config.attributes_over(intake.ratings.aspects))
        ratings, exclusions, strangers = obeying(ratings, self.history)
        previous = self._remembered(partial(find, ratings.user_ids), ratings.n_users)
        overrides = self.config.methods[general.method]
        scored = score_ratings(
            ratings, general.method, overrides, exclusions=exclusions, previous=previous, shards=general.shards
        )
        return self._finish(intake, scored, strangers, lambda out, _names, *tables: write_scores(out, *tables))

    def on_workers(self, intake: SpreadIntake, gather: bool) -> FileScores:
        method, outline = self.config.general.method, intake.ratings.outline
        outline = replace(outline, attributes=self.config.attributes_over(outline.aspects))
        ratings, exclusions, strangers = obeying_in_shards(replace(intake.ratings, outline=outline), self.history)
        previous = self._remembered(ratings.find, ratings.n_users)
        scored = score_sharded(ratings, method, self.config.methods[method], exclusions=exclusions, previous=previous)

        def write(out: Path, names: Names, _users: Columns, services: Columns) -> None:
            write_scores_spread(out, scored.by_shard().map(user_columns, names), services)

        return self._finish(intake, scored.excerpt(everyone=gather), strangers, write)

    def _remembered(self, locate: Callable[[Sequence[str]], Indices], n_users: int) -> Previous | None:
        # Only `robust` writes this column, and what another method found is no evidence to it.
        if self.earlier is None or "independence" not in self.earlier.columns:
            return None
        return Previous.located(locate, n_users, self.earlier.suspected, self.earlier.rings)

    def _finish(
        self,
        intake: Intake | SpreadIntake,
        scored: Scored,
        strangers: list[str],
        write: Callable[[Path, Names, Columns, Columns], None],
    ) -> FileScores:
        names = name_findings(scored, self.earlier.rings if self.earlier else {})
        users, services = user_columns(scored, names), service_columns(scored)
        rejects_file = None
        if self.out is not None:
            with progress.task("Writing the scores"):
                write(self.out, names, users, services)
        if self.out is not None or self.rejects is not None:
            rejects_file = intake.keep_rejects(self.rejects, self.out or Path())
        ended = [
            f"Ring {ring} has ended. {why}"
            for ring, why in scored.scores.ended_rings.items()
            if ring not in names.rings
        ]
        told = list(dict.fromkeys([*intake.notes, *strangers, *scored.scores.notes, *ended]))
        return FileScores(users, services, scored, told, intake.rejected, rejects_file)


def _earlier(previous: Path | str | None, out: Path | str | None) -> WrittenFindings | None:
    """A cron line may name one folder as both, so that folder need not hold a run yet."""
    if previous is None:
        return None
    same = out is not None and Path(previous).resolve() == Path(out).resolve()
    return None if same and not Path(previous, "users.csv").exists() else read_findings(Path(previous))
