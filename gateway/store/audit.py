"""Who did what, and when. Each entry commits with the thing that it records."""

import hashlib
import json
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import insert
from sqlmodel import Session, col, select

from gateway.store.plain import run
from gateway.store.tables import AuditRow

_LAST = select(AuditRow.number, AuditRow.hash).order_by(col(AuditRow.number).desc()).limit(1)
_INSERT = insert(AuditRow)


def record(
    session: Session, /, now: datetime, actor: str, event: str, subject: str, **detail: object
) -> None:
    last = run(session, _LAST).first()
    number, previous = (last.number, last.hash) if last else (0, "")
    written = json.dumps(detail, ensure_ascii=False, sort_keys=True)
    entry: dict[str, Any] = {
        "number": number + 1,
        "at": now,
        "actor": actor,
        "event": event,
        "subject": subject,
    }
    run(session, _INSERT, **entry, detail=written, hash=seal(previous, **entry, detail=written))


def seal(
    previous: str, *, number: int, at: datetime, actor: str, event: str, subject: str, detail: str
) -> str:
    fields = [previous, number, at.astimezone(UTC).isoformat(), actor, event, subject, detail]
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()
