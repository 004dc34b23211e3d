"""Acting on calls and sirens that came to nothing. Each is escalated once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from gateway.desk import confirmations
from gateway.desk.decisions import Decisions
from gateway.model.decision import Hazard, Status
from gateway.model.delivery import Channel, Delivery, State
from gateway.model.directory import Recipient
from gateway.planning.messages.escalation import (
    about_silent_residents,
    about_silent_sirens,
    one_level_up,
    to_be_visited,
)
from gateway.store import deliveries
from gateway.store.decision_rows import body_of
from gateway.store.tables import DecisionRow, DeliveryRow

# Calls fail one by one, and an officer needs a list of doors and not a text for each.
_NAMES_GATHER_FOR = timedelta(minutes=2)


def escalate(session: Session, rows: Sequence[DeliveryRow], desk: Decisions, now: datetime) -> None:
    if not rows:
        return
    in_force = desk.replayed.in_force(session, now)
    alike: dict[tuple[str, frozenset[Hazard]], list[DeliveryRow]] = defaultdict(list)
    for row in rows:
        row.check_at = None
        if not row.withdrawn:
            about = ((in_force.record(m.decision), m) for m in deliveries.tracked(row).about)
            hazards = frozenset(r.statements[m.warning].topic.hazard for r, m in about if r)
            alike[row.origin, hazards].append(row)
    for (origin, hazards), theirs in alike.items():
        setup = replace(desk.setup, directory=desk.setup.directory.hearing_of(*hazards))
        decision = session.get(DecisionRow, origin)
        exercise = decision is not None and body_of(decision).status is Status.EXERCISE
        unconfirmed = [(row, deliveries.tracked(row).delivery) for row in theirs]
        orders = [each for _, each in unconfirmed if each.channel is Channel.SIREN]
        further = list(about_silent_sirens(orders, exercise, setup, now))
        rung, texted = _already_rung(session, origin), _lately_texted(session, origin, now)
        to_visit: dict[Recipient, list[Delivery]] = defaultdict(list)
        for row, call in unconfirmed:
            if call.channel is not Channel.VOICE or call.expires <= now:
                continue
            if (officers := to_be_visited(call, exercise, setup)) is None:
                above = list(one_level_up(call, exercise, setup))
                further += [d for d in above if d.channel is Channel.SMS or d.address not in rung]
                rung |= {each.address for each in above}
            elif last := [texted[each.id] for each in officers if each.id in texted]:
                row.check_at = max(last) + _NAMES_GATHER_FOR
            else:
                for officer in officers:
                    to_visit[officer].append(call)
        for officer, calls in to_visit.items():
            if silent := confirmations.without_needless_calls(session, desk, calls, now):
                further += about_silent_residents(officer, silent, exercise, setup)
        further = confirmations.without_needless_calls(session, desk, further, now)
        deliveries.enqueue(session, origin, further, now)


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
