"""A call to each officer or resident who must confirm a warning, unless they already have.

A call only asks for a confirmation. The SMS beside it tells the rest, and every ending. A text
that somebody confirms joins the record of their calls, as if they had been rung with it.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, Delivery, Tracked
from gateway.model.directory import Recipient, Role
from gateway.planning.briefing.briefing import Briefing, Held
from gateway.planning.briefing.heard import Field
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import Context
from gateway.planning.messages import records
from gateway.planning.messages.addresses import CONFIRMERS, Address, Roles, address_of
from gateway.planning.messages.comparing import (
    NOTHING_HEARD,
    Case,
    Subject,
    cases,
    compare,
    events_in,
    gist,
)
from gateway.planning.messages.phones import Phones
from gateway.planning.messages.records import Fate, Message, Records, Version, Versions
from gateway.planning.messages.sms import sections, written
from gateway.planning.messages.updates import Update
from gateway.planning.standing.statements import MEMORY, Event, Statement
from gateway.planning.wording.details import is_low_tsunami

_USUAL_CALL, _LONGEST_CALL = 300, 600  # characters
_WORTH_A_CALL = {Field.LEVEL, Field.HEIGHT, Field.ROUTE, Field.SHELTER, Field.WORDS, Field.ARRIVAL}
_OFFICERS = frozenset([Role.OFFICER])


def plan_calls(context: Context, numbers: Sequence[str]) -> None:
    Calls(context).plan(numbers)


class Calls(Phones):
    channel = Channel.VOICE

    def text(self, updates: Sequence[Update], *, for_residents: bool) -> str:
        context, layout = self.context, self.context.setup.texts.layout
        parts = sections(context, updates, for_residents=for_residents)
        body = written(
            context, parts, layout.call_section, str, room=_USUAL_CALL, most_room=_LONGEST_CALL
        )
        return parts[0][0].mark + layout.call.format(issuer=parts[0][0].issuer, sections=body)

    def wanted(self, lacked: Sequence[Lacked], roles: Roles) -> Sequence[Lacked]:
        return [found for found in lacked if self._is_worth_a_call(found, roles)]

    def messages_for(self, case: Case, lacked: Lacked) -> Iterable[object]:
        return [case.event.exercise]

    def subject(self, case: Case) -> Subject:
        return super().subject(case._replace(roles=as_rung(case.roles)))

    def to_confirm(self, briefing: Briefing, roles: Roles) -> list[Held]:
        """The warnings in it for which these roles are rung."""

        if is_low_tsunami(briefing, self.context.setup):
            return []
        warnings = (*briefing.standing, *briefing.coming)
        return [held for held in warnings if self._rings(held.statement, roles)]

    def sufficient(self, versions: Versions, case: Case) -> Iterator[Version]:
        """Those that leave no reason to ring, newest first. After an ending, all is news again."""
        for version in reversed(versions):
            lacked = compare(version.record, self.subject(case)).lacked
            if not self.wanted(lacked, as_rung(case.roles)):
                yield version
            if version.is_ending:
                return

    def has_confirmed(self, heard: Records, case: Case) -> bool:
        believed = case.versions[max(records.last_arrived(case.versions, heard.fates), 0) :]
        confirmed = tuple(v for v in believed if heard.messages[v.message].is_confirmed)
        return any(self.sufficient(confirmed, case))

    def is_needless(self, number: str, call: Tracked) -> bool:
        """Whether the people at a number have confirmed all that somebody else's call told."""
        heard = records.load(self.context, self.channel, [number], every_try=True)[number]
        return self._has_confirmed_all(number, heard, records.told_by(self.context, call))

    def unconfirmed(self, calls: Sequence[Tracked]) -> Iterator[Tracked]:
        """Those that their recipients have not confirmed since, by any means."""
        numbers = {call.delivery.address or "" for call in calls}
        found = records.load(self.context, self.channel, numbers, every_try=True)
        for call in calls:
            heard = found[number := call.delivery.address or ""]
            mentions, message = records.versions_in(self._places(heard)), heard.index_of(call.id)
            its_own = (mention for mention in mentions if mention[2].message == message)
            if not self._has_confirmed_all(number, heard, its_own):
                yield call

    def ring_now(self, person: Recipient, about: Iterable[Case]) -> None:
        """With the call that they would get if they had heard nothing."""
        context, number, updates, added = self.context, person.mobile or "", [], []
        message = Message(context.ledger.new_id(), Fate.WAITING)
        for case in about:
            lacked, record = compare(NOTHING_HEARD, subject := self.subject(case))
            wanted = self.wanted(lacked, as_rung(case.roles))
            updates += [Update(found, case.slots, case.villages) for found in wanted]
            version = Version(0, record, gist(subject))
            added += [(case.event, village, version, message) for village in case.villages]
        call, _ = self.delivery(Address(number, [person]), updates, None)
        context.revision.deliveries.append(replace(call, id=message.id))
        heard = records.load(context, self.channel, [number])[number]
        heard = records.adding(heard, added, context.setup.gazetteer)
        records.save(context, self.channel, number, heard)

    def note_confirmations(self, number: str, texts: Records) -> None:
        """Of the texts to their phone or their chat. It withdraws the calls that they spare."""
        heard = records.load(self.context, self.channel, [number], every_try=True)[number]
        heard = self._with_confirmed(number, heard, texts)
        mentions = list(records.versions_in(self._places(heard)))
        for index, message in enumerate(heard.messages):
            call = (mention for mention in mentions if mention[2].message == index)
            if message.fate.is_pending and self._has_confirmed_all(number, heard, call):
                self.context.withdraw(message.tries[-1].id, "already confirmed")
        records.save(self.context, self.channel, number, heard)
        self.remember_the_number(address_of(self.context, self.channel, number))

    def has_nothing_to_do(self, address: Address, heard: Records) -> bool:
        """So it is with most residents, and with nearly every office."""
        roles, at = frozenset(person.role for person in address.people), self.context.in_force.at
        villages = (v for p in address.people if p.role in CONFIRMERS for v in p.villages)
        held = (entry.statement for village in villages for entry in at(village).holders)
        return not (heard.places or any(self._rings(statement, roles) for statement in held))

    def load(self, numbers: Sequence[str]) -> Mapping[str, Records]:
        """A confirmation outlasts a change of phone."""
        context, found = self.context, dict(super().load(numbers))
        new = (address_of(context, self.channel, n) for n in numbers if not found[n].stored)
        people = {_key_of(person).address: to.number for to in new for person in to.people}
        for key, state in context.ledger.states(self.channel, people).items() if people else ():
            number, old = people[key.address], json.loads(state.body)
            earlier = records.load(context, self.channel, [old], every_try=True)[old]
            found[number] = self._with_confirmed(number, found[number], earlier)
        return found

    def send(self, delivery: Delivery, address: Address, instead_of: Iterable[Message]) -> None:
        """News does not put off a call that was waiting."""
        times = [m.tries[-1].ordered for m in instead_of if m.fate is Fate.WAITING]
        due = self.now + timedelta(seconds=self.context.setup.policy.call_after_s)
        not_before = max(self.now, min([due, *times]))
        self.context.revision.deliveries.append(replace(delivery, not_before=not_before))
        self.remember_the_number(address)

    def _rings(self, statement: Statement, roles: Roles) -> bool:
        route = self.context.route(statement)
        rung = CONFIRMERS if route.call_residents else _OFFICERS
        return route.call and bool(roles & route.sms & rung)

    def _is_worth_a_call(self, lacked: Lacked, roles: Roles) -> bool:
        warnings, fields = self.to_confirm(lacked.briefing, roles), {p.field for p in lacked.new}
        is_higher_later = Field.START in fields and any(
            held in lacked.briefing.coming and held.severity > lacked.heard.level
            for held in warnings
        )
        return bool(warnings) and (is_higher_later or not fields.isdisjoint(_WORTH_A_CALL))

    def _has_confirmed_all(
        self, number: str, heard: Records, call: Iterable[tuple[Event, str, Version]]
    ) -> bool:
        interests = address_of(self.context, self.channel, number).interests
        found = list(cases(self.context, interests, self._places(heard), records.by_event(call)))
        return bool(found) and all(self.has_confirmed(heard, case) for case in found)

    def _with_confirmed(self, number: str, heard: Records, others: Records) -> Records:
        context, theirs = self.context, self._places(others)
        interests = address_of(context, self.channel, number).interests
        wanted = events_in(context, {village for places in theirs.values() for village in places})
        added = [
            (case.event, village, version, others.messages[version.message])
            for case in cases(context, interests, theirs, wanted)
            for version in reversed(list(self.sufficient(case.versions, case)))
            if others.messages[version.message].is_confirmed
            for village in case.villages
        ]
        return records.adding(heard, added, context.setup.gazetteer)

    def _places(self, heard: Records) -> records.Places:
        return records.read_places(heard.places, self.context.setup.gazetteer)

    def remember_the_number(self, address: Address) -> None:
        state = AddressState(json.dumps(address.number), self.now + MEMORY)
        self.context.revision.states.update(dict.fromkeys(map(_key_of, address.people), state))


def as_rung(roles: Roles) -> Roles:
    """An office is rung only in a silent officer's place, and with that officer's call."""
    return roles if roles & CONFIRMERS else _OFFICERS


def _key_of(person: Recipient) -> StateKey:
    return StateKey(Channel.VOICE, f"last number of {person.id}")
