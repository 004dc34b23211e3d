"""The request for approval. One waits at a time, and its items never change under their id."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import delete
from sqlmodel import Session, col, select

from gateway.model.access import Caller
from gateway.model.decision import Action, Warning
from gateway.model.errors import Conflict, NotFound, some
from gateway.model.places import Villages
from gateway.model.rain import RainTables, Step
from gateway.model.rain_views import ApprovalRequest, Proposal
from gateway.planning import rain_decisions
from gateway.planning.rain_alerts import Alerts
from gateway.planning.rain_survey import rejection_memo
from gateway.rules import admission
from gateway.store import audit, deliveries, rain_state
from gateway.store.decisions import Decisions
from gateway.store.rain_tables import RainRequestRow

# New figures alone replace a request no sooner than this, or nobody could finish reading one.
TIME_TO_READ = timedelta(minutes=10)
_KEPT_FOR = timedelta(days=7)  # the audit log keeps each verdict for good

_ITEMS = TypeAdapter(list[Proposal])


class Waiting(NamedTuple):
    id: str
    villages: Villages


def waiting_summary(session: Session) -> Waiting | None:
    query = select(RainRequestRow.id, RainRequestRow.villages)
    found = session.exec(query.where(RainRequestRow.state == "waiting")).first()
    return Waiting(found[0], frozenset(found[1].split())) if found else None


def waiting(session: Session) -> ApprovalRequest | None:
    row = _waiting_row(session)
    return _view(row) if row else None


def find(session: Session, request_id: str) -> ApprovalRequest:
    return _view(_row(session, request_id))


def ask(session: Session, proposals: Sequence[Proposal], now: datetime) -> None:
    """Replaces the request that waits, unless it already asks the same."""
    if row := _waiting_row(session):
        asked = _view(row).waiting
        is_recent = now < row.made + TIME_TO_READ
        if asked == list(proposals) or (is_recent and _gist(asked) == _gist(proposals)):
            return
        row.state = "replaced"
        old = col(RainRequestRow.made) < now - _KEPT_FOR, col(RainRequestRow.id) != row.id
        session.connection().execute(delete(RainRequestRow).where(*old))
    if proposals:
        row = RainRequestRow(id=rain_state.new_id("request", now), made=now)
        _keep(row, proposals)
        session.add(row)


def decide(
    session: Session,
    decisions: Decisions,
    tables: RainTables,
    request_id: str,
    chosen: Sequence[str] | None,
    approver: Caller,
    now: datetime,
    *,
    approve: bool,
) -> ApprovalRequest:
    admission.require_second_person(approver, rain_state.SOURCE)
    row = _row(session, request_id)
    request = _view(row)
    items = _still_waiting(request, chosen)
    at_stake = [Warning(hazard=item.hazard, areas=tuple(item.villages)) for item in items]
    admission.require_scope(approver, at_stake, decisions.setup.gazetteer)
    if approve:
        _require_unchanged(session, decisions, tables, items, now)
        sent = _release(session, decisions, tables, _separable(request, items), approver, now)
    for item in items:
        item.state, item.decided_by = "approved" if approve else "rejected", approver.name
        if approve:
            item.decision = sent[Action.LIFT if item.step is Step.LIFT else Action.ISSUE]
        else:
            rain_state.note(session, rejection_memo(item.id), now)
    _keep(row, request.items)
    deliveries.take(session, rain_state.VERDICTS)
    event = "proposals approved" if approve else "proposals rejected"
    audit.record(
        session, now, approver.name, event, row.id, items={i.id: i.reason_en for i in items}
    )
    return _view(row)


def _still_waiting(request: ApprovalRequest, chosen: Sequence[str] | None) -> list[Proposal]:
    if request.state == "replaced":
        raise Conflict(f"{request.id} no longer stands; look at the request that waits now")
    if unknown := set(chosen or ()) - {item.id for item in request.items}:
        raise NotFound(f"{request.id} has no item {some(sorted(unknown))}")
    items = [i for i in request.items if i.id in chosen] if chosen else request.waiting
    if decided := [item for item in items or request.items if item.state != "waiting"]:
        raise Conflict(*(f"{i.id} was already {i.state} by {i.decided_by}" for i in decided))
    return items


def _require_unchanged(
    session: Session,
    decisions: Decisions,
    tables: RainTables,
    items: Sequence[Proposal],
    now: datetime,
) -> None:
    """A yellow approved just after somebody's red would otherwise take its place."""
    alerts = Alerts(decisions.history(session, now), decisions.setup.gazetteer)
    for item in items:
        levels = {v: alerts.standing(item.hazard, v, now).level for v in item.villages}
        if levels != item.villages or item.zone not in tables.zones_by_id:
            raise Conflict(f"{item.name} has changed since {item.id} was proposed; look again")


def _separable(request: ApprovalRequest, items: Sequence[Proposal]) -> list[Proposal]:
    """The items without the villages whose lowering also needs one that was not chosen."""
    chosen = {item.id for item in items}
    others = [i for i in request.items if i.id not in chosen and i.state != "approved"]
    held_up = {(i.hazard, village) for i in others if i.step.lowers for village in i.villages}
    parts = []
    for item in items:
        villages = {
            village: level
            for village, level in item.villages.items()
            if not (item.step.lowers and (item.hazard, village) in held_up)
        }
        if not villages:
            raise Conflict(f"{item.id} shares all its villages; approve it with the other zones")
        parts.append(item.model_copy(update={"villages": villages}))
    return parts


def _release(
    session: Session,
    decisions: Decisions,
    tables: RainTables,
    items: Sequence[Proposal],
    approver: Caller,
    now: datetime,
) -> dict[Action, str]:
    made = []
    if lifted := [item for item in items if item.step is Step.LIFT]:
        made.append(rain_decisions.lift(rain_state.new_id("lift", now), lifted, now))
    if warnings := list(rain_decisions.warnings_for(items, tables)):
        made.append(rain_decisions.issue(rain_state.new_id("alert", now), warnings, now))
    for decision in made:
        rain_state.submit(session, decisions, decision, now, preapproved=False)
        decisions.approve(session, decision.id, approver, now)
    return {decision.action: decision.id for decision in made}


def _gist(items: Sequence[Proposal]) -> list[object]:
    return [(item.id, item.villages, item.nightfall) for item in items]


def _keep(row: RainRequestRow, items: Sequence[Proposal]) -> None:
    villages = {village for item in items if item.state == "waiting" for village in item.villages}
    row.items, row.villages = _ITEMS.dump_json(list(items)).decode(), " ".join(sorted(villages))
    row.state = "waiting" if villages else "decided"


def _waiting_row(session: Session) -> RainRequestRow | None:
    return session.exec(select(RainRequestRow).where(RainRequestRow.state == "waiting")).first()


def _row(session: Session, request_id: str) -> RainRequestRow:
    if (row := session.get(RainRequestRow, request_id)) is None:
        raise NotFound(f"there is no request {request_id!r}")
    return row


def _view(row: RainRequestRow) -> ApprovalRequest:
    items = _ITEMS.validate_json(row.items)
    return ApprovalRequest.model_validate(
        {"id": row.id, "made": row.made, "state": row.state, "items": items}
    )
