"""What a decision does to what stands. Rights are judged on this, and reviews show it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from gateway.model.decision import Action, Hazard, Warning
from gateway.model.delivery import Ending
from gateway.model.places import Villages
from gateway.planning.standing.in_force import NOWHERE, Additions, InForce
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Statement


class Item(NamedTuple):
    """A warning holds, or has ended, in these villages."""

    statement: Statement
    villages: Villages
    ending: Ending | None = None


def merged(items: Iterable[Item]) -> list[Item]:
    """Joins items that differ only in place, in an order that is the same on every run."""
    places = defaultdict(list)
    for statement, villages, ending in items:
        if villages:
            places[statement, ending].append(villages)
    joined = (Item(s, NOWHERE.union(*parts), ending) for (s, ending), parts in places.items())
    return sorted(
        joined, key=lambda i: (i.statement.decision.id, i.statement.index, i.ending or "")
    )


def villages_of(items: Iterable[Item]) -> Villages:
    return NOWHERE.union(*(item.villages for item in items))


def ending_of(entry: Entry, slots: Slots) -> Ending:
    """How an entry that does not hold its slot lost it."""
    if slots.struck_by(entry):
        return Ending.CANCELLED
    if slots.lifted_by(entry):
        return Ending.LIFTED
    update, event = slots.ended_by(entry), entry.statement.event
    restated = (other for other in slots.holders if other.statement.event == event)
    if update and all(other.release is not update for other in restated):
        return Ending.DROPPED
    return Ending.SUPERSEDED


@dataclass(frozen=True)
class Effect:
    started: list[Item] = field(default_factory=list)  # its own, and what a cancel brings back
    ended: list[Item] = field(default_factory=list)  # expired ones too, which can still be lifted
    remaining: list[Item] = field(default_factory=list)  # all else, in the places that it concerns

    @classmethod
    def of(cls, additions: Additions, before: InForce, after: InForce) -> Self:
        release, now = additions.release, additions.release.released
        concerned = additions.villages.union(release.limits)
        if release.action is not Action.ISSUE and not release.limits:
            concerned = concerned.union(*(after.reached[r] for r in after.named.get(release, ())))
        groups = defaultdict(list)
        for village in concerned:
            groups[before.at(village), after.at(village)].append(village)
        started, ended, remaining = [], [], []
        for (old, new), listed in groups.items():
            villages = frozenset(listed)
            for entry in new.holders:
                if entry not in old.holders:
                    is_back = entry.statement.expires > now or entry.statement.has_lapsed(now)
                    started += [Item(entry.statement, villages)] if is_back else []
                elif entry.statement.expires > now:
                    remaining.append(Item(entry.statement, villages))
            gone = (entry for entry in old.holders if entry not in new.holders)
            ended += [Item(entry.statement, villages, ending_of(entry, new)) for entry in gone]
        return cls(merged(started), merged(ended), merged(remaining))

    def __bool__(self) -> bool:
        return bool(self.started or self.ended)

    @property
    def at_stake(self) -> list[Warning]:
        """Every hazard and village where anything changes."""
        by_hazard: dict[Hazard, list[Item]] = defaultdict(list)
        for item in (*self.started, *self.ended):
            by_hazard[item.statement.event.hazard].append(item)
        return [
            Warning.model_construct(hazard=hazard, areas=tuple(villages_of(items)))
            for hazard, items in by_hazard.items()
        ]
