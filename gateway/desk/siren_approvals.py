"""Approving or declining the sirens that a decision proposes, or calls for as another did."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.access import Approval, Caller
from gateway.model.delivery import Channel, Delivery, Tracked
from gateway.model.errors import Conflict, Forbidden, some
from gateway.planning.change import Change
from gateway.planning.context import Context
from gateway.planning.messages.faxes import plan_signal_notices
from gateway.planning.plan import Plan
from gateway.planning.sirens.orders import Orders
from gateway.planning.sirens.planner import SirenPlanner
from gateway.planning.sirens.transitions import Input
from gateway.planning.standing.effect import Effect, Item, merged
from gateway.rules import admission
from gateway.store import audit, decision_rows, deliveries
from gateway.store import sirens as siren_store
from gateway.store.tables import DecisionRow


class _Proposals:
    """Those that can be decided under one decision, and that lie within the approver's scope."""

    def __init__(
        self, session: Session, desk: Decisions, decision_id: str, approver: Caller, now: datetime
    ) -> None:
        self.row, setup = decision_rows.find(session, decision_id), desk.setup
        origins, listed = siren_store.proposals(session, now), setup.directory.sirens_by_id
        sirens = [listed[i] for i in sorted({siren for siren, _ in origins.values()} & set(listed))]
        self.context = desk.context_at(session, frozenset(), now)
        self.planner = SirenPlanner(self.context, sirens)
        self.any_waits = False
        self.held: dict[Orders, list[Tracked]] = {}
        for orders, demand in self.planner.events.items():
            calls_for_it = demand and any(s.decision.id == decision_id for s in demand.standing)
            held = [
                order
                for order in (orders.order, orders.all_clear)
                if order and order.id in origins
                if origins[order.id][1] == decision_id or (calls_for_it and order is orders.order)
            ]
            self.any_waits = self.any_waits or bool(held)
            may_order = admission.may_order(approver, orders.siren, setup.gazetteer)
            if held and may_order and approver.scope.allows(orders.subject.event.hazard):
                self.held[orders] = held

    def all(self) -> list[Tracked]:
        return list({order.id: order for held in self.held.values() for order in held}.values())

    def choose(self, only: Collection[str] | None) -> None:
        if only is None:
            return
        if gone := set(only) - {orders.siren.id for orders in self.held}:
            raise Conflict(f"these sirens are not waiting for your approval: {some(sorted(gone))}")
        self.held = {orders: held for orders, held in self.held.items() if orders.siren.id in only}

    def settle(self, answer: Input) -> list[Delivery]:
        """Returns what is to go, each under the id of its proposal, which keeps its row."""
        revision, approved = self.context.revision, []
        for orders, held in self.held.items():
            if orders.order and orders.order in held:
                orders.take(answer, self.context.now)
                orders.approved_id, orders.order, orders.record.order = orders.order.id, None, None
        self.planner.plan(only={orders.siren for orders in self.held})
        planned = {order.id: order for order in revision.deliveries}
        for proposal in self.all() if answer is Input.APPROVE else ():
            if proposal.id in planned:
                approved.append(planned.pop(proposal.id))
            elif proposal.about[0].ending and proposal.id not in revision.withdrawn:  # all-clear
                approved.append(replace(proposal.delivery, id=proposal.id))
            else:
                revision.withdrawn.setdefault(proposal.id, "")
        revision.deliveries = list(planned.values())
        return approved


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
    proposals = _Proposals(session, desk, decision_id, approver, now)
    row, reason = proposals.row, approval.override_reason if approval else None
    admission.require_approval_right(approver, row.source, decision_rows.body_of(row), reason)
    if not proposals.any_waits:
        why = _why_withdrawn(session, decision_id)
        raise Conflict(f"no sirens are waiting for approval under {decision_id}", *why)
    if not proposals.held:
        raise Forbidden(f"these sirens are beyond the scope of {approver.name}")
    proposals.choose(only)
    held, context = proposals.all(), proposals.context
    orders = proposals.settle(Input.APPROVE if approval else Input.DECLINE)
    if approval:
        desk.accept(session, row, _as_plan(session, context, row, orders), approver, approval, now)
        siren_store.approve(session, orders, now)
        plan_signal_notices(context, orders)
    else:
        for proposal in held:
            context.withdraw(proposal.id, f"{deliveries.DECLINED} {approver.name}")
    revisions.apply(session, row.id, context.revision, now)
    event = "sirens approved" if approval else "sirens declined"
    sirens = [proposal.delivery.recipient for proposal in held]
    audit.record(session, now, approver.name, event, row.id, sirens=sirens)


def proposed(
    session: Session, desk: Decisions, decision_id: str, approver: Caller, now: datetime
) -> list[Delivery]:
    """Those that lie within the approver's scope."""
    return [held.delivery for held in _Proposals(session, desk, decision_id, approver, now).all()]


def preview(
    session: Session,
    desk: Decisions,
    decision_id: str,
    approver: Caller,
    now: datetime,
    only: Collection[str] | None = None,
) -> Plan:
    """What approving would do."""
    proposals = _Proposals(session, desk, decision_id, approver, now)
    proposals.choose(only)
    return _as_plan(session, proposals.context, proposals.row, proposals.settle(Input.APPROVE))


def _as_plan(
    session: Session, context: Context, row: DecisionRow, orders: Sequence[Delivery]
) -> Plan:
    sirens, in_force, now = context.setup.directory.sirens_by_id, context.in_force, context.now
    villages = frozenset().union(*(sirens[order.recipient].villages for order in orders))
    standing = (Item(s, where & villages) for s, where in in_force.holders() if s.expires > now)
    effect = Effect(remaining=merged(standing))
    return Plan(
        decision=decision_rows.body_of(row),
        change=Change(context.change.cause, in_force, villages, now, effect=effect),
        deliveries=list(orders),
        notices=[*context.revision.notices, *_why_withdrawn(session, row.id)],
    )


def _why_withdrawn(session: Session, decision_id: str) -> list[str]:
    """Of proposals that something later has made wrong, such as an all-clear."""
    rows = deliveries.of(session, [decision_id], Channel.SIREN)
    never_sent = (row for row in rows if row.withdrawn and not row.attempts)
    return list(dict.fromkeys(row.reason for row in never_sent if row.reason))
