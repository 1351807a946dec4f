"""All source data out of a graph, and back into an empty one."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl

from repgraph.config import Config
from repgraph.errors import InputError
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.load import bolt, store_ratings
from repgraph.graph.lock import Hold
from repgraph.graph.mapping.properties import require_free_verdicts
from repgraph.graph.source import blocklist, links
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import IDENTITY, positions, read_all_edges, to_ratings
from repgraph.graph.state import State, read_state, update_state
from repgraph.graph.upkeep import record
from repgraph.graph.upkeep.archive import Archive
from repgraph.graph.wire import ASPECT_PREFIX, native
from repgraph.server import LocalServer
from repgraph.support.wording import count
from repgraph.values.ratings import MICROSECONDS, UNMARKED, VERIFIED, Ids, Mask, Ratings, Scale, ServiceDetail, as_ids

_STORE_FACTS = ("scale", "aspectScale", "aspects", "hasMarks", "addressKeyCheck")
_TIMES = ("at", "recordedAt", "since", "until", "start", "end")
_NUMBER_LISTS = ("ratedTimes", "ratedScores", "blockedTimes")


@dataclass(frozen=True)
class Contents:
    """What a backup holds."""

    ratings: int
    described: int
    verdicts: int
    blocks: int
    notes: list[str] = field(default_factory=list)
    links: int = 0
    """Pairs of an account and a link."""


def contents(archive: Archive, *notes: str) -> Contents:
    manifest = archive.manifest
    described, verdicts, blocks = (len(manifest[part]) for part in ("services", "verdicts", "blocks"))
    verdicts += len(_on_bursts(manifest))
    return Contents(len(archive.ratings), described, verdicts, blocks, [*manifest["notes"], *notes], len(archive.links))


def collect(database: Database, config: Config) -> Archive:
    """The caller sees to it that no job runs meanwhile."""
    state = read_state(database)
    user_ids, edges, unnamed = read_all_edges(database, state, marks=True)
    ratings = _ratings_table(user_ids, edges, state)
    uses, unsound = links.read_uses(database, user_ids) if state.uses else (links.NO_USES, 0)
    details, volumes = read_details(database)
    decisions = database.one("upkeep/backup/decisions")
    notes = [f"A load of {name} was cut short, so only part of it is in the backup." for name in state.unfinished_loads]
    if left_out := len(edges) - len(ratings) + unnamed:
        notes.append(f"Left out {left_out:,} {database.mapping.rated} edge(s) that are malformed or repeat another.")
    if unsound:
        notes.append(f"Left out {unsound:,} USED edge(s) whose link's `kind` or `key` is blank or not text.")
    if database.mapping.in_place:
        notes.append("Of the mapped graph it holds only ratings, links, names and categories; back it up with Neo4j.")
    manifest = {
        "createdAt": datetime.now(UTC).isoformat(),
        "store": {fact: state.values.get(fact) for fact in _STORE_FACTS},
        "settings": config.text,
        "mapping": database.mapping.as_table() if database.mapping.in_place else None,
        "services": [
            {"id": id, **vars(detail), "volumes": sorted(volumes.get(id, {}).items())}
            for id, detail in sorted(details.items())
        ],
        "verdicts": [_packed(verdict) for verdict in decisions["verdicts"]],
        "burstVerdicts": [_packed(verdict) for verdict in decisions["onBursts"]],
        "blocks": [_packed(block) for block in decisions["blocks"]],
        "record": record.collect(database),
        "notes": notes,
    }
    return Archive(manifest, ratings, links=uses)


def restore(hold: Hold, archive: Archive, config: Config, importer: LocalServer | None) -> None:
    """Fill a graph that has no source data, or finish an earlier attempt with the same backup."""
    database, manifest = hold.database, archive.manifest
    name = _name(archive)
    if name not in read_state(database).unfinished_loads and database.one("upkeep/backup/has_data")["found"]:
        raise InputError("the graph is not empty; restore into a new store (--home) or an empty database")
    ratings, blocked = _ratings_of(archive)
    verdicts = manifest["verdicts"]

    def finish(transaction: Transaction) -> None:
        record.put_back(transaction, manifest)
        transaction.run("load/users", ids=sorted({verdict["user"] for verdict in verdicts}))
        _put_back(transaction, verdicts, manifest, config)
        update_state(transaction, unfinishedLoads=[], **manifest["store"])

    update_state(database, unfinishedLoads=[name])
    store_ratings(hold, ratings, "its ratings", importer)
    bolt.amend(database, ratings.take(blocked), {"blocked": True})
    database.writing(finish)


def restore_decisions(database: Database, archive: Archive, config: Config) -> Contents:
    """Put the verdicts and blocks back on a graph in place, whose ratings are its owner's to restore."""
    manifest = archive.manifest
    if database.one("upkeep/backup/has_decisions")["found"]:
        raise InputError("the graph has verdicts or blocks already; to add a file's verdicts, use `verdict import`")
    judged = sorted({verdict["user"] for verdict in manifest["verdicts"]})
    present = set(database.one("upkeep/backup/present_users", ids=judged)["ids"])
    require_free_verdicts(database, read_state(database), sorted(present))
    verdicts = [verdict for verdict in manifest["verdicts"] if verdict["user"] in present]

    def write(transaction: Transaction) -> None:
        record.put_back(transaction, manifest)
        _put_back(transaction, verdicts, manifest, config)
        if check := manifest["store"]["addressKeyCheck"]:
            update_state(transaction, addressKeyCheck=check)

    database.writing(write)
    notes = [f"[graph] maps an existing graph, so the backup's {count(len(archive.ratings), 'rating')} stayed in it."]
    if missing := len(manifest["verdicts"]) - len(verdicts):
        notes.append(f"Left out {count(missing, 'verdict')} on users that the graph does not have.")
    return Contents(0, 0, len(verdicts) + len(_on_bursts(manifest)), len(manifest["blocks"]), notes)


