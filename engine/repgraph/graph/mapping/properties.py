"""Whose properties are whose: a run's go under a prefix, and never take the place of someone else's."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from repgraph.errors import InputError, UsageError
from repgraph.graph.database import Database, Row, in_parallel
from repgraph.graph.state import State
from repgraph.support.wording import count, listed, shown
from repgraph.values.mapping import GraphMapping

OFFERED_PREFIXES = ("rg_", "repgraph_")
PROVISIONAL = "provisional"
"""Runs at graph format 2 did not claim this name, so a platform may have used it until `serve` or a later run did."""

Among = Callable[[Collection[str]], set[str]]
"""Which of these ids are to be written."""


def published(properties: Mapping[str, Any] | None, mapping: GraphMapping) -> Row:
    """A scored node's properties without the prefix. Where there is none, the node's own are among them."""
    prefix = mapping.prefix
    return {name.removeprefix(prefix): value for name, value in (properties or {}).items() if name.startswith(prefix)}


def require_placement(recorded: str | None, mapping: GraphMapping) -> None:
    """Under other names, repgraph would take someone else's properties for its own."""
    if recorded != mapping.placement:
        then = "without a [graph] table" if recorded is None else f"with {_in_one_line(mapping.placed(recorded))}"
        raise UsageError(
            f"this graph's results were written {then}; "
            "use those settings (--config), or run `repgraph score` to move the results to the present ones"
        )


def require_stored_placement(state: State, mapping: GraphMapping) -> None:
    if state.has_results:
        require_placement(state.placement, mapping)


def require_free(
    database: Database, state: State, ids: Mapping[str, Among], names: Mapping[str, Sequence[str]]
) -> None:
    """Refuse a run that would set or remove a property of someone else's. Both maps have `user` and `service`."""
    mapping = database.mapping
    _require_sources_safe(mapping, [*names["user"], *names["service"], "verdict"])
    ours = {kind: _prefixed(mapping, state.properties(kind)) for kind in names}

    def taken_on(kind: str, names: Sequence[str]) -> dict[str, list[str]]:
        wanted = _prefixed(mapping, names)
        rows = database.read(
            f"mapping/taken_on_{kind}s",
            names=wanted,
            ofUsers=ours["user"],
            ofServices=ours["service"],
            anyNew=not set(wanted) <= set(ours[kind]),
        )
        return {row["name"]: row["ids"] for row in rows}

    if not _is_guarded(mapping, state):
        if not (mapping.overwrite or PROVISIONAL in ours["service"] or "posted" in state.values):
            _refuse(mapping, {}, _among(taken_on("service", [PROVISIONAL]), ids["service"]))
        return
    users, services = in_parallel(lambda kind: taken_on(kind, names[kind]), ["user", "service"])
    # Under a new prefix, no verdict has put anything anywhere yet.
    moved = mapping.placed(state.placement).prefix != mapping.prefix
    users[mapping.prefix + "verdict"] = database.one("mapping/taken_verdicts", judged=moved)["ids"]
    _refuse(mapping, _among(users, ids["user"]), _among(services, ids["service"]))


def require_free_verdicts(database: Database, state: State, users: Sequence[str]) -> None:
    mapping = database.mapping
    require_stored_placement(state, mapping)
    _require_sources_safe(mapping, ["verdict"])
    if _is_guarded(mapping, state):
        taken = database.one("mapping/taken_verdicts_of", ids=users)["ids"]
        _refuse(mapping, _among({mapping.prefix + "verdict": taken}, set(users).intersection), {})


def require_verdicts_fit(database: Database) -> None:
    """A verdict names its user by id, so under other names it could come to accuse someone else."""
    if strays := database.one("mapping/stray_verdicts")["verdicts"]:
        raise UsageError(
            f"with these [graph] settings, {count(strays, 'verdict')} would no longer name the user who was judged. "
            "Go back to the earlier `user` and `user_id`, or save them with `repgraph verdict export` "
            "and delete them with MATCH (v:Verdict:Repgraph) DETACH DELETE v"
        )


def _is_guarded(mapping: GraphMapping, state: State) -> bool:
    """In its own schema, repgraph owns its properties' names from the first run on."""
    settled = not mapping.in_place and mapping.placement is None and state.placement is None and state.has_results
    return not (settled or mapping.overwrite)


def _require_sources_safe(mapping: GraphMapping, names: Iterable[str]) -> None:
    """Not even `overwrite` gives away a property that the mapping reads."""
    read = {mapping.user_id, mapping.service_id, mapping.name, mapping.category}
    if both := sorted(read.intersection(_prefixed(mapping, names))):
        raise UsageError(f"[graph] reads {listed(both)}, which repgraph would write too; {_offer(mapping)}")


def _among(taken: Mapping[str, list[str]], written: Among) -> dict[str, set[str]]:
    return {name: found for name, holders in taken.items() if holders and (found := written(holders))}


def _refuse(mapping: GraphMapping, users: Mapping[str, set[str]], services: Mapping[str, set[str]]) -> None:
    clashes = [
        f"{listed(sorted(taken))} on {count(len(holders), f'{label} node')}, such as {shown(min(holders))}"
        for label, taken in ((mapping.user, users), (mapping.service, services))
        if (holders := set().union(*taken.values()))
    ]
    if clashes:
        raise InputError(
            f"nothing was written, since it would replace properties that are not repgraph's: {'; '.join(clashes)}. "
            f"To keep both, {_offer(mapping)}. To give them up, set overwrite = true there"
        )


def _offer(mapping: GraphMapping) -> str:
    prefix = next(prefix for prefix in OFFERED_PREFIXES if prefix != mapping.prefix)
    return f'set prefix = "{prefix}" under [graph] in the settings, and repgraph writes {prefix}reputation and so on'


def _prefixed(mapping: GraphMapping, names: Iterable[str]) -> list[str]:
    return [mapping.prefix + name for name in names]


def _in_one_line(mapping: GraphMapping) -> str:
    prefix = f"the prefix {shown(mapping.prefix)}" if mapping.prefix else "no prefix"
    return (
        f"a [graph] table that maps users to {mapping.user}.{mapping.user_id} "
        f"and services to {mapping.service}.{mapping.service_id}, with {prefix}"
    )
