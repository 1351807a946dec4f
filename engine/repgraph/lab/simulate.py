"""A simulated marketplace as a folder of files, and back."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, TextTable, read_details, read_ratings, read_table, read_volumes
from repgraph.ingest.cells.numbers import parse_numbers
from repgraph.ingest.rows import OR_SKIP
from repgraph.lab.marketplace import Shape
from repgraph.lab.scenarios import SCENARIOS
from repgraph.lab.shapes import CLIFFS, MILLION, heavy_tailed
from repgraph.lab.truth import NO_RING, Marketplace, Role
from repgraph.support import progress
from repgraph.support.tables import replacing
from repgraph.support.wording import count, shown
from repgraph.values.links import Links
from repgraph.values.ratings import Floats, Ids, Indices, Ratings, Scale

SHAPES = {"heavy-tailed": heavy_tailed, **CLIFFS}
FEWEST = 2

_MANIFEST = "simulation.json"
_RATINGS, _SERVICES, _VOLUMES = "ratings.csv", "services.csv", "volumes.csv"
_TRUE_USERS, _TRUE_SERVICES, _FAKES = "truth-users.csv", "truth-services.csv", "truth-fakes.csv"
_FILES = (_RATINGS, _SERVICES, _VOLUMES, _TRUE_USERS, _TRUE_SERVICES, _FAKES)
_ROLES = [role.name.lower().replace("_", "-") for role in Role]


@dataclass(frozen=True)
class Simulation:
    """What was written. The folder keeps it as `simulation.json`."""

    scenario: str
    seed: int
    scale: str
    aspects: tuple[str, ...]
    ratings: int
    users: int
    services: int
    attackers: int
    rings: int
    targets: int
    link_columns: tuple[str, ...] = ()


def simulate(
    out: Path | str,
    *,
    scenario: str = "demo",
    users: int | None = None,
    services: int | None = None,
    ratings: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Write a scenario or a benchmark shape, with its truth. It replaces an earlier simulation, and nothing else."""
    out = Path(out)
    in_the_way = [name for name in _FILES if (out / name).exists()]
    if in_the_way and not (out / _MANIFEST).exists():
        raise UsageError(f"{out} already holds {in_the_way[0]}, which is no simulation's; choose another folder")
    with progress.task("Simulating"):
        market = _build(scenario, users, services, ratings, seed)
    made = market.ratings
    simulation = Simulation(
        *(scenario, seed, str(made.scale), tuple(made.aspects), len(made), made.n_users, made.n_services),
        attackers=int(market.attackers.sum()),
        rings=len(np.unique(market.ring[market.ring != NO_RING])),
        targets=len(market.targets),
        link_columns=tuple(made.links),
    )
    with progress.task(f"Writing {out}"):
        with replacing(out / _MANIFEST) as draft:
            draft.write_text(json.dumps(asdict(simulation), indent=2) + "\n", encoding="utf-8")
        # All old files go first, so that a run cut short cannot leave new ratings beside an old truth.
        for name in in_the_way:
            (out / name).unlink()
        for name, frame in _frames(market).items():
            with replacing(out / name) as draft, draft.open("wb") as file:
                frame.write_csv(file)
    return simulation


def _build(scenario: str, users: int | None, services: int | None, ratings: int | None, seed: int) -> Marketplace:
    if scenario in SHAPES:
        if users is not None or services is not None:
            raise UsageError(f"the users and services of {scenario} follow from its number of ratings")
        return SHAPES[scenario](MILLION if ratings is None else ratings, seed)
    if scenario not in SCENARIOS:
        raise UsageError(f"there is no scenario {scenario!r}; choose from {', '.join([*SCENARIOS, *SHAPES])}")
    chosen = SCENARIOS[scenario]
    return replace(chosen, shape=_resized(chosen.shape, ratings=ratings, users=users, services=services)).build(seed)


def _resized(shape: Shape, **wanted: int | None) -> Shape:
    """The sizes left out grow in step with the first that is given."""
    growth = next((size / getattr(shape, name) for name, size in wanted.items() if size is not None), 1)
    sizes: dict[str, Any] = {
        name: round(growth * getattr(shape, name)) if size is None else size for name, size in wanted.items()
    }
    if min(sizes["users"], sizes["services"]) < FEWEST:
        size = f"{count(sizes['users'], 'user')} and {count(sizes['services'], 'service')}"
        raise UsageError(
            f"that leaves {size}; ask for more, or for at least {FEWEST} of each with --users and --services"
        )
    return replace(shape, **sizes, described=True)


def _frames(market: Marketplace) -> dict[str, pl.DataFrame]:
    """Rows go in order of time, as in a platform's log."""
    ratings = market.ratings
    users, services = pl.Series(ratings.user_ids.tolist()), pl.Series(ratings.service_ids.tolist())

    def whole(values: Floats) -> pl.Series:
        return pl.Series(values).fill_nan(None).cast(pl.Int64)

    def rows(chosen: Indices, **columns: Floats) -> pl.DataFrame:
        pairs = {"user": users.gather(ratings.user[chosen]), "service": services.gather(ratings.service[chosen])}
        return pl.DataFrame(pairs | {name: whole(column[chosen]) for name, column in columns.items()})

    ring = whole(np.where(market.ring == NO_RING, np.nan, market.ring + 1))
    by_time = np.argsort(ratings.time, kind="stable")
    return {
        _RATINGS: rows(by_time, rating=ratings.score, time=ratings.time, **ratings.aspects).with_columns(
            _link_column(kind, links, ratings.user[by_time]) for kind, links in ratings.links.items()
        ),
        _TRUE_USERS: pl.DataFrame({"user": users, "role": pl.Series(_ROLES).gather(market.role), "ring": ring}),
        _TRUE_SERVICES: pl.DataFrame({"service": services, "quality": market.quality, "push": market.push}),
        _FAKES: rows(np.flatnonzero(market.fake)),
        **(_listing_frames(ratings) if ratings.details else {}),
    }


