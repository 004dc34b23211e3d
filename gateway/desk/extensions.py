"""Extending a warning, which wakes nobody, and renewing a danger that has lapsed, which may."""

from datetime import datetime

from sqlmodel import Session

from gateway.desk.decisions import Decisions, new_row
from gateway.intake.reading import LONGEST_LIFETIME
from gateway.model.access import Caller
from gateway.model.delivery import digest
from gateway.model.errors import BadInput, Conflict, Forbidden
from gateway.model.values import local
from gateway.planning.change import Cause
from gateway.planning.extensions import extension_of, left_of
from gateway.planning.standing.effect import Item, merged
from gateway.planning.standing.statements import GRACE
from gateway.rules import admission
from gateway.store import audit, decision_rows
from gateway.store.tables import DecisionRow, Standing


def extend(
    session: Session,
    desk: Decisions,
    decision_id: str,
    expires: datetime,
    caller: Caller,
    now: datetime,
    *,
    only_lapsed: bool = False,
) -> DecisionRow:
    """As far as it lies in the caller's scope. It stays its issuer's, whoever extends it."""
    admission.require_duty(caller)
    original = decision_rows.find(session, decision_id)
    items = _in_scope(session, desk, original.id, caller, now)
    extension_id = f"extend-{digest(original.id, caller.name, expires)[:12]}"
    known = decision_rows.get(session, extension_id)  # a nervous finger
    shorter_than = min(expires, now) if only_lapsed else expires
    if not (shorter := [item for item in items if item.statement.expires < shorter_than]):
        if known:
            return known
        until = local(max(item.statement.expires for item in items))
        raise BadInput(f"expires: the warning already holds until {until}")
    if expires > now + LONGEST_LIFETIME:
        raise BadInput("expires: 31 days is the most")
    while known:
        if known.standing == Standing.WAITING:
            return known
        extension_id = f"extend-{digest(extension_id)[:12]}"
        known = decision_rows.get(session, extension_id)

    # What people still count as heard goes on at once, and must not wait with the rest.
    unbroken = [item for item in shorter if now < item.statement.expires + GRACE]
    renewed = unbroken or shorter
    extension = extension_of(extension_id, renewed, expires, desk.setup.gazetteer)
    admission.require_current(extension, now)
    row = new_row(extension, digest(extension_id), caller, renewed[0].statement.release.issuer, now)
    row.waited = any(item.statement.release.waited for item in renewed)
    if unbroken:
        row.scope = original.scope
        audit.record(session, now, caller.name, "extended", original.id, until=expires.isoformat())
        made = desk.first_stage(session, row, now, Cause.EXTENSION)
        desk.release(session, row, made, caller.name, now)
    else:
        _submit(session, desk, row, caller, now)
    session.add(row)
    return row


def _in_scope(
    session: Session, desk: Decisions, decision_id: str, caller: Caller, now: datetime
) -> list[Item]:
    left = [
        item
        for item in left_of(desk.in_force(session), decision_id)
        if item.statement.expires > now or item.statement.has_lapsed(now)
    ]
    if not left:
        raise Conflict(f"nothing of {decision_id} stands, so there is nothing to extend")
    in_scope = merged(
        Item(statement, caller.scope.part_of(statement.event.hazard, where, desk.setup.gazetteer))
        for statement, where, _ in left
    )
    if not in_scope:
        raise Forbidden(f"{decision_id} is beyond the scope of {caller.name}")
    return in_scope


def _submit(
    session: Session, desk: Decisions, row: DecisionRow, caller: Caller, now: datetime
) -> None:
    """Texts go and sirens sound again, so it needs the approval that a new warning would."""
    audit.record(session, now, caller.name, "submitted", row.id, digest=row.digest)
    if admission.goes_at_once(decision_rows.body_of(row), caller) and not row.waited:
        desk.release(session, row, desk.first_stage(session, row, now), caller.name, now)
    else:
        row.waited = True
