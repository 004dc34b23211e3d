"""What one message to a phone is about, how urgent it is, and how long it is worth sending."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from gateway.model.delivery import Channel, Delivery, Mention, TextContent
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import (
    AFTER_ALL_REAL_WORK,
    CORRECTION,
    GOOD_NEWS,
    TIME_TO_TELL_AN_ENDING,
    Context,
)
from gateway.planning.messages.addresses import Address
from gateway.planning.messages.comparing import Subject
from gateway.planning.standing.effect import Item, ending_of, merged
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import LAPSE
from gateway.planning.wording import briefings


class Update(NamedTuple):
    """A briefing that an address lacks, in villages that share their slots."""

    lacked: Lacked
    slots: Slots
    villages: Villages


class Wording(Protocol):
    def __call__(self, updates: Sequence[Update], *, for_residents: bool) -> str: ...


def delivery_of(
    context: Context, channel: Channel, address: Address, updates: Sequence[Update], text: Wording
) -> tuple[Delivery, int]:
    """Also the index of its reader among the people at the address."""
    items = merged(item for update in updates for item in _items(update, context.now))
    reader, areas = address.reader(items), context.setup.gazetteer.areas
    for_residents, urgency = (
        reader.role is Role.RESIDENT,
        min(priority(context, u) for u in updates),
    )
    delivery = Delivery(
        channel=channel,
        recipient=reader.id,
        name=reader.name,
        address=address.number,
        content=TextContent(text=text(updates, for_residents=for_residents)),
        about=tuple(Mention(s.decision.id, s.index, areas(where), end) for s, where, end in items),
        # A village may have hundreds of households, and its officers must hear before them.
        priority=urgency + 1 if for_residents else urgency,
        expires=max(_expiry(update, context.now) for update in updates),
    )
    return delivery, address.people.index(reader)


def priority(context: Context, update: Update) -> int:
    lack, briefing = update.lacked.lack, update.lacked.briefing
    warnings = (*briefing.standing, *briefing.lapsed, *briefing.coming)
    found = [context.route(held.statement).priority for held in warnings]
    if lack in (Lack.CORRECTION, Lack.LIFTED):
        found.append(CORRECTION if lack is Lack.CORRECTION else GOOD_NEWS)
    return min(found, default=GOOD_NEWS) + (AFTER_ALL_REAL_WORK if briefing.event.exercise else 0)


def lasts_until(subject: Subject) -> datetime | None:
    """When the last of the gravest warnings expires. None if they all have."""
    live = ((s.severity, s.expires) for s in subject.routed if s.expires > subject.now)
    return max(live, default=(0, None))[1]


def _expiry(update: Update, now: datetime) -> datetime:
    """An ending is worth telling for as long as anybody might think that the warning stands."""
    briefing, soon = update.lacked.briefing, now + TIME_TO_TELL_AN_ENDING
    live = frozenset(held.statement for held in (*briefing.standing, *briefing.coming))
    lapses = (held.statement.expires + LAPSE for held in briefing.lapsed)
    until = lasts_until(Subject(briefing.event, update.slots, live, now)) or max([soon, *lapses])
    if (gone := briefings.ended(update.lacked, update.slots)) is None:
        return until
    by = update.slots.struck_by(gone) or update.slots.ended_by(gone) or gone.release
    return max(until, soon, gone.statement.expires, by.decision.valid_until)


def _items(update: Update, now: datetime) -> Iterator[Item]:
    lacked, slots, villages = update
    subject, gone = briefings.subject(lacked, slots, now), briefings.ended(lacked, slots)
    if gone:
        yield Item(gone.statement, villages, ending_of(gone, slots))
    if not (gone and gone.statement is subject):
        yield Item(subject, villages)
