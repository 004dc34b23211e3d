"""What is in force, now or at any past moment."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from gateway.desk.decisions import Decisions
from gateway.desk.replayed import record_of
from gateway.planning.extensions import still_standing
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.items import Item
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import as_standing
from gateway.store.tables import DecisionRow
from gateway.views.situation import Picture
from gateway.views.warnings import Standing

GREEN_FOR = timedelta(days=1)
_BEFORE_ANY_EXPIRY = datetime.min.replace(tzinfo=UTC)


def present(session: Session, desk: Decisions, now: datetime) -> Picture:
    return _drawn(desk.replayed.in_force(session, now), desk.setup, now)


def past(session: Session, setup: Setup, at: datetime) -> Picture:
    """As it looked then: a warning that was cancelled later still shows."""
    released = col(DecisionRow.decided_at) <= at
    remembered = col(DecisionRow.remember_until) > at
    oldest = session.exec(select(func.min(DecisionRow.release)).where(released, remembered)).one()
    since = select(DecisionRow).where(released, col(DecisionRow.release) >= (oldest or 0))
    rows = session.exec(since.order_by(col(DecisionRow.release))) if oldest else ()
    return _drawn(InForce([record_of(row, setup.gazetteer) for row in rows]), setup, at)


def standing(session: Session, desk: Decisions, now: datetime) -> list[Standing]:
    """The present picture without what has been lifted, which takes as long again to find."""
    return _standing(desk.replayed.in_force(session, now), desk.setup, now)


def left_of(in_force: InForce, decision_id: str) -> list[Item]:
    """What nobody has ended of a decision's warnings, as last repeated. It may have expired."""
    record = in_force.record(decision_id)
    return still_standing(record, in_force, _BEFORE_ANY_EXPIRY) if record else []


def originals_of(in_force: InForce, decision_id: str) -> list[str]:
    """The decisions that a renewal, such as an extension, only repeats. The oldest comes first."""
    record = in_force.record(decision_id)
    if not (record and record.decision.renewal and record.decision.action.warns):
        return []
    found = {
        earlier.record
        for said in record.statements
        for situation in in_force.situations(said.villages)
        if (repeat := (history := situation.histories[said.topic]).longest_repeat_of(said))
        for earlier in history.warnings
        if earlier.record.number < record.number and history.longest_repeat_of(earlier) is repeat
    }
    return [each.decision.id for each in sorted(found, key=lambda each: each.number)]


def _drawn(in_force: InForce, setup: Setup, at: datetime) -> Picture:
    return Picture(
        at=at, in_force=_standing(in_force, setup, at), lifted=_lifted(in_force, setup, at)
    )


def _standing(in_force: InForce, setup: Setup, at: datetime) -> list[Standing]:
    return as_standing((Item(said, villages) for said, villages in in_force.standing(at)), setup)


def _lifted(in_force: InForce, setup: Setup, at: datetime) -> list[Standing]:
    by_end: dict[datetime, list[Item]] = {}
    for situation, villages in in_force.situations().items():
        if cleared := situation.cleared(at, exercise=False):
            until = cleared.fate.by.released + GREEN_FOR
            if at < until:
                by_end.setdefault(until, []).append(Item(cleared.last, villages))
    return [
        each.model_copy(update={"colour": "green", "until": until})
        for until, items in by_end.items()
        for each in as_standing(items, setup)
    ]
