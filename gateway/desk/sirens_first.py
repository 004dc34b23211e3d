"""A tsunami warning is planned in stages, each with its own commit: sirens, broadcasts, the rest.

So its sirens wait neither for a long list of phones, nor for the reading of all that a storm has
already sent. The first commit holds the decision, and a mark that says what is still owed. Every
other commit that can plan begins with `finish`, on any gateway and after any crash, so no plan is
ever made beside half of another. Nor does a channel send anything until its stage is done.
"""

import json
import logging
from dataclasses import replace
from datetime import datetime
from typing import Literal

from pydantic import BaseModel
from sqlalchemy.exc import OperationalError
from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.model.decision import Decision, Hazard
from gateway.model.delivery import Channel
from gateway.planning.context import Context, Revision
from gateway.planning.plan import Plan, bring_up_to_date, plan
from gateway.planning.replayed.change import Change
from gateway.planning.replayed.in_force import InForce
from gateway.store import audit, decision_rows, ledger, marks
from gateway.store.tables import DecisionRow

log = logging.getLogger(__name__)

Stage = Literal["sirens", "broadcasts", "the rest"]

_NEXT: dict[Stage, Stage] = {"sirens": "broadcasts", "broadcasts": "the rest"}
_UNPLANNED: dict[Stage, set[Channel]] = {
    "broadcasts": set(Channel) - {Channel.SIREN},
    "the rest": set(Channel) - {Channel.SIREN, Channel.BROADCAST, Channel.FEED},
}
# Written out, so that the database can use its index of siren orders.
_EARLIER_ROWS = {
    "sirens": "channel = 'siren'",
    "broadcasts": "channel IN ('broadcast', 'feed')",
    "the rest": "channel NOT IN ('siren', 'broadcast', 'feed')",
}
_FAILED = (
    "Its sirens were ordered, but a fault kept some of its other messages from being planned. "
    "Send it again under a new id."
)


class Owed(BaseModel):
    """A decision's next stage, and the counts of those before it."""

    decision: str
    stage: Stage = "sirens"
    deliveries: int = 0
    withdrawn: int = 0


def begin(desk: Decisions, session: Session, row: DecisionRow, by: str, now: datetime) -> None:
    """Releases a decision with its sirens alone, or whole if it cannot go in stages."""
    if not _suits(decision := decision_rows.body_of(row), desk):
        desk.release_whole(session, row, by, now)
        return
    made = _plan_stage(session, desk, "sirens", desk.change_by(session, row, now))
    desk.put_in_force(session, row, decision, by, now)
    _store(session, row, Owed(decision=row.id), made, now)
    audit.record(session, now, by, "sirens planned", row.id, deliveries=len(made.deliveries))


def owed(session: Session) -> Owed | None:
    written = marks.get(session, marks.OWED)
    return Owed.model_validate_json(written) if written else None


def finish(session: Session, desk: Decisions, now: datetime) -> None:
    while debt := owed(session):
        advance(session, desk, debt.decision, now)


def advance(session: Session, desk: Decisions, decision_id: str, now: datetime) -> Owed | None:
    """Plans a decision's next stage, unless somebody else has finished it. Returns what is left."""
    if (debt := owed(session)) is None or debt.decision != decision_id:
        return None
    row, in_force = decision_rows.find(session, decision_id), desk.in_force(session, now)
    record = in_force.record(row.id)
    # It may be long forgotten. And a restored backup sends nothing by itself.
    if record is None or record.number <= marks.last_restored(session):
        _close(session, row, debt, now)
        return None
    try:
        with session.begin_nested():
            before = InForce([each for each in in_force.records if each is not record])
            made = _plan_stage(session, desk, debt.stage, Change.by(record, before, now))
            if isinstance(made, Plan):
                desk.tell_the_staff(session, made, now)
            _store(session, row, debt, made, now)
    except OperationalError:
        raise  # an outage, after which it is still owed
    except Exception:  # a bug, which must not fail every commit from now on
        log.exception("could not plan %s of %s", debt.stage, row.id)
        _store(session, row, debt, Revision(notices=[_FAILED]), now)
    return owed(session)


def _suits(decision: Decision, desk: Decisions) -> bool:
    """Not beside an evacuation order, whose faxes say which of its sirens sound."""
    is_all_tsunami = {warning.hazard for warning in decision.warnings} == {Hazard.TSUNAMI}
    return is_all_tsunami and decision.action.warns and desk.bears_on_what_is_in_force(decision)


def _plan_stage(session: Session, desk: Decisions, stage: Stage, change: Change) -> Revision:
    setup, earlier = desk.setup, replace(desk.ledger(session, change), only=_EARLIER_ROWS[stage])
    if stage == "sirens":
        own = replace(setup, channels=setup.channels & {Channel.SIREN}, centres=())
        return bring_up_to_date(Context(change, own, earlier))
    if stage == "broadcasts":
        own = replace(setup, channels=setup.channels & {Channel.FEED})
        return bring_up_to_date(Context(change, own, earlier))
    # Sirens are planned again, only to learn where none can be heard.
    own = replace(setup, channels=setup.channels - {Channel.FEED}, centres=())
    made = plan(change, own, earlier)
    made.deliveries = [each for each in made.deliveries if each.channel is not Channel.SIREN]
    return made


def _store(session: Session, row: DecisionRow, debt: Owed, made: Revision, now: datetime) -> None:
    revisions.apply(session, row.id, made, now)
    mentioned = {*json.loads(row.mentioned_decisions), *ledger.mentioned(row.id, made.deliveries)}
    row.mentioned_decisions = json.dumps(sorted(mentioned))
    row.notices = json.dumps(list(dict.fromkeys([*json.loads(row.notices), *made.notices])))
    so_far = debt.model_copy()
    so_far.deliveries += len(made.deliveries)
    so_far.withdrawn += len(made.withdrawn)
    if debt.stage in _NEXT:
        so_far.stage = _NEXT[debt.stage]
        marks.put(session, marks.OWED, so_far.model_dump_json())
        marks.put(session, marks.UNPLANNED, " ".join(sorted(_UNPLANNED[so_far.stage])))
    else:
        _close(session, row, so_far, now)


def _close(session: Session, row: DecisionRow, debt: Owed, now: datetime) -> None:
    marks.put(session, marks.OWED, "")
    marks.put(session, marks.UNPLANNED, "")
    counts = {"deliveries": debt.deliveries, "withdrawn": debt.withdrawn}
    audit.record(session, now, row.decided_by or row.source, "released", row.id, **counts)
