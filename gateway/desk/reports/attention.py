"""The decisions that need a person in one area, and since when."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import select as select_columns
from sqlmodel import Session, col, select

from gateway.desk.decisions import Decisions
from gateway.desk.reports import areas, summaries
from gateway.model.access import Scope
from gateway.model.delivery import Channel
from gateway.planning import expiry
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import as_standing
from gateway.store import decision_rows
from gateway.store.console_tables import ResendRow
from gateway.store.receipts import IS_HELD
from gateway.store.statistics import GIVEN_UP
from gateway.store.tables import DecisionRow, DeliveryRow
from gateway.views.situation import Brief
from gateway.views.warnings import Standing

FAILURES_SHOW_FOR = timedelta(hours=1)

_DELIVERIES = select_columns(
    col(DeliveryRow.origin),
    col(DeliveryRow.id),
    col(DeliveryRow.channel),
    col(DeliveryRow.recipient),
    col(DeliveryRow.updated_at),
)


class Matter(NamedTuple):
    """A decision, and those of its deliveries that are proposed or have failed."""

    brief: Brief
    deliveries: list[str]
    since: datetime


@dataclass(frozen=True)
class Attention:
    decisions: list[Brief]  # waiting for approval
    sirens: list[Matter]  # likewise
    waiting_elsewhere: int
    expiring: list[Standing]
    lapsed: list[Standing]
    failed: list[Matter]  # lately, and not sent again


def needed_in(session: Session, desk: Decisions, area: Scope, now: datetime) -> Attention:
    setup, gazetteer = desk.setup, desk.setup.gazetteer
    waiting = [summaries.brief(session, r, setup, now) for r in decision_rows.waiting(session, now)]
    decisions = [here for brief in waiting if (here := areas.brief_in(area, brief, gazetteer))]
    proposed = list(_matters(session, setup, area, now, IS_HELD, DeliveryRow.expires_at > now))
    failed = _matters(
        session,
        setup,
        area,
        now,
        GIVEN_UP,
        col(DeliveryRow.updated_at) > now - FAILURES_SHOW_FOR,
        (col(DeliveryRow.attempts) > 0) | (col(DeliveryRow.channel) != Channel.SIREN),
        col(DeliveryRow.id).not_in(select(ResendRow.delivery)),
    )
    in_force = desk.in_force(session)
    expiring = as_standing(expiry.expiring(in_force, now), setup)
    lapsed = as_standing(expiry.lapsed(in_force, now), setup)
    everywhere = len(waiting) + len(decision_rows.proposing(session, now))
    return Attention(
        decisions=sorted(decisions, key=lambda brief: (brief.status != "actual", brief.received)),
        sirens=proposed,
        waiting_elsewhere=everywhere - len(decisions) - len(proposed),
        expiring=areas.warnings_in(area, expiring, gazetteer),
        lapsed=areas.warnings_in(area, lapsed, gazetteer),
        failed=list(failed),
    )


def _matters(
    session: Session, setup: Setup, area: Scope, now: datetime, *conditions: Any
) -> Iterator[Matter]:
    serves = areas.serving(area, setup)
    query = _DELIVERIES.where(*conditions)
    found = defaultdict(list)
    for origin, delivery, channel, recipient, at in session.connection().execute(query):
        if serves(channel, recipient):
            found[origin].append((at, delivery))
    for origin in sorted(found, key=lambda origin: min(found[origin])):
        if row := session.get(DecisionRow, origin):
            brief = areas.brief_in(area, summaries.brief(session, row, setup, now), setup.gazetteer)
            if brief:
                ids = sorted(delivery for _, delivery in found[origin])
                yield Matter(brief, ids, min(found[origin])[0])
