"""`users.csv` and `services.csv`, the same from a file as from the graph."""

import re
from pathlib import Path

from repgraph.scoring.columns import Columns
from repgraph.support.tables import write_csv

_USER_HEADERS = {"id": "user", "ringId": "ring", "ratingCount": "ratings"}
_SERVICE_HEADERS = {"id": "service", "ratingCount": "ratings"}


def write_scores(out: Path, users: Columns, services: Columns) -> None:
    users = {**users, "reasons": [";".join(codes) if codes else None for codes in users["reasons"]]}
    for name, columns, headers in (("users", users, _USER_HEADERS), ("services", services, _SERVICE_HEADERS)):
        write_csv(out / f"{name}.csv", {headers.get(key) or snake_case(key): cells for key, cells in columns.items()})


def snake_case(name: str) -> str:
    """`meanRating` as `mean_rating`. What follows an underscore is the user's own name for an aspect, and stays."""
    ours, underscore, theirs = name.partition("_")
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", ours) + underscore + theirs
