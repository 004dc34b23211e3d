"""Approving or declining the sirens that a decision proposes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.access import Approval, Caller
from gateway.model.delivery import Channel, Delivery, SirenContent, State, content_as_json
from gateway.model.errors import Conflict, Forbidden, some
from gateway.planning.change import Cause, Change
from gateway.planning.messages.forms.signal_notice import signal_notices, soundings
from gateway.planning.plan import Plan
from gateway.planning.sirens.commands import as_of
from gateway.planning.standing.effect import Effect, Item, merged
from gateway.rules import admission
from gateway.store import audit, decision_rows, deliveries, replayed_ledger
from gateway.store.row_objects import editing
from gateway.store.tables import DecisionRow, DeliveryRow


def decide(
    session: Session,
    desk: Decisions,
    decision_id: str,
    approver: Caller,
    now: datetime,
    approval: Approval | None,
    only: Collection[str] | None = None,
) -> None:
    """Approves the proposed sirens within the approver's scope or, with None, declines them.

    With `only`, the ids of some sirens, the others go on waiting.
    """
    row = decision_rows.find(session, decision_id)
    reason = approval.override_reason if approval else None
    admission.require_approval_right(approver, row.source, decision_rows.body_of(row), reason)
    if not decision_rows.held(session, decision_id, now):
        why = _why_withdrawn(session, decision_id)
        raise Conflict(f"no sirens are waiting for approval under {decision_id}", *why)
    if not (own := proposed(session, desk, decision_id, approver, now)):
        raise Forbidden(f"these sirens are beyond the scope of {approver.name}")
    own = _chosen(own, only)
    if approval:
        desk.accept(session, row, _as_plan(session, desk, row, own, now), approver, approval, now)
    with editing(session, own):
        for each in own:
            if approval:
                deliveries.move(each, State.QUEUED, now)
                each.due_at = each.ordered_at = max(each.ordered_at, now)
                each.content = content_as_json(_as_it_would_go(each, now).content)
            else:
                deliveries.withdraw([each], now, f"{deliveries.DECLINED} {approver.name}")
    if approval:
        _tell_the_media(session, desk, row.id, [_as_it_would_go(each, now) for each in own], now)
    event = "sirens approved" if approval else "sirens declined"
    audit.record(session, now, approver.name, event, row.id, sirens=[r.recipient for r in own])


def proposed(
    session: Session, desk: Decisions, decision_id: str, approver: Caller, now: datetime
) -> list[DeliveryRow]:
    """Those that lie within the approver's scope."""
    in_force, setup = desk.replayed.in_force(session, now), desk.setup
    return [
        each
        for each in decision_rows.held(session, decision_id, now)
        if (siren := setup.directory.sirens_by_id.get(each.recipient))
        and admission.may_order(approver, siren, setup.gazetteer)
        and all(
            approver.scope.allows(record.statements[said.warning].topic.hazard)
            for said in deliveries.tracked(each).about
            if (record := in_force.record(said.decision))
        )
    ]


def preview(
    session: Session,
    desk: Decisions,
    decision_id: str,
    approver: Caller,
    now: datetime,
    only: Collection[str] | None = None,
) -> Plan:
    """What approving would do."""
    row = decision_rows.find(session, decision_id)
    own = _chosen(proposed(session, desk, row.id, approver, now), only)
    return _as_plan(session, desk, row, own, now)


def _chosen(own: list[DeliveryRow], only: Collection[str] | None) -> list[DeliveryRow]:
    if only is None:
        return own
    if gone := set(only) - {each.recipient for each in own}:
        raise Conflict(f"these sirens are not waiting for your approval: {some(sorted(gone))}")
    return [each for each in own if each.recipient in only]


def _as_plan(
    session: Session, desk: Decisions, row: DecisionRow, held: Sequence[DeliveryRow], now: datetime
) -> Plan:
    sirens = desk.setup.directory.sirens_by_id
    villages = frozenset().union(*(sirens[each.recipient].villages for each in held))
    in_force = desk.in_force(session)
    standing = (Item(s, where & villages) for s, where in in_force.holders() if s.expires > now)
    return Plan(
        decision=decision_rows.body_of(row),
        change=Change(
            Cause.TIME, in_force, villages, now, effect=Effect(remaining=merged(standing))
        ),
        deliveries=[_as_it_would_go(each, now) for each in held],
        notices=_why_withdrawn(session, row.id),
    )


def _tell_the_media(
    session: Session, desk: Decisions, origin: str, orders: Sequence[Delivery], now: datetime
) -> None:
    context = desk.replayed.context_of(session, orders, now)
    context.revision.deliveries += signal_notices(context, soundings(context, orders))
    revisions.apply(session, origin, context.revision, now)
    replayed_ledger.add_mentions(
        session, origin, replayed_ledger.mentioned(origin, context.revision.deliveries)
    )


def _as_it_would_go(row: DeliveryRow, now: datetime) -> Delivery:
    order = deliveries.tracked(row).delivery
    assert isinstance(order.content, SirenContent)
    return replace(order, content=as_of(order.content, now))


def _why_withdrawn(session: Session, decision_id: str) -> list[str]:
    """Of proposals that something later has made wrong, such as an all-clear."""
    rows = deliveries.of(session, [decision_id], Channel.SIREN)
    never_sent = (row for row in rows if row.withdrawn and not row.attempts)
    return list(dict.fromkeys(row.reason for row in never_sent if row.reason))
