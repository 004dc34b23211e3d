"""The queue's side of the delivery table: claim, attempt, settle.

Nearly every delivery is taken at its first attempt, with nothing happening to it meanwhile. Those
are claimed and settled in bulk, and all others row by row.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, exists, false, func, text, update
from sqlmodel import Session, col, select

from channels.outcome import Accepted, Outcome, Refused
from gateway.model.delivery import GOOD_NEWS, Channel, Delivery, State, Tracked
from gateway.store import clock_steps, deliveries, late_attempts, receipts
from gateway.store.bulk import OneOf
from gateway.store.deliveries import move
from gateway.store.planning_tables import OwedRow
from gateway.store.receipts import FollowUp
from gateway.store.row_objects import change_all, change_each, keep_to_the_indexes, run
from gateway.store.tables import DeliveryRow

MOST_RESENDS = 3  # after unknown outcomes, where the far end would see each one

_QUEUED = col(DeliveryRow.due_at).is_not(None)
_IN_LANE = col(DeliveryRow.lane) == bindparam("lane")
_LATER = col(DeliveryRow.due_at) > bindparam("now")
_NEXT_DUE = select(func.min(DeliveryRow.due_at)).where(_IN_LANE, _QUEUED, _LATER)
_STILL_WANTED = select(DeliveryRow.id, DeliveryRow.attempts).where(
    OneOf(DeliveryRow.id, "ids"),
    _LATER,  # or else it is settled, or another gateway may be taking it over
    ~col(DeliveryRow.withdrawn),
    col(DeliveryRow.expires_at) > bindparam("now"),
)
_IS_UNTRIED = (
    (col(DeliveryRow.state) == State.QUEUED)
    & (col(DeliveryRow.attempts) == 0)
    & (col(DeliveryRow.unknowns) == 0)
    & (col(DeliveryRow.failed_by) == "")
    & ~col(DeliveryRow.withdrawn)
    & (col(DeliveryRow.expires_at) > bindparam("now"))
)
_FOR_A_FIRST_JOB = (
    *("number", "id", "origin", "secret", "channel", "recipient", "name", "address"),
    *("content", "about", "priority", "sequence", "ordered_at", "expires_at"),
)
_DUE = (
    select(_IS_UNTRIED.label("is_untried"))
    .add_columns(*(getattr(DeliveryRow, name) for name in _FOR_A_FIRST_JOB))
    .where(_IN_LANE, _QUEUED, ~_LATER)
    .where((col(DeliveryRow.attempts) == 0) | (col(DeliveryRow.due_at) <= bindparam("retries_by")))
    .order_by(col(DeliveryRow.priority), col(DeliveryRow.number))
    .limit(bindparam("most"))
)
# A correction must not overtake the withdrawn message that is still on its way to the same place.
_DUE_AND_NOT_OVERTAKING = _DUE.where(
    col(DeliveryRow.recipient).not_in(
        select(DeliveryRow.recipient)
        .where(_IN_LANE, text("in_flight AND withdrawn"))
        # As `_LATER`, which would let the database search the whole queue's index for these few.
        .where(func.coalesce(_LATER, false()))
        .correlate(None)
    ),
    # A batch that is still owed may be about to withdraw a "you can go home".
    (col(DeliveryRow.priority) < GOOD_NEWS)
    | col(DeliveryRow.address).is_(None)
    | ~exists().where(col(OwedRow.fault).is_(None)),
)
_EVENTFUL = select(DeliveryRow.number).where(
    OneOf(DeliveryRow.number, "numbers"),
    (col(DeliveryRow.state) != State.SENDING)
    | (col(DeliveryRow.attempts) != 1)
    | ~col(DeliveryRow.in_flight)
    | col(DeliveryRow.withdrawn)
    | col(DeliveryRow.early_receipt).is_not(None),
)


@dataclass(frozen=True, kw_only=True, slots=True, eq=False)
class Job:
    """One attempt at a delivery, which its lane has leased."""

    number: int
    tracked: Tracked
    origin: str
    secret: str
    attempt: int = 1
    unknowns: int = 0
    failed_by: tuple[str, ...] = ()
    claimed: float = field(default_factory=time.monotonic)


@dataclass(frozen=True, kw_only=True, slots=True, eq=False)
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
    limits_resends: bool  # to MOST_RESENDS; otherwise only its expiry ends them
    follow_up: FollowUp


def claim(
    session: Session,
    lane: LaneRules,
    most: int,
    now: datetime,
    leave_retries_for: timedelta = timedelta(0),
    held_back: Sequence[str] = (),
) -> tuple[list[Job], bool]:
    """Leases the most urgent due deliveries, and says whether there may be more.

    This commits before any of them touches a network.
    """
    keep_to_the_indexes(session)
    # A stop cannot wait for the command that it stops, and a controller refuses what it overtook.
    query = _DUE if lane.name == Channel.SIREN else _DUE_AND_NOT_OVERTAKING
    if held_back:
        query = query.where(col(DeliveryRow.id).not_in(held_back))
    which = {"lane": lane.name, "most": most}
    due = run(session, query, now=now, retries_by=now - leave_retries_for, **which).all()
    jobs = _lease_untried(session, [row for row in due if row.is_untried], lane, now)
    if others := [row.id for row in due if not row.is_untried]:
        jobs += filter(
            None, (_lease(row, lane, now) for row in deliveries.to_edit(session, others))
        )
        jobs.sort(key=lambda job: (job.tracked.delivery.priority, job.number))
    if lane.name == Channel.SIREN:  # those that begin together can share their township's command
        jobs.sort(key=lambda job: getattr(job.tracked.delivery.content, "township", ""))
    return jobs, len(due) == most


def _lease_untried(
    session: Session, rows: Sequence[Sequence[Any]], lane: LaneRules, now: datetime
) -> list[Job]:
    """Does just what `_lease` would."""
    jobs = list(map(_first_job, rows))
    change_all(
        session,
        [job.number for job in jobs],
        state=State.SENDING,
        reason=None,
        updated_at=now,
        attempts=1,
        in_flight=True,
        due_at=now + lane.lease,
        check_at=now + lane.follow_up.siren_patience if lane.name == Channel.SIREN else None,
    )
    return jobs


def _first_job(row: Sequence[Any]) -> Job:
    _, number, its_id, origin, secret, channel, recipient, name, address, *rest = row
    content, about, priority, sequence, ordered, expires = rest
    delivery = Delivery(
        channel=Channel(channel),
        recipient=recipient,
        name=name,
        address=address,
        content=deliveries.read_content(content),
        about=deliveries.read_about(about),
        priority=priority,
        expires=expires,
    )
    tracked = Tracked(
        id=its_id,
        delivery=delivery,
        state=State.SENDING,
        ordered=ordered,
        sequence=sequence,
        may_have_arrived=True,
    )
    return Job(number=number, tracked=tracked, origin=origin, secret=secret)


def _lease(row: DeliveryRow, lane: LaneRules, now: datetime) -> Job | None:
    if row.in_flight:  # its gateway died, perhaps just after sending
        row.in_flight, row.reason = False, "the gateway stopped during an attempt"
        # It is marked, but uses up no resend: a gateway in a crash loop must not lose it.
        row.unknowns = max(row.unknowns, 1)
    if _is_given_up(row, lane, now):
        return None
    move(row, State.SENDING, now)
    if row.channel == Channel.SIREN and not row.attempts:
        row.check_at = now + lane.follow_up.siren_patience
    row.attempts += 1
    row.in_flight, row.due_at = True, now + lane.lease
    return Job(
        number=row.number or 0,
        tracked=deliveries.tracked(row),
        origin=row.origin,
        secret=row.secret,
        attempt=row.attempts,
        unknowns=row.unknowns,
        failed_by=tuple(row.failed_by.split()),
    )


def _is_given_up(row: DeliveryRow, lane: LaneRules, now: datetime) -> bool:
    """Checked before every attempt, and after every one that fails."""
    if row.withdrawn:
        move(row, State.CANCELLED, now, "withdrawn")
    elif row.expires_at <= now:
        receipts.give_up(row, State.EXPIRED, now, row.reason or "it expired before its turn")
    elif row.unknowns > MOST_RESENDS and lane.limits_resends:
        reason = f"sent {row.unknowns} times with no clear answer: {row.reason}"
        receipts.give_up(row, State.FAILED, now, reason)
    return row.due_at is None


def settle(session: Session, lane: LaneRules, results: Sequence[Result], now: datetime) -> None:
    keep_to_the_indexes(session)
    settled = _settle_uneventful(session, results, lane, now)
    by_id: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        if result not in settled:
            by_id[result.job.tracked.id].append(result)
    for row in deliveries.to_edit(session, list(by_id)):
        for result in by_id[row.id]:
            if row.in_flight and row.attempts == result.job.attempt:
                _settle(session, row, result, lane, now)
            elif isinstance(result.outcome, Accepted) or result.unknowns:
                late_attempts.repeat_its_correction(session, row, now)


def _settle_uneventful(
    session: Session, results: Sequence[Result], lane: LaneRules, now: datetime
) -> set[Result]:
    """Does just what `_settle` would, and returns those that it has done."""
    taken = {
        result.job.number: (result, result.outcome)
        for result in results
        if isinstance(result.outcome, Accepted) and result.job.attempt == 1 and not result.unknowns
    }
    for number in run(session, _EVENTFUL, numbers=list(taken)).scalars() if taken else ():
        del taken[number]
    first_poll = now + lane.follow_up.first_poll

    def change(result: Result, accepted: Accepted) -> dict[str, Any]:
        awaits_receipt = result.job.tracked.delivery.channel.has_receipts and not accepted.delivered
        return {
            "state": State.DELIVERED if accepted.delivered else State.ACCEPTED,
            "reason": None,
            "updated_at": now,
            "in_flight": False,
            "due_at": None,
            "check_at": first_poll if awaits_receipt else None,
            "provider": result.provider,
            "reference": accepted.reference,
        }

    change_each(session, ((number, change(*each)) for number, each in taken.items()))
    return {result for result, _ in taken.values()}


def _settle(
    session: Session, row: DeliveryRow, result: Result, lane: LaneRules, now: datetime
) -> None:
    row.in_flight, row.provider = False, result.provider or row.provider
    row.unknowns += result.unknowns
    outcome = result.outcome
    if isinstance(outcome, Accepted):
        receipts.accept(session, row, outcome, lane.follow_up, now)
    elif row.state == State.SENDING:  # or else a receipt has already settled it
        row.reason, row.updated_at = outcome.reason or row.reason, now
        row.due_at = min(now + result.retry_in, row.expires_at)
        if not _is_given_up(row, lane, now) and isinstance(outcome, Refused):
            receipts.give_up(row, State.FAILED, now, outcome.reason)


def next_due(session: Session, lane: str, now: datetime) -> datetime | None:
    return run(session, _NEXT_DUE, lane=lane, now=now).scalar()


def awaited_addresses(session: Session) -> list[tuple[Channel, str]]:
    """The numbers and chats with a message that is still to go, or could fail and go again."""
    addressed = select(DeliveryRow.channel, DeliveryRow.address).where(DeliveryRow.about != "[]")
    unfinished = (_QUEUED, col(DeliveryRow.check_at).is_not(None))  # each has an index
    rows = (row for which in unfinished for row in session.exec(addressed.where(which)))
    return sorted({(Channel(str(channel)), address) for channel, address in rows if address})


def still_wanted(session: Session, jobs: Sequence[Job], now: datetime) -> set[tuple[str, int]]:
    """The id and attempt of each that may still go, for when time has passed since the claim."""
    wanted = run(session, _STILL_WANTED, ids=[job.tracked.id for job in jobs], now=now)
    return {(row.id, row.attempts) for row in wanted}


def renew(session: Session, lane: LaneRules, jobs: Iterable[Job], now: datetime) -> None:
    attempts = {job.tracked.id: job.attempt for job in jobs}
    for row in deliveries.to_edit(session, list(attempts)):
        if row.in_flight and row.due_at and row.attempts == attempts[row.id]:
            row.due_at = now + lane.lease


def end_leases(session: Session, now: datetime) -> None:
    """For a gateway that knows itself alone: what is in flight was left by one that died."""
    leased = update(DeliveryRow).where(_QUEUED, col(DeliveryRow.in_flight))
    session.connection().execute(leased.values(due_at=now))


def expire_proposals(session: Session, now: datetime) -> None:
    stale = select(DeliveryRow).where(receipts.IS_HELD, col(DeliveryRow.expires_at) <= now)
    for row in session.exec(stale).all():
        move(row, State.EXPIRED, now, clock_steps.UNAPPROVED)


def expire_unserved(session: Session, served: Sequence[str], now: datetime) -> None:
    """No lane claims the queue of a provider that has since been removed."""
    unserved = select(DeliveryRow).where(_QUEUED, col(DeliveryRow.lane).not_in(served))
    for row in session.exec(unserved.where(col(DeliveryRow.expires_at) <= now)).all():
        row.unknowns, row.in_flight = row.unknowns + row.in_flight, False
        receipts.give_up(row, State.EXPIRED, now, "its provider is no longer configured")
