"""What is known of each siren's health, and what is queued for it."""

import json
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from channels.siren.message import Heartbeat, Report
from gateway.model.delivery import Channel, Delivery, State, content_as_json
from gateway.model.directory import Siren
from gateway.model.places import Gazetteer
from gateway.store import deliveries
from gateway.store.receipts import IS_HELD
from gateway.store.row_objects import batches
from gateway.store.tables import DeliveryRow, SirenRow


def hear(session: Session, events: Sequence[Heartbeat | Report], now: datetime) -> bool:
    """Records what sirens said of themselves. Returns whether it made any delivery due."""
    rows = {row.id: row for row in siren_rows(session, {event.siren for event in events})}
    returned = set()
    for event in events:
        row = rows[event.siren]
        if isinstance(event, Report):
            _note_fault(session, event, now)
        elif event.online:
            returned |= set() if row.online else {row.id}
            row.online, row.heard_at, row.fault = True, now, event.fault
            row.drift_s = (event.clock - now).total_seconds() if event.clock else None
        else:
            row.online = False
    return bool(returned) and end_backoff(session, returned, now)


def end_backoff(session: Session, siren_ids: Container[str], now: datetime) -> bool:
    """For sirens that can be reached again. Returns whether any had an order waiting."""
    backing_off = [
        row
        for row in _queue(session)
        if row.recipient in siren_ids and row.attempts and not row.in_flight
    ]
    for waiting in backing_off:
        waiting.due_at = now
    return bool(backing_off)


def health(session: Session) -> tuple[dict[str, SirenRow], dict[str, DeliveryRow]]:
    """Each siren's row and its last silent test, by the siren's id."""
    rows = {row.id: row for row in session.exec(select(SirenRow))}
    tests = deliveries.by_ids(session, [row.last_test for row in rows.values() if row.last_test])
    return rows, {test.recipient: test for test in tests}


def _note_fault(session: Session, report: Report, now: datetime) -> None:
    """A siren can confirm that it has begun, and then break down or lose its voice."""
    if report.state not in ("failed", "finished", "sounding") or not report.reason:
        return
    theirs = (DeliveryRow.command == report.command, DeliveryRow.recipient == report.siren)
    for row in session.exec(select(DeliveryRow).where(*theirs)):
        if row.state == State.DELIVERED and row.reason != report.reason:
            row.reason = report.reason
            row.check_at = now if report.state == "failed" else row.check_at


def proposals(session: Session, now: datetime) -> dict[str, tuple[str, str]]:
    """The siren and the origin of each that waits for a person, by its id."""
    held = select(DeliveryRow.id, DeliveryRow.recipient, DeliveryRow.origin).where(IS_HELD)
    rows = session.exec(held.where(DeliveryRow.expires_at > now))
    return {delivery_id: (siren, origin) for delivery_id, siren, origin in rows}


def approve(session: Session, orders: Sequence[Delivery], now: datetime) -> None:
    """Queues the proposals that have these ids, as they are worded by now."""
    by_id = {order.id: order for order in orders}
    for row in deliveries.to_edit(session, list(by_id)):
        order = by_id[row.id]
        assert order.content.type == "siren"
        deliveries.move(row, State.QUEUED, now)
        row.due_at = row.ordered_at = order.not_before or now
        row.content, row.command = content_as_json(order.content), order.content.command
        row.about, row.priority = json.dumps(order.about), order.priority
        row.expires_at = order.expires


def overdue(session: Session, now: datetime) -> list[str]:
    """The ids of the signals that have fallen due and not yet gone."""
    due = (row for row in _queue(session) if row.ordered_at <= now)
    return [row.id for row in due if json.loads(row.content)["action"] == "sound"]


def withdraw_misplaced(
    session: Session, listed: Mapping[str, Siren], gazetteer: Gazetteer, now: datetime
) -> None:
    """What a siren would have sounded before it was moved or removed. A stop may still reach it."""
    for row in (*_queue(session), *session.exec(select(DeliveryRow).where(IS_HELD))):
        order, siren = deliveries.tracked(row).delivery, listed.get(row.recipient)
        if order.content.type != "siren" or order.content.action != "sound":
            continue
        if siren is None:
            deliveries.withdraw([row], now, "the siren is no longer in the directory")
        elif any(siren.villages.isdisjoint(gazetteer.villages(m.areas)) for m in order.about):
            deliveries.withdraw([row], now, "no longer true")
    session.flush()


def _queue(session: Session) -> Sequence[DeliveryRow]:
    queued = col(DeliveryRow.due_at).is_not(None)
    return session.exec(select(DeliveryRow).where(DeliveryRow.lane == Channel.SIREN, queued)).all()


def queued_for(session: Session, sirens: Sequence[Siren]) -> list[DeliveryRow]:
    ids = {siren.id for siren in sirens}
    return [row for row in _queue(session) if row.recipient in ids]


def siren_rows(session: Session, ids: Iterable[str]) -> list[SirenRow]:
    wanted = list(ids)
    known = {
        row.id: row
        for batch in batches(wanted)
        for row in session.exec(select(SirenRow).where(col(SirenRow.id).in_(batch)))
    }
    rows = [known.get(each) or SirenRow(id=each) for each in wanted]
    session.add_all(rows)
    return rows
