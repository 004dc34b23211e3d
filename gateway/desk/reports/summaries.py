"""Rows as the API shows them."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from gateway.desk.decisions import Decisions
from gateway.model.delivery import Channel, State
from gateway.planning.digests import substance
from gateway.planning.review import plan_view
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import headlines, issuer_name
from gateway.store import decision_rows, deliveries
from gateway.store.tables import DecisionRow, DeliveryRow, Standing
from gateway.views.decisions import DecisionListing, DecisionSummary, DecisionView, DeliveryView
from gateway.views.situation import Brief


def summary(row: DecisionRow, now: datetime) -> DecisionSummary:
    decision = decision_rows.body_of(row)
    is_late = row.standing == Standing.WAITING and decision.action.warns and row.expires_at <= now
    state: Any = "expired" if is_late else str(row.standing)
    return DecisionSummary(
        id=row.id,
        state=state,
        status=decision.status,
        action=decision.action,
        source=row.source,
        received=row.received_at,
        decided_by=row.decided_by,
        notices=json.loads(row.notices),
    )


def decision(session: Session, desk: Decisions, decision_id: str, now: datetime) -> DecisionView:
    row = decision_rows.find(session, decision_id)
    body, outline = decision_rows.body_of(row), summary(row, now)
    plan = None
    if outline.state == "waiting":
        plan = desk.plan(session, row, now)
    return DecisionView(
        **dict(outline),
        decision=body.as_json(),
        deliveries=of_origin(session, row.id, now),
        proposal=plan_view(plan, desk.setup) if plan else None,
        digest=substance(plan) if plan else None,
    )


def listing(session: Session, most: int, now: datetime) -> list[DecisionListing]:
    rows = decision_rows.latest(session, most)
    counts: dict[str, dict[State, int]] = defaultdict(dict)
    tally = select(DeliveryRow.origin, DeliveryRow.state, func.count()).where(
        col(DeliveryRow.origin).in_([row.id for row in rows]), DeliveryRow.channel != Channel.FEED
    )
    for origin, state, count in session.exec(tally.group_by(DeliveryRow.origin, DeliveryRow.state)):
        counts[origin][State(state)] = count
    return [DecisionListing(**dict(summary(row, now)), counts=counts[row.id]) for row in rows]


def of_origin(session: Session, origin: str, now: datetime) -> list[DeliveryView]:
    rows = deliveries.of(session, [origin])
    return [delivery(row, now) for row in rows if row.channel != Channel.FEED]


def delivery(row: DeliveryRow, now: datetime) -> DeliveryView:
    planned = replace(
        deliveries.tracked(row).delivery,
        needs_approval=row.state == State.HELD,
        not_before=row.ordered_at if row.ordered_at > now else None,
    )
    return DeliveryView.of(
        planned,
        id=row.id,
        state=row.state,
        reason=row.reason or None,
        attempts=row.attempts,
        provider=row.provider,
        possible_duplicate=row.unknowns > 0 and Channel(row.channel).has_receipts,
        updated=row.updated_at,
    )


def brief(session: Session, row: DecisionRow, setup: Setup, now: datetime) -> Brief:
    warnings = decision_rows.spelt_out(session, row).warnings
    body = decision_rows.body_of(row)
    return Brief(
        **dict(summary(row, now)),
        headlines=headlines(((w, setup.gazetteer.villages(w.areas)) for w in warnings), setup),
        issuer=issuer_name(decision_rows.issuer_of(row), setup),
        sent=body.sent,
        report_number=body.report_number,
        restores=decision_rows.undoes_an_ending(session, row),
    )


def briefs(session: Session, ids: Iterable[str], setup: Setup, now: datetime) -> dict[str, Brief]:
    """Of those that are decisions' ids."""
    rows = session.exec(select(DecisionRow).where(col(DecisionRow.id).in_(set(ids))))
    return {row.id: brief(session, row, setup, now) for row in rows.all()}
