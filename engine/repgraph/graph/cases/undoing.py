"""Undo a ruling. Nothing is deleted: further verdicts put back what stood, so every reader of verdicts follows."""

from repgraph.config import General
from repgraph.errors import ConflictError
from repgraph.graph.cases import rulings, views
from repgraph.graph.cases.deciding import TICK, resettle
from repgraph.graph.cases.desk import Desk, at_desk
from repgraph.graph.cases.sheets import key_of
from repgraph.graph.database import Database, Transaction
from repgraph.graph.mapping.properties import require_stored_placement
from repgraph.graph.source import burst_verdicts, verdicts
from repgraph.graph.state import read_state
from repgraph.values.cases import Ruling


def undo(database: Database, id: str, by: str, why: str | None, settings: General) -> Ruling:
    """Members whom a later ruling has reached keep that one."""
    require_stored_placement(read_state(database), database.mapping)
    written: list[Ruling] = []

    def write(transaction: Transaction) -> Ruling:
        with at_desk(transaction) as desk:
            ruling = rulings.by_id(transaction, id)
            if ruling is None:
                raise rulings.unknown_ruling(id)
            if ruling in written:  # only the commit's answer was lost
                return ruling
            _require_standing(transaction, ruling)
            note = f"Undoes {ruling.by}'s verdict of {ruling.verdict}." + (f" {why}" if why else "")
            users = _put_back(desk, ruling, by, note, settings)
            resettle(desk, [key_of(ruling.kind, ruling.subject)], users)
            written.append(rulings.by_id(transaction, id) or ruling)
            return written[-1]

    return database.writing(write)


def _require_standing(transaction: Transaction, ruling: Ruling) -> None:
    if ruling.undone_at:
        raise ConflictError(f"{ruling.undone_by} has undone that verdict already", "undone", ruling)
    later = rulings.in_force(transaction, ruling.kind, ruling.subject)
    if later and later.id != ruling.id:
        raise ConflictError(
            f"nothing was undone, since {later.by} has given the verdict {later.verdict} after it", "decided", later
        )


def _put_back(desk: Desk, ruling: Ruling, by: str, why: str, settings: General) -> list[str]:
    """Returns the users whom the ruling had reached."""
    transaction, at = desk.transaction, max(desk.now, ruling.at.timestamp() + TICK)
    transaction.run("cases/rulings/undo", id=ruling.id, by=by, at=at)
    said = {"by": by, "why": why, "ruling": ruling.id}
    if ruling.kind != "user":
        before = rulings.in_force(transaction, ruling.kind, ruling.subject)
        desk.tell("undoing", ruling.kind, ruling.subject, verdict=before.verdict if before else "clear", **said)
    if ruling.kind == "burst":
        burst_verdicts.undo(transaction, ruling.id, by, views.moment(at), why)
        return []
    reached = [ruling.subject] if ruling.kind == "user" else verdicts.reached_through(transaction, ruling.subject)
    restored = verdicts.undo(transaction, ruling.id, reached, by, at, why, settings)
    for each in restored:
        desk.tell("undoing", "user", each.user, verdict=each.verdict, ring=each.ring, **said)
    return reached
