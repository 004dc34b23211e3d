"""What is in force, worked out from the released decisions alone.

Nothing is stored but the decisions. So a message may come late, twice or before what it names,
and the picture at any past moment can be drawn again.
"""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from gateway.model.checkpoints import checkpoint
from gateway.model.decision import Action
from gateway.model.places import Villages
from gateway.planning.replayed.history import History
from gateway.planning.replayed.references import References
from gateway.planning.replayed.replay import Replay
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Cells, Record, Statement, Topic

Said = tuple[Statement, ...]
Records = frozenset[Record]


class InForce:
    def __init__(self, records: Sequence[Record] = ()) -> None:
        """`records` are in the order of their release."""
        self.records = tuple(records)
        self._by_id = {record.decision.id: record for record in records}
        self._said = {village: tuple(said) for village, said in _by_village(records).items()}
        self._references = self._link()
        # Both are caches. The second lets villages that have been told the same share the work.
        self._situations: dict[str, Situation] = {}
        self._shared: dict[object, Situation] = {}
        self._enders: dict[Records, Records] = {}  # one copy of each set

    def including(self, record: Record) -> "InForce":
        """Works out again only the villages that the decision can change."""
        grown = copy.copy(self)
        grown.records, grown._shared, grown._enders = (*self.records, record), {}, {}
        grown._by_id = self._by_id | {record.decision.id: record}
        grown._said = self._said | {
            village: (*self._said.get(village, ()), *said)
            for village, said in _by_village([record]).items()
        }
        if record.decision.references or record.decision.id in self._references.awaited:
            grown._references = grown._link()
        grown._situations = self._situations.copy()
        for villages in grown.cells_of(record).values():
            for village in villages:
                grown._situations.pop(village, None)
        return grown

    def record(self, decision_id: str) -> Record | None:
        return self._by_id.get(decision_id)

    def named_by(self, record: Record) -> list[Record]:
        return self._references.named(record)

    def cells_of(self, record: Record) -> Cells:
        """Wherever a decision may have changed anything."""
        return cells_of(s for each in self._references.family(record) for s in each.statements)

    def decisions_in(self, villages: Iterable[str]) -> dict[Topic, set[str]]:
        """The ids of all that have warned any of these villages."""
        found = defaultdict(set)
        for said in {self._said.get(village, ()) for village in villages}:
            for each in said:
                found[each.topic].add(each.decision.id)
        return found

    def at(self, village: str) -> Situation:
        if village not in self._situations:
            self._situations[village] = self._work_out(village)
        return self._situations[village]

    def situations(self, villages: Iterable[str] | None = None) -> dict[Situation, Villages]:
        """These villages, or all that have been warned, grouped by their situation."""
        groups = defaultdict(list)
        for village in self._said if villages is None else villages:
            groups[self.at(village)].append(village)
        if len(groups) == 1 and isinstance(villages, frozenset):
            return dict.fromkeys(groups, villages)
        return {situation: frozenset(group) for situation, group in groups.items()}

    def standing(self, now: datetime) -> Iterator[tuple[Statement, Villages]]:
        """Every issuer's warnings, side by side, each with the villages where it stands."""
        found: dict[Statement, set[str]] = defaultdict(set)
        for situation, villages in self.situations().items():
            for history in situation.histories.values():
                for said in history.longest_repeats:
                    if said.expires > now:
                        found[said] |= villages
        for said in sorted(found, key=lambda said: (-said.record.number, said.index)):
            yield said, frozenset(found[said])

    def _link(self) -> References:
        return References(self._by_id, (each for each in self.records if each.decision.references))

    def _work_out(self, village: str) -> Situation:
        checkpoint()
        said = self._said.get(village, ())
        families = {self._references.family(record) for record in {each.record for each in said}}
        enders = frozenset(
            record
            for family in families
            for record in family
            if record.decision.action is not Action.ISSUE
            and (record.scope_villages is None or village in record.scope_villages)
        )
        enders = self._enders.setdefault(enders, enders)
        partial = tuple(each for each in said if village in each.touched)
        if (key := (said, enders, partial)) not in self._shared:
            topics = dict.fromkeys(each.topic for each in said if each.decision.action.warns)
            self._shared[key] = Situation(
                {topic: self._history(topic, said, enders, partial) for topic in topics}
            )
        return self._shared[key]

    def _history(self, topic: Topic, said: Said, enders: Records, partial: Said) -> History:
        own = defaultdict(list)
        for each in said:
            if each.topic == topic:
                own[each.record].append(each)
        listing = {each.record for each in said if each.topic.hazard is topic.hazard}
        reaching = frozenset(
            record
            for record in enders
            if record.scope.allows(topic.hazard)
            # A lift or a cancel that lists hazards and places is confined to them.
            and (record.decision.action.warns or not record.statements or record in listing)
        )
        replay = Replay(own, self._enders.setdefault(reaching, reaching), self._references)
        return History(replay, self._references, partial and frozenset(partial))


def cells_of(statements: Iterable[Statement]) -> Cells:
    return merged_cells((said.topic, said.villages) for said in statements)


def merged_cells(parts: Iterable[tuple[Topic, Villages]]) -> Cells:
    found = defaultdict(list)
    for topic, villages in parts:
        found[topic].append(villages)
    return {topic: frozenset().union(*villages) for topic, villages in found.items()}


def _by_village(records: Iterable[Record]) -> dict[str, list[Statement]]:
    found = defaultdict(list)
    for record in records:
        for said in record.statements:
            for village in said.villages:
                found[village].append(said)
    return found
