"""Replace one run's results with another's, in one transaction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.config import General
from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row, Transaction, TransactionTooLargeError, batches
from repgraph.graph.mapping import properties
from repgraph.graph.publish.findings import Findings
from repgraph.graph.publish.nodes import ON_BOTH, Write, by_role, property_names, running, setting, wiping, with_blanks
from repgraph.graph.publish.runs import Earlier
from repgraph.graph.source import blocklist
from repgraph.graph.state import State, update_state
from repgraph.support import progress
from repgraph.values.mapping import GraphMapping
from repgraph.values.ratings import Indices, find

NODES_PER_QUERY = 20_000
NODES_PER_COMMIT = 2_000
FINDINGS_PER_QUERY = 200


@dataclass(frozen=True, eq=False)
class Publication:
    findings: Findings
    run: Row
    """The Run node's properties."""
    offenders: list[Row]
    """Sources to put on the blocklist."""
    earlier: Earlier
    state: State
    settings: General


@dataclass(frozen=True, eq=False)
class _Plan:
    mapping: GraphMapping
    before: GraphMapping
    """Finds the earlier results."""
    both: Indices
    """The users whose node is a service too."""
    written: dict[str, list[str]]
    """The names that this run gives each `user` and each `service`."""
    ever: dict[str, list[str]]
    """Those, and the names of earlier runs."""

    @property
    def moves(self) -> bool:
        return self.before.placement != self.mapping.placement


def publish(database: Database, publication: Publication, *, batched: bool = False) -> None:
    """Write everything or nothing. With `batched`, commit piece by piece and mark the graph until all is done."""
    findings = publication.findings
    plan = _plan(database, publication)
    with progress.task("Publishing", len(findings.users["id"]) + len(findings.services["id"])) as advance:
        if batched:
            for write in _writes(publication, plan, NODES_PER_COMMIT, advance):
                database.writing(write)
            return

        def write_all(transaction: Transaction) -> None:
            for write in _writes(publication, plan, NODES_PER_QUERY, advance):
                write(transaction)

        try:
            database.writing(write_all)
        except TransactionTooLargeError as error:
            raise ServerError(
                "the scores do not fit in one transaction on this server, so the earlier ones stand. "
                "Raise its heap or its dbms.memory.transaction.total.max and db.memory.transaction.max, "
                "or run `repgraph score --batched`, which is not all-or-nothing"
            ) from error


def _plan(database: Database, publication: Publication) -> _Plan:
    """What goes where, once it is known that nothing of someone else's is in the way."""
    findings, state, mapping = publication.findings, publication.state, database.mapping
    both = find(findings.users["id"], [id for id in database.one("publish/both")["ids"] if isinstance(id, str)])
    both = np.unique(both[both >= 0])
    written = {"user": property_names(findings.users), "service": property_names(findings.services)}
    written["user"] += ON_BOTH.values() if len(both) else ()
    ever = {kind: sorted({*state.properties(kind), *names}) for kind, names in written.items()}
    if odd := [name for name in ever["user"] if not (name.isascii() and name.isidentifier())]:
        raise ServerError(f"the graph lists {odd[0]!r} among repgraph's user properties, which it cannot be")
    plan = _Plan(mapping, mapping.placed(state.placement), both, written, ever)
    if plan.moves:
        properties.require_verdicts_fit(database)
    properties.require_free(database, state, {"user": findings.users["id"], "service": findings.services["id"]}, ever)
    return plan


def _writes(publication: Publication, plan: _Plan, size: int, advance: progress.Advance) -> Iterator[Write]:
    findings = publication.findings
    yield partial(update_state, unfinishedPublish=True)
    yield running("publish/clear_findings", plan.before)
    yield from _wipes(publication, plan, size)
    yield partial(_take_over, plan)

    users = with_blanks(findings.users, plan.ever["user"])
    for columns in by_role(users, plan.both):
        yield from setting("user", columns, plan.mapping, size, advance)
    yield from setting("service", with_blanks(findings.services, plan.ever["service"]), plan.mapping, size, advance)
    for name, rows in (("rings", findings.rings), ("bursts", findings.bursts)):
        yield from (running(f"publish/{name}", rows=rows[batch]) for batch in batches(len(rows), FINDINGS_PER_QUERY))
    for batch in batches(len(findings.similarities), size):
        yield running("publish/similarities", rows=findings.similarities[batch], method=publication.run["method"])

    def finish(transaction: Transaction) -> None:
        if publication.offenders:
            blocklist.add(transaction, publication.offenders, publication.settings, only_extend=True)
        transaction.run(
            "publish/run",
            values=publication.run | {"placement": plan.mapping.placement},
            keep=publication.settings.keep_runs,
        )
        update_state(transaction, unfinishedPublish=None, runs=publication.run["number"], **_as_stored(plan.written))

    yield finish


def _wipes(publication: Publication, plan: _Plan, size: int) -> Iterator[Write]:
    """Clear the nodes that are scored no longer, or all of them if the results move to other names."""
    findings, earlier = publication.findings, publication.earlier
    stored = {kind: publication.state.properties(kind) for kind in plan.ever}
    for kind, scored, now in (
        ("user", earlier.users, findings.users),
        ("service", earlier.services, findings.services),
    ):
        gone = scored if plan.moves else list(set(scored).difference(now["id"]))
        yield from (wiping(kind, gone[batch], stored, plan.before) for batch in batches(len(gone), size))


def _take_over(plan: _Plan, transaction: Transaction) -> None:
    """Record the names before any is written, so that the next run can tidy up after one that broke off."""
    update_state(transaction, placement=plan.mapping.placement, **_as_stored(plan.ever))
    if plan.moves:
        transaction.mapped(plan.before).run("source/verdicts/unmark")
        transaction.run("source/verdicts/mark")


def _as_stored(names: Mapping[str, list[str]]) -> Row:
    return {f"{kind}Properties": own for kind, own in names.items()}