def _link_column(kind: str, links: Links, user: Indices) -> pl.Series:
    """An account's ratings take its links in turn."""
    used = pl.DataFrame({"user": links.user, "link": links.link}).group_by("user").agg("link")
    rows = pl.DataFrame({"user": user}).join(used, on="user", how="left", maintain_order="left")
    link = pl.col("link").list.get(pl.int_range(pl.len()).over("user") % pl.col("link").list.len())
    return rows.select((f"{kind}-" + link.cast(pl.String)).alias(kind)).to_series()


def _listing_frames(ratings: Ratings) -> dict[str, pl.DataFrame]:
    services = [
        {"service": service, "name": detail.name, "category": detail.category, **detail.qos}
        for service, detail in ratings.details.items()
    ]
    periods = ratings.volumes.values()
    volumes = pl.DataFrame(
        {
            "service": list(ratings.volumes),
            "period": [[*each] for each in periods],
            "count": [[*each.values()] for each in periods],
        }
    ).explode("period", "count")
    dated = volumes.with_columns(
        pl.from_epoch(pl.col("period").cast(pl.Int64)).dt.date(), pl.col("count").cast(pl.Int64)
    )
    return {_SERVICES: pl.DataFrame(services), _VOLUMES: dated}


def read_simulation(folder: Path) -> Marketplace:
    """The marketplace that `simulate` wrote into a folder."""
    try:
        return _read_folder(folder)
    except InputError as error:
        # The truth has to cover every rating, so no row can be left out.
        raise InputError(str(error).replace(OR_SKIP, "")) from None


def _read_folder(folder: Path) -> Marketplace:
    ratings = read_ratings([folder / _RATINGS], _read_manifest(folder)).ratings
    if (folder / _SERVICES).exists() and (folder / _VOLUMES).exists():
        ratings = ratings.describing(read_details(folder / _SERVICES), read_volumes(folder / _VOLUMES))
    users, services, fakes = (
        read_table(folder / name, names=("user", "service")) for name in (_TRUE_USERS, _TRUE_SERVICES, _FAKES)
    )
    by_user, by_service = (
        _rows_for(users, "user", ratings.user_ids),
        _rows_for(services, "service", ratings.service_ids),
    )
    fake_pairs = _positions(fakes, "service", ratings.service_ids.tolist()) * ratings.n_users
    fake_pairs += _positions(fakes, "user", ratings.user_ids.tolist())
    ring, push = _numbers(users, "ring")[by_user], np.sign(np.nan_to_num(_numbers(services, "push")))[by_service]
    in_ring, numbered = ~np.isnan(ring), np.full(ratings.n_users, NO_RING)
    numbered[in_ring] = np.unique(ring[in_ring], return_inverse=True)[1]
    fake = np.isin(ratings.pair, fake_pairs)
    if push.any() and not fake.any():
        raise InputError(f"{fakes.source} names none of the ratings, though {services.source} has targets")
    return Marketplace(
        ratings,
        _numbers(services, "quality")[by_service],
        _positions(users, "role", _ROLES)[by_user],
        numbered,
        push.astype(np.int8),
        fake,
    )


def _read_manifest(folder: Path) -> ReadOptions:
    file = folder / _MANIFEST
    if not folder.exists():
        raise InputError(f"there is no file or folder {folder}")
    if not file.is_file():
        raise InputError(f"{folder} has no {_MANIFEST}, so `repgraph simulate` did not write it")
    try:
        manifest = json.loads(file.read_text(encoding="utf-8-sig"))
        scale, aspects = Scale.parse(str(manifest["scale"])), tuple(map(str, manifest["aspects"]))
        links = tuple(map(str, manifest.get("link_columns", ())))
    except (ValueError, KeyError, TypeError, UsageError):
        raise InputError(f"{file} must be a JSON object with a scale and a list of aspects") from None
    return ReadOptions(scale=scale, aspects=aspects, aspect_scale=scale if aspects else None, link_columns=links)


def _positions(table: TextTable, column: str, allowed: Sequence[str]) -> Indices:
    """Each cell's position among the values allowed, as written or else in lower case."""
    position = {value: index for index, value in enumerate(allowed)}
    found = np.array([position.get(cell, position.get(cell.lower(), -1)) for cell in table.column(column)], np.int64)
    for row in np.flatnonzero(found < 0).tolist():
        raise InputError(
            f"{table.source}, line {table.lines[row]}: unknown {column} {shown(table.column(column)[row])}"
        )
    return found


def _rows_for(table: TextTable, column: str, ids: Ids) -> Indices:
    """The row of the table that is about each id."""
    row_of = {cell: row for row, cell in enumerate(table.column(column))}
    try:
        return np.array([row_of[name] for name in ids], dtype=np.int64)
    except KeyError as error:
        raise InputError(f"{table.source} has no row for the {column} {shown(error.args[0])}") from None


def _numbers(table: TextTable, column: str) -> Floats:
    cells = pl.Series(table.column(column), dtype=pl.String)
    numbers = parse_numbers(cells)
    for row in np.flatnonzero(numbers.bad).tolist():
        raise InputError(f"{table.source}, line {table.lines[row]}: the {column} {shown(cells[row])} is not a number")
    return numbers.values
