"""Bring the graph from one run's results to another's, in one transaction."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from repgraph.config import General
from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row, Transaction, TransactionTooLargeError
from repgraph.graph.mapping import properties
from repgraph.graph.publish.changes import Changes, NodeChanges
from repgraph.graph.publish.nodes import ON_BOTH, by_role, property_names, setting, wiping, with_blanks
from repgraph.graph.publish.pieces import Piece, Write, commit_each, in_pieces, running
from repgraph.graph.publish.runs import published_run
from repgraph.graph.publish.standing import Published
from repgraph.graph.publish.tables import among
from repgraph.graph.source import blocklist
from repgraph.graph.state import State, update_state
from repgraph.scoring import Scored
from repgraph.scoring.columns import Columns
from repgraph.support import progress
from repgraph.values.mapping import GraphMapping

NODES_PER_QUERY = 20_000
NODES_PER_COMMIT = 2_000
FINDINGS_PER_QUERY = 200


class OvertakenError(ServerError):
    """Another run has published since the changes were worked out."""


NodeWrites = Callable[[NodeChanges], Iterable[Write]]


class Elsewhere(Protocol):
    """Changes to users that other processes hold, and write in transactions of their own."""

    @property
    def count(self) -> int: ...

    def written_among(self, ids: Collection[str]) -> set[str]: ...

    def write(self, writes: NodeWrites) -> None: ...


@dataclass(frozen=True, eq=False)
class Publication:
    changes: Changes
    run: Row
    """The Run node's properties."""
    blocking: Scored | None
    """The scores, if they name sources to put on the blocklist."""
    scale: list[float] | None
    state: State
    settings: General
    file_cases: Sequence[Write]
    """They bring the queue up to the run, and come first, since the record is locked before the store."""
    elsewhere: Elsewhere | None = None
    """Takes the place of the users in `changes`. It needs a `batched` publish."""


@dataclass(frozen=True, eq=False)
class _Plan:
    mapping: GraphMapping
    before: GraphMapping
    """Finds the earlier results."""
    both: list[str]
    """The users whose node is a service too."""
    written: dict[str, list[str]]
    """The names that this run gives each `user` and each `service`."""
    ever: dict[str, list[str]]
    """Those, and the names of earlier runs."""
    stored: dict[str, list[str]]
    """The names of earlier runs alone."""
    offenders: list[Row]
    """Sources to put on the blocklist."""

    @property
    def moves(self) -> bool:
        return self.before.placement != self.mapping.placement


def publish(
    database: Database,
    publication: Publication,
    published: Published,
    *,
    batched: bool = False,
    then: Sequence[Write] = (),
) -> Published:
    """Write everything or nothing, and return what is published then. The caller holds the graph's lock.

    `published` is what the changes were worked out against. With `batched`, commit piece by piece and mark the graph
    until all is done. `then` are further writes for the end of the transaction.
    """
    changes = publication.changes
    plan = _plan(database, publication)
    total = len(changes.users.written["id"]) + len(changes.services.written["id"])
    with progress.task("Publishing", total) as advance:

        def writes() -> Iterator[Write]:
            yield from _writes(publication, published, plan, batched, advance)
            yield from then

        if batched:
            commit_each(database, writes())
        else:
            _write_at_once(database, publication.run["id"], writes)
    return changes.onto(published, published_run(database))


def _write_at_once(database: Database, run: str, writes: Callable[[], Iterator[Write]]) -> None:
    def write_all(transaction: Transaction) -> None:
        if _latest_id(transaction) == run:  # an earlier attempt did commit, and only its answer was lost
            return
        for write in writes():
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
    state, mapping = publication.state, database.mapping
    users, services = publication.changes.users.written, publication.changes.services.written
    both = [id for id in database.one("publish/both")["ids"] if isinstance(id, str)]
    written = {"user": property_names(users), "service": property_names(services)}
    written["user"] += ON_BOTH.values() if both else ()
    ever = {kind: sorted({*state.properties(kind), *names}) for kind, names in written.items()}
    if odd := [name for name in ever["user"] if not (name.isascii() and name.isidentifier())]:
        raise ServerError(f"the graph lists {odd[0]!r} among repgraph's user properties, which it cannot be")
    offenders = blocklist.offenders(database, publication.blocking) if publication.blocking else []
    stored = {kind: state.properties(kind) for kind in ever}
    plan = _Plan(mapping, mapping.placed(state.placement), both, written, ever, stored, offenders)
    if plan.moves:
        properties.require_verdicts_fit(database)
    of_users = publication.elsewhere.written_among if publication.elsewhere else partial(_written_among, users)
    properties.require_free(database, state, {"user": of_users, "service": partial(_written_among, services)}, ever)
    return plan


def _written_among(table: Columns, ids: Collection[str]) -> set[str]:
    return set(table["id"][among(table, ids)])


