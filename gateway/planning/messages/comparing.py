"""What a record lacks of one event in one village. Thousands of addresses share each answer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from gateway.model.delivery import digest
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import dangers_in
from gateway.planning.briefing.figures import Height
from gateway.planning.briefing.heard import Heard, Lack
from gateway.planning.briefing.lacking import RECORD, Lacked, lacking
from gateway.planning.context import Context
from gateway.planning.messages.addresses import Interest, Roles, by_roles
from gateway.planning.messages.records import Places, Versions
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import Event, Statement

NOTHING_HEARD = "[]"
_IN_ORDER = list(Lack)


class Subject(NamedTuple):
    """One event in villages that share their slots, as far as it is routed to an address."""

    event: Event
    slots: Slots
    routed: frozenset[Statement]
    now: datetime


class Case(NamedTuple):
    """Villages where an address has the same roles, has heard the same and is to hear the same."""

    event: Event
    slots: Slots
    roles: Roles
    versions: Versions
    villages: Villages


class Comparison(NamedTuple):
    lacked: tuple[Lacked, ...]
    record: str  # once that has been heard

    @property
    def precedence(self) -> int:
        return min((_IN_ORDER.index(lacked.lack) for lacked in self.lacked), default=len(_IN_ORDER))


def cases(
    context: Context,
    interests: Sequence[Interest],
    places: Places,
    wanted: Mapping[Event, Villages],
) -> Iterator[Case]:
    at = context.in_force.at
    for event, villages in wanted.items():
        recorded = places.get(event, {})
        for roles, theirs in by_roles(interests, villages, event).items():
            alike = defaultdict(list)
            for village in sorted(theirs):
                alike[at(village), recorded.get(village, ())].append(village)
            for (slots, versions), group in alike.items():
                if versions or any(entry.statement.event == event for entry in slots.holders):
                    yield Case(event, slots, roles, versions, frozenset(group))


def events_in(context: Context, villages: Iterable[str]) -> dict[Event, Villages]:
    found = defaultdict(list)
    for slots, group in context.in_force.grouped(villages).items():
        for event in {slot.event for slot in slots.entries}:
            found[event].append(group)
    return {event: frozenset().union(*found[event]) for event in sorted(found)}


@lru_cache(2048)
def compare(record: str, subject: Subject) -> Comparison:
    event, slots, routed, now = subject
    heard = RECORD.validate_json(record)
    lacked, after = lacking(heard, slots, now, routed.__contains__, event)
    if any(found.lack is not Lack.NEWS for found in lacked):
        # Whoever heard of a yellow hears of the red that takes its place, and not that it is over.
        basis = (basis for _, _, part in heard for basis in part.basis if basis.part)
        followed = {e.slot for b in basis if (e := slots.find(b.release, b.warning, b.part))}
        wider = routed | {entry.statement for entry in slots.holders if entry.slot in followed}
        if wider != routed:
            lacked, after = lacking(heard, slots, now, wider.__contains__, event)
    return Comparison(tuple(lacked), RECORD.dump_json(after).decode())


@lru_cache(2048)
def gist(subject: Subject) -> str:
    """Stands for all that a message would say, apart from its rain figures and its signature."""
    lacked = compare(NOTHING_HEARD, subject).lacked
    whole = ((found.part, Heard.of(found.briefing).gist()) for found in lacked)
    dangers = set()
    for held in dangers_in([subject.slots], subject.now):
        statement, report = held.statement, held.figures.height
        if statement.event != subject.event:
            state = (
                held.severity,
                statement.stands(subject.now),
                report and Height.of(report.tsunami),
            )
            dangers.add(str((statement.event, held.entry.part, state)))
    return digest(*whole, *sorted(dangers))[:12]
