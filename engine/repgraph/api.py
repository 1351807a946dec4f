"""The library's face: a method or a function for each command."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from repgraph.config import Config, home_folder
from repgraph.errors import UsageError
from repgraph.graph.cases import case, events, overview, queue, rulings, statement
from repgraph.graph.database import Endpoint, Row
from repgraph.graph.lookup import explain, figures, published
from repgraph.graph.lookup.figures import ServiceFigures, UserFigures
from repgraph.graph.lookup.published import Ranked, Status
from repgraph.graph.lookup.query import read_only
from repgraph.graph.publish.runs import Run
from repgraph.graph.source import blocklist, burst_verdicts, verdicts
from repgraph.graph.source.blocklist import Block, Check
from repgraph.graph.upkeep.backup import Contents
from repgraph.ingest import ReadOptions, Source, verdict_file
from repgraph.jobs import decide, load, maintain, tokens
from repgraph.jobs.connect import Connection
from repgraph.jobs.load import Loaded
from repgraph.jobs.maintain import Forgotten
from repgraph.jobs.score import score
from repgraph.report.files import write_scores
from repgraph.scoring.registry import require_sharded
from repgraph.server import LocalServer
from repgraph.support.tables import replacing
from repgraph.support.threads import using_threads
from repgraph.values.cases import BurstExplanation, Case, CaseState, KeptEvidence, Kind, Members, Queue, Ruling
from repgraph.values.explanation import Changes, RingExplanation, RingSummary, ServiceExplanation, UserExplanation
from repgraph.values.ratings import Ratings, Scale
from repgraph.values.record import Event, Events, Overview, Statement
from repgraph.values.token import Role, Token
from repgraph.values.verdict import BurstVerdict, Decision, Verdict

if TYPE_CHECKING:
    import networkx
    import py2neo

    from repgraph.report.page import ReportSummary
    from repgraph.selection import Selection

Settings = Mapping[str, object]


class Repgraph:
    """A reputation graph: on the server at `uri`, else the one in `NEO4J_URI`, else the local store in `home`.

    Nothing connects until it is needed. Closing leaves a local server running, for platforms to query.
    """

    def __init__(
        self,
        home: Path | str | None = None,
        *,
        uri: str | None = None,
        username: str = "neo4j",
        password: str | None = None,
        database: str | None = None,
        config: Config | Path | str | None = None,
    ) -> None:
        self.home = home_folder(home)
        self.config = config if isinstance(config, Config) else Config.find(config, self.home)
        self.connection = Connection(
            self.home, self.config, Endpoint(uri, username, password, database) if uri else None
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self.connection.close()

    @property
    def server(self) -> LocalServer:
        """The local server of `home`, with `start`, `stop` and `status`."""
        return self.connection.server

    def migrate(self) -> list[str]:
        """Bring the graph up to date, and name the migrations that this connection has applied."""
        self.connection.open()
        return list(self.connection.migrated)

    # Scoring

    def load(
        self,
        *sources: Source | Ratings,
        options: ReadOptions | None = None,
        services: Source | None = None,
        volumes: Source | None = None,
        rescale: bool = False,
        rejects: Path | str | None = None,
        dry_run: bool = False,
        sync: bool = False,
        force: bool = False,
    ) -> Loaded:
        """Add ratings from files, frames, or rows in memory such as `[("ann", "cafe", 4, "2025-01-31")]`.

        With `sync`, stored ratings that the sources lack are removed. More than a fifth of them takes `force`.
        """
        if force and not sync:
            raise UsageError("--force goes with --sync")
        if sync and not sources:
            raise UsageError("--sync needs the ratings that are to stay; name a ratings file")
        with using_threads(self.config.general.threads):
            intake = load.read_for(
                self.connection, sources, options or ReadOptions(), services, volumes, rescale=rescale
            )
            if dry_run:
                return load.rehearse(self.connection, intake, rescale=rescale, sync=sync, force=force)
            return load.carry_out(self.connection, intake, rejects, rescale=rescale, sync=sync, force=force)

    def score(
        self,
        method: str | None = None,
        *,
        compute: str | None = None,
        settings: Settings | None = None,
        scale: Scale | str | None = None,
        batched: bool = False,
        fresh: bool = False,
        scheduler: str | None = None,
    ) -> Run:
        """Score the graph and publish the results, all or nothing unless `batched`.

        The published run's findings stay until their evidence has clearly gone, unless `fresh`.
        With a `scheduler`, the workers of that Dask cluster read, score and publish, always in batches.
        """
        config = self.config.choosing(method, compute, settings)
        bounds = Scale.parse(scale) if isinstance(scale, str) else scale
        if scheduler is not None:
            from repgraph.jobs.spread_score import score_spread

            return score_spread(self.connection, config, bounds, scheduler, fresh=fresh)
        return score(self.connection, config, bounds, batched=batched, fresh=fresh)

    def run(
        self,
        *sources: Source | Ratings,
        method: str | None = None,
        compute: str | None = None,
        settings: Settings | None = None,
        batched: bool = False,
        fresh: bool = False,
        scheduler: str | None = None,
        **loading: Any,
    ) -> tuple[Loaded, Run]:
        """`load`, which takes the further arguments, and then `score`."""
        chosen = self.config.choosing(method, compute, settings)  # a wrong setting stops the job before the load
        if scheduler is not None:
            require_sharded(chosen.general.method)
        loaded = self.load(*sources, **loading)
        return loaded, self.score(
            method, compute=compute, settings=settings, batched=batched, fresh=fresh, scheduler=scheduler
        )

    def export(self, out: Path | str) -> tuple[int, int]:
        """Write the published scores as `score_file` does, and return the numbers of users and services."""
        with self.connection.steady("export") as database:
            users, services = published.published_columns(database)
        write_scores(Path(out), users, services)
        return len(users["id"]), len(services["id"])

    # Look-ups

    def top(
        self,
        limit: int = 10,
        *,
        category: str | None = None,
        by: str | Mapping[str, float] | None = None,
        min_ratings: int = 0,
    ) -> list[Ranked]:
        """The best services. `by` is an aspect or an attribute, or several with a weight each."""
        weights = {by: 1.0} if isinstance(by, str) else by or {}
        return published.top(self.connection.reading(), limit, category, weights, min_ratings)

    def select(self, *, limits: Sequence[str] = (), **wishes: Any) -> Selection:
        """One service per category under limits such as `latency<=200`. `selection.select` has the other wishes."""
        from repgraph import selection  # scipy's solver is slow to import

        parsed = [selection.parse_limit(limit) for limit in limits]
        candidates = [
            selection.Candidate(*fields) for fields in published.described_services(self.connection.reading())
        ]
        return selection.select(candidates, limits=parsed, **wishes)

    def status(self) -> Status:
        return published.status(self.connection.reading())

    def query(self, cypher: str, parameters: Mapping[str, object] | None = None) -> list[Row]:
        """Run Cypher that only reads the graph."""
        return read_only(self.connection.reading(create=True), cypher, parameters or {})

    # Investigation

    def service(self, id: str) -> ServiceExplanation:
        return explain.explain_service(self.connection.reading(), id)

    def user(self, id: str) -> UserExplanation:
        return replace(explain.explain_user(self.connection.reading(), id), history=self.history(id))

    def rings(self, limit: int | None = None, *, offset: int = 0) -> list[RingSummary]:
        """The rings, the most damaging first."""
        return explain.list_rings(self.connection.reading(), limit, offset)

    def ring(self, id: str, *, offset: int = 0, limit: int | None = None) -> RingExplanation:
        """`offset` and `limit` page its members, and with them their ratings."""
        return explain.explain_ring(self.connection.reading(), id, offset, limit)

    def burst(self, id: str, *, offset: int = 0, limit: int | None = 100) -> BurstExplanation:
        """`offset` and `limit` page its raters, and with them their ratings."""
        return explain.explain_burst(self.connection.reading(), id, offset, limit)

    def changes(self) -> Changes:
        """What the latest run found that the one before did not."""
        return explain.list_changes(self.connection.reading())

    def ring_graph(self, id: str) -> networkx.MultiDiGraph[str]:
        """The ring, its members and targets, and the edges among them."""
        from repgraph.report import subgraph

        return subgraph.as_networkx(self.connection.reading(), id)

    def ring_py2neo(self, id: str) -> py2neo.Subgraph:
        """The same subgraph as py2neo's objects. This needs the `py2neo` extra."""
        from repgraph.report import subgraph

        return subgraph.as_py2neo(self.connection.reading(), id)

    def export_ring(self, id: str, out: Path | str) -> None:
        """Write the ring's subgraph as GraphML or GEXF, by the ending of `out`."""
        from repgraph.report import subgraph

        subgraph.write(self.connection.reading(), id, Path(out))

    def report(self, out: Path | str) -> ReportSummary:
        """Write the analyst's page: one HTML file that works offline."""
        from repgraph.report.page import write_report

        with self.connection.steady("report") as database:
            return write_report(database, Path(out), home=None if self.connection.remote else self.home)

    # The queue and the record

    def queue(
        self,
        *,
        kind: Kind | None = None,
        code: str | None = None,
        state: CaseState | None = None,
        search: str | None = None,
        limit: int = 50,
        after: str | None = None,
    ) -> Queue:
        """The cases that wait for a verdict, or those in `state`, the most damaging first."""
        database = self.connection.reading()
        return queue.page(database, kind=kind, code=code, state=state, search=search, limit=limit, after=after)

    def queue_version(self) -> int:
        """Changes whenever any case does, and costs one look-up."""
        return queue.version(self.connection.reading())

    def case(self, kind: Kind, id: str, *, limit: int = 25) -> Case:
        """Why it was raised, what either verdict would do, and its first members."""
        return case.read_case(self.connection.reading(), kind, id, limit)

    def case_members(
        self, kind: Kind, id: str, *, search: str | None = None, offset: int = 0, limit: int = 25
    ) -> Members:
        return case.read_members(self.connection.reading(), kind, id, search, offset, limit)

    def rulings(self, kind: Kind | None = None, id: str | None = None, *, limit: int = 50) -> list[Ruling]:
        """The latest rulings, on one subject or on all, newest first."""
        if kind is None and id is None:
            return rulings.latest(self.connection.reading(), limit)
        if kind is None or id is None:
            raise UsageError("name a subject by both its kind and its id")
        return rulings.on_subject(self.connection.reading(), kind, id)[::-1][:limit]

    def standing(self, kind: Kind, id: str) -> Ruling | None:
        """The ruling of fraud or honest that is in force on a user, a ring or a burst."""
        return rulings.standing(self.connection.reading(), kind, id)

    def kept_evidence(self, ruling: str) -> KeptEvidence:
        """The case as it stood when the ruling was given."""
        return rulings.kept_evidence(self.connection.reading(), ruling)

    def events(self, after: str | None = None, *, limit: int = 100, evidence: bool = True) -> Events:
        """Findings, clearings, verdicts and undoings, in order. Without `evidence`, as a platform may see them."""
        return events.feed(self.connection.reading(), after, limit, evidence=evidence)

    def history(self, user: str) -> list[Event]:
        """Each flag, clearing and verdict of one user, oldest first."""
        return events.history(self.connection.reading(), user, self.config.general.history_days)

    def statement(self, user: str) -> Statement:
        """What was done to a user's ratings and why, written for them to read."""
        return statement.draw_up(self.connection.reading(), user)

    def overview(self) -> Overview:
        return overview.read_overview(self.connection.reading())

    # Decisions

    def decide(
        self,
        kind: Kind,
        id: str,
        verdict: Decision,
        *,
        why: str | None = None,
        by: str | None = None,
        leave_out: Collection[str] = (),
        seen: str | None = None,
        overrule: bool | str = False,
    ) -> Ruling:
        """Rule on a ring, a burst or a user, but for the members in `leave_out`.

        It raises `ConflictError` if the case is no longer as `seen`, or if another analyst's ruling stands. To replace
        that one, `overrule` is its id, or True for any.
        """
        terms: dict[str, Any] = {"leave_out": leave_out, "seen": seen, "overrule": overrule}
        return decide.rule(self.connection, kind, id, verdict, why, by, **terms)[0]

    def undo(self, ruling: str, *, by: str | None = None, why: str | None = None) -> Ruling:
        """Put back what stood before a ruling. Both stay in the record."""
        return decide.undo(self.connection, ruling, why, by)

    def verdict_on_user(
        self, user: str, decision: Decision, *, why: str | None = None, by: str | None = None
    ) -> Verdict:
        given: Verdict = decide.judge(self.connection, "user", user, decision, why, by)[0]
        return given

    def verdict_on_ring(
        self, ring: str, decision: Decision, *, why: str | None = None, by: str | None = None
    ) -> list[Verdict]:
        """A verdict on each of the ring's present members."""
        return decide.judge(self.connection, "ring", ring, decision, why, by)

    def verdict_on_burst(
        self, burst: str, decision: Decision, *, why: str | None = None, by: str | None = None
    ) -> BurstVerdict:
        """Whether the service's ratings in the burst's window count. It judges none of their raters."""
        given: BurstVerdict = decide.judge(self.connection, "burst", burst, decision, why, by)[0]
        return given

    def burst_verdicts(self, service: str | None = None) -> list[BurstVerdict]:
        """The history of verdicts on bursts, oldest first."""
        return burst_verdicts.history(self.connection.reading(), None if service is None else [service])

    def all_verdicts(self) -> list[Verdict | BurstVerdict]:
        """The history of verdicts on users and on bursts, oldest first."""
        return decide.all_verdicts(self.connection.reading())

    def verdicts(self, user: str | None = None) -> list[Verdict]:
        """The history of verdicts on users, oldest first."""
        return verdicts.history(self.connection.reading(), None if user is None else [user])

    def export_verdicts(self, out: Path | str) -> int:
        history = self.all_verdicts()
        verdict_file.write(history, Path(out))
        return len(history)

    def import_verdicts(self, source: Source, options: ReadOptions | None = None) -> tuple[int, int]:
        """Add a table's verdicts, all or none. Returns how many were new, and how many were there already."""
        return decide.import_verdicts(self.connection, source, options or ReadOptions())

    def block(
        self,
        *sources: str,
        address: bool = False,
        days: float | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> list[Block]:
        """Stop counting new ratings from these users, or from these addresses."""
        return decide.block(self.connection, sources, address=address, days=days, why=why, by=by)

    def unblock(self, *sources: str, address: bool = False) -> list[str]:
        return decide.unblock(self.connection, sources, address=address)

    def blocks(self, *, past: bool = False) -> list[Block]:
        return blocklist.entries(self.connection.reading(), past=past)

    def check_block(self, source: str, *, address: bool = False) -> Check:
        return decide.check_block(self.connection, source, address=address)

    def export_blocklist(self, out: Path | str | None = None, *, false_positive_rate: float | None = None) -> Row:
        """The Bloom filter of the blocks in force, also written to `out` as JSON."""
        rate = self.config.general.false_positive_rate if false_positive_rate is None else false_positive_rate
        document = blocklist.export(self.connection.reading(), rate)
        if out is not None:
            with replacing(Path(out)) as draft:
                draft.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
        return document

    # Maintenance

    def backup(self, out: Path | str) -> Contents:
        """Write all source data to one file."""
        return maintain.back_up(self.connection, Path(out))

    def restore(self, file: Path | str) -> Contents:
        """Fill an empty graph from a backup."""
        return maintain.restore(self.connection, Path(file))

    def forget(self, *users: str, rescore: bool = True) -> Forgotten:
        """Erase users, and repeat the latest run without them."""
        return maintain.forget(self.connection, users, rescore=rescore)

    def withdraw(self, user: str, service: str, *, at: datetime | str | None = None, every: bool = False) -> int:
        """Remove a rating. Of several, `at` picks one by its time, and `every` takes them all."""
        return maintain.withdraw(self.connection, user, service, at, every=every)

    # Serving

    def service_figures(self, *ids: str) -> list[ServiceFigures]:
        """Reputations without their explanation, in one query. Unknown ids are left out."""
        return figures.of_services(self.connection.reading(), ids)

    def user_figures(self, *ids: str) -> list[UserFigures]:
        """Credibility and flags without their evidence, in one query. Unknown ids are left out."""
        return figures.of_users(self.connection.reading(), ids)

    def create_token(self, name: str, role: Role) -> str:
        """A new token for `serve`, which cannot be read again."""
        return tokens.create(self.connection, name, role)

    def tokens(self) -> list[Token]:
        return tokens.listed(self.connection)

    def revoke_token(self, name: str) -> None:
        tokens.revoke(self.connection, name)


@dataclass(frozen=True)
class Demo:
    graph: Repgraph
    loaded: Loaded
    run: Run
    report: Path


def demo(
    home: Path | str | None = None, *, seed: int = 0, method: str | None = None, settings: Settings | None = None
) -> Demo:
    """Load and score a made-up marketplace, in a store of its own: `home`, or `demo` inside the usual one."""
    from repgraph.lab.demo_store import claim_store
    from repgraph.lab.scenarios import demo_marketplace

    folder = claim_store(home, seed)
    graph = Repgraph(folder, config=Config())
    loaded, run = graph.run(demo_marketplace(seed).ratings, method=method, settings=settings)
    graph.report(folder / "report.html")
    return Demo(graph, loaded, run, folder / "report.html")
