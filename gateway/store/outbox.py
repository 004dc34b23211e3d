"""The queue's side of the delivery table: claim, attempt, settle."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy import func, text, update
from sqlmodel import Session, col, select

from channels.outcome import Accepted, Outcome, Refused
from gateway.model.delivery import Channel, State, Tracked
from gateway.store import deliveries, receipts
from gateway.store.deliveries import move
from gateway.store.receipts import FollowUp
from gateway.store.tables import DeliveryRow

MOST_RESENDS = 3  # after unknown outcomes, where the far end would see each one
_QUEUED = col(DeliveryRow.due_at).is_not(None)


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """One attempt at a delivery, which its lane has leased."""

    tracked: Tracked
    origin: str
    secret: str
    attempt: int
    unknowns: int
    failed_by: tuple[str, ...]
    claimed: float = field(default_factory=time.monotonic)


@dataclass(frozen=True, kw_only=True, slots=True)
class Result:
    job: Job
    outcome: Outcome
    provider: str | None = None
    unknowns: int = 0  # in this attempt, which may have tried several providers
    retry_in: timedelta = timedelta()


@dataclass(frozen=True, kw_only=True)
class LaneRules:
    name: str
    lease: timedelta
    drops_repeats: bool
    follow_up: FollowUp


def claim(session: Session, lane: LaneRules, most: int, now: datetime) -> tuple[list[Job], bool]:
    """Leases the most urgent due deliveries, and says whether there may be more.

    This commits before any of them touches a network.
    """
    query = (
        select(DeliveryRow)
        .where(DeliveryRow.lane == lane.name, _QUEUED, col(DeliveryRow.due_at) <= now)
        .where(col(DeliveryRow.recipient).not_in(_being_withdrawn(session, lane, now)))
        .order_by(col(DeliveryRow.priority), col(DeliveryRow.number))
        .limit(most)
    )
    jobs, rows = [], session.exec(query).all()
    for row in rows:
        if row.in_flight:  # its gateway died, perhaps just after sending
            row.in_flight, row.reason = False, "the gateway stopped during an attempt"
            row.unknowns += 1
        if _is_given_up(row, lane, now):
            continue
        move(row, State.SENDING, now)
        if row.channel == Channel.SIREN and not row.attempts:
            row.check_at = now + lane.follow_up.siren_patience
        row.attempts += 1
        row.in_flight, row.due_at = True, now + lane.lease
        jobs.append(
            Job(
                tracked=deliveries.tracked(row),
                origin=row.origin,
                secret=row.secret,
                attempt=row.attempts,
                unknowns=row.unknowns,
                failed_by=tuple(row.failed_by.split()),
            )
        )
    return jobs, len(rows) == most


def _is_given_up(row: DeliveryRow, lane: LaneRules, now: datetime) -> bool:
    """Checked before every attempt, and after every one that fails."""
    if row.withdrawn:
        move(row, State.CANCELLED, now, "withdrawn")
    elif row.expires_at <= now:
        receipts.give_up(row, State.EXPIRED, now, row.reason or "it expired before its turn")
    elif row.unknowns > MOST_RESENDS and not lane.drops_repeats:
        reason = f"sent {row.unknowns} times with no clear answer: {row.reason}"
        receipts.give_up(row, State.FAILED, now, reason)
    return row.due_at is None


def _being_withdrawn(session: Session, lane: LaneRules, now: datetime) -> Sequence[str]:
    """Recipients with a withdrawn message in flight, which its correction must not overtake."""
    if lane.name == Channel.SIREN:
        return ()  # a stop cannot wait, and a controller refuses what it has overtaken
    return session.exec(
        select(DeliveryRow.recipient).where(
            DeliveryRow.lane == lane.name,
            text("in_flight AND withdrawn"),
            col(DeliveryRow.due_at) > now,
        )
    ).all()


def settle(session: Session, lane: LaneRules, results: Sequence[Result], now: datetime) -> None:
    by_id = {result.job.tracked.id: result for result in results}
    for row in list(deliveries.by_ids(session, list(by_id))):
        result = by_id[row.id]
        if row.attempts != result.job.attempt or not row.in_flight:
            continue
        row.in_flight, row.provider = False, result.provider or row.provider
        row.unknowns += result.unknowns
        outcome = result.outcome
        if isinstance(outcome, Accepted):
            receipts.accept(session, row, outcome, lane.follow_up, now)
        elif row.state == State.SENDING:  # or else a receipt has already settled it
            row.reason, row.updated_at = outcome.reason, now
            row.due_at = min(now + result.retry_in, row.expires_at)
            if not _is_given_up(row, lane, now) and isinstance(outcome, Refused):
                receipts.give_up(row, State.FAILED, now, outcome.reason)


def next_due(session: Session, lane: str, after: datetime) -> datetime | None:
    soonest = select(func.min(DeliveryRow.due_at))
    due = col(DeliveryRow.due_at) > after
    return session.exec(soonest.where(DeliveryRow.lane == lane, _QUEUED, due)).one()


def is_still_wanted(session: Session, job: Job, now: datetime) -> bool:
    """Checked again when time has passed since the claim."""
    row = deliveries.by_id(session, job.tracked.id)
    return (
        row is not None
        and (row.state, row.attempts) == (State.SENDING, job.attempt)
        and (row.due_at or now) > now  # or else another gateway may be taking it over
        and not row.withdrawn
        and row.expires_at > now
    )


def renew(session: Session, lane: LaneRules, jobs: Sequence[Job], now: datetime) -> None:
    attempts = {job.tracked.id: job.attempt for job in jobs}
    for row in deliveries.by_ids(session, list(attempts)):
        if row.in_flight and row.due_at and row.attempts == attempts[row.id]:
            row.due_at = now + lane.lease


def end_leases(session: Session, now: datetime) -> None:
    """For a gateway that knows itself alone: what is in flight was left by one that died."""
    leased = update(DeliveryRow).where(_QUEUED, col(DeliveryRow.in_flight))
    session.connection().execute(leased.values(due_at=now))


def bring_forward(session: Session, now: datetime) -> None:
    """Makes due whatever fell due by a clock that has since been set back."""
    from_the_future = update(DeliveryRow).where(
        _QUEUED,
        col(DeliveryRow.updated_at) > now + timedelta(seconds=1),
        col(DeliveryRow.ordered_at) <= col(DeliveryRow.updated_at),
    )
    session.connection().execute(from_the_future.values(due_at=now, updated_at=now))


def expire_proposals(session: Session, now: datetime) -> None:
    stale = select(DeliveryRow).where(receipts.IS_HELD, col(DeliveryRow.expires_at) <= now)
    for row in session.exec(stale).all():
        move(row, State.EXPIRED, now, "nobody approved it")


def expire_unserved(session: Session, served: Sequence[str], now: datetime) -> None:
    """No lane claims the queue of a provider that has since been removed."""
    unserved = select(DeliveryRow).where(_QUEUED, col(DeliveryRow.lane).not_in(served))
    for row in session.exec(unserved.where(col(DeliveryRow.expires_at) <= now)).all():
        row.unknowns, row.in_flight = row.unknowns + row.in_flight, False
        receipts.give_up(row, State.EXPIRED, now, "its provider is no longer configured")