def require_fitting_settings(database: Database, archive: Archive) -> None:
    """Without its [graph] table, a mapped graph's backup would put a copy of the ratings beside the originals."""
    table = archive.manifest.get("mapping")
    if not table or database.mapping.in_place or _name(archive) in read_state(database).unfinished_loads:
        return
    if not database.one("load/is_empty")["empty"]:
        raise InputError(
            "this is the backup of a mapped graph, and the database is not empty. Restore it into a new store "
            f"(--home), or bring back just its verdicts and blocks with this in the settings:\n\n{table}"
        )


def _name(archive: Archive) -> str:
    return f"the backup {archive.checksum[:12]}"


def _on_bursts(manifest: Row) -> list[Row]:
    """Backup format 1 has no verdicts on bursts."""
    return list(manifest.get("burstVerdicts", []))


def _put_back(transaction: Transaction, verdicts: list[Row], manifest: Row, config: Config) -> None:
    update_state(transaction, revised=True, placement=transaction.mapping.placement)
    transaction.run("source/verdicts/record", rows=[_unpacked(verdict) for verdict in verdicts])
    transaction.run("source/burst_verdicts/record", rows=[_unpacked(verdict) for verdict in _on_bursts(manifest)])
    transaction.run("upkeep/backup/restore_blocks", rows=[_unpacked(block) for block in manifest["blocks"]])
    blocklist.refresh_filter(transaction, config.general.false_positive_rate)


def _ratings_table(user_ids: Ids, edges: pl.DataFrame, state: State) -> pl.DataFrame:
    """Every edge that has a rating's form, on the scale or not."""
    numbers = ["score", *(ASPECT_PREFIX + name for name in state.aspects)]
    return (
        edges.filter(pl.col("service") != "", ~pl.any_horizontal(pl.col(*numbers, "time").is_infinite()))
        .unique(IDENTITY, keep="last", maintain_order=True)
        .with_columns(pl.col(*numbers, "time").fill_nan(None))
        .select(
            pl.lit(pl.Series(user_ids.tolist(), dtype=pl.String)).gather(pl.col("user")).alias("user"),
            "service",
            (pl.col("time") * MICROSECONDS).round().cast(pl.Int64).cast(pl.Datetime("us", "UTC")),
            *numbers,
            "blocked",
            pl.col("address").replace("", None),
            pl.when(pl.col("verified") != UNMARKED).then(pl.col("verified") == VERIFIED),
        )
    )


def _ratings_of(archive: Archive) -> tuple[Ratings, Mask]:
    table, services = archive.ratings, archive.manifest["services"]
    state = State({fact: value for fact, value in archive.manifest["store"].items() if value is not None}, 0)
    user_ids = as_ids(pl.concat([table["user"], archive.links["user"]]).unique().sort().to_list())
    edges = table.with_columns(
        user=positions(table["user"], user_ids),
        time=table["time"].dt.epoch("us").cast(pl.Float64).to_numpy() / MICROSECONDS,
        address=table["address"].fill_null(""),
        verified=table["verified"].cast(pl.Int8).fill_null(UNMARKED),
    )
    # A graph that only a platform wrote has no scale yet, and `restore` leaves it without one.
    unsorted = to_ratings(edges, user_ids, state.scale or Scale(0, 1), state)
    unsorted = replace(unsorted, links=links.as_links(archive.links, user_ids))
    rows = unsorted.sorted_rows()
    details = {each["id"]: ServiceDetail(each["name"], each["category"], each["qos"]) for each in services}
    volumes = {each["id"]: dict(each["volumes"]) for each in services if each["volumes"]}
    return unsorted.take(rows).describing(details, volumes), np.asarray(table["blocked"].to_numpy()[rows])


def _packed(node: Row) -> Row:
    times = {name: native(node[name]).isoformat() for name in _TIMES if name in node}
    lists = {
        name: [each if math.isfinite(each) else None for each in node[name]] for name in _NUMBER_LISTS if name in node
    }
    return node | times | lists


def _unpacked(node: Row) -> Row:
    times = {name: datetime.fromisoformat(node[name]) for name in _TIMES if name in node}
    lists = {
        name: [math.nan if each is None else each for each in node[name]] for name in _NUMBER_LISTS if name in node
    }
    return node | times | lists
