"""The nodes of cases and rulings, as the values that the library returns."""

import json
import math
from datetime import datetime
from typing import cast

from repgraph.graph.cases.sheets import STAKE_COLUMNS
from repgraph.graph.database import Row
from repgraph.values.cases import CaseLink, Entry, Evidence, Ground, Ruling, Stake, Timeline
from repgraph.values.times import as_datetime

TARGETS_NAMED = 3


def moment(seconds: float) -> datetime:
    return cast(datetime, as_datetime(seconds))


def moment_if_any(seconds: float | None) -> datetime | None:
    return None if seconds is None else as_datetime(seconds)


def entry(case: Row) -> Entry:
    return Entry(
        **{name: case[name] for name in ("kind", "state", "damage", "codes", "sentence", "size", "direction", "seen")},
        id=case["subject"],
        targets=case["targets"][:TARGETS_NAMED],
        target_names=[name or None for name in case["names"][:TARGETS_NAMED]],
        target_count=case["targetCount"],
        start=moment_if_any(case.get("start")),
        end=moment_if_any(case.get("end")),
        raised_at=moment(case["raisedAt"]),
        news=case.get("news"),
        verdict=case.get("verdict") if case["state"] == "decided" else None,
    )


def evidence(case: Row) -> Evidence:
    detail, width = json.loads(case.get("detail", "{}")), len(STAKE_COLUMNS)
    targets = case.get("targets", [])
    spreads = detail.get("spreads", [([], [])] * len(targets))
    return Evidence(
        reasons=[Ground(**reason) for reason in json.loads(case.get("reasons", "[]"))],
        targets=[
            _stake(service, case["names"][place], case["stakes"][place * width : (place + 1) * width], spreads[place])
            for place, service in enumerate(targets)
        ],
        levels=detail.get("levels", []),
        timeline=Timeline(**detail["timeline"]) if detail.get("timeline") else None,
        links=[CaseLink(**link) for link in detail.get("links", [])],
        link_count=detail.get("linkCount", 0),
    )


def ruling(node: Row) -> Ruling:
    return Ruling(
        **{name: node[name] for name in ("id", "kind", "subject", "verdict", "by")},
        at=moment(node["at"]),
        why=node.get("why"),
        members=node["reached"],
        left_out=node["leftOut"],
        replaces=node.get("replaces"),
        undone_by=node.get("undoneBy"),
        undone_at=moment_if_any(node.get("undoneAt")),
    )


def _stake(service: str, name: str | None, numbers: list[float], spreads: list[list[int]]) -> Stake:
    known: Row = {name: None if math.isnan(each) else each for name, each in zip(STAKE_COLUMNS, numbers, strict=True)}
    known |= {side: int(known[side]) for side in ("members", "outsiders")}
    known |= {end: moment_if_any(known[end]) for end in ("start", "end")}
    direction = "up" if known.pop("sign") > 0 else "down"
    return Stake(service, name or None, direction, members_spread=spreads[0], outsiders_spread=spreads[1], **known)
