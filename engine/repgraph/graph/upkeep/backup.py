"""All source data out of a graph, and back into an empty one."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
import polars as pl

from repgraph.config import Config
from repgraph.errors import InputError
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.load import bolt, store_ratings
from repgraph.graph.lock import Hold
from repgraph.graph.source import blocklist
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import IDENTITY, positions, read_all_edges, to_ratings
from repgraph.graph.state import State, read_state, update_state
from repgraph.graph.upkeep.archive import Archive
from repgraph.graph.wire import ASPECT_PREFIX, native
from repgraph.server import LocalServer
from repgraph.values.ratings import MICROSECONDS, Mask, Ratings, Scale, ServiceDetail, as_ids

_STORE_FACTS = ("scale", "aspectScale", "aspects", "hasMarks", "addressKeyCheck")
_TIMES = ("at", "recordedAt", "since", "until")
_NUMBER_LISTS = ("ratedTimes", "ratedScores")


@dataclass(frozen=True)
class Contents:
    """What a backup holds."""

    ratings: int
    described: int
    verdicts: int
    blocks: int
    notes: list[str] = field(default_factory=list)


def contents(archive: Archive, *notes: str) -> Contents:
    manifest = archive.manifest
    described, verdicts, blocks = (len(manifest[part]) for part in ("services", "verdicts", "blocks"))
    return Contents(len(archive.ratings), described, verdicts, blocks, [*manifest["notes"], *notes])


def collect(database: Database, config: Config) -> Archive:
    """The caller holds the graph's lock."""
    state = read_state(database)
    ratings, left_out = _ratings_table(database, state)
    details, volumes = read_details(database)
    decisions = database.one("upkeep/backup/decisions")
    notes = [f"A load of {name} was cut short, so only part of it is in the backup." for name in state.unfinished_loads]
    if left_out:
        notes.append(f"Left out {left_out:,} RATED edge(s) that are malformed or repeat another.")
    manifest = {
        "createdAt": datetime.now(UTC).isoformat(),
        "store": {fact: state.values.get(fact) for fact in _STORE_FACTS},
        "settings": config.text,
        "services": [
            {"id": id, **vars(detail), "volumes": sorted(volumes.get(id, {}).items())}
            for id, detail in sorted(details.items())
        ],
        "verdicts": [_packed(verdict) for verdict in decisions["verdicts"]],
        "blocks": [_packed(block) for block in decisions["blocks"]],
        "notes": notes,
    }
    return Archive(manifest, ratings)


def restore(hold: Hold, archive: Archive, config: Config, importer: LocalServer | None) -> None:
    """Fill a graph that has no source data, or finish an earlier attempt with the same backup."""
    database, manifest = hold.database, archive.manifest
    name = f"the backup {archive.checksum[:12]}"
    if name not in read_state(database).unfinished_loads and database.one("upkeep/backup/has_data")["found"]:
        raise InputError("the graph is not empty; restore into a new store (--home) or an empty database")
    ratings, blocked = _ratings_of(archive)
    verdicts = [_unpacked(verdict) for verdict in manifest["verdicts"]]

    def finish(transaction: Transaction) -> None:
        transaction.run("load/users", ids=sorted({verdict["user"] for verdict in verdicts}))
        transaction.run("source/verdicts/record", rows=verdicts)
        transaction.run("upkeep/backup/restore_blocks", rows=[_unpacked(block) for block in manifest["blocks"]])
        blocklist.refresh_filter(transaction, config.general.false_positive_rate)
        update_state(transaction, revised=True, unfinishedLoads=[], **manifest["store"])

    update_state(database, unfinishedLoads=[name])
    store_ratings(hold, ratings, "its ratings", importer)
    bolt.amend(database, ratings.take(blocked), {"blocked": True})
    database.writing(finish)


def _ratings_table(database: Database, state: State) -> tuple[pl.DataFrame, int]:
    """Every edge that has a rating's form, on the scale or not, and how many others there are."""
    user_ids, edges, unnamed = read_all_edges(database, state, marks=True)
    numbers = ["score", *(ASPECT_PREFIX + name for name in state.aspects)]
    table = (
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
        )
    )
    return table, len(edges) - len(table) + unnamed


def _ratings_of(archive: Archive) -> tuple[Ratings, Mask]:
    table, services = archive.ratings, archive.manifest["services"]
    state = State({fact: value for fact, value in archive.manifest["store"].items() if value is not None}, 0)
    user_ids = as_ids(table["user"].unique().sort().to_list())
    edges = table.with_columns(
        user=positions(table["user"], user_ids),
        time=table["time"].dt.epoch("us").cast(pl.Float64).to_numpy() / MICROSECONDS,
        address=table["address"].fill_null(""),
    )
    # A graph that only a platform wrote has no scale yet, and `restore` leaves it without one.
    unsorted = to_ratings(edges, user_ids, state.scale or Scale(0, 1), state)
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
