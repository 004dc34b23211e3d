"""The record of each phone, chat and fax machine, from what was sent to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, State
from gateway.planning.briefing.lacking import RECORD
from gateway.planning.context import Context
from gateway.planning.messages.addresses import Interest, address_of, by_roles
from gateway.planning.messages.calls import Calls
from gateway.planning.messages.comparing import Case, Subject, gist
from gateway.planning.messages.faxes import Faxes
from gateway.planning.messages.line import LineMessages
from gateway.planning.messages.phones import Phones
from gateway.planning.messages.records import Fate, Message, Places, Version, state_of, write_places
from gateway.planning.messages.sms import SmsMessages
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import MEMORY, Event
from gateway.upgrade.outbox import Outbox, Sent, heard_of


def phone_states(
    context: Context, outbox: Outbox, planned_before: int
) -> Iterator[tuple[StateKey, AddressState]]:
    """`planned_before` is the first release of which no phone has been told."""
    people, calls = context.setup.directory.by_id, defaultdict[str, set[Sent]](set)
    calling = Calls(context)
    for planner in (SmsMessages(context), LineMessages(context), Faxes(context), calling):
        recorder, channel = _Recorder(planner, outbox, planned_before), planner.channel
        for number, sent in outbox.by_address(channel):
            if channel is Channel.VOICE:
                calls[number].update(sent)
            else:
                yield from recorder.state(number, sent)
            # Whoever has confirmed is spared a call, whichever way they did and at any number.
            for confirmed in (s for s in sent if s.tracked.state is State.CONFIRMED):
                person = people.get(confirmed.tracked.delivery.recipient)
                if person and person.mobile and channel is not Channel.FAX:
                    calls[person.mobile].add(confirmed)
    recorder = _Recorder(calling, outbox, planned_before)
    for number, made in calls.items():
        calling.remember_the_number(address_of(context, Channel.VOICE, number))
        yield from recorder.state(number, sorted(made, key=lambda call: call.number))


class _Recorder:
    def __init__(self, planner: Phones, outbox: Outbox, planned_before: int) -> None:
        self._planner, self._outbox, self._planned_before = planner, outbox, planned_before
        self._context, self._record = planner.context, cache(self._record_of)
        self._alike: dict[object, tuple[str, list[int]]] = {}
        held = (statement.expires for statement, _ in self._context.in_force.holders())
        self._keep_until = max([self._context.now, *held]) + MEMORY

    def state(self, number: str, sent: Sequence[Sent]) -> Iterator[tuple[StateKey, AddressState]]:
        channel = self._planner.channel
        interests = address_of(self._context, channel, number).interests
        story = tuple(
            (
                t.about,
                t.state,
                t.ordered,
                t.delivery.expires,
                t.withdrawn,
                t.may_have_arrived,
                release,
            )
            for t, _, release, _ in sent
        )
        if (interests, story) not in self._alike:
            places = self._places(interests, sent)
            self._alike[interests, story] = write_places(places, self._context.setup.gazetteer)
        written, kept = self._alike[interests, story]
        if written:
            messages = (Message(sent[message].tracked.id, Fate.ARRIVED) for message in kept)
            yield StateKey(channel, number), state_of(messages, written, self._keep_until)

    def _places(self, interests: Sequence[Interest], sent: Sequence[Sent]) -> Places:
        places: Places = defaultdict(dict)
        histories = self._outbox.tellings(sent, self._planned_before)
        for (event, tellings), villages in histories.items():
            for roles, theirs in by_roles(interests, frozenset(villages), event).items():
                for slots, group in self._context.in_force.grouped(theirs).items():
                    versions = []
                    for message, before, is_ending in reversed(tellings):
                        then = self._outbox.rewound(slots, before)
                        if not is_ending and self._is_owed_an_ending(then, event):
                            then = self._outbox.rewound(slots, sent[message].release + 1)
                        case = Case(event, then, roles, (), group)
                        subject, time = self._planner.subject(case), sent[message].tracked.ordered
                        record = self._record(subject, min(time, subject.now), is_ending)
                        versions.append(Version(message, record, gist(subject), is_ending))
                    places[event].update(dict.fromkeys(group, tuple(versions)))
        return places

    def _is_owed_an_ending(self, slots: Slots, event: Event) -> bool:
        """Schema 0004 could end a warning and tell nobody. No call tells of an ending."""
        if self._planner.channel is Channel.VOICE:
            return False
        if any(entry.statement.event == event for entry in slots.holders):
            return False
        ended = (entry.statement for entry in slots.all() if entry.statement.event == event)
        return any(statement.expires > self._context.now for statement in ended)

    def _record_of(self, subject: Subject, sent_at: datetime, is_ending: bool) -> str:
        event, slots, routed, now = subject
        if not (routed or is_ending):  # it was told of what replaced a warning of its own
            routed = frozenset(entry.statement for entry in slots.holders)
        return RECORD.dump_json(heard_of(slots, event, routed.__contains__, sent_at, now)).decode()
