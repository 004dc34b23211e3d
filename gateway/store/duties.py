"""Work that only one gateway may do at a time, and the count of gateways that share the rest."""

from datetime import datetime, timedelta

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from gateway.store.tables import DutyRow

TERM = timedelta(seconds=8)


def hold(session: Session, duty: str, node: str, now: datetime, term: timedelta = TERM) -> bool:
    """Takes or renews a duty unless another gateway has it. In a write, it fences that write."""
    row = session.get(DutyRow, duty)
    if row and row.node != node and row.until > now:
        return False
    session.merge(DutyRow(name=duty, node=node, until=now + term))
    return True


def attend(session: Session, node: str, now: datetime) -> int:
    """Says that this gateway is alive, and returns how many are."""
    session.connection().execute(delete(DutyRow).where(col(DutyRow.until) <= now))
    hold(session, f"gateway {node}", node, now)
    alive = select(func.count()).where(col(DutyRow.name).startswith("gateway "))
    return session.exec(alive).one()


def resign(session: Session, node: str | None) -> None:
    """Frees a gateway's duties, or with None everybody's."""
    held = delete(DutyRow)
    session.connection().execute(held.where(col(DutyRow.node) == node) if node else held)
