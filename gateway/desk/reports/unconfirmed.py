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
from gateway.planning.context import Context
from gateway.planning.messages import records
from gateway.planning.messages.addresses import Interest
from gateway.planning.messages.calls import Calls, as_rung
from gateway.planning.messages.comparing import NOTHING_HEARD, Case, cases, compare, events_in
from gateway.planning.messages.records import Records, Versions
from gateway.planning.standing.effect import Item, merged
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.wording.headlines import as_standing
from gateway.store.row_objects import batches
from gateway.store.tables import DeliveryRow
from gateway.views.duty_room import Contact, UnconfirmedPerson

_LOST = (State.FAILED, State.EXPIRED, State.REPLACED)


class Open(NamedTuple):
    """A warning that somebody has yet to confirm, and the texts and calls that told them of it."""

    item: Item
    case: Case
    deliveries: list[Tracked]


def listing(
    session: Session, desk: Decisions, area: Scope, caller: Caller, now: datetime
) -> list[UnconfirmedPerson]:
    """Those whom the gateway has failed to reach come first, and then the most urgent warnings.

    Residents come after the officers, each of whom can warn a whole village.
    """
    context = context_for(session, desk, area, now)
    home = desk.setup.gazetteer.villages(area.areas)
    people = (
        person
        for person in desk.setup.directory.concerned(context.villages)
        if not (home and person.villages > home)  # the office above has a duty room of its own
    )
    silent = open_for(list(people), context, area)
    lost = [t.id for found in silent.values() for t in deliveries_of(found) if t.state in _LOST]
    reasons = _reasons(session, lost)
    rows = [
        (_priority(found, context), _row(person, found, reasons, caller, context))
        for person, found in silent.items()
    ]

    def order(ranked: tuple[int, UnconfirmedPerson]) -> tuple[object, ...]:
        priority, row = ranked
        is_drill, has_failed = row.warnings[0].drill, row.contact in ("unreachable", "no_answer")
        group = is_drill, row.role is Role.RESIDENT, not has_failed
        return *group, priority, get_args(Contact).index(row.contact), row.since

    return [row for _, row in sorted(rows, key=order)]


def context_for(session: Session, desk: Decisions, area: Scope, now: datetime) -> Context:
    """Of the places in the area where a warning that must be confirmed stands."""
    setup = desk.setup
    places = (
        area.part_of(statement.event.hazard, villages, setup.gazetteer)
        for statement, villages in desk.in_force(session).holders()
        if statement.expires > now and setup.route(statement.warning).call
    )
    return desk.context_at(session, NOWHERE.union(*places), now)


def open_for(
    people: Sequence[Recipient], context: Context, area: Scope
) -> dict[Recipient, list[Open]]:
    """Of those who have anything to confirm."""
    calls, numbers = Calls(context), {person.mobile for person in people if person.mobile}
    texted = records.load(context, Channel.SMS, numbers, every_try=True)
    rung = records.load(context, Channel.VOICE, numbers, every_try=True)
    found = (
        (person, list(_open(person, calls, texted[person.mobile], rung[person.mobile])))
        for person in people
        if person.mobile
    )
    in_scope = (
        (person, [o for o in theirs if not area.hazards or o.case.event.hazard in area.hazards])
        for person, theirs in found
    )
    return {person: theirs for person, theirs in in_scope if theirs}


def deliveries_of(found: Sequence[Open]) -> list[Tracked]:
    """Oldest first."""
    by_id = {tracked.id: tracked for warning in found for tracked in warning.deliveries}
    return sorted(by_id.values(), key=lambda tracked: tracked.ordered)


def _open(person: Recipient, calls: Calls, texted: Records, rung: Records) -> Iterator[Open]:
    context, interests = calls.context, [Interest.of(person)]
    texts, rings = (records.read_places(r.places, context.setup.gazetteer) for r in (texted, rung))
    for case in cases(
        context, interests, rings, events_in(context, person.villages & context.villages)
    ):
        briefings = (found.briefing for found in compare(NOTHING_HEARD, calls.subject(case)).lacked)
        warnings = [held for b in briefings for held in calls.to_confirm(b, as_rung(case.roles))]
        if not warnings or calls.has_confirmed(rung, case):
            continue
        believed = case.versions[max(records.last_arrived(case.versions, rung.fates), 0) :]
        by_phone = list(_telling(calls, case, believed, rung))
        # An office is asked only when it is rung in a silent officer's place.
        is_office = as_rung(case.roles) != case.roles
        if is_office and all(tracked.delivery.recipient != person.id for tracked in by_phone):
            continue
        gravest = max(warnings, key=lambda held: held.severity).statement
        for part in cases(context, interests, texts, {case.event: case.villages}):
            if sent := [*_telling(calls, case, part.versions, texted), *by_phone]:
                yield Open(Item(gravest, part.villages), part, sent)


def _telling(calls: Calls, case: Case, versions: Versions, heard: Records) -> Iterator[Tracked]:
    """The deliveries that it would be enough to confirm."""
    for version in calls.sufficient(versions, case):
        yield from heard.messages[version.message].tries


def _priority(found: Sequence[Open], context: Context) -> int:
    return min(context.route(warning.item.statement).priority for warning in found)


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
        warnings=as_standing(merged(warning.item for warning in found), context.setup),
        deliveries=[tracked.id for tracked in sent],
    )


def _reasons(session: Session, ids: Sequence[str]) -> dict[str, str | None]:
    query = select(DeliveryRow.id, DeliveryRow.reason)
    found = (session.exec(query.where(col(DeliveryRow.id).in_(batch))) for batch in batches(ids))
    return {delivery: reason for rows in found for delivery, reason in rows}
