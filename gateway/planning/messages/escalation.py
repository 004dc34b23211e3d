"""Who else is told when an officer, a resident or a siren does not confirm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from gateway.model.delivery import Channel, Delivery, SirenContent, TextContent
from gateway.model.directory import Recipient, Role, Siren
from gateway.planning.setup import Setup
from gateway.planning.wording.carriers import as_sms

_TIME_TO_TELL = timedelta(hours=1)
_TEST_PRIORITY = 90
_NAMES_IN_A_TEXT = 25


def one_level_up(call: Delivery, exercise: bool, setup: Setup) -> Iterator[Delivery]:
    """Rings the office above with the same warning, and texts it the name of who is silent."""
    person, layout = setup.directory.by_id.get(call.recipient), setup.texts.layout
    mark = layout.exercise if exercise else ""
    silent = mark + layout.escalation.format(name=call.name)
    for office in setup.directory.offices_above(person) if person else ():
        if office.drill or not exercise:
            ring = replace(call, recipient=office.id, name=office.name, address=office.mobile)
            yield ring
            if Channel.SMS in setup.channels:
                content = TextContent(text=as_sms(silent, setup))
                yield replace(ring, channel=Channel.SMS, content=content, about=())


def to_be_visited(call: Delivery, exercise: bool, setup: Setup) -> list[Recipient] | None:
    """Who is to look in on a silent resident. None if the call was not to a resident."""
    person = setup.directory.by_id.get(call.recipient)
    if person is None or person.role is not Role.RESIDENT:
        return None
    return [o for o in setup.directory.responsible_for(person.villages) if o.drill or not exercise]


def about_silent_residents(
    officer: Recipient, calls: Sequence[Delivery], exercise: bool, setup: Setup
) -> Iterator[Delivery]:
    """It names every one of them, in as many texts as that takes."""
    layout, names = setup.texts.layout, list({call.recipient: call.name for call in calls}.values())
    mark = layout.exercise if exercise else ""
    for start in range(0, len(names) if Channel.SMS in setup.channels else 0, _NAMES_IN_A_TEXT):
        text = layout.silent_residents.format(names="、".join(names[start:][:_NAMES_IN_A_TEXT]))
        yield Delivery(
            channel=Channel.SMS,
            recipient=officer.id,
            name=officer.name,
            address=officer.mobile,
            content=TextContent(text=as_sms(mark + text, setup)),
            priority=min(call.priority for call in calls),
            expires=max(call.expires for call in calls),
        )


def about_silent_sirens(
    orders: Sequence[Delivery], exercise: bool, setup: Setup, now: datetime
) -> Iterator[Delivery]:
    """One SMS per officer and kind of fault, however many of their sirens have it."""
    faults, mark = setup.texts.sirens, setup.texts.layout.exercise if exercise else ""
    theirs: dict[tuple[Recipient, str], list[tuple[Siren, Delivery]]] = defaultdict(list)
    for order in orders if Channel.SMS in setup.channels else ():
        assert isinstance(order.content, SirenContent)
        sounding = (
            faults.no_all_clear if order.content.signal == "all_clear" else faults.unconfirmed
        )
        layout = {"sound": sounding, "stop": faults.unstopped, "test": faults.untested}
        if siren := setup.directory.sirens_by_id.get(order.recipient):
            for person in setup.directory.responsible_for(siren.villages):
                if person.drill or not exercise:
                    theirs[person, layout[order.content.action]].append((siren, order))
    for (person, text), silent in theirs.items():
        (siren, order), others = silent[0], len(silent) - 1
        name = siren.name + (f"等{others + 1}處" if others else "")
        text = text.format(name=name, where=setup.gazetteer.full_name(siren.area))
        yield Delivery(
            channel=Channel.SMS,
            recipient=person.id,
            name=person.name,
            address=person.mobile,
            content=TextContent(text=as_sms(mark + text, setup)),
            priority=min(order.priority, _TEST_PRIORITY),
            expires=now + _TIME_TO_TELL,
        )
