"""What happens to a delivery after a provider has it: receipts, redials and confirmations."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import text
from sqlmodel import Session, col, select

from channels.outcome import Accepted, Progress, Receipt
from gateway.model.delivery import Channel, State, next_try
from gateway.store import deliveries
from gateway.store.deliveries import move
from gateway.store.row_objects import keep_to_the_indexes
from gateway.store.tables import DeliveryRow

# Written out, because a partial index is not used for a bound parameter.
IS_HELD = text("state = 'held'")


@dataclass(frozen=True, kw_only=True)
class FollowUp:
    """How long and how often to keep after a delivery."""

    first_poll: timedelta
    redial_gap: timedelta
    siren_patience: timedelta
    tries: Mapping[str, int]  # by channel
    providers: Mapping[str, frozenset[str]]  # their labels, by channel


def accept(
    session: Session, row: DeliveryRow, accepted: Accepted, rules: FollowUp, now: datetime
) -> None:
    row.reference = accepted.reference
    moved = move(row, State.DELIVERED if accepted.delivered else State.ACCEPTED, now)
    if moved and row.state == State.ACCEPTED and Channel(row.channel).has_receipts:
        row.check_at = now if row.withdrawn else now + rules.first_poll
    if row.early_receipt:
        reference, progress, reason = json.loads(row.early_receipt)
        row.early_receipt = None
        _apply(session, row, Receipt(reference, Progress(progress), reason), rules, now)


def record(
    session: Session, found: Sequence[tuple[str, Receipt]], rules: FollowUp, now: datetime
) -> None:
    """Takes receipts, each with its delivery's id."""
    keep_to_the_indexes(session)
    # Nearly all say just this, and take the quick way.
    delivered = {each: r.reason for each, r in found if r.progress is Progress.DELIVERED}
    for row in deliveries.to_edit(session, list(delivered)):
        move(row, State.DELIVERED, now, delivered[row.id] or None)
    for delivery_id, receipt in found:
        if receipt.progress is not Progress.DELIVERED:
            for row in list(deliveries.by_ids(session, [delivery_id])):
                _apply(session, row, receipt, rules, now)


def _apply(
    session: Session, row: DeliveryRow, receipt: Receipt, rules: FollowUp, now: datetime
) -> None:
    """Receipts come late, twice and in any order, and none of that may change the result."""
    if receipt.progress is Progress.CONFIRMED:
        confirm(session, row, now, "pressed 1")
    elif receipt.progress not in (Progress.TRY_AGAIN, Progress.FAILED):
        return
    elif row.in_flight:
        row.early_receipt = json.dumps(astuple(receipt))
    # After an unknown outcome there may be two copies, and one failing says nothing of the other.
    elif row.state == State.ACCEPTED and row.reference == receipt.reference:
        _did_not_arrive(session, row, receipt, rules, now)


def _did_not_arrive(
    session: Session, row: DeliveryRow, receipt: Receipt, rules: FollowUp, now: datetime
) -> None:
    failed_by = {*row.failed_by.split(), row.provider or ""}
    untried = rules.providers.get(row.channel, frozenset()) - failed_by
    # A call rings the same phone whoever places it, so another provider is no reason to hurry.
    fails_over = bool(untried) and row.channel != Channel.VOICE
    may_redial = receipt.progress is Progress.TRY_AGAIN and row.tries < rules.tries[row.channel]
    due = now if fails_over else now + rules.redial_gap
    if row.withdrawn:
        move(row, State.CANCELLED, now, "withdrawn")
    elif (fails_over or may_redial) and due < row.expires_at:
        move(row, State.REPLACED, now, receipt.reason)
        again = replace(deliveries.tracked(row).delivery, id=next_try(row.id), not_before=due)
        history = {"tries": row.tries + 1, "failed_by": " ".join(sorted(failed_by))}
        deliveries.enqueue(session, row.origin, [again], now, unknowns=row.unknowns, **history)
    else:
        give_up(row, State.FAILED, now, receipt.reason)


def give_up(row: DeliveryRow, state: State, now: datetime, reason: str) -> None:
    """A call or a siren that comes to nothing is followed up: somebody else must be told."""
    unreported_siren = row.channel == Channel.SIREN and row.check_at is not None
    if move(row, state, now, reason) and (unreported_siren or row.channel == Channel.VOICE):
        row.check_at = now


def confirm(session: Session, row: DeliveryRow, now: datetime, how: str) -> None:
    if row.channel == Channel.FAX:
        move(row, State.CONFIRMED, now, how)
    else:
        confirm_for(session, row, row.recipient, row.address, now, how)


def confirm_for(
    session: Session, row: DeliveryRow, person: str, mobile: str | None, now: datetime, how: str
) -> None:
    """A person has this warning, so their SMS is confirmed and nobody need ring them again."""
    theirs = select(DeliveryRow).where(
        DeliveryRow.origin == row.origin,
        (DeliveryRow.recipient == person) | (DeliveryRow.address == (mobile or "")),
        col(DeliveryRow.channel).in_([Channel.SMS, Channel.VOICE]),
    )
    for each in session.exec(theirs).all():
        sent_sms = each.channel == Channel.SMS and each.state in (State.ACCEPTED, State.DELIVERED)
        if each is row or sent_sms:
            move(each, State.CONFIRMED, now, how)
        elif each.channel == Channel.VOICE and each.state == State.FAILED:
            each.check_at = None  # too late for the call, but in time to spare the office above
        elif each.channel == Channel.VOICE:
            deliveries.withdraw([each], now, "already confirmed")


def due_for_follow_up(session: Session, now: datetime, most: int = 2000) -> Sequence[DeliveryRow]:
    due = select(DeliveryRow).where(col(DeliveryRow.check_at) <= now)
    return session.exec(due.order_by(col(DeliveryRow.check_at)).limit(most)).all()
