"""A backup is a SQLite file, whichever database it came from or goes into."""

from datetime import datetime

from sqlalchemy import Connection, MetaData, Table, delete, func, update
from sqlmodel import Session, col, select

from gateway.model.delivery import UNFINISHED, State
from gateway.model.errors import Conflict
from gateway.store import audit, deliveries, duties, marks
from gateway.store.audit import OPERATOR
from gateway.store.console_tables import LoginRow
from gateway.store.line_chats import LineCodeRow
from gateway.store.planning_tables import OwedRow
from gateway.store.tables import CounterRow, DecisionRow, DeliveryRow

HELD_BACK = "held back by a restore"
# Handsets drop a broadcast whose serial they have seen, and more may have gone since the backup.
_SERIALS_TO_SKIP = 500


def copy(source: Connection, target: Connection) -> None:
    """Both have today's tables, and the target's are empty."""
    ours, theirs = _tables(source), _tables(target)
    if any(target.scalar(select(func.count()).select_from(table)) for table in theirs.values()):
        raise Conflict("the database is not empty; restore into a new one")
    for name, table in ours.items():
        for rows in source.execute(table.select().execution_options(yield_per=2000)).partitions():
            target.execute(theirs[name].insert(), [row._asdict() for row in rows])
        counted = theirs[name].autoincrement_column
        if target.dialect.name == "postgresql" and counted is not None:
            sequence = func.pg_get_serial_sequence(f'"{name}"', counted.name)
            target.execute(select(func.setval(sequence, func.max(counted))))


def resume(session: Session, now: datetime) -> list[str]:
    """Makes a restored database safe to run, and returns the decisions that it held back.

    What was unsent at the backup may have been sent since, or cancelled, so none of it goes.
    Nor is what was still owed planned.
    """
    unsent = session.exec(select(DeliveryRow).where(col(DeliveryRow.state).in_(UNFINISHED))).all()
    for row in unsent:
        row.unknowns, row.in_flight = row.unknowns + 1, False
        deliveries.move(row, State.CANCELLED, now, HELD_BACK)
    session.flush()
    following = update(DeliveryRow).where(col(DeliveryRow.check_at).is_not(None))
    session.connection().execute(following.values(check_at=None, withdrawn=True))
    unplanned = set(session.exec(select(OwedRow.origin)).all()) - {""}
    session.connection().execute(delete(OwedRow))
    serials = update(CounterRow).where(col(CounterRow.name).startswith("broadcast/"))
    session.connection().execute(serials.values(value=CounterRow.value + _SERIALS_TO_SKIP))
    session.connection().execute(delete(LoginRow))  # any of them may have been revoked since
    session.connection().execute(delete(LineCodeRow))  # and any of these used
    duties.resign(session, None)
    last_release = session.exec(select(func.max(DecisionRow.release))).one()
    marks.put(session, marks.RESTORED, str(last_release or 0))
    marks.put(session, marks.RESTORED_AT, now.isoformat())
    audit.record(session, now, OPERATOR, audit.RESTORED, "database", held_back=len(unsent))
    return sorted(unplanned.union(row.origin for row in unsent if row.expires_at > now))


def _tables(connection: Connection) -> dict[str, Table]:
    found = MetaData()
    found.reflect(connection)
    return {table.name: table for table in found.sorted_tables if table.name != "alembic_version"}
