"""After a change's first commit, the rest of its messages are planned a batch at a time.

Each batch is a transaction of its own, so nothing waits long for its turn. It works from the
briefings as they are by then, so batches may run in any order, on any gateway, and after a crash.
"""

import json
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from sqlmodel import Session, col, select

from gateway.desk import revisions
from gateway.model.delivery import Channel
from gateway.model.places import Villages
from gateway.planning.change import Cause, Change
from gateway.planning.context import AFTER_ALL_REAL_WORK, Context, Revision
from gateway.planning.messages.broadcasts import plan_broadcasts
from gateway.planning.messages.fax_portions import put_off
from gateway.planning.plan import Addresses, audience, in_batches, plan_batch
from gateway.store import audit, decision_rows, outbox
from gateway.store.planning_tables import OwedRow
from gateway.store.row_objects import batches

if TYPE_CHECKING:
    from gateway.desk.decisions import Decisions

ADDRESSES_AT_ONCE = 200
_TRY_AGAIN_AFTER = timedelta(seconds=10)
_IN_TURN = (
    select(OwedRow)
    .order_by(col(OwedRow.is_broadcast).desc(), col(OwedRow.priority), col(OwedRow.number))
    .limit(1)
)


def owe(session: Session, context: Context, so_far: Revision, origin: str = "") -> OwedRow:
    """Part of the first commit. Even listing the addresses is left until after it."""
    warnings = (item.statement for item in context.change.effect.started)
    priorities = (context.route(s).priority for s in warnings if not s.event.exercise)
    priority = min(priorities, default=AFTER_ALL_REAL_WORK)

    def leave(villages: Villages, *, is_broadcast: bool) -> OwedRow:
        areas, cause = " ".join(context.setup.gazetteer.areas(villages)), context.change.cause
        row = OwedRow(
            origin=origin, cause=cause, priority=priority, areas=areas, is_broadcast=is_broadcast
        )
        if cause is Cause.RELOAD:  # the other gateways may not have the new files yet
            row.taken_at = context.now
        session.add(row)
        return row

    for villages in context.change.broadcast_portions:
        leave(villages, is_broadcast=True)
    row = leave(context.villages, is_broadcast=False)
    row.deliveries, row.withdrawn = len(so_far.deliveries), len(so_far.withdrawn)
    session.info.setdefault(owe, set()).add(origin)
    return row


def incurred(session: Session) -> set[str]:
    """The origins for which this transaction has left batches to do."""
    return set(session.info.get(owe, ()))


def next_owed(session: Session, now: datetime, origin: str | None = None) -> OwedRow | None:
    """Without an `origin`, the most urgent of all, apart from those just tried or taken."""
    if origin is not None:
        query = _IN_TURN.where(col(OwedRow.origin) == origin, col(OwedRow.fault).is_(None))
        return session.exec(query).first()
    taken_at = col(OwedRow.taken_at)
    has_rested = taken_at.is_(None) | ~taken_at.between(now - _TRY_AGAIN_AFTER, now)
    return session.exec(_IN_TURN.where(has_rested)).first()


def finish(session: Session, desk: "Decisions", now: datetime) -> None:
    """All in one transaction, for when nothing else can be waiting."""
    while row := session.exec(_IN_TURN.where(col(OwedRow.fault).is_(None))).first():
        advance(session, desk, row, now)


def advance(session: Session, desk: "Decisions", row: OwedRow, now: datetime) -> None:
    context = desk.context(session, _change(session, desk, row, now))
    if row.is_broadcast:
        plan_broadcasts(context)
    else:
        plan_batch(context, _addresses(session, context, row))
    session.delete(row)
    session.flush()
    if row.origin:
        revisions.apply(session, row.origin, context.revision, now)
        revisions.add_notices(session, row.origin, context.revision.notices)
    else:
        revisions.apply_under_their_warnings(session, context.revision, now)
    _count(session, row, context.revision, now)


def _count(session: Session, row: OwedRow, made: Revision, now: datetime) -> None:
    """Hands the counts on to the next batch. The last writes them in the audit log."""
    deliveries = row.deliveries + len(made.deliveries)
    withdrawn = row.withdrawn + len(made.withdrawn)
    counts = {"deliveries": deliveries, "withdrawn": withdrawn}
    alike = col(OwedRow.origin) == row.origin
    if not row.origin:
        alike &= col(OwedRow.cause) == row.cause
    if following := session.exec(_IN_TURN.where(alike)).first():
        following.deliveries += deliveries
        following.withdrawn += withdrawn
    elif row.origin:
        by = decision_rows.find(session, row.origin).decided_by or ""
        audit.record(session, now, by, "released", row.origin, **counts)
    elif row.cause == Cause.RELOAD and (deliveries or withdrawn):
        audit.record(session, now, "gateway", "brought up to date", "directory", **counts)


def note_fault(session: Session, number: int, fault: str, now: datetime) -> None:
    """It stays owed, and is reported until it has been planned."""
    if row := session.get(OwedRow, number):
        row.fault, row.taken_at = fault, now


def faults(session: Session) -> list[str]:
    """What could not be planned, and why."""
    failed = select(OwedRow.origin, OwedRow.fault).where(col(OwedRow.fault).is_not(None)).distinct()
    return [
        f"some messages about {origin or 'a change'} could not be planned ({fault})"
        for origin, fault in session.exec(failed.order_by(OwedRow.origin))
    ]


def _change(session: Session, desk: "Decisions", row: OwedRow, now: datetime) -> Change:
    in_force, villages = desk.in_force(session), desk.setup.gazetteer.villages(row.areas.split())
    stored = decision_rows.find(session, row.origin) if row.origin else None
    if stored and (release := in_force.releases.get(stored.release or 0)):
        return Change(
            Cause(row.cause), in_force, villages, now, release, decision_rows.body_of(stored)
        )
    return Change(Cause.TIME if stored else Cause(row.cause), in_force, villages, now)


def _addresses(session: Session, context: Context, row: OwedRow) -> Addresses:
    """The first batch lists them all, and leaves the rest owed."""
    if row.addresses is not None:
        return [(Channel(channel), number) for channel, number in json.loads(row.addresses)]
    addresses = audience(context)
    if row.cause == Cause.RELOAD:  # a number that has left must not get what is queued for it
        addresses = list(dict.fromkeys([*addresses, *outbox.awaited_addresses(session)]))
    portions = put_off(context)
    phones = [address for address in addresses if address[0] != Channel.FAX]
    first, *later = list(in_batches(context, phones, ADDRESSES_AT_ONCE)) or [()]
    if len(addresses) <= ADDRESSES_AT_ONCE and not (portions or later):
        return addresses

    def leave(owed: Addresses, villages: Villages, cause: str = row.cause) -> None:
        areas = " ".join(context.setup.gazetteer.areas(villages))
        alike: dict[str, Any] = row.model_dump(include={"origin", "priority", "taken_at"}) | {
            "cause": cause,
            "areas": areas,
        }
        for batch in batches(owed, ADDRESSES_AT_ONCE):
            session.add(OwedRow(**alike, addresses=json.dumps(batch)))

    # Faxes go together, so that a bulletin is drawn up once.
    faxes = [address for address in addresses if address[0] == Channel.FAX]
    leave(faxes, context.villages.difference(*portions))
    for batch in later:
        leave(batch, context.villages)
    for villages in portions:
        theirs = {office.fax for office in context.setup.directory.concerned(villages)}
        leave([address for address in faxes if address[1] in theirs], villages, Cause.TIME)
    return first
