"""Figures for monitoring."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import func, text
from sqlmodel import Session, col, select

from gateway.model.delivery import Channel
from gateway.store.receipts import IS_HELD
from gateway.store.tables import DecisionRow, DeliveryRow

GIVEN_UP = text("state IN ('failed', 'expired')")


@dataclass(frozen=True)
class Figures:
    backlog: dict[str, int]  # these three by lane
    oldest_s: dict[str, float]
    lost: dict[str, int]
    waiting: dict[str, int]


def of_the_outbox(session: Session, now: datetime) -> Figures:
    by_lane = select(DeliveryRow.lane, func.count()).group_by(col(DeliveryRow.lane))
    due = session.exec(
        select(DeliveryRow.lane, func.count(), func.min(DeliveryRow.ordered_at))
        .where(col(DeliveryRow.due_at).is_not(None), col(DeliveryRow.ordered_at) <= now)
        .group_by(col(DeliveryRow.lane))
    ).all()
    lately = col(DeliveryRow.updated_at) > now - timedelta(hours=1)
    not_a_proposal = (col(DeliveryRow.attempts) > 0) | (col(DeliveryRow.channel) != Channel.SIREN)
    decisions = select(func.count()).where(
        text("standing = 'waiting'"), DecisionRow.expires_at > now
    )
    sirens = select(func.count()).where(IS_HELD, DeliveryRow.expires_at > now)
    return Figures(
        backlog={lane: count for lane, count, _ in due},
        oldest_s={lane: (now - oldest).total_seconds() for lane, _, oldest in due},
        lost=dict(session.exec(by_lane.where(GIVEN_UP, lately, not_a_proposal)).all()),
        waiting={"decisions": session.exec(decisions).one(), "sirens": session.exec(sirens).one()},
    )
