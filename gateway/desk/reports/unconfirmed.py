"""Who has been asked to confirm a warning that stands, and has not."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple, get_args

from sqlmodel import Session, col, select

from gateway.desk.decisions import Decisions
from gateway.desk.reports.progress import phone_shown_to
from gateway.model.access import Caller, Scope
from gateway.model.delivery import Channel, State, Tracked
from gateway.model.directory import Recipient, Role
from gateway.model.places import Villages
from gateway.planning.messages.calls import Calls
from gateway.planning.replayed.change import Cause, Change
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.in_force import merged_cells
from gateway.planning.replayed.items import Item, merged, villages_of
from gateway.planning.replayed.statements import Statement
from gateway.planning.wording.headlines import as_standing
from gateway.store.row_objects import batches
from gateway.store.tables import DeliveryRow
from gateway.views.duty_room import Contact, UnconfirmedPerson

_LOST = (State.FAILED, State.EXPIRED, State.REPLACED)

Told = tuple[Tracked, Item]


class Open(NamedTuple):
    """A warning that somebody has yet to confirm, and the texts and calls that told them of it."""

    item: Item
    deliveries: list[Tracked]


def listing(
    session: Session, desk: Decisions, area: Scope, caller: Caller, now: datetime
) -> list[UnconfirmedPerson]:
    """Those whom the gateway has failed to reach come first, and then the most urgent warnings.

    Residents come after the officers, each of whom can warn a whole village.
    """
    context = context_for(session, desk, area, now)
    calls, own = Calls(context), desk.setup.gazetteer.villages(area.areas)
    people = (
        person
        for person in desk.setup.directory.concerned(context.villages)
        if not (own and person.villages > own)  # the office above has a duty room of its own
    )
    silent = {person: found for person in people if (found := open_for(person, calls))}
    lost = [t.id for found in silent.values() for t in deliveries_of(found) if t.state in _LOST]
    reasons = _reasons(session, lost)
    rows = [
        (context.priority(*(each.item for each in found)), _row(p, found, reasons, caller, context))
        for p, found in silent.items()
    ]

    def order(ranked: tuple[int, UnconfirmedPerson]) -> tuple[object, ...]:
        priority, row = ranked
        is_drill, has_failed = row.warnings[0].drill, row.contact in ("unreachable", "no_answer")
        group = is_drill, row.role is Role.RESIDENT, not has_failed
        return *group, priority, get_args(Contact).index(row.contact), row.since

    return [row for _, row in sorted(rows, key=order)]


def context_for(session: Session, desk: Decisions, area: Scope, now: datetime) -> Context:
    """Of the places in the area where a warning that must be confirmed stands."""
    in_force, setup = desk.replayed.in_force(session, now), desk.setup
    parts = (
        (said.topic, area.part_of(said.topic.hazard, villages, setup.gazetteer))
        for said, villages in in_force.standing(now)
        if setup.route(said.warning).call
    )
    cells = merged_cells((topic, villages) for topic, villages in parts if villages)
    return desk.replayed.context(session, Change(Cause.TIME, in_force, cells, now))


def open_for(person: Recipient, calls: Calls) -> list[Open]:
    context, number = calls.context, person.mobile or ""
    told = [
        (tracked, item)
        for channel in (Channel.SMS, Channel.VOICE)
        for tracked in context.earlier(channel).get(number, ())
        for item in context.items(tracked.delivery.about)
        if not item.ending
    ]
    found = []
    villages = villages_of(item for _, item in told) & person.villages & context.villages
    for said, history, group in _leading(context, villages):
        here = [(t, item) for t, item in told if not item.villages.isdisjoint(group)]
        telling, enough = _telling(said, history, here), {said}
        if not calls.is_routed(said, frozenset([person.role])):
            if not any(_is_call_to(person, tracked) for tracked, _ in telling):
                continue  # an office is asked only when it is rung in a silent officer's place
        elif not telling:
            telling = _telling_of_worse(said, here)
            enough |= {each.statement for _, each in telling}
        item = Item(said, group & villages_of(item for _, item in telling))
        if telling and not any(
            calls.has_confirmed(number, context.about([Item(s, item.villages)])) for s in enough
        ):
            found.append(Open(item, [tracked for tracked, _ in telling]))
    return found


def deliveries_of(found: Sequence[Open]) -> list[Tracked]:
    """Oldest first."""
    each_once = {tracked.id: tracked for each in found for tracked in each.deliveries}
    return sorted(each_once.values(), key=lambda tracked: tracked.ordered)


def _leading(context: Context, villages: Villages) -> Iterator[tuple[Statement, History, Villages]]:
    for situation, group in context.situations(villages).items():
        for history in situation.histories.values():
            for said in history.leading(history.standing(context.now), context.now):
                if context.route(said).call:
                    yield said, history, group


def _telling(said: Statement, history: History, told: Sequence[Told]) -> list[Told]:
    return [
        (tracked, item)
        for tracked, item in told
        if item.statement.is_same_event(said) and history.is_unbroken(item.statement, said)
    ]


def _telling_of_worse(said: Statement, told: Sequence[Told]) -> list[Told]:
    """Nobody is told of a red that an evacuation order hides, even when the order expires."""
    worse = [
        (tracked, item)
        for tracked, item in told
        if item.statement.is_same_event(said) and item.statement.severity > said.severity
    ]
    latest = max((item.statement.record.number for _, item in worse), default=0)
    return [(tracked, item) for tracked, item in worse if item.statement.record.number == latest]


def _is_call_to(person: Recipient, tracked: Tracked) -> bool:
    return tracked.delivery.channel is Channel.VOICE and tracked.delivery.recipient == person.id


def _row(
    person: Recipient,
    found: Sequence[Open],
    reasons: dict[str, str | None],
    caller: Caller,
    context: Context,
) -> UnconfirmedPerson:
    sent = deliveries_of(found)
    lost = [tracked for tracked in sent if tracked.state in _LOST]
    calls = [tracked for tracked in sent if tracked.delivery.channel is Channel.VOICE]
    queued = [t.ordered for t in calls if t.state is State.QUEUED and context.is_pending(t)]
    contact: Contact = "unreachable" if lost else "under_way"
    if any(tracked.state is State.DELIVERED for tracked in sent):
        contact = "no_answer" if any(tracked in calls for tracked in lost) else "delivered"
    return UnconfirmedPerson(
        recipient=person.id,
        name=person.name,
        role=person.role,
        phone=phone_shown_to(caller, person, person.mobile, context.setup),
        contact=contact,
        reason=reasons[lost[-1].id] if lost and contact != "delivered" else None,
        since=min(sent[0].ordered, context.now),
        calls=sum(t.state not in (State.QUEUED, State.CANCELLED) for t in calls),
        next_call=min(queued, default=None),
        warnings=as_standing(merged(each.item for each in found), context.setup),
        deliveries=[tracked.id for tracked in sent],
    )


def _reasons(session: Session, ids: Sequence[str]) -> dict[str, str | None]:
    query = select(DeliveryRow.id, DeliveryRow.reason)
    found = (session.exec(query.where(col(DeliveryRow.id).in_(batch))) for batch in batches(ids))
    return {delivery: reason for rows in found for delivery, reason in rows}
