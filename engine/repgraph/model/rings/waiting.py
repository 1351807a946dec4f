"""The suspects that are still to be settled. A ring touches few of them, and the others are not looked at."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush

from repgraph.model.rings.survey import Suspect
from repgraph.values.ratings import Indices


class Waiting:
    """Each keeps its place in the line when it is revised, and the earlier of two equally strong ones goes first."""

    def __init__(self, suspects: Iterable[Suspect]) -> None:
        self._line: dict[int, Suspect] = {}
        self._ranks: list[tuple[float, int]] = []
        self._places: defaultdict[int, set[int]] = defaultdict(set)
        """Per service: the places of the suspects that have it as a target, or once had."""
        for place, suspect in enumerate(suspects):
            self._put(place, suspect)

    def __iter__(self) -> Iterator[Suspect]:
        return iter(self._line.values())

    def strongest(self) -> Suspect | None:
        while self._ranks:
            rank, place = self._ranks[0]
            if place in self._line and _rank(self._line[place]) == rank:
                return self._line[place]
            heappop(self._ranks)
        return None

    def revise(self, services: Indices, revised: Callable[[Suspect], Suspect | None]) -> None:
        """Replace or drop those that have one of these services as a target."""
        places = {place for service in set(services.tolist()) for place in self._places.get(service, ())}
        for place in sorted(places & self._line.keys()):
            if (again := revised(self._line[place])) is None:
                del self._line[place]
            elif again is not self._line[place]:
                self._put(place, again)

    def _put(self, place: int, suspect: Suspect) -> None:
        self._line[place] = suspect
        heappush(self._ranks, (_rank(suspect), place))
        for service in suspect.case.group.targets.tolist():
            self._places[service].add(place)


def _rank(suspect: Suspect) -> float:
    return -round(suspect.case.evidence, 6)
