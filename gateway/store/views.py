"""Rows as the API shows them."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from gateway.model.delivery import Channel, State
from gateway.model.views import DecisionListing, DecisionSummary, DecisionView, DeliveryView
from gateway.store import decisions, deliveries
from gateway.store.decisions import Decisions
from gateway.store.tables import DecisionRow, DeliveryRow, Standing


def summary(row: DecisionRow, now: datetime) -> DecisionSummary:
    decision = decisions.body_of(row)
    lapsed = row.standing == Standing.WAITING and decision.action.warns and row.expires_at <= now
    state: Any = "expired" if lapsed else str(row.standing)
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


def decision(session: Session, book: Decisions, decision_id: str, now: datetime) -> DecisionView:
    row = decisions.find(session, decision_id)
    body, brief = decisions.body_of(row), summary(row, now)
    proposal = None
    if brief.state == "waiting":
        proposal = book.preview(session, body, decisions.scope_of(row), now).view()
    return DecisionView(
        **dict(brief),
        decision=body.as_json(),
        deliveries=of_origin(session, row.id, now),
        proposal=proposal,
    )


def listing(session: Session, most: int, now: datetime) -> list[DecisionListing]:
    rows = decisions.latest(session, most)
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
