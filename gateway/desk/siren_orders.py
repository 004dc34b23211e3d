"""What a person can have sirens do at once: test silently, stop, or sound again."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.model.delivery import Channel, Delivery, SirenContent, digest
from gateway.model.directory import Siren
from gateway.model.errors import Conflict, Forbidden
from gateway.planning.replayed.change import Cause, Change
from gateway.planning.replayed.context import FIRST, Revision
from gateway.planning.replayed.in_force import cells_of
from gateway.planning.replayed.statements import Statement
from gateway.planning.review import sounding_in
from gateway.planning.setup import Setup
from gateway.planning.sirens.planner import SirenPlanner
from gateway.rules import admission
from gateway.store import audit, deliveries, replayed_ledger
from gateway.store.decision_rows import find
from gateway.store.sirens import queued_for, siren_rows

_LIFETIMES = {"test": timedelta(minutes=2), "stop": timedelta(minutes=30)}
_LAST = 200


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
        retrying = [row for row in queued_for(session, sirens) if row.ordered_at <= now]
        deliveries.withdraw(retrying, now, f"{deliveries.STOPPED} {by}")
        for row in siren_rows(session, (siren.id for siren in sirens)):
            row.stopped_at = now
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
    replayed_ledger.add_mentions(
        session, decision_id, replayed_ledger.mentioned(decision_id, revision.deliveries)
    )
    sounded = [each.recipient for each in revision.deliveries]
    audit.record(session, now, caller.name, "sirens sounded again", decision_id, sirens=sounded)
    return revisions.apply(session, decision_id, revision, now)


def repeats(
    session: Session, desk: Decisions, decision_id: str, caller: Caller, now: datetime
) -> Revision:
    """What sounding again would order."""
    admission.require_duty(caller)
    row, in_force, setup = (
        find(session, decision_id),
        desk.replayed.in_force(session, now),
        desk.setup,
    )
    record = in_force.record(row.id)
    said = record.statements if record and record.decision.action.warns else ()
    if not caller.scope.sirens or (said and not any(_is_within(s, caller, setup) for s in said)):
        raise Forbidden(f"these sirens are beyond the scope of {caller.name}")
    allowed = [each for each in said if caller.scope.allows(each.topic.hazard)]
    context = desk.replayed.context(session, Change(Cause.TIME, in_force, cells_of(allowed), now))
    sirens = [s for s in setup.directory.sirens if admission.may_order(caller, s, setup.gazetteer)]
    revision = context.revision
    if Channel.SIREN in setup.channels:
        revision.deliveries += SirenPlanner(context).again(allowed, sirens)
    if not revision.deliveries:
        raise Conflict(
            f"{row.id} has no siren to sound again: none in your scope has been approved and "
            "fallen due, or the warning no longer stands"
        )
    return revision


def _is_within(said: Statement, caller: Caller, setup: Setup) -> bool:
    return bool(caller.scope.part_of(said.topic.hazard, said.villages, setup.gazetteer))
