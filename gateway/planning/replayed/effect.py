"""What a decision does to what is in force. Rights are judged on this, and reviews show it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

from gateway.model.decision import Warning
from gateway.model.delivery import Ending
from gateway.planning.replayed.history import History
from gateway.planning.replayed.in_force import InForce, merged_cells
from gateway.planning.replayed.items import Item, merged
from gateway.planning.replayed.statements import Record, Statement


@dataclass(frozen=True)
class Effect:
    started: list[Item] = field(default_factory=list)  # its own, and what a cancel brings back
    ended: list[Item] = field(default_factory=list)  # expired ones too, which can still be lifted
    remaining: list[Item] = field(default_factory=list)  # all else, in the places that it concerns

    @classmethod
    def of(cls, record: Record, before: InForce, after: InForce, now: datetime) -> Self:
        groups = defaultdict(list)
        for village in frozenset().union(*after.cells_of(record).values()):
            groups[before.at(village), after.at(village)].append(village)
        # Where it lists no place of its own, it concerns those of what it names.
        speakers = [record] if record.statements else after.named_by(record)
        concerned = frozenset().union(*(s.villages for each in speakers for s in each.statements))

        started, ended, remaining = [], [], []
        for (old, new), listed in groups.items():
            villages, changed = record.gazetteer.villages(listed), set()
            for topic, history in new.histories.items():
                starts, ends = _compare(old.histories.get(topic), history, now)
                started += [Item(said, villages) for said in starts]
                ended += [Item(said, villages, ending) for said, ending in ends]
                changed |= {*starts, *(said for said, _ in ends)}
            shown = villages if changed else villages & concerned
            remaining += [
                Item(said, shown)
                for history in new.histories.values()
                for said in history.longest_repeats
                if said.expires > now and said not in changed
            ]
        return cls(merged(started), merged(ended), merged(remaining))

    def __bool__(self) -> bool:
        return bool(self.started or self.ended)

    @property
    def at_stake(self) -> list[Warning]:
        """Every hazard and village where anything changes."""
        parts = ((item.statement.topic, item.villages) for item in self.started + self.ended)
        return [
            Warning.model_construct(hazard=topic.hazard, areas=tuple(villages))
            for topic, villages in merged_cells(parts).items()
        ]


def _compare(
    old: History | None, new: History, now: datetime
) -> tuple[list[Statement], list[tuple[Statement, Ending]]]:
    stood = set(old.standing(now) if old else ())
    unended = [said for said in old.warnings if said not in old.fates] if old else []
    return (
        [said for said in new.standing(now) if said not in stood],
        [(said, new.fates[said].ending) for said in unended if said in new.fates],
    )
