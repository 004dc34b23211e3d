"""What stands, as it is stored: one row for each release, and their sum kept in memory."""

from collections import deque
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy
from sqlalchemy import Executable, bindparam, insert
from sqlmodel import Session, SQLModel, col, select

from gateway.model.places import Gazetteer
from gateway.planning.standing import stored
from gateway.planning.standing.in_force import Additions, InForce
from gateway.store.database import once_committed
from gateway.store.decision_rows import body_of, issuer_of, scope_of
from gateway.store.planning_tables import StandingRow
from gateway.store.row_objects import run
from gateway.store.tables import DecisionRow

_NUMBER = col(StandingRow.release)
_LATEST = select(StandingRow.release, StandingRow.oldest).order_by(_NUMBER.desc()).limit(1)
_ITS_DECISION = col(DecisionRow.release) == _NUMBER
_LATEST_BY = _LATEST.where(_ITS_DECISION, col(DecisionRow.decided_at) <= bindparam("at"))
_BETWEEN = (
    sqlalchemy.select(SQLModel.metadata.tables["decision"], col(StandingRow.additions))
    .where(_ITS_DECISION, _NUMBER.between(bindparam("first"), bindparam("last")))
    .order_by(_NUMBER)
)
_ROWS_AT_ONCE = 24
_TIDY_EVERY = timedelta(hours=6)


class StoredStanding:
    """Any thread may use it, since a stored release never changes."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._gazetteer = gazetteer
        # A long read sees the database as it was a few releases ago.
        self._recent = deque([InForce()], maxlen=4)
        self._tidied_for: datetime | None = None

    def in_force(self, session: Session) -> InForce:
        if self in session.info:
            uncommitted: InForce = session.info[self]
            return uncommitted
        last, oldest = _span(session, _LATEST)
        usable = [known for known in tuple(self._recent) if oldest - 1 <= _number(known) <= last]
        known = max(reversed(usable), key=_number, default=InForce())
        if _number(known) < last:
            known = self._read(session, known, max(_number(known) + 1, oldest), last)
            self._remember(known)
        return known

    def as_it_was(self, session: Session, at: datetime) -> InForce:
        last, oldest = _span(session, _LATEST_BY, at=at)
        return self._read(session, InForce(), oldest, last)

    def add(self, session: Session, additions: Additions, after: InForce) -> None:
        row = insert(StandingRow).values(
            release=additions.release.number,
            oldest=next(iter(after.releases)),
            additions=stored.written(additions),
        )
        session.connection().execute(row)
        session.info[self] = after
        once_committed(session, lambda: self._remember(after))

    def tidy(self, now: datetime) -> None:
        """Frees memory. It goes by the last release, so that a clock that jumps loses nothing."""
        known = self._recent[-1]
        if known.latest is None:
            return
        time = min(now, known.latest.released)
        if self._tidied_for is None or abs(time - self._tidied_for) >= _TIDY_EVERY:
            tidied = known.tidied(time)
            if known is self._recent[-1]:
                self._recent, self._tidied_for = deque([tidied], self._recent.maxlen), time

    def _remember(self, in_force: InForce) -> None:
        if _number(in_force) > _number(self._recent[-1]):
            self._recent.append(in_force)

    def _read(self, session: Session, known: InForce, first: int, last: int) -> InForce:
        for start in range(first, last + 1, _ROWS_AT_ONCE):
            if known.latest and start > first:
                known = known.tidied(known.latest.released, keep_releases=True)
            end = min(start + _ROWS_AT_ONCE - 1, last)
            for row in run(session, _BETWEEN, first=start, last=end).all():
                known = known.adding(self._additions(row, known))
        return known

    def _additions(self, row: Any, before: InForce) -> Additions:
        return stored.read(
            row.additions,
            before,
            body_of(row),
            number=row.release,
            issuer=issuer_of(row),
            scope=scope_of(row),
            released=row.decided_at,
            waited=row.waited,
            gazetteer=self._gazetteer,
        )


def _span(session: Session, query: Executable, **values: Any) -> tuple[int, int]:
    """The last release, and the oldest that still mattered then."""
    row = run(session, query, **values).first()
    return (row.release, row.oldest) if row else (0, 0)


def _number(in_force: InForce) -> int:
    return in_force.latest.number if in_force.latest else 0
