"""Finding stored decisions, and reading what their rows hold."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from sqlalchemy import bindparam, text
from sqlmodel import Session, col, select

from gateway.model.access import Issuer, Scope
from gateway.model.decision import Action, Decision
from gateway.model.errors import NotFound
from gateway.store.receipts import IS_HELD
from gateway.store.row_objects import fetch, run
from gateway.store.tables import DecisionRow, DeliveryRow

BY_ID = select(DecisionRow).where(col(DecisionRow.id) == bindparam("id"))
_EXISTS = select(DecisionRow.id).where(col(DecisionRow.id) == bindparam("id"))
_HELD = select(DeliveryRow).where(
    IS_HELD,
    col(DeliveryRow.origin) == bindparam("origin"),
    col(DeliveryRow.expires_at) > bindparam("now"),
)
# Every open page asks about the same few, and a national bulletin is long.
_read_body = lru_cache(16)(Decision.model_validate_json)


def get(session: Session, decision_id: str) -> DecisionRow | None:
    """Most ids are new, and the plain query finds that out sooner."""
    is_known = run(session, _EXISTS, id=decision_id).first()
    return session.get(DecisionRow, decision_id) if is_known else None


def find(session: Session, decision_id: str) -> DecisionRow:
    if (row := session.get(DecisionRow, decision_id)) is None:
        raise NotFound(f"there is no decision {decision_id!r}")
    return row


def latest(session: Session, most: int) -> Sequence[DecisionRow]:
    newest_first = select(DecisionRow).order_by(col(DecisionRow.received_at).desc())
    return session.exec(newest_first.limit(most)).all()


def waiting(session: Session, now: datetime) -> Sequence[DecisionRow]:
    found = select(DecisionRow).where(text("standing = 'waiting'"), DecisionRow.expires_at > now)
    return session.exec(found.order_by(col(DecisionRow.expires_at))).all()


def proposing(session: Session, now: datetime) -> Sequence[DecisionRow]:
    """Those whose sirens wait for a person."""
    origins = select(DeliveryRow.origin).where(IS_HELD, DeliveryRow.expires_at > now)
    found = select(DecisionRow).where(col(DecisionRow.id).in_(origins))
    return session.exec(found.order_by(col(DecisionRow.id))).all()


def undoes_an_ending(session: Session, row: DecisionRow) -> bool:
    """The cancel of a lift or of a correction warns anew. The cancel of that ends it again."""
    undoes, seen = False, {row.id}
    while (decision := body_of(row)).action is Action.CANCEL:
        named = referenced_by(session, decision, issuer_of(row))
        if not named or named[0].id in seen or any(body_of(r).action.warns for r in named):
            break
        undoes, row = not undoes, named[0]
        seen.add(row.id)
    return undoes


def held(session: Session, decision_id: str, now: datetime) -> list[DeliveryRow]:
    return fetch(session, _HELD, origin=decision_id, now=now)


def spelt_out(session: Session, row: DecisionRow) -> Decision:
    """An ending that lists no warning gets those of what it names, however far back they lie."""
    decision = body_of(row)
    found, seen, unlisted = list(decision.warnings), {row.id}, [] if decision.warnings else [row]
    while unlisted:
        ending = unlisted.pop()
        for each in referenced_by(session, body_of(ending), issuer_of(ending)):
            if each.id not in seen:
                seen.add(each.id)
                found += (listed := body_of(each).warnings)
                unlisted += [each] * (not listed)
    return decision.model_copy(update={"warnings": tuple(found)})


def body_of(row: DecisionRow) -> Decision:
    return _read_body(row.body)


def scope_of(row: DecisionRow) -> Scope:
    return Scope.model_validate_json(row.scope)


def issuer_of(row: DecisionRow) -> Issuer:
    return Issuer.model_validate_json(row.issuer)


def referenced_by(session: Session, decision: Decision, issuer: Issuer) -> list[DecisionRow]:
    def meant(reference: str) -> DecisionRow | None:
        rows = filter(None, (get(session, each) for each in issuer.ids_for(reference)))
        return next((row for row in rows if issuer.may_mean(issuer_of(row))), None)

    return list(filter(None, map(meant, decision.references)))
