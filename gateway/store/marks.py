"""How far the gateways have come with work that outlasts one transaction."""

from sqlmodel import Session

from gateway.store.tables import MarkRow

LOOKED_AT = "expiries looked at"  # a time
DIRECTORY = "directory"  # a digest of who was to be told, when all were last brought up to date
RESTORED = "restored"  # the number of the last release in the backup
RESTORED_AT = "restored at"  # a time
TO_CARRY_OVER = "to carry over"  # left by migration 0011, for the first start


def get(session: Session, name: str) -> str | None:
    row = session.get(MarkRow, name)
    return row.value if row else None


def last_restored(session: Session) -> int:
    return int(get(session, RESTORED) or 0)


def put(session: Session, name: str, value: str) -> None:
    session.merge(MarkRow(name=name, value=value))


def take(session: Session, name: str) -> str | None:
    """Removes the mark, and returns what it held."""
    if row := session.get(MarkRow, name):
        session.delete(row)
    return row.value if row else None