def _writes(
    publication: Publication, published: Published, plan: _Plan, batched: bool, advance: progress.Advance
) -> Iterator[Write]:
    changes, elsewhere = publication.changes, publication.elsewhere
    size = NODES_PER_COMMIT if batched else NODES_PER_QUERY
    yield from publication.file_cases
    yield partial(_begin, published.run.get("id"))
    if batched or not changes.whole:  # clearing them all at once takes a transaction of any size
        yield from _finding_drops(changes, plan.before, size)
    if changes.whole:
        yield running("publish/clear_findings", plan.before)
    if elsewhere:
        elsewhere.write(partial(_wipes, "user", plan, size))
    else:
        yield from _wipes("user", plan, size, changes.users, published.users)
    yield from _wipes("service", plan, size, changes.services, published.services)
    yield partial(_take_over, plan)

    yield from _finding_writes(changes, publication.run["method"], size)
    if elsewhere:
        elsewhere.write(partial(_user_writes, plan, size))
    else:
        yield from _user_writes(plan, size, changes.users, advance)
    services = with_blanks(changes.services.written, plan.ever["service"])
    yield from setting("service", services, plan.mapping, size, advance)
    yield partial(_finish, publication, plan)


def _finding_drops(changes: Changes, mapping: GraphMapping, size: int) -> Iterator[Write]:
    yield from _over_rows("drop_rings", changes.rings.gone, FINDINGS_PER_QUERY, mapping)
    yield from _over_rows("drop_bursts", changes.bursts.gone, FINDINGS_PER_QUERY, mapping)
    yield from _over_rows("drop_similarities", [list(pair) for pair in changes.similarities.gone], size, mapping)


def _finding_writes(changes: Changes, method: str, size: int) -> Iterator[Write]:
    for name, findings in (("rings", changes.rings), ("bursts", changes.bursts)):
        yield from _over_rows(f"amend_{name}", findings.amended, FINDINGS_PER_QUERY)
        yield from _over_rows(name, findings.new, FINDINGS_PER_QUERY)
    edges = changes.similarities
    for name, values in (("amend_similarities", edges.amended), ("similarities", edges.new)):
        yield from _over_rows(name, [[*pair, value] for pair, value in values.items()], size, method=method)


def _over_rows(
    name: str, rows: Sequence[object], size: int, mapping: GraphMapping | None = None, **parameters: object
) -> list[Piece]:
    return in_pieces(lambda part: running(f"publish/{name}", mapping, rows=rows[part], **parameters), len(rows), size)


def _latest_id(transaction: Transaction) -> str | None:
    return next((row["run"]["id"] for row in transaction.run("publish/latest_run")), None)


def _begin(earlier_run: str | None, transaction: Transaction) -> None:
    update_state(transaction, unfinishedPublish=True)
    if _latest_id(transaction) != earlier_run:
        raise OvertakenError("another run published meanwhile, so nothing was written; run `repgraph score` again")


def _finish(publication: Publication, plan: _Plan, transaction: Transaction) -> None:
    if plan.offenders:
        blocklist.add(transaction, plan.offenders, publication.settings, only_extend=True)
    users, services = publication.changes.users, publication.changes.services
    run = publication.run | {
        "placement": plan.mapping.placement,
        "writtenUsers": elsewhere.count if (elsewhere := publication.elsewhere) else users.count,
        "writtenServices": services.count,
    }
    transaction.run("publish/run", values=run, keep=publication.settings.keep_runs)
    names = _as_stored(plan.written)
    update_state(transaction, unfinishedPublish=None, runs=run["number"], scale=publication.scale, **names)


def _wipes(kind: str, plan: _Plan, size: int, changes: NodeChanges, before: Columns | None = None) -> list[Piece]:
    """Clear the nodes that are scored no longer, or all that were `before` if the results move to other names."""
    gone = before["id"].tolist() if plan.moves and before else changes.gone
    return in_pieces(lambda rows: wiping(kind, gone[rows], plan.stored, plan.before), len(gone), size)


def _user_writes(
    plan: _Plan, size: int, changes: NodeChanges, advance: progress.Advance = lambda _: None
) -> Iterator[Write]:
    users = with_blanks(changes.written, plan.ever["user"])
    for columns in by_role(users, np.flatnonzero(among(users, plan.both))):
        yield from setting("user", columns, plan.mapping, size, advance)


def _take_over(plan: _Plan, transaction: Transaction) -> None:
    """Record the names before any is written, so that the next run can tidy up after one that broke off."""
    update_state(transaction, placement=plan.mapping.placement, **_as_stored(plan.ever))
    if plan.moves:
        transaction.mapped(plan.before).run("source/verdicts/unmark")
        transaction.run("source/verdicts/mark")


def _as_stored(names: Mapping[str, list[str]]) -> Row:
    return {f"{kind}Properties": own for kind, own in names.items()}
