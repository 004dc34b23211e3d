"""Which decisions name which, and the order in which they take effect."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

from gateway.model.decision import Action
from gateway.planning.replayed.statements import Record
from gateway.rules.admission import CLOCK_TOLERANCE

_ON_ITS_WAY = timedelta(seconds=30)


class Position(NamedTuple):
    """Decisions take effect in the order that they were sent, and not the order they came."""

    time: datetime
    number: int
    after: tuple[int, ...] = ()  # for one whose clock was behind that of what it names


class References:
    def __init__(self, by_id: Mapping[str, Record], referring: Iterable[Record]) -> None:
        self.awaited: set[str] = set()  # ids that are named and have not come
        self._named: dict[Record, list[Record]] = defaultdict(list)
        self._named_by: dict[Record, list[Record]] = defaultdict(list)
        self._positions: dict[Record, Position] = {}
        self._families: dict[Record, frozenset[Record]] = {}
        self._chains: dict[Record, frozenset[Record]] = {}
        self.known_from = cache(self._known_from)
        for record in referring:
            for reference in record.decision.references:
                ids = record.issuer.ids_for(reference)
                self.awaited.update(each for each in ids if each not in by_id)
                found = (by_id[each] for each in ids if each in by_id)
                if target := next((each for each in found if _is_meant(record, each)), None):
                    self._named[record].append(target)
                    self._named_by[target].append(record)
        # Oldest first, so that a long chain of updates is never followed in one go.
        for record in sorted(self._named, key=lambda each: each.decision.sent):
            self.position(record)

    def named(self, record: Record) -> list[Record]:
        return self._named.get(record, [])

    def position(self, record: Record) -> Position:
        if record not in self._positions:
            self._positions[record] = own = _own_position(record)
            if not (record.legacy and record.decision.action is Action.UPDATE):
                latest = max(map(self.position, self.named(record)), default=own)
                if latest > own:
                    self._positions[record] = latest._replace(after=(*latest.after, record.number))
        return self._positions[record]

    def _known_from(self, record: Record) -> Position:
        """When people could first have heard of it: later, if it waited or was held up."""
        position = self.position(record)
        known = Position(record.released - _ON_ITS_WAY * (not record.waited), record.number)
        return position if record.legacy else max(position, known)

    def family(self, record: Record) -> frozenset[Record]:
        """All that references join to a decision, which are all that can name it."""
        if record not in self._families:
            found = _walk([record], lambda each: (*self.named(each), *self._naming(each)))
            self._families.update(dict.fromkeys(found, found))
        return self._families[record]

    def chain(self, record: Record) -> frozenset[Record]:
        """What an update, a lift or a cancel acts on: what it names, and updates of that."""
        if record not in self._chains:
            parts: set[Record] = set()
            for target in self.named(record):
                if target not in parts:
                    parts |= self._chain_from(target, record)
            self._chains[record] = frozenset(parts)
        return self._chains[record]

    def _chain_from(self, target: Record, by: Record) -> frozenset[Record]:
        cancels = by.decision.action is Action.CANCEL
        # Cancelling an update brings back its original, but a CAP Update has superseded that.
        backwards = not cancels or by.issuer.is_cap or by.legacy

        order = _own_position if by.legacy else self.position

        def joined(each: Record) -> Iterable[Record]:
            links = [u for u in self._naming(each) if u.decision.action is Action.UPDATE]
            if backwards and each.decision.action is Action.UPDATE:
                links += self.named(each)
            return (
                link
                for link in links
                if order(link) < order(by)
                and (cancels or by.legacy or link.issuer.is_same(target.issuer))
            )

        return _walk([target], joined)

    def _naming(self, record: Record) -> list[Record]:
        return self._named_by.get(record, [])


def _is_meant(record: Record, target: Record) -> bool:
    """A mistyped id must not end the warning that later happens to take it."""
    if target is record or target.decision.status is not record.decision.status:
        return False
    if record.legacy and target.legacy:
        return True
    came_first = record.number < target.number
    is_newer = target.decision.sent > record.decision.sent + CLOCK_TOLERANCE
    return record.issuer.may_mean(target.issuer) and not (came_first and is_newer)


def _own_position(record: Record) -> Position:
    decision = record.decision
    if record.legacy:
        return Position(decision.sent, record.number)
    # An ending that waited also ends the repeats that came meanwhile, as its approver was shown.
    waited = record.waited and not decision.action.warns
    time = max(decision.sent, record.released) if waited else decision.sent
    # CAP has no fractions, so within a second the order of arrival decides.
    return Position(time.replace(microsecond=0), record.number)


def _walk(start: list[Record], step: Callable[[Record], Iterable[Record]]) -> frozenset[Record]:
    found = set(start)
    while start:
        fresh = set(step(start.pop())) - found
        found |= fresh
        start += fresh
    return frozenset(found)
