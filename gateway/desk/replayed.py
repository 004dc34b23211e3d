"""The released decisions that are still remembered, and what they leave in force."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, func
from sqlmodel import Session, col, select

from gateway.model.decision import Status
from gateway.model.delivery import Delivery
from gateway.model.places import Gazetteer
from gateway.planning.replayed.change import Cause, Change
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.in_force import InForce, merged_cells
from gateway.planning.replayed.plan import Plan, plan
from gateway.planning.replayed.statements import Record
from gateway.planning.setup import Setup
from gateway.store.decision_rows import BY_ID, body_of, issuer_of, scope_of
from gateway.store.replayed_ledger import StoredLedger
from gateway.store.row_objects import run
from gateway.store.tables import DecisionRow

# How long after it expires a warning can still be lifted, or continued by a repeat.
MEMORY = timedelta(days=7)

# From the oldest decision still remembered on, so that none outlives what ended it. The + 0 keeps
# the database from walking the whole index of releases to find the least.
_OLDEST = select(func.min(col(DecisionRow.release) + 0)).where(
    col(DecisionRow.remember_until) > bindparam("now")
)
_REMEMBERED = (
    select(DecisionRow.id)
    .where(col(DecisionRow.release) >= _OLDEST.correlate(None).scalar_subquery())
    .order_by(col(DecisionRow.release))
)
_MOST_ADDED_ONE_BY_ONE = 8


class Released:
    """A cache, which any thread may use: a released decision never changes."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._gazetteer = gazetteer
        self._latest = InForce()

    def in_force(self, session: Session, now: datetime) -> InForce:
        known: InForce = session.info.get(self, self._latest)
        ids = run(session, _REMEMBERED, now=now).scalars().all()
        records = tuple(known.record(each) or self._read(session, each) for each in ids)
        added = records[len(known.records) :]
        if known.records + added == records and len(added) <= _MOST_ADDED_ONE_BY_ONE:
            for record in added:
                known = known.including(record)
        else:
            known = InForce(records)
        if self in session.info:
            session.info[self] = known
        elif not _is_behind(known, self._latest):
            self._latest = known
        return known

    def keep_private(self, session: Session) -> None:
        """For a transaction that releases a decision, and may yet be rolled back."""
        session.info.setdefault(self, self._latest)

    def _read(self, session: Session, decision_id: str) -> Record:
        row: Any = run(session, BY_ID, id=decision_id).one()
        return record_of(row, self._gazetteer)


class Replayed:
    def __init__(self, setup: Setup, released: Released) -> None:
        self.setup, self.in_force = setup, released.in_force

    def plan(self, session: Session, row: DecisionRow, now: datetime, cause: str) -> Plan:
        before, decision = self.in_force(session, now), body_of(row)
        record = Record(
            decision=decision,
            issuer=issuer_of(row),
            scope=scope_of(row),
            released=now,
            number=before.records[-1].number + 1 if before.records else 1,
            waited=row.waited or row.received_at < now,
            gazetteer=self.setup.gazetteer,
        )
        if decision.status is Status.TEST:
            change = Change(Cause.DECISION, before, {}, now, record)
        else:
            change = Change.by(record, before, now, Cause[cause.upper()])
        return plan(change, self.setup, self.ledger(session, change))

    def context(self, session: Session, change: Change) -> Context:
        return Context(change, self.setup, self.ledger(session, change))

    def context_of(self, session: Session, sent: Sequence[Delivery], now: datetime) -> Context:
        in_force, villages = self.in_force(session, now), self.setup.gazetteer.villages
        cells = merged_cells(
            (record.statements[said.warning].topic, villages(said.areas))
            for delivery in sent
            for said in delivery.about
            if (record := in_force.record(said.decision))
        )
        return self.context(session, Change(Cause.TIME, in_force, cells, now))

    def ledger(self, session: Session, change: Change) -> StoredLedger:
        oldest = min((record.number for record in change.in_force.records[:1]), default=0)
        return StoredLedger(session, oldest, change.now)


def _is_behind(seen: InForce, latest: InForce) -> bool:
    """A long read sees the past, which the next plan should not have to start from."""
    pairs = zip(seen.records[-1:], latest.records[-1:], strict=False)
    return any(own.number < last.number for own, last in pairs)


def record_of(row: DecisionRow, gazetteer: Gazetteer) -> Record:
    assert row.decided_at and row.release
    return Record(
        decision=body_of(row),
        issuer=issuer_of(row),
        scope=scope_of(row),
        released=row.decided_at,
        number=row.release,
        waited=row.waited,
        legacy=row.legacy,
        gazetteer=gazetteer,
    )
