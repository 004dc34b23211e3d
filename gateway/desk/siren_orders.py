"""What a person can have sirens do at once: test silently, stop, or sound again."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal

from sqlmodel import Session

from channels.siren.message import Heartbeat, Report
from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.model.decision import Tsunami
from gateway.model.delivery import Channel, Delivery, SirenContent, digest
from gateway.model.directory import Siren
from gateway.model.errors import Conflict, Forbidden
from gateway.planning.context import FIRST, Context, Revision
from gateway.planning.messages.faxes import plan_signal_notices
from gateway.planning.review import sounding_in
from gateway.planning.sirens.all_clear import dangers_in, why_not
from gateway.planning.sirens.commands import ALL_CLEAR
from gateway.planning.sirens.orders import content_of, read_orders
from gateway.planning.sirens.planner import SirenPlanner
from gateway.planning.sirens.state import Phase, key_of, read_record, written
from gateway.planning.sirens.transitions import Input, after, aged
from gateway.rules import admission
from gateway.rules.tsunami import sirens_wait_until
from gateway.store import address_states, audit, deliveries
from gateway.store import sirens as siren_store
from gateway.store.decision_rows import body_of, find
from gateway.store.ledger import StoredLedger
from gateway.store.sirens import queued_for, siren_rows

_LIFETIMES = {"test": timedelta(minutes=2), "stop": timedelta(minutes=30)}
_LAST = 200
_MOST_RESTARTS = 3  # of one order, so that a broken siren does not stutter for ever


def order(
    session: Session,
    order_id: str,
    action: Literal["test", "stop"],
    sirens: Sequence[Siren],
    by: str,
    now: datetime,
) -> None:
    """Giving the same id twice orders once."""
    if deliveries.of(session, [order_id]):
        return
    if action == "stop":
        _silence(session, sirens, by, now)
    orders = [
        Delivery(
            channel=Channel.SIREN,
            recipient=siren.id,
            name=siren.name,
            content=SirenContent(
                command=digest(order_id, siren.township), township=siren.township, action=action
            ),
            priority=FIRST if action == "stop" else _LAST,
            expires=now + _LIFETIMES[action],
        )
        for siren in sirens
    ]
    ids = deliveries.enqueue(session, order_id, orders, now)
    if action == "test":
        for row, delivery_id in zip(siren_rows(session, (s.id for s in sirens)), ids, strict=True):
            row.last_test = delivery_id
    audit.record(session, now, by, f"siren {action}", order_id, sirens=[s.id for s in sirens])


def _silence(session: Session, sirens: Sequence[Siren], by: str, now: datetime) -> None:
    """It reads no warning, so it is quick however many stand."""
    states = {}
    for events in read_orders(StoredLedger(session), sirens, now).values():
        for orders in events.values():
            record = orders.record
            due = sirens_wait_until(Tsunami(arrival=record.state.facts.arrival), now)
            if record.state.phase is Phase.SOUNDED or (
                record.state.phase is Phase.ORDERED and not due
            ):
                record.state = after(record.state, Input.STOP)
                orders.forget_order(now)
            record.sounding = ()
            if orders.stored and orders.stored.body != (body := written(record)):
                states[key_of(orders.siren.id, orders.subject)] = orders.stored._replace(body=body)
    address_states.write(session, states)
    retrying = [row for row in queued_for(session, sirens) if row.ordered_at <= now]
    deliveries.withdraw(retrying, now, f"{deliveries.STOPPED} {by}")


def hold_after_a_restore(session: Session) -> None:
    sirens, held = address_states.addresses(session, Channel.SIREN), {}
    for key, state in address_states.read(session, Channel.SIREN, sirens).items():
        record = replace(read_record(state.body), is_restored=True)
        held[key] = state._replace(body=written(record), look_again=None)
    address_states.write(session, held)


def hear(
    session: Session, desk: Decisions, events: Sequence[Heartbeat | Report], now: datetime
) -> bool:
    """Takes what controllers say, and orders again a signal that was cut short.

    Returns whether it made any delivery due.
    """
    has_returned = siren_store.hear(session, events, now)
    failed = {(e.siren, e.command) for e in events if isinstance(e, Report) and e.state == "failed"}
    if not failed:
        return has_returned
    ids = {siren_id for siren_id, _ in failed}
    sirens = [siren for siren in desk.setup.directory.sirens if siren.id in ids]
    context = _context_of(session, desk, sirens, now)
    planner = SirenPlanner(context, sirens)
    for orders in planner.events:
        record = orders.record
        is_its_last = record.sounding and (orders.siren.id, record.sounding[-1]) in failed
        if is_its_last and record.times_cut_short < _MOST_RESTARTS:
            record.times_cut_short += 1
            orders.take(Input.CUT_SHORT, now)
    planner.plan()
    revisions.apply_under_their_warnings(session, context.revision, now)
    return has_returned or bool(context.revision.deliveries)


def resent(session: Session, desk: Decisions, failed: Delivery, now: datetime) -> Delivery | None:
    """A failed order, worded as by now. None if the siren has no such signal left to sound."""
    siren, content = desk.setup.directory.sirens_by_id.get(failed.recipient), content_of(failed)
    if siren is None:
        return None
    context = _context_of(session, desk, [siren], now)
    planner = SirenPlanner(context, [siren])
    if content.action == "stop" or content.signal == ALL_CLEAR:
        dangers = dangers_in(context, planner.demands.around(siren))
        if content.signal == ALL_CLEAR and why_not(context, dangers, exercise=False):
            return None
        # A controller would drop the same command as a repeat.
        return replace(
            failed, content=content.model_copy(update={"command": context.ledger.new_id()})
        )
    for orders, demand in planner.events.items():
        record = orders.record
        is_its_signal = record.state.phase is Phase.SOUNDED and record.signal == content.signal
        if is_its_signal and demand and not (demand.due or record.sounding):
            orders.take(Input.AGAIN, now)
    planner.plan()
    planned = context.revision.deliveries
    order = next((o for o in planned if content_of(o).signal == content.signal), None)
    if order:
        planned.remove(order)
        revisions.apply_under_their_warnings(session, context.revision, now)
    return order


def _context_of(
    session: Session, desk: Decisions, sirens: Sequence[Siren], now: datetime
) -> Context:
    return desk.context_at(session, frozenset().union(*(s.villages for s in sirens)), now)


def again(
    session: Session,
    desk: Decisions,
    decision_id: str,
    caller: Caller,
    named: Sequence[str],
    now: datetime,
) -> list[str]:
    """Repeats a decision's sirens within the caller's scope. Returns the new deliveries' ids."""
    revision = repeats(session, desk, decision_id, caller, now)
    if named:
        townships = sounding_in(revision.deliveries)
        admission.require_sirens_named(caller, named, townships, desk.setup.gazetteer)
    sounded = [order.recipient for order in revision.deliveries]
    audit.record(session, now, caller.name, "sirens sounded again", decision_id, sirens=sounded)
    ordered = revisions.apply(session, decision_id, revision, now)
    context = desk.context_at(session, frozenset(), now)
    plan_signal_notices(context, revision.deliveries)
    revisions.apply(session, decision_id, context.revision, now)
    return ordered


