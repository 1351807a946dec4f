"""Provisional figures lie over a run's. A publish lifts them and lays them back, all under the store's lock.

Each posted rating leaves a numbered `Posting` node with what it added to its service, until a run has seen it.
"""

from dataclasses import replace
from typing import Any

from repgraph.graph.database import Row, Transaction
from repgraph.graph.live.posting import PROPERTIES, moving
from repgraph.graph.publish.nodes import setting, wiping
from repgraph.graph.publish.tables import among, take
from repgraph.graph.publish.writes import Publication
from repgraph.graph.state import State, update_state
from repgraph.scoring.columns import Columns

SERVICES_PER_QUERY = 20_000


class Overlay:
    """For a run that has seen the postings up to `state`, and perhaps some later ones.

    A service that was rated since keeps the figures that it has, and waits for the resident scorer.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._seen = state.values.get("posted", 0)
        self._names = sorted({*state.properties("service"), *PROPERTIES})
        self._lifted: list[Row] = []

    def lifting(self, publication: Publication) -> Publication:
        """The publication, which now lifts the provisional figures before it writes any. `lay` must end it."""

        def lift(transaction: Transaction) -> None:
            update_state(transaction)  # locks the store's node, so no rating is posted from here on
            self._lifted = transaction.one("live/lift", seen=self._seen, names=self._stored(transaction))["services"]

        return replace(publication, file_cases=[*publication.file_cases, lift])

    def lay(self, transaction: Transaction) -> None:
        if not self._lifted:
            return
        names = self._stored(transaction)
        late = [each for each in self._lifted if each["late"]]
        rows = [{"id": each["id"], "values": dict(zip(names, each["values"], strict=True))} for each in late]
        transaction.run("live/put_back", rows=rows)
        transaction.run("live/prune", seen=self._seen, held=[])

    def _stored(self, transaction: Transaction) -> list[str]:
        return [transaction.mapping.prefix + name for name in self._names]


class Replay(Overlay):
    """For a run that has seen exactly the postings up to `state`, and leaves `services` published.

    The later ones are applied to its figures, so that a service which is rated all the time still gets them.
    """

    def __init__(self, state: State, services: Columns, basis: Row, *, holding: bool) -> None:
        super().__init__(state)
        self._services, self._basis, self._holding = services, basis, holding
        self.holds: dict[str, float] = {}
        """The services that are kept from following a crowd, each with the seconds that are left of that."""

    def lay(self, transaction: Transaction) -> None:
        self.holds = {}
        if not self._lifted:
            return
        self._reset(transaction, [each["id"] for each in self._lifted])
        rows = [each | {"values": None} | ({} if self._holding else {"crowd": None}) for each in self._lifted]
        crowded: dict[Any, Any] = {each["id"]: each["seconds"] for each in rows if each["crowd"]}
        group = {"services": [each for each in rows if each["late"] or each["crowd"]]}
        moved = transaction.raw.run(moving("live/replay", transaction.mapping), group=group, basis=self._basis)
        self.holds = {id: crowded[id] for _, (id, *_, provisional) in moved if provisional and id in crowded}
        transaction.run("live/prune", seen=self._seen, held=list(crowded))

    def _reset(self, transaction: Transaction, ids: list[str]) -> None:
        mapping, scored = transaction.mapping, take(self._services, among(self._services, ids))
        scored["ratingCount"] = scored["ratingCount"].astype(int)  # read back from the graph, every number is a float
        for write in setting("service", scored, mapping, SERVICES_PER_QUERY, lambda _: None):
            write(transaction)
        if unscored := sorted(set(ids).difference(scored["id"])):
            wiping("service", unscored, {"user": self._state.properties("user"), "service": self._names}, mapping)(
                transaction
            )
