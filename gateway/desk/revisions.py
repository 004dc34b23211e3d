"""Writes a plan into the outbox."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from gateway.planning.context import Revision
from gateway.store import address_states, deliveries
from gateway.store.tables import DecisionRow


def apply(session: Session, origin: str, revision: Revision, now: datetime) -> list[str]:
    """For what a decision causes. Returns the ids of the new deliveries."""
    _revise(session, revision, now, f"withdrawn by {origin}")
    return deliveries.enqueue(session, origin, revision.deliveries, now)


def apply_under_their_warnings(session: Session, revision: Revision, now: datetime) -> None:
    """For what no decision causes. Each delivery is filed under the warning that it tells."""
    _revise(session, revision, now, "no longer true")
    by_origin = defaultdict(list)
    for delivery in revision.deliveries:
        first = min(delivery.about, key=lambda mention: bool(mention.ending))
        by_origin[first.decision].append(delivery)
    # Within a lane, what stands must come after what has ended.
    for endings in (True, False):
        for origin, made in by_origin.items():
            part = [d for d in made if all(mention.ending for mention in d.about) is endings]
            deliveries.enqueue(session, origin, part, now)


def add_notices(session: Session, decision_id: str, notices: Sequence[str]) -> None:
    if notices:
        row = session.get_one(DecisionRow, decision_id)
        row.notices = json.dumps(list(dict.fromkeys([*json.loads(row.notices), *notices])))


def _revise(session: Session, revision: Revision, now: datetime, reason: str) -> None:
    for row in deliveries.to_edit(session, list(revision.withdrawn)):
        deliveries.withdraw([row], now, revision.withdrawn[row.id] or reason)
    for row in deliveries.to_edit(session, list(revision.retimed)):
        row.expires_at = revision.retimed[row.id]
    deliveries.keep_documents(session, revision.documents)
    address_states.write(session, revision.states)
