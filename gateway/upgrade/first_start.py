"""Finishes migration 0011, which has no gazetteer and no directory to do this with."""

from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session, col, select

from gateway.desk.decisions import Decisions
from gateway.planning.standing.in_force import InForce
from gateway.store import audit, marks
from gateway.store.decision_rows import body_of, issuer_of, scope_of
from gateway.store.tables import DecisionRow
from gateway.upgrade.earlier_rules.records import Record
from gateway.upgrade.standing import carried_over


def finish_upgrade(session: Session, desk: Decisions, now: datetime) -> None:
    """In one transaction, so that a crash leaves all of it to do and other gateways none."""
    if not marks.take(session, marks.TO_CARRY_OVER):
        return
    in_force = InForce()
    for records in _storms(session):
        for additions, after in carried_over(records, in_force, desk.setup.gazetteer):
            desk.standing.add(session, additions, in_force := after)
    audit.record(session, now, "gateway", "upgraded", "database")


def _storms(session: Session) -> Iterator[list[Record]]:
    """A release forgot one storm before the next, so only one need be in memory."""
    number = col(DecisionRow.release)
    released = select(DecisionRow.id).where(number.is_not(None)).order_by(number)
    storm: list[Record] = []
    remembered_until = None
    for decision_id in session.exec(released).all():
        row = session.get_one(DecisionRow, decision_id)
        assert row.release and row.decided_at and row.remember_until
        if remembered_until and remembered_until <= row.decided_at:
            yield storm
            storm = []
        remembered_until = max(remembered_until or row.remember_until, row.remember_until)
        storm.append(
            Record(
                number=row.release,
                decision=body_of(row),
                issuer=issuer_of(row),
                scope=scope_of(row),
                released=row.decided_at,
                waited=row.waited,
                legacy=row.legacy,
            )
        )
    yield storm
