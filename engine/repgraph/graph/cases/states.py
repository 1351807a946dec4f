"""Whether a case waits, is decided, or has returned. It follows from its evidence and from the verdicts that stand."""

from collections.abc import Iterator, Mapping, Sequence

from repgraph.graph.cases.desk import Desk
from repgraph.graph.database import Row
from repgraph.graph.source import verdicts
from repgraph.support.wording import count
from repgraph.values.times import as_datetime

OWN_EVIDENCE = "linked-accounts"
"""A group's other codes only name its plainest sign, which may drift."""


def settle(desk: Desk, cases: Sequence[Row]) -> list[Row]:
    """The cases, each in the state that is due to it now."""
    if not cases:
        return []
    users = [user for case in cases if case["kind"] != "burst" for user in members_of(case)]
    standing = {user: stack[-1] for user, stack in verdicts.in_force(desk.transaction, users).items()}
    standing = {user: verdict for user, verdict in standing.items() if verdict["verdict"] != "clear"}
    keys = [key for case in cases if case["kind"] != "user" for key in (case["key"], case.get("follows")) if key]
    rulings = {row["key"]: row["ruling"] for row in desk.transaction.run("cases/rulings/standing", keys=keys)}
    settled = []
    for case in cases:
        now = case | _state(case, rulings.get(case["key"]) or rulings.get(case.get("follows")), standing)
        if now["state"] != "decided" and now["state"] != case.get("state"):
            undone = case.get("state") == "decided" and now["state"] == case.get("stateBefore")
            now["raisedAt"] = case["raisedAt"] if undone and case["evidenceAt"] <= case["raisedAt"] else desk.now
        elif now["state"] == "decided" and case.get("state") != "decided":
            now |= {"stateBefore": case.get("state"), "raisedAt": case.get("raisedAt", desk.now)}
        settled.append(now)
    return settled


def members_of(case: Row) -> list[str]:
    return [case["subject"]] if case["kind"] == "user" else list(case["members"])


def news(before: Row, case: Row) -> list[str]:
    """What the case holds that an earlier one did not. A figure that drifts is no news, and nor is a loss."""
    return list(_news(before, case))


def _news(before: Row, case: Row) -> Iterator[str]:
    for name, noun in (("members", "new member"), ("stances", "new target")):
        if added := set(case.get(name, ())).difference(before.get(name) or ()):
            yield count(len(added), noun)
    for code in case["codes"]:
        if code not in before["codes"] and (case["kind"] == "user" or code == OWN_EVIDENCE):
            yield f"the new reason {code}"
    latest, known = case.get("latestRating"), before.get("latestRating")
    if case["ratingCount"] > (before.get("ratingCount") or 0) or (
        latest is not None and (known is None or latest > known)
    ):
        yield "new ratings"


def _state(case: Row, ruling: Row | None, standing: Mapping[str, Row]) -> Row:
    members = [] if case["kind"] == "burst" else members_of(case)
    judged = [standing[user] for user in members if user in standing]
    reached = members if ruling is None else set(members).difference(ruling["leftOut"])
    if ruling and (ruling["verdict"] == "clear" or (reached and not judged and not news(ruling, case))):
        ruling = None
    if ruling and not (new := news(ruling, case)):
        return _as("decided", ruling["id"], ruling["verdict"])
    latest = max(judged, key=lambda verdict: verdict["recordedAt"], default=None)
    covering = [each for each in judged if each["verdict"] == "fraud" or each["recordedAt"] >= case["evidenceAt"]]
    if latest and len(covering) == len(members):
        return _as("decided", latest["ruling"], latest["verdict"])
    if ruling:
        return _as("returned", ruling["id"], news=f"{_since(ruling)}: {', '.join(new)}.")
    if latest and case["codes"] and 2 * (len(judged) - len(covering)) > len(members):
        return _as("returned", latest["ruling"], news=f"{_since(latest)}: ratings or reasons that it does not cover.")
    return _as("open" if case["codes"] else "borderline")


def _as(state: str, ruling: str | None = None, verdict: str | None = None, news: str | None = None) -> Row:
    return {"state": state, "ruling": ruling, "verdict": verdict, "news": news}


def _since(verdict: Row) -> str:
    about = f" on {verdict['kind']} {verdict['subject']}" if verdict.get("kind") in ("ring", "burst") else ""
    return (
        f"New since {verdict['by']}'s verdict of {verdict['verdict']}{about}, of {as_datetime(verdict['at']):%Y-%m-%d}"
    )
