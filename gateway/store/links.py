"""Whether each thing that the gateway listens to is working, for every gateway to show."""

from collections.abc import Mapping

from sqlalchemy import delete
from sqlmodel import Session, col, select

from gateway.store.tables import LinkRow


def report(session: Session, watcher: str, faults: Mapping[str, str | None]) -> None:
    """Replaces all that `watcher` said before. None means that the link works."""
    session.connection().execute(delete(LinkRow).where(col(LinkRow.watcher) == watcher))
    session.add_all(LinkRow(watcher=watcher, name=name, fault=f) for name, f in faults.items())


def faults(session: Session) -> dict[str, str | None]:
    return {row.name: row.fault for row in session.exec(select(LinkRow).order_by(LinkRow.name))}
