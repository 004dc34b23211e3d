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
from gateway.planning.expiry import expiring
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
    failed: list[Matter]  # lately, and not sent again


def needed_in(session: Session, desk: Decisions, area: Scope, now: datetime) -> Attention:
    setup, gazetteer = desk.setup, desk.setup.gazetteer
    waiting = [summaries.brief(session, r, setup, now) for r in decision_rows.waiting(session, now)]
    decisions = [own for each in waiting if (own := areas.brief_in(area, each, gazetteer))]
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
    ending = as_standing(expiring(desk.replayed.in_force(session, now), now), setup)
    everywhere = len(waiting) + len(decision_rows.proposing(session, now))
    return Attention(
        decisions=sorted(decisions, key=lambda each: (each.status != "actual", each.received)),
        sirens=proposed,
        waiting_elsewhere=everywhere - len(decisions) - len(proposed),
        expiring=areas.warnings_in(area, ending, gazetteer),
        failed=list(failed),
    )


def _matters(
    session: Session, setup: Setup, area: Scope, now: datetime, *conditions: Any
) -> Iterator[Matter]:
    serves = areas.serving(area, setup)
    query = _DELIVERIES.where(*conditions)
    own = defaultdict(list)
    for origin, delivery, channel, recipient, at in session.connection().execute(query):
        if serves(channel, recipient):
            own[origin].append((at, delivery))
    for origin in sorted(own, key=lambda origin: min(own[origin])):
        if row := session.get(DecisionRow, origin):
            brief = areas.brief_in(area, summaries.brief(session, row, setup, now), setup.gazetteer)
            if brief:
                yield Matter(brief, sorted(each for _, each in own[origin]), min(own[origin])[0])
