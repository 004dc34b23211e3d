"""What began or ceased to stand at each release."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.model.decision import Action
from gateway.model.places import Gazetteer, Villages
from gateway.upgrade.earlier_rules.records import Item, Record
from gateway.upgrade.earlier_rules.references import References
from gateway.upgrade.earlier_rules.replay import Replay


class Verdict(NamedTuple):
    release: int
    warning: int  # its index
    villages: Villages
    ended_by: int | None  # a release, or None if it stands until it expires


def verdicts(records: Sequence[Record], gazetteer: Gazetteer) -> Iterator[list[Verdict]]:
    """One list for each record, in the order of release."""
    references = References()
    places = list(_places(records, references, gazetteer))
    for record in records:
        is_late = references.add(record)
        family = references.family(record)
        yield [verdict for place in places for verdict in place.add(record, family, is_late)]


class _Place:
    """One topic in villages that every decision treats alike."""

    def __init__(
        self, replay: Replay, topic: tuple[object, ...], listed: Sequence[Item], villages: Villages
    ) -> None:
        self.replay, self.villages = replay, villages
        self.items: dict[Record, list[Item]] = defaultdict(list)
        for item in listed:
            self.items[item.record] += [item] if item.topic == topic else []
        self.out_of_scope: set[Record] = set()
        self._ended_by: dict[Item, Record | None] = {}
        self._passed_over: list[Record] = []

    def add(self, record: Record, family: set[Record], is_late: bool) -> Iterator[Verdict]:
        self._passed_over.append(record)
        if family.isdisjoint(self.items):
            return
        # A reference that comes late can join what was passed over to what was said here.
        for joined in (other for other in self._passed_over if other in family):
            items = self.items.get(joined, ())
            self.replay.add(joined, items, reaches=self._is_reached_by(joined), is_late=is_late)
        self._passed_over = [other for other in self._passed_over if other not in family]
        # What a cancel takes with it is in neither of the replay's answers.
        ended_by: dict[Item, Record | None] = dict.fromkeys(self._ended_by, record)
        ended_by.update(self.replay.ended_by)
        for item, longest in self.replay.standing().items():
            ended_by[item] = None if item is longest else longest.record
        for item, by in ended_by.items():
            if item not in self._ended_by or (by is None) != (self._ended_by[item] is None):
                yield Verdict(
                    item.record.number, item.index, self.villages, by.number if by else None
                )
        self._ended_by = ended_by

    def _is_reached_by(self, record: Record) -> bool:
        is_confined = not record.action.warns and record.items and record not in self.items
        return not (record.action is Action.ISSUE or is_confined or record in self.out_of_scope)


def _places(
    records: Sequence[Record], references: References, gazetteer: Gazetteer
) -> Iterator[_Place]:
    listed: dict[str, list[Item]] = defaultdict(list)
    for item in (item for record in records for item in record.items):
        for village in gazetteer.villages(item.warning.areas):
            listed[village].append(item)
    limited = {record.scope.areas for record in records if record.scope.areas}
    scopes = {areas: gazetteer.villages(areas) for areas in limited}
    groups = defaultdict(list)
    for village, items in listed.items():
        outside = frozenset(areas for areas, within in scopes.items() if village not in within)
        for topic in dict.fromkeys(item.topic for item in items if item.record.action.warns):
            of_the_hazard = tuple(item for item in items if item.warning.hazard is topic[1])
            groups[topic, of_the_hazard, outside].append(village)
    for (topic, of_the_hazard, outside), villages in groups.items():
        place = _Place(Replay(references), topic, of_the_hazard, frozenset(villages))
        place.out_of_scope = {
            r for r in records if r.scope.areas in outside or not r.scope.allows(topic[1])
        }
        yield place
