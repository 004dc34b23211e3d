"""The unit of every message: a warning holds, or has ended, in these villages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gateway.model.checkpoints import with_checkpoints
from gateway.model.delivery import Ending, Remaining
from gateway.model.places import Villages
from gateway.planning.replayed.statements import Record, Statement

NOWHERE: Villages = frozenset()


class Item(NamedTuple):
    statement: Statement
    villages: Villages = NOWHERE
    ending: Ending | None = None
    remains: tuple[Remaining, ...] = ()  # what an ending must name
    ended_by: Record | None = None
    lowered: bool = False  # it is a step down from what the reader heard last

    def only(self, villages: Villages) -> "Item":
        if villages == self.villages:
            return self
        return Item(self.statement, villages, *self[2:])

    @property
    def is_spoken(self) -> bool:
        return self.ending is not Ending.SUPERSEDED


def merged(items: Iterable[Item]) -> list[Item]:
    """Joins items that differ only in place, in an order that is the same on every run."""
    alike = defaultdict(list)
    for item in with_checkpoints(items):
        if item.villages:
            alike[item.statement, item[2:]].append(item)
    return sorted(
        map(joined, alike.values()),
        key=lambda i: (i.statement.decision.id, i.statement.index, i.ending or "", min(i.villages)),
    )


def joined(twins: Sequence[Item]) -> Item:
    """The first, in the villages of them all."""
    return twins[0] if len(twins) == 1 else twins[0].only(villages_of(twins))


def union(parts: Sequence[Villages]) -> Villages:
    return frozenset().union(*parts) if len(parts) > 1 else next(iter(parts), NOWHERE)


def villages_of(items: Iterable[Item]) -> Villages:
    return union([item.villages for item in items])
