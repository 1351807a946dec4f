"""What a run needs to know of the stored cases before it starts."""

from dataclasses import dataclass

from repgraph.graph.database import Database


@dataclass(frozen=True, eq=False)
class Shelf:
    figures: dict[str, tuple[str, float, float]]
    """By key, for each case that the last run found or that waits: its stamp, its damage and its stake.

    The figures are NaN for a decided case, since it does not follow their drift.
    """
    suspects: dict[str, str | None]
    """Whom a rule has flagged, each with their ring."""
    borderline: list[str]
    """The users near the threshold who wait."""
    judged_rings: dict[str, list[str]]
    """The members of each ring that has had a ruling. One that is found again keeps its id."""
    reopened_rings: dict[str, list[str]]
    """Those whose verdict was withdrawn. The next run takes them up as if they had stood all along."""
    reopened_users: list[str]


def read_shelf(database: Database) -> Shelf:
    cases, rings = database.reading(lambda within: (within.one("cases/shelf/cases"), within.run("cases/shelf/rings")))
    suspects: dict[str, str | None] = dict.fromkeys(cases["flagged"])
    suspects |= {member: ring["id"] for ring in rings if ring["found"] for member in ring["members"]}
    reopened = {ring["id"]: ring["members"] for ring in rings if ring["reopened"]}
    return Shelf(
        dict(zip(cases["keys"], zip(cases["stamps"], cases["damages"], cases["stakes"], strict=True), strict=True)),
        suspects,
        cases["borderline"],
        {ring["id"]: ring["members"] for ring in rings if ring["judged"]},
        reopened,
        [*cases["reopened"], *(member for members in reopened.values() for member in members)],
    )
