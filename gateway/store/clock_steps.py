"""Undoes what a clock that was ahead has done to the outbox, once it has been set back."""

from datetime import datetime, timedelta

from sqlalchemy import case, literal, update
from sqlmodel import Session, col

from gateway.model.delivery import State
from gateway.store import audit
from gateway.store.statistics import GIVEN_UP
from gateway.store.tables import DeliveryRow, Utc

UNAPPROVED = "nobody approved it"  # why a proposal has expired


def undo(session: Session, now: datetime) -> None:
    execute = session.connection().execute
    in_the_future = update(DeliveryRow).where(
        col(DeliveryRow.updated_at) > now + timedelta(seconds=1), ~col(DeliveryRow.in_flight)
    )
    fell_due = in_the_future.where(
        col(DeliveryRow.due_at).is_not(None),
        col(DeliveryRow.ordered_at) <= col(DeliveryRow.updated_at),
    )
    execute(fell_due.values(due_at=now, updated_at=now))

    # The one way in which a state moves back: these never did expire.
    unexpired = in_the_future.where(
        GIVEN_UP,
        col(DeliveryRow.state) == State.EXPIRED,
        col(DeliveryRow.expires_at) > now,
        ~col(DeliveryRow.withdrawn),
    ).values(reason=None, updated_at=now, check_at=None)
    proposals = unexpired.where(col(DeliveryRow.reason) == UNAPPROVED)
    held = execute(proposals.values(state=State.HELD)).rowcount
    ordered = col(DeliveryRow.ordered_at)
    due = case((ordered > now, ordered), else_=literal(now, Utc))
    queued = execute(unexpired.values(state=State.QUEUED, due_at=due)).rowcount
    if held or queued:
        audit.record(session, now, "gateway", "unexpired", "clock", deliveries=held + queued)
