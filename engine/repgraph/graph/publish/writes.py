"""Replace one run's results with another's, in one transaction."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from repgraph.config import General
from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row, Transaction, TransactionTooLargeError, batches
from repgraph.graph.publish.findings import Findings
from repgraph.graph.publish.runs import Earlier
from repgraph.graph.resources import cypher
from repgraph.graph.source import blocklist
from repgraph.graph.state import State, update_state
from repgraph.graph.wire import as_list, as_maps
from repgraph.scoring.columns import Columns
from repgraph.support import progress

NODES_PER_QUERY = 20_000
NODES_PER_COMMIT = 2_000
FINDINGS_PER_QUERY = 200

Write = Callable[[Transaction], object]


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


def publish(database: Database, publication: Publication, *, batched: bool = False) -> None:
    """Write everything or nothing. With `batched`, commit piece by piece and mark the graph until all is done."""
    findings = publication.findings
    with progress.task("Publishing", len(findings.users["id"]) + len(findings.services["id"])) as advance:
        if batched:
            for write in _writes(publication, NODES_PER_COMMIT, advance):
                database.writing(write)
            return

        def write_all(transaction: Transaction) -> None:
            for write in _writes(publication, NODES_PER_QUERY, advance):
                write(transaction)

        try:
            database.writing(write_all)
        except TransactionTooLargeError as error:
            raise ServerError(
                "the scores do not fit in one transaction on this server, so the earlier ones stand. "
                "Raise its heap or its dbms.memory.transaction.total.max and db.memory.transaction.max, "
                "or run `repgraph score --batched`, which is not all-or-nothing"
            ) from error


def _writes(publication: Publication, size: int, advance: progress.Advance) -> Iterator[Write]:
    findings, stored = publication.findings, publication.state.values
    written: Row = {"userProperties": _names(findings.users), "serviceProperties": _names(findings.services)}
    ever: Row = {key: sorted({*stored.get(key, []), *names}) for key, names in written.items()}

    yield partial(update_state, unfinishedPublish=True, **ever)
    yield _query("publish/clear_findings")
    yield from _nodes(_users, findings.users, publication.earlier.users, ever["userProperties"], size, advance)
    yield from _nodes(
        _services, findings.services, publication.earlier.services, ever["serviceProperties"], size, advance
    )
    for name, rows in (("rings", findings.rings), ("bursts", findings.bursts)):
        yield from (_query(f"publish/{name}", rows=rows[batch]) for batch in batches(len(rows), FINDINGS_PER_QUERY))
    for batch in batches(len(findings.similarities), size):
        yield _query("publish/similarities", rows=findings.similarities[batch], method=publication.run["method"])

    def finish(transaction: Transaction) -> None:
        if publication.offenders:
            blocklist.add(transaction, publication.offenders, publication.settings, only_extend=True)
        transaction.run("publish/run", values=publication.run, keep=publication.settings.keep_runs)
        update_state(transaction, unfinishedPublish=None, runs=publication.run["number"], **written)

    yield finish


def _nodes(
    write: Callable[[Columns], Write],
    columns: Columns,
    earlier: list[str],
    ever: list[str],
    size: int,
    advance: progress.Advance,
) -> Iterator[Write]:
    """Set these columns, remove the properties of other runs, and wipe the nodes that are scored no longer."""
    ids = columns["id"]
    gone = list(set(earlier).difference(ids))
    for batch in batches(len(gone), size):
        yield write({"id": gone[batch]} | {name: [None] * len(gone[batch]) for name in ever})
    values = {name: columns[name] if name in columns else [None] * len(ids) for name in ("id", *ever)}
    for batch in batches(len(ids), size):
        yield write({name: as_list(column[batch]) for name, column in values.items()})
        advance(batch.stop - batch.start)


def _users(columns: Columns) -> Write:
    values = {name: columns[name] for name in _names(columns)}
    if odd := [name for name in values if not (name.isascii() and name.isidentifier())]:
        raise ServerError(f"the graph lists {odd[0]!r} among repgraph's user properties, which it cannot be")
    entries = ", ".join(f"{name}: $values.{name}[row]" for name in values)
    text = cypher("publish/users").replace("{}", f"{{{entries}}}")
    # Its result is left unread, so that the next batch is packed while the server writes this one.
    return lambda transaction: transaction.raw.run(text, ids=columns["id"], values=values)


def _services(columns: Columns) -> Write:
    """Aspects lend their names to properties, and users' text stays out of queries, so these go as maps."""
    values = as_maps({name: columns[name] for name in _names(columns)}, slice(None))
    return _query("publish/services", ids=columns["id"], values=values)


def _names(columns: Columns) -> list[str]:
    return [name for name in columns if name != "id"]


def _query(name: str, /, **parameters: object) -> Write:
    return lambda transaction: transaction.run(name, **parameters)