def repeats(
    session: Session, desk: Decisions, decision_id: str, caller: Caller, now: datetime
) -> Revision:
    """What sounding again would order."""
    admission.require_duty(caller)
    row, setup, scope = find(session, decision_id), desk.setup, caller.scope
    gazetteer, decision = setup.gazetteer, body_of(row)
    warnings = decision.warnings if decision.action.warns else ()
    parts = [scope.part_of(w.hazard, gazetteer.villages(w.areas), gazetteer) for w in warnings]
    if not scope.sirens or (parts and not any(parts)):
        raise Forbidden(f"these sirens are beyond the scope of {caller.name}")
    villages = frozenset().union(*parts)
    sirens = [
        siren
        for siren in (setup.directory.sirens if Channel.SIREN in setup.channels else ())
        if siren.villages <= villages and admission.may_order(caller, siren, gazetteer)
    ]
    context = _context_of(session, desk, sirens, now)
    planner, asked = SirenPlanner(context, sirens), []
    for orders, demand in planner.events.items():
        event, authority = orders.subject.event, aged(orders.record.state, now).authority
        is_its_event = scope.allows(event.hazard) and any(
            entry.release.number == row.release and entry.statement.event == event
            for slots in planner.demands.around(orders.siren)
            for entry in slots.all()
        )
        if is_its_event and authority and demand and demand.until(authority) and not demand.due:
            planner.withdraw_order(orders, "sounded again")
            orders.take(Input.AGAIN, now)
            asked.append(orders)
    planner.plan(only={orders.siren for orders in asked})
    if not context.revision.deliveries:
        raise Conflict(
            f"{row.id} has no siren to sound again: none in your scope has been approved and "
            "fallen due, or the warning no longer stands"
        )
    return context.revision
