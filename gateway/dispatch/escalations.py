"""Acting on calls and sirens that came to nothing. Each is escalated once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from sqlmodel import Session, col, select

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.decision import Decision, Hazard, Status
from gateway.model.delivery import Channel, Delivery, State, Tracked
from gateway.model.directory import Recipient
from gateway.planning.context import Context
from gateway.planning.messages import records
from gateway.planning.messages.calls import Calls
from gateway.planning.messages.escalation import (
    about_silent_residents,
    about_silent_sirens,
    one_level_up,
    to_be_visited,
)
from gateway.planning.standing.in_force import NOWHERE
from gateway.store import deliveries
from gateway.store.decision_rows import body_of
from gateway.store.tables import DecisionRow, DeliveryRow

# Calls fail one by one, and an officer needs a list of doors and not a text for each.
_NAMES_GATHER_FOR = timedelta(minutes=2)


def escalate(session: Session, rows: Sequence[DeliveryRow], desk: Decisions, now: datetime) -> None:
    @cache
    def decision(its_id: str) -> Decision | None:
        row = session.get(DecisionRow, its_id)
        return body_of(row) if row else None

    alike: dict[tuple[str, frozenset[Hazard]], list[DeliveryRow]] = defaultdict(list)
    for row in rows:
        row.check_at = None
        if not row.withdrawn:
            about = ((decision(m.decision), m) for m in deliveries.tracked(row).about)
            hazards = frozenset(body.warnings[m.warning].hazard for body, m in about if body)
            alike[row.origin, hazards].append(row)
    for (origin, hazards), theirs in alike.items():
        setup = replace(desk.setup, directory=desk.setup.directory.hearing_of(*hazards))
        exercise = (body := decision(origin)) is not None and body.status is Status.EXERCISE
        context = desk.context_at(session, NOWHERE, now)
        further, by_id = context.revision.deliveries, {row.id: row for row in theirs}
        silent = list(map(deliveries.tracked, theirs))
        orders = [t.delivery for t in silent if t.delivery.channel is Channel.SIREN]
        further += about_silent_sirens(orders, exercise, setup, now)
        calls = [t for t in silent if t.delivery.channel is Channel.VOICE]
        rung, texted = _already_rung(session, origin), _lately_texted(session, origin, now)
        to_visit: dict[Recipient, list[Delivery]] = defaultdict(list)
        for call in Calls(context).unconfirmed([t for t in calls if t.delivery.expires > now]):
            if (officers := to_be_visited(call.delivery, exercise, setup)) is None:
                for made in one_level_up(call.delivery, exercise, setup):
                    if made.channel is Channel.SMS:
                        further.append(made)
                    elif made.address not in rung:
                        rung.add(made.address)
                        further += _passed_on(context, call, made)
            elif last := [texted[officer.id] for officer in officers if officer.id in texted]:
                by_id[call.id].check_at = max(last) + _NAMES_GATHER_FOR
            else:
                for officer in officers:
                    to_visit[officer].append(call.delivery)
        for officer, residents in to_visit.items():
            further += about_silent_residents(officer, residents, exercise, setup)
        revisions.apply(session, origin, context.revision, now)


def _passed_on(context: Context, call: Tracked, to_the_office: Delivery) -> list[Delivery]:
    """It joins the office's record, so that a lift withdraws it and the duty room can follow it."""
    calls = Calls(context)
    if calls.is_needless(to_the_office.address or "", call) or not calls.is_still_true(call):
        return []
    return [records.follow(context, call, to_the_office)]


def needs_escalating(row: DeliveryRow) -> bool:
    return row.channel == Channel.SIREN or row.state != State.ACCEPTED


def _already_rung(session: Session, origin: str) -> set[str | None]:
    calls = (DeliveryRow.origin == origin, DeliveryRow.channel == Channel.VOICE)
    return set(session.exec(select(DeliveryRow.address).where(*calls)))


def _lately_texted(session: Session, origin: str, now: datetime) -> dict[str, datetime]:
    """When each person was last told of somebody's silence."""
    texts = select(DeliveryRow.recipient, DeliveryRow.ordered_at).where(
        DeliveryRow.origin == origin,
        DeliveryRow.channel == Channel.SMS,
        DeliveryRow.about == "[]",
        DeliveryRow.ordered_at > now - _NAMES_GATHER_FOR,
    )
    return dict(session.exec(texts.order_by(col(DeliveryRow.ordered_at))).all())
