"""What an earlier release left in the outbox, and what each delivery can be taken to have told."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy
from sqlmodel import Session, col

from gateway.model.delivery import HANDED_OVER, Channel, Mention, State, Tracked
from gateway.model.places import Villages
from gateway.planning.briefing.lacking import Record, lacking
from gateway.planning.context import Context
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import Event, Statement
from gateway.store import deliveries
from gateway.store.tables import DecisionRow, DeliveryRow

Statements = Mapping[tuple[str, int], Statement]  # by the id of its decision, and its index


class Sent(NamedTuple):
    tracked: Tracked
    number: int  # counts all deliveries
    release: int  # of the decision that it is filed under
    reason: str | None


class Telling(NamedTuple):
    """One delivery about one event in one village.

    A release sent another whenever an address lacked anything. So each stands for all that was
    released before the next, though a briefing may hold more than the release put into words.
    """

    message: int  # an index into the address's deliveries
    before: int  # a release
    is_ending: bool


class Outbox:
    def __init__(self, session: Session, context: Context, statements: Statements) -> None:
        self._session, self._context, self.statements = session, context, statements
        self.rewound, self._places = cache(_rewound), cache(self._places_in)

    def by_address(self, channel: Channel) -> Iterator[tuple[str, list[Sent]]]:
        """Each number's, chat's, centre's or siren's deliveries about warnings, oldest first."""
        address = col(DeliveryRow.address if channel.reaches_a_recipient else DeliveryRow.recipient)
        query = (
            sqlalchemy.select(address.label("to"), col(DecisionRow.release), *deliveries.TRACKED)
            .where(
                col(DeliveryRow.origin) == col(DecisionRow.id),
                col(DecisionRow.release) >= min(self._context.in_force.releases),
                col(DeliveryRow.channel) == channel.value,
                col(DeliveryRow.state) != State.REPLACED.value,
                col(DeliveryRow.about) != "[]",
                address.is_not(None),
            )
            .order_by(address, col(DeliveryRow.number))
        )
        rows = self._session.connection().execute(query.execution_options(yield_per=1000))
        for to, theirs in groupby(rows, key=lambda row: row.to):
            yield to, list(map(_as_sent, theirs))

    def tellings(
        self, sent: Sequence[Sent], planned_before: int
    ) -> dict[tuple[Event, tuple[Telling, ...]], list[str]]:
        """The villages of each history. It is newest first, back to the last that arrived."""
        histories: dict[Event, dict[str, tuple[Telling, ...]]] = defaultdict(dict)
        following: dict[Event, dict[str, int]] = defaultdict(dict)
        settled: dict[Event, set[str]] = defaultdict(set)
        for message, (tracked, _, release, _) in reversed(list(enumerate(sent))):
            counts = self.counts(tracked) or not tracked.withdrawn  # or should have gone
            has_arrived = tracked.state in HANDED_OVER and not self._context.is_pending(tracked)
            for event, (warned, ended) in self._places(tracked.about).items():
                history, later = histories[event], following[event]
                for village in (warned | ended) - settled[event]:
                    before = later.get(village, planned_before)
                    if counts:
                        told = Telling(message, max(before, release + 1), village not in warned)
                        history[village] = (*history.get(village, ()), told)
                    # What a withdrawn one was to tell was left to the next, if there is one.
                    if counts or village in later:
                        later[village] = min(before, release)
                if has_arrived and self._context.is_certain(tracked):
                    settled[event] |= warned | ended
        found = defaultdict(list)
        for event, history in histories.items():
            for village, tellings in history.items():
                found[event, tellings].append(village)
        return found

    def counts(self, tracked: Tracked) -> bool:
        """Whether it went, may have gone, or will go."""
        return tracked.may_have_arrived or self._context.is_pending(tracked)

    def _places_in(self, about: tuple[Mention, ...]) -> dict[Event, tuple[Villages, Villages]]:
        """Where it warns, and where it tells of an ending."""
        areas: dict[Event, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for mention in about:
            if statement := self.statements.get((mention.decision, mention.warning)):
                warned, ended = areas[statement.event]
                (ended if mention.ending else warned).extend(mention.areas)
        villages = self._context.setup.gazetteer.villages
        return {
            event: (villages(warned), villages(ended)) for event, (warned, ended) in areas.items()
        }


def heard_of(
    slots: Slots, event: Event, routed: Callable[[Statement], bool], *times: datetime
) -> Record:
    """The record of an address that has lacked nothing at any of these times."""
    record: Record = ()
    for time in times:
        _, record = lacking(record, slots, time, routed, event)
    return record


def _as_sent(row: Any) -> Sent:
    return Sent(deliveries.tracked(row), row.number, row.release, row.reason)


def _rewound(slots: Slots, before: int) -> Slots:
    """As they were before a release."""
    entries = {
        slot: earlier
        for slot, stack in slots.entries.items()
        if (earlier := tuple(entry for entry in stack if entry.release.number < before))
    }
    marks = {
        marked: tuple(mark for mark in marks if mark.by.number < before)
        for marked, marks in slots.marks.items()
    }
    directions = tuple(entry for entry in slots.directions if entry.release.number < before)
    return Slots(entries, marks, directions)
