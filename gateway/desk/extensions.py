"""Extending a warning: the same words for longer, which wakes nobody."""

from datetime import datetime

from sqlmodel import Session

from gateway.desk.decisions import Decisions, new_row
from gateway.intake.reading import LONGEST_LIFETIME
from gateway.model.access import Caller
from gateway.model.delivery import digest
from gateway.model.errors import BadInput, Conflict, Forbidden
from gateway.model.values import local
from gateway.planning.change import Cause
from gateway.planning.extensions import extension_of, still_standing
from gateway.planning.replayed.items import merged
from gateway.rules import admission
from gateway.store import audit, decision_rows
from gateway.store.tables import DecisionRow


def extend(
    session: Session,
    desk: Decisions,
    decision_id: str,
    expires: datetime,
    caller: Caller,
    now: datetime,
) -> DecisionRow:
    """As far as it lies in the caller's scope. It stays its issuer's, whoever extends it."""
    admission.require_duty(caller)
    original, gazetteer = decision_rows.find(session, decision_id), desk.setup.gazetteer
    in_force = desk.replayed.in_force(session, now)
    record = in_force.record(original.id)
    if not (record and (standing := still_standing(record, in_force, now))):
        raise Conflict(f"nothing of {original.id} stands, so there is nothing to extend")
    hazard_and_place = ((i, i.statement.topic.hazard, i.villages) for i in standing)
    own = merged(i.only(caller.scope.part_of(h, v, gazetteer)) for i, h, v in hazard_and_place)
    if not own:
        raise Forbidden(f"{original.id} is beyond the scope of {caller.name}")
    extension_id = f"extend-{digest(original.id, caller.name, expires)[:12]}"
    if not (shorter := [item for item in own if item.statement.expires < expires]):
        if known := decision_rows.get(session, extension_id):  # a nervous finger
            return known
        until = local(max(item.statement.expires for item in own))
        raise BadInput(f"expires: the warning already holds until {until}")
    if expires > now + LONGEST_LIFETIME:
        raise BadInput("expires: 31 days is the most")
    while decision_rows.get(session, extension_id):
        extension_id = f"extend-{digest(extension_id)[:12]}"

    extension = extension_of(extension_id, shorter, expires, gazetteer)
    row = new_row(extension, digest(extension_id), caller, record.issuer, now)
    row.scope = original.scope
    row.waited = any(item.statement.record.waited for item in shorter)
    audit.record(session, now, caller.name, "extended", original.id, until=expires.isoformat())
    desk.release(
        session, row, desk.first_stage(session, row, now, Cause.EXTENSION), caller.name, now
    )
    session.add(row)
    return row
