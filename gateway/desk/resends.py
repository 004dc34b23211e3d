"""Trying a failed delivery again by hand, as a new one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions, siren_orders
from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.model.decision import Warning
from gateway.model.delivery import Channel, Delivery, State
from gateway.model.errors import Conflict, Forbidden, NotFound
from gateway.planning.messages import records
from gateway.planning.messages.addresses import number_of
from gateway.planning.messages.broadcasts import plan_again
from gateway.planning.messages.faxes import Faxes
from gateway.planning.replayed.context import Context
from gateway.planning.review import sounding_in
from gateway.planning.truth import is_still_true
from gateway.rules import admission
from gateway.store import audit, deliveries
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
    context = desk.replayed.context_of(session, [old], now)
    order = siren_orders.resent(session, desk, old, now) if old.channel is Channel.SIREN else None
    if old.content.type == "broadcast" and old.content.kind != "cancel":
        _require_entitled(caller, old, context)
        return _noted(session, row, _aired_again(session, desk, row.origin, old, now), caller, now)
    if old.channel is Channel.FAX:
        _require_entitled(caller, old, context)
        return _noted(
            session, row, _faxed_again(session, desk, row, _renewed(old, context), now), caller, now
        )
    if not (order if old.channel is Channel.SIREN else is_still_true(context, old)):
        raise Conflict(_UNTRUE)
    _require_entitled(caller, old, context)
    admission.require_sirens_named(caller, sirens_in, sounding_in([old]), gazetteer)

    again = order or _renewed(old, context)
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


def _faxed_again(
    session: Session, desk: Decisions, row: DeliveryRow, again: Delivery, now: datetime
) -> str:
    context, old = desk.context_at(session, frozenset(), now), deliveries.tracked(row)
    if not Faxes(context).is_still_true(old):
        raise Conflict(_UNTRUE)
    again = records.follow(context, old, again)
    revisions.apply(session, row.origin, context.revision, now)
    return deliveries.enqueue(session, row.origin, [again], now, unknowns=min(row.unknowns, 1))[0]


def _noted(session: Session, row: DeliveryRow, new_id: str, caller: Caller, now: datetime) -> str:
    session.add(ResendRow(delivery=row.id, origin=row.origin))
    detail = {"channel": row.channel, "recipient": row.recipient}
    audit.record(session, now, caller.name, "resent", row.origin, **detail)
    return new_id


def _require_entitled(caller: Caller, delivery: Delivery, context: Context) -> None:
    setup = context.setup
    at_stake = [
        Warning.model_construct(hazard=item.statement.topic.hazard, areas=tuple(item.villages))
        for item in context.items(delivery.about)
    ]
    admission.require_scope(caller, at_stake, setup.gazetteer)
    if delivery.channel is Channel.SIREN:
        siren = setup.directory.sirens_by_id.get(delivery.recipient)
        if not (siren and admission.may_order(caller, siren, setup.gazetteer)):
            raise Forbidden(f"these sirens are beyond the scope of {caller.name}")


def _renewed(old: Delivery, context: Context) -> Delivery:
    if not old.channel.reaches_a_recipient:
        return old
    # A wrong number is the usual cause, and may have been put right since.
    person = context.setup.directory.by_id.get(old.recipient)
    if not (address := person and number_of(context, old.channel, person)):
        raise Conflict("the directory no longer has a number for this recipient")
    return replace(old, address=address)
