"""Brings phones and chats up to date: withdraws what is untrue, and sends what each lacks.

A message gives the whole briefing of each place that it mentions, so the last one to arrive is
right by itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import NamedTuple

from gateway.model.delivery import Channel, Delivery, Tracked
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import dangers_in
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import Context
from gateway.planning.messages import records
from gateway.planning.messages.addresses import CONFIRMERS, Address, Interest, Roles, address_of
from gateway.planning.messages.alike import Alike
from gateway.planning.messages.comparing import (
    NOTHING_HEARD,
    Case,
    Comparison,
    Subject,
    cases,
    compare,
    events_in,
    gist,
)
from gateway.planning.messages.records import Fate, Message, Places, Records, Version
from gateway.planning.messages.updates import Update, delivery_of, lasts_until
from gateway.planning.standing.statements import MEMORY, Event


class _Outcome(NamedTuple):
    """For every address that has the same interests and has been told the same."""

    withdrawn: set[int]
    retimed: dict[int, tuple[datetime, bool]]  # until when, and whether that may be sooner
    deliveries: list[tuple[Delivery, int]]  # each with the index of its reader at the address
    places: str
    kept: list[int]  # of the address's messages, followed by the new ones
    keep_until: datetime


class Phones:
    """A channel says how a message is worded, and may have fewer reasons to send one."""

    channel: Channel

    def __init__(self, context: Context) -> None:
        self.context, self.now, self.alike = context, context.now, Alike()
        decision = context.change.decision
        self._decided = {warning.hazard for warning in decision.warnings} if decision else set()
        self._events_in = cache(lambda villages: events_in(context, villages & context.villages))

    def text(self, updates: Sequence[Update], *, for_residents: bool) -> str:
        raise NotImplementedError

    def wanted(self, lacked: Sequence[Lacked], roles: Roles) -> Sequence[Lacked]:
        return lacked

    def messages_for(self, case: Case, lacked: Lacked) -> Iterable[object]:
        """Briefings with an equal key share a message.

        What has piled up during an outage would not fit in one text with a decision's own.
        """
        return [case.event.exercise if case.event.hazard in self._decided else case.event.family]

    def cases(
        self, interests: Sequence[Interest], places: Places, wanted: Mapping[Event, Villages]
    ) -> Iterator[Case]:
        return self.alike.joined(cases(self.context, interests, places, wanted))

    def subject(self, case: Case) -> Subject:
        route, held = self.context.route, (entry.statement for entry in case.slots.holders)
        routed = (s for s in held if s.event == case.event and case.roles & route(s).sms)
        return Subject(case.event, case.slots, frozenset(routed), self.now)

    def load(self, numbers: Sequence[str]) -> Mapping[str, Records]:
        return records.load(self.context, self.channel, numbers)

    def has_nothing_to_do(self, address: Address, heard: Records) -> bool:
        return False

    def plan(self, numbers: Sequence[str]) -> None:
        outcomes: dict[object, _Outcome] = {}
        for number, heard in self.load(numbers).items():
            address = address_of(self.context, self.channel, number)
            if self.has_nothing_to_do(address, heard):
                continue
            alike = address.interests, heard.places, heard.fates
            if (outcome := outcomes.get(alike)) is None:
                outcome = outcomes[alike] = self._outcome(address, heard)
            self._carry_out(outcome, address, heard)

    def is_still_true(self, tracked: Tracked) -> bool:
        """By the person and not the number, since a wrong number may have been put right since."""
        context, number = self.context, tracked.delivery.address or ""
        person = context.setup.directory.by_id.get(tracked.delivery.recipient)
        heard = records.load(context, self.channel, [number])[number]
        if person is None or (message := heard.index_of(tracked.id)) is None:
            return False
        address = address_of(context, self.channel, number)
        interests = address.interests if person in address.people else [Interest.of(person)]
        places = records.read_places(heard.places, context.setup.gazetteer)
        mentioned = _mentioned(places, {message})[message]
        return self._true_in(interests, places, message, mentioned, Fate.WAITING) is not None

    def _outcome(self, address: Address, heard: Records) -> _Outcome:
        context, interests, fates = self.context, address.interests, list(heard.fates)
        places = records.read_places(heard.places, context.setup.gazetteer)
        looked_at: dict[Event, Villages] = defaultdict(frozenset)
        for interest in interests:
            for event, villages in self._events_in(interest.villages).items():
                looked_at[event] |= villages

        withdrawn, retimed = set(), {}
        pending = {message for message, fate in enumerate(fates) if fate.is_pending}
        for message, mentioned in _mentioned(places, pending).items():
            here = {event: villages & context.villages for event, villages in mentioned.items()}
            if not (interests or any(here.values())):
                continue  # this gateway's files may be older than the message
            found = self._true_in(interests, places, message, here, fates[message])
            if found is None or not interests:
                withdrawn.add(message)
                fates[message] = Fate.LOST if fates[message] is Fate.WAITING else Fate.DOUBTFUL
                for event, villages in mentioned.items():  # its true parts must not be lost
                    looked_at[event] |= villages
            elif times := [time for case, _ in found if (time := lasts_until(self.subject(case)))]:
                is_all = here == mentioned and not any(version.is_ending for _, version in found)
                retimed[message] = max(times), is_all

        never_sent = {message for message in withdrawn if fates[message] is Fate.LOST}
        messages: dict[object, tuple[int, list[Update]]] = {}
        expiries = [self.now]
        for case in list(self.cases(interests, places, looked_at)):
            subject = self.subject(case)
            versions = [version for version in case.versions if version.message not in never_sent]
            versions.sort(key=lambda version: fates[version.message].is_pending)
            owed, telling = self.owed(case, subject, versions, fates), {}
            for lacked in owed.lacked:
                for key in self.messages_for(case, lacked):
                    if key not in messages:
                        messages[key] = len(fates), []
                        fates.append(Fate.WAITING)
                    message, updates = messages[key]
                    updates.append(Update(lacked, case.slots, case.villages))
                    is_ending = any(found.lack is not Lack.NEWS for found in owed.lacked)
                    telling[message] = Version(message, owed.record, gist(subject), is_ending)
            kept = [*self._continued(case, subject, versions, fates), *telling.values()]
            if case.roles.isdisjoint(CONFIRMERS):  # who may yet confirm an older text
                kept = kept[max(records.last_arrived(kept, fates), 0) :]
            places[case.event].update(dict.fromkeys(case.villages, records.trimmed(kept, fates)))
            expiries += (statement.expires for statement in subject.routed)
        records.drop_forgotten(places, context.in_force, context.villages)

        deliveries = [
            self.delivery(address, updates, key) for key, (_, updates) in messages.items()
        ]
        written, numbers = records.write_places(places, context.setup.gazetteer)
        return _Outcome(withdrawn, retimed, deliveries, written, numbers, max(expiries) + MEMORY)

    def delivery(
        self, address: Address, updates: Sequence[Update], key: object
    ) -> tuple[Delivery, int]:
        return delivery_of(self.context, self.channel, address, updates, self.text)

    def _true_in(
        self,
        interests: Sequence[Interest],
        places: Places,
        message: int,
        wanted: Mapping[Event, Villages],
        fate: Fate,
    ) -> list[tuple[Case, Version]] | None:
        """What a message says of these places. None if any of it is untrue, or is not theirs."""
        found = [
            (case, version)
            for case in self.cases(interests, places, wanted)
            for version in case.versions
            if version.message == message
        ]
        is_theirs = sum(len(case.villages) for case, _ in found) == sum(map(len, wanted.values()))
        is_true = all(self._is_true(version, self.subject(case), fate) for case, version in found)
        return found if is_theirs and is_true else None

    def _is_true(self, version: Version, subject: Subject, fate: Fate) -> bool:
        """One that has left is recalled only for news, or if it may send people home."""
        if compare(version.record, subject).lacked:
            return False
        is_strict = fate is Fate.WAITING or (
            version.is_ending and dangers_in([subject.slots], self.now)
        )
        return not is_strict or version.gist in ("", gist(subject))

    def owed(
        self, case: Case, subject: Subject, versions: Sequence[Version], fates: Sequence[Fate]
    ) -> Comparison:
        """After a message that may have arrived, they may believe either that or the one before."""
        if versions and fates[versions[-1].message].is_pending:
            return Comparison((), "")
        heard = records.last_arrived(versions, fates)
        believed = [v.record for v in versions[heard + 1 :] if fates[v.message] is Fate.DOUBTFUL]
        believed.insert(0, versions[heard].record if heard >= 0 else NOTHING_HEARD)
        found = [compare(record, subject) for record in reversed(believed)]
        found.sort(key=lambda comparison: comparison.precedence)
        by_part: dict[object, Lacked] = {}
        for comparison in found:
            for lacked in self.wanted(comparison.lacked, case.roles):
                by_part.setdefault(lacked.part, lacked)
        return Comparison(tuple(by_part.values()), found[0].record)

    def _continued(
        self, case: Case, subject: Subject, versions: Sequence[Version], fates: Sequence[Fate]
    ) -> Iterator[Version]:
        """Each that lacks nothing comes to rest on the present warnings, and lasts as they do."""
        heard = records.last_arrived(versions, fates)
        yield from versions[: max(heard, 0)]
        for version in versions[max(heard, 0) :]:
            lacked, record = compare(version.record, subject)
            has_arrived = fates[version.message] is Fate.ARRIVED
            if not lacked or (has_arrived and not self.wanted(lacked, case.roles)):
                yield version._replace(record=record)
            elif self.wanted(lacked, case.roles) or lacked[0].lack is Lack.NEWS:
                yield version  # what is left out is a failed call about something that is over

    def _carry_out(self, outcome: _Outcome, address: Address, heard: Records) -> None:
        context, messages = self.context, list(heard.messages)
        reason = "" if address.people else "its number is no longer in the directory"
        for message in outcome.withdrawn:
            context.withdraw(messages[message].tries[-1].id, reason)
        for message, (until, may_be_sooner) in outcome.retimed.items():
            tracked = messages[message].tries[-1]
            if may_be_sooner or until > tracked.delivery.expires:
                self.retime(tracked, until)
        for delivery, reader in outcome.deliveries:
            person, its_id = address.people[reader], context.ledger.new_id()
            made = replace(
                delivery, id=its_id, recipient=person.id, name=person.name, address=address.number
            )
            self.send(made, address, (heard.messages[message] for message in outcome.withdrawn))
            messages.append(Message(its_id, Fate.WAITING))
        after = Records(
            tuple(messages[kept] for kept in outcome.kept), outcome.places, heard.stored
        )
        records.save(context, self.channel, address.number, after, outcome.keep_until)

    def send(self, delivery: Delivery, address: Address, instead_of: Iterable[Message]) -> None:
        self.context.revision.deliveries.append(delivery)

    def retime(self, tracked: Tracked, until: datetime) -> None:
        self.context.retime(tracked, until)


def _mentioned(places: Places, messages: set[int]) -> dict[int, dict[Event, Villages]]:
    found: dict[int, dict[Event, list[str]]] = defaultdict(lambda: defaultdict(list))
    for event, village, version in records.versions_in(places) if messages else ():
        if version.message in messages:
            found[version.message][event].append(village)
    return {
        message: {event: frozenset(villages) for event, villages in by_event.items()}
        for message, by_event in found.items()
    }
