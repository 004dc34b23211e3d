"""Who did what, and when. Each entry commits with the thing that it records."""

import hashlib
import json
from datetime import UTC, datetime

from sqlmodel import Session, col, select

from gateway.store.tables import AuditRow


def record(
    session: Session, /, now: datetime, actor: str, event: str, subject: str, **detail: object
) -> None:
    last = session.exec(select(AuditRow).order_by(col(AuditRow.number).desc()).limit(1)).first()
    entry = AuditRow(
        number=last.number + 1 if last else 1,
        at=now,
        actor=actor,
        event=event,
        subject=subject,
        detail=json.dumps(detail, ensure_ascii=False, sort_keys=True),
        hash="",
    )
    entry.hash = seal(entry, last.hash if last else "")
    session.add(entry)


def seal(entry: AuditRow, previous: str) -> str:
    at = entry.at.astimezone(UTC).isoformat()
    fields = [previous, entry.number, at, entry.actor, entry.event, entry.subject, entry.detail]
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()
