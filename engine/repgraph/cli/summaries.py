"""What the jobs print when they are done."""

from __future__ import annotations

import shlex
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from repgraph.cli.explain import print_rings
from repgraph.cli.lookups import print_ranking
from repgraph.cli.output import count, print_record, print_rows, say
from repgraph.config import home_folder
from repgraph.support.plain import plain

if TYPE_CHECKING:
    from repgraph.api import Demo, Repgraph
    from repgraph.graph.publish.runs import Run
    from repgraph.jobs.load import Loaded
    from repgraph.jobs.score_file import FileScores

LINES_SHOWN = 5
REMOVALS_SHOWN = 20


def show_load(loaded: Loaded) -> None:
    if loaded.dry_run:
        for layout in loaded.layouts:
            _show_layout(plain(layout))
    if loaded.rows_read or not loaded.described:
        say(
            f"Read {count(loaded.rows_read, 'row')}{f' on the scale {loaded.scale}' if loaded.scale else ''}: "
            f"{loaded.added:,} {'to add' if loaded.dry_run else 'added'}, {loaded.already_there:,} already there, "
            f"{loaded.rejected:,} rejected."
        )
    if loaded.removed is not None:
        _show_removals(loaded, loaded.removed)
    if loaded.linked:
        say(f"{'To add:' if loaded.dry_run else 'Added'} {count(loaded.linked, 'link')} to accounts.")
    if loaded.unlinked:
        say(f"{'To remove:' if loaded.dry_run else 'Removed'} {count(loaded.unlinked, 'link')} that the input lacks.")
    if loaded.described:
        say(f"{'To describe:' if loaded.dry_run else 'Described'} {count(loaded.described, 'service')}.")
    _show_notes(loaded.notes, loaded.rejects_file)
    if loaded.dry_run:
        say("This was a dry run: nothing was written.")


def show_run(run: Run, ended: datetime) -> None:
    """`run.finished_at` comes before the commit, which is slow on a large graph."""
    place = run.compute
    if run.similarity_compute == "cypher" != run.compute:
        place += ", with similarities in cypher"
    say(
        f"Scored {count(run.users, 'user')} and {count(run.services, 'service')} from {count(run.ratings, 'rating')} "
        f"with {run.method} (compute: {place}) in {(ended - run.started_at).total_seconds():.1f} s.",
        _found(run.flagged, run.rings, run.bursts, run.unscored_services),
    )
    if run.written_users is not None and run.written_services is not None:
        say(_written(run, run.written_users, run.written_services))
    _show_notes([*run.notes, *([f"{count(run.blocked, 'blocked rating')} did not count."] if run.blocked else [])])


def show_file_scores(result: FileScores, out: Path) -> None:
    ratings, scores = result.scored.ratings, result.scored.scores
    say(
        f"Scored {count(result.scored.n_users, 'user')} and {count(ratings.n_services, 'service')} from "
        f"{count(result.scored.n_ratings, 'rating')} on the scale {ratings.scale} with {result.scored.method}.",
        _found(
            int(scores.flagged.sum()), len(scores.rings), len(scores.bursts), int(np.isnan(scores.reputation).sum())
        ),
    )
    _show_notes(result.notes, result.rejects_file)
    say(f"Wrote users.csv and services.csv to {out}.")


def show_findings(graph: Repgraph, run: Run) -> None:
    say("", "Best services")
    print_ranking(graph.top(LINES_SHOWN))
    if run.rings:
        worst = graph.rings(LINES_SHOWN)
        say("", "Worst rings")
        print_rings(worst)
        say(f"Read why: {_command(graph)} ring {worst[0].id}")


def show_connection(graph: Repgraph) -> None:
    endpoint = graph.connection.open().endpoint
    say("", f"Connect to {endpoint.uri} as {endpoint.username}, and read for instance:")
    say("  MATCH (s:Service {id: $id}) RETURN s.reputation")
    if graph.connection.remote is None:
        say(
            f"The password:     {_command(graph)} db status --show-password",
            f"Stop the server:  {_command(graph)} db stop",
        )


def show_demo(graph: Repgraph, demo: Demo) -> None:
    say("The demo is a made-up marketplace with planted rings, a review bomb, spammers, and honest look-alikes.")
    show_load(demo.loaded)
    show_run(demo.run, demo.run.finished_at)
    show_findings(graph, demo.run)
    say("", f"The analyst's page: {demo.report.resolve().as_uri()}")
    show_connection(graph)


def _show_layout(layout: dict[str, object]) -> None:
    sample = layout.pop("preview", None)
    print_record(layout)
    if isinstance(sample, list):
        say()
        print_rows(sample)
    say()


def _show_removals(loaded: Loaded, removed: int) -> None:
    say(f"{'To remove:' if loaded.dry_run else 'Removed'} {count(removed, 'rating')} that the input lacks.")
    if loaded.dry_run and removed:
        print_rows(loaded.removals[:REMOVALS_SHOWN])
        if removed > REMOVALS_SHOWN:
            say(f"and {removed - REMOVALS_SHOWN:,} more; --format json lists {len(loaded.removals):,}.")


def _written(run: Run, users: int, services: int) -> str:
    written = f"Wrote {count(users, 'user')} and {count(services, 'service')}"
    return (
        f"{written}; the others stand as they were." if users < run.users or services < run.services else f"{written}."
    )


def _found(flagged: int, rings: int, bursts: int, unscored: int) -> str:
    found = f"Found {count(flagged, 'flagged user')}, {count(rings, 'ring')} and {count(bursts, 'burst')}."
    return f"{found} No score for {count(unscored, 'service')}." if unscored else found


def _show_notes(notes: list[str], rejects_file: Path | None = None) -> None:
    for note in notes:
        say(f"Note: {note}")
    if rejects_file:
        say(f"The rejected rows are in {rejects_file}, with the reason for each.")


def _command(graph: Repgraph) -> str:
    """How to reach this store from here."""
    return "repgraph" if graph.home == home_folder() else f"repgraph --home {shlex.quote(str(graph.home))}"
