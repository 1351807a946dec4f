"""One decision for all parts of a table, such as the order of its dates, though each part is read by itself.

A part asks as it reads, and goes on with what its own rows suggest. Then the evidence of all parts is weighed
together, and each part that guessed otherwise is read again with the answer. Most tables need no second reading.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from repgraph.errors import InputError

Evidence = TypeVar("Evidence")
Decision = TypeVar("Decision")
Answers = Mapping[Hashable, object]


class _Question(NamedTuple):
    topic: Hashable
    evidence: object
    decide: Callable[[Sequence[Any]], Sequence[object]]
    decision: object


@dataclass(frozen=True)
class _Undecidable:
    message: str


@dataclass
class Accord:
    """One reading of one part: what it was told, what it asked, and what stopped it.

    Evidence travels between processes, so it is small, and what decides is a module's function.
    """

    table: int = 0
    answers: Answers = field(default_factory=dict)
    asked: list[_Question] = field(default_factory=list)
    fault: InputError | None = None

    def agree(self, topic: Hashable, evidence: Evidence, decide: Callable[[Sequence[Evidence]], Decision]) -> Decision:
        """What `decide` makes of the evidence of all the table's parts that ask this, in their order."""
        return self.apportion(topic, evidence, partial(_for_each, decide))

    def apportion(
        self,
        topic: Hashable,
        evidence: Evidence,
        decide: Callable[[Sequence[Evidence]], Sequence[Decision]],
        *,
        all_tables: bool = False,
    ) -> Decision:
        """Like `agree`, where each part gets a decision of its own."""
        topic = (None if all_tables else self.table, topic)
        decision = self.answers[topic] if topic in self.answers else _decided(decide, [evidence])[0]
        self.asked.append(_Question(topic, evidence, decide, decision))
        if isinstance(decision, _Undecidable):
            raise InputError(decision.message)
        return cast("Decision", decision)


def until_agreed(parts: int, read: Callable[[Mapping[int, Answers]], Iterable[Accord]]) -> None:
    """Have `read` read the numbered parts with these answers, until no guess is wrong. Then raise the first fault."""
    accords: dict[int, Accord] = {}
    pending: dict[int, Answers] = {part: {} for part in range(parts)}
    while pending:
        accords.update(zip(pending, read(pending), strict=True))
        pending = _corrections(accords) if parts > 1 else {}
    # A part that stopped early gave no evidence on later questions, which may be why another part stopped at one.
    for accord in sorted(accords.values(), key=_stopped_at_question):
        if accord.fault:
            raise accord.fault


def first_given(found: Iterable[Evidence | None]) -> Evidence | None:
    return next((each for each in found if each is not None), None)


def _stopped_at_question(accord: Accord) -> bool:
    return bool(accord.asked) and isinstance(accord.asked[-1].decision, _Undecidable)


def _corrections(accords: Mapping[int, Accord]) -> dict[int, Answers]:
    """For each part that guessed wrong, the answers up to that one. What it asked later rested on the guess."""
    topics: dict[Hashable, dict[int, _Question]] = defaultdict(dict)
    for part, accord in accords.items():
        for question in accord.asked:
            topics[question.topic][part] = question
    right: dict[Hashable, dict[int, object]] = {}
    for topic, asked in topics.items():
        decisions = _decided(next(iter(asked.values())).decide, [question.evidence for question in asked.values()])
        right[topic] = dict(zip(asked, decisions, strict=True))
    corrections: dict[int, Answers] = {}
    for part, accord in accords.items():
        answers = {}
        for question in accord.asked:
            answers[question.topic] = right[question.topic][part]
            if answers[question.topic] != question.decision:
                corrections[part] = answers
                break
    return corrections


def _decided(decide: Callable[[Sequence[Any]], Sequence[object]], evidence: Sequence[object]) -> Sequence[object]:
    try:
        return decide(evidence)
    except InputError as fault:
        return [_Undecidable(str(fault))] * len(evidence)


def _for_each(decide: Callable[[Sequence[Evidence]], Decision], evidence: Sequence[Evidence]) -> list[Decision]:
    return [decide(evidence)] * len(evidence)
