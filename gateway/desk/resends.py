"""Trying a failed delivery again by hand, as a new one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions, siren_orders
from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.model.decision import Warning
from gateway.model.delivery import Channel, Delivery, State, Tracked
from gateway.model.errors import Conflict, Forbidden, NotFound
from gateway.planning.context import Context
from gateway.planning.messages import records
from gateway.planning.messages.broadcasts import plan_again
from gateway.planning.review import sounding_in
from gateway.planning.setup import Setup
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.truth import is_still_true
from gateway.rules import admission
from gateway.store import audit, decision_rows, deliveries
from gateway.store.console_tables import ResendRow
from gateway.store.tables import DeliveryRow

_UNTRUE = "what it says is no longer true, so it cannot be sent again"


def resend(
    session: Session,
    desk: Decisions,
    delivery_id: str,
    caller: Caller,
    sirens_in: Sequence[str],
    now: datetime,
) -> str:
    """Returns the new delivery's id."""
    admission.require_duty(caller)
    if (row := deliveries.by_id(session, delivery_id)) is None:
        raise NotFound("there is no such delivery")
    old, gazetteer = deliveries.tracked(row).delivery, desk.setup.gazetteer
    if row.withdrawn or row.expires_at <= now:
        raise Conflict("it has been withdrawn or has expired, so it cannot be sent again")
    if row.state != State.FAILED or not old.about:
        raise Conflict("only a warning's delivery that has failed can be sent again")
    if session.get(ResendRow, row.id):
        raise Conflict("it has been sent again already")
    _require_entitled(session, caller, old, desk.setup)
    if old.content.type == "broadcast" and old.content.kind != "cancel":
        return _noted(session, row, _aired_again(session, desk, row.origin, old, now), caller, now)
    again: Delivery | None = old
    if old.channel is Channel.SIREN:
        again = siren_orders.resent(session, desk, old, now)
    elif old.channel.reaches_a_recipient:
        context = desk.context_at(session, NOWHERE, now)
        again = _told_again(context, deliveries.tracked(row))
        revisions.apply(session, row.origin, context.revision, now)
    if again is None:
        raise Conflict(_UNTRUE)
    admission.require_sirens_named(caller, sirens_in, sounding_in([old]), gazetteer)
    (new_id,) = deliveries.enqueue(session, row.origin, [again], now, unknowns=min(row.unknowns, 1))
    return _noted(session, row, new_id, caller, now)


def _aired_again(
    session: Session, desk: Decisions, origin: str, old: Delivery, now: datetime
) -> str:
    """Through the planner, whose record must know the new broadcast in order to end it."""
    context = desk.context_at(session, desk.setup.gazetteer.villages(old.about[0].areas), now)
    if (again := plan_again(context, old)) is None:
        raise Conflict(_UNTRUE)
    revisions.apply(session, origin, context.revision, now)
    return again.id


def _noted(session: Session, row: DeliveryRow, new_id: str, caller: Caller, now: datetime) -> str:
    session.add(ResendRow(delivery=row.id, origin=row.origin))
    detail = {"channel": row.channel, "recipient": row.recipient}
    audit.record(session, now, caller.name, "resent", row.origin, **detail)
    return new_id


def _require_entitled(session: Session, caller: Caller, delivery: Delivery, setup: Setup) -> None:
    ids = {mention.decision for mention in delivery.about}
    bodies = {its_id: decision_rows.body_of(decision_rows.find(session, its_id)) for its_id in ids}
    at_stake = [
        Warning.model_construct(hazard=bodies[m.decision].warnings[m.warning].hazard, areas=m.areas)
        for m in delivery.about
    ]
    admission.require_scope(caller, at_stake, setup.gazetteer)
    if delivery.channel is Channel.SIREN:
        siren = setup.directory.sirens_by_id.get(delivery.recipient)
        if not (siren and admission.may_order(caller, siren, setup.gazetteer)):
            raise Forbidden(f"these sirens are beyond the scope of {caller.name}")


def _told_again(context: Context, failed: Tracked) -> Delivery | None:
    if not is_still_true(context, failed):
        return None
    # A wrong number is the usual cause, and may have been put right since.
    old = failed.delivery
    person = context.setup.directory.by_id[old.recipient]
    if not (address := context.number_of(person, old.channel)):
        raise Conflict("the directory no longer has a number for this recipient")
    return records.follow(context, failed, replace(old, address=address))
