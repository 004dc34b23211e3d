"""Which decisions named which, and the order in which they took effect."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime

from gateway.model.decision import Action
from gateway.upgrade.earlier_rules.records import CLOCK_TOLERANCE, Record

Position = tuple[datetime, tuple[int, ...]]


class References:
    def __init__(self) -> None:
        self.named: dict[Record, list[Record]] = defaultdict(list)
        self._naming: dict[Record, list[Record]] = defaultdict(list)
        self._by_id: dict[str, Record] = {}
        self._awaited: set[str] = set()
        self._positions: dict[Record, Position] = {}
        self._chains: dict[Record, set[Record]] = {}

    def add(self, record: Record) -> bool:
        """Returns whether an earlier decision had already named it."""
        self._by_id[record.decision.id] = record
        self._chains.clear()
        if was_awaited := record.decision.id in self._awaited:
            for known in (self.named, self._naming, self._positions):
                known.clear()
        linked = list(self._by_id.values()) if was_awaited else [record]
        for naming in linked:
            self._link(naming)
        # Oldest first, so that a long chain of updates is never followed in one go.
        for naming in sorted(linked, key=lambda naming: naming.decision.sent):
            self.position(naming)
        return was_awaited

    def position(self, record: Record) -> Position:
        if record not in self._positions:
            self._positions[record] = as_sent = _as_sent(record)
            if not (record.legacy and record.action is Action.UPDATE):
                time, numbers = max(map(self.position, self.named[record]), default=as_sent)
                self._positions[record] = max(as_sent, (time, (*numbers, record.number)))
        return self._positions[record]

    def family(self, record: Record) -> set[Record]:
        return _walk(record, lambda other: (*self.named[other], *self._naming[other]))

    def chain(self, record: Record) -> set[Record]:
        """What an update, a lift or a cancel acted on: what it named, and updates of that."""
        if record not in self._chains:
            self._chains[record] = found = set[Record]()
            for target in self.named[record]:
                if target not in found:
                    found |= self._chain_from(target, record)
        return self._chains[record]

    def _link(self, record: Record) -> None:
        for reference in record.decision.references:
            ids = record.issuer.ids_for(reference)
            self._awaited.update(ids)
            found = (self._by_id[known] for known in ids if known in self._by_id)
            if target := next((other for other in found if _is_meant(record, other)), None):
                self.named[record].append(target)
                self._naming[target].append(record)

    def _chain_from(self, target: Record, by: Record) -> set[Record]:
        cancels = by.action is Action.CANCEL
        goes_back = not cancels or by.issuer.is_cap or by.legacy
        order = _as_sent if by.legacy else self.position

        def joined(record: Record) -> Iterable[Record]:
            links = [other for other in self._naming[record] if other.action is Action.UPDATE]
            if goes_back and record.action is Action.UPDATE:
                links += self.named[record]
            return (
                link
                for link in links
                if order(link) < order(by)
                and (cancels or by.legacy or link.issuer.is_same(target.issuer))
            )

        return _walk(target, joined)


def _is_meant(record: Record, target: Record) -> bool:
    if target is record or target.decision.status is not record.decision.status:
        return False
    came_first = record.number < target.number
    is_newer = target.decision.sent > record.decision.sent + CLOCK_TOLERANCE
    return (record.legacy and target.legacy) or (
        record.issuer.may_mean(target.issuer) and not (came_first and is_newer)
    )


def _as_sent(record: Record) -> Position:
    time = record.decision.sent
    if record.waited and not record.legacy and not record.action.warns:
        time = max(time, record.released)
    return time if record.legacy else time.replace(microsecond=0), (record.number,)


def _walk(start: Record, step: Callable[[Record], Iterable[Record]]) -> set[Record]:
    found, waiting = {start}, [start]
    while waiting:
        fresh = set(step(waiting.pop())) - found
        found |= fresh
        waiting += fresh
    return found
