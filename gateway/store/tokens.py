"""API tokens. Only a hash is kept; at 256 random bits a token needs no slow one."""

import hashlib
import secrets
from datetime import datetime

from sqlmodel import Session, col, select

from gateway.model.access import Caller
from gateway.model.errors import Conflict, NotFound
from gateway.store import audit
from gateway.store.tables import TokenRow

OPERATOR = "command line"


def add(session: Session, caller: Caller, now: datetime) -> str:
    # Even a revoked name stays taken, so that a name in the record means one holder.
    if session.get(TokenRow, caller.name):
        raise Conflict(f"the name {caller.name} has been used for a token already")
    token = f"tocsin_{secrets.token_urlsafe(32)}"
    body = caller.model_dump_json()
    session.add(TokenRow(name=caller.name, hash=_hash(token), caller=body, created_at=now))
    audit.record(
        session, now, OPERATOR, "token added", caller.name, **caller.model_dump(mode="json")
    )
    return token


def revoke(session: Session, name: str, now: datetime) -> None:
    if (row := session.get(TokenRow, name)) is None:
        raise NotFound(f"there is no token named {name}")
    row.revoked_at = row.revoked_at or now
    audit.record(session, now, OPERATOR, "token revoked", name)


def holder(session: Session, token: str) -> Caller | None:
    row = session.exec(select(TokenRow).where(TokenRow.hash == _hash(token))).first()
    return Caller.model_validate_json(row.caller) if row and not row.revoked_at else None


def in_use(session: Session) -> list[Caller]:
    rows = session.exec(select(TokenRow).where(col(TokenRow.revoked_at).is_(None)))
    return sorted((Caller.model_validate_json(row.caller) for row in rows), key=lambda c: c.name)


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
