"""Finishes migration 0011, which has no gazetteer and no directory to do this with."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from gateway.desk import revisions, stages
from gateway.desk.decisions import Decisions
from gateway.model.decision import Decision
from gateway.planning.change import Cause, Change
from gateway.planning.messages.forms.numbering import number_bulletin
from gateway.planning.plan import first_stage
from gateway.planning.standing.effect import Effect, Item
from gateway.planning.standing.in_force import NOWHERE, Additions, InForce
from gateway.planning.standing.statements import Statement
from gateway.store import address_states, audit, marks
from gateway.store.decision_rows import body_of, issuer_of, scope_of
from gateway.store.tables import DecisionRow, SirenRow
from gateway.upgrade.broadcasts import broadcast_states
from gateway.upgrade.earlier_rules.records import Record
from gateway.upgrade.outbox import Outbox, Statements
from gateway.upgrade.phones import phone_states
from gateway.upgrade.sirens import siren_states
from gateway.upgrade.standing import carried_over

# Schema 0010 planned a tsunami in stages, and kept these marks while any was left.
_OWED, _UNPLANNED = "owed", "unplanned"


def finish_upgrade(session: Session, desk: Decisions, now: datetime) -> None:
    """In one transaction, so that a crash leaves all of it to do and other gateways none."""
    if not marks.take(session, marks.TO_CARRY_OVER):
        return
    statements, last = _store_what_stands(session, desk)
    assert last.release
    owed = json.loads(marks.take(session, _OWED) or "{}")
    marks.take(session, _UNPLANNED)
    stage = owed["stage"] if owed.get("decision") == last.release.decision.id else None
    _store_states(session, desk, statements, last.release.number, stage, now)
    if stage and last.release.number > marks.last_restored(session):
        _finish_planning(session, desk, replace(last, now=now), owed)
    # Today's digest of the same directory may differ, and that is no reason to tell anybody.
    marks.put(session, marks.DIRECTORY, desk.setup.audience)
    audit.record(session, now, "gateway", "upgraded", "database", releases=last.release.number)


def _store_what_stands(session: Session, desk: Decisions) -> tuple[Statements, Change]:
    """Returns the warnings of the last storm, and what the last release changed."""
    in_force, gazetteer = InForce(), desk.setup.gazetteer
    for records in _storms(session):
        statements: dict[tuple[str, int], Statement] = {}
        carried = carried_over(records, in_force, gazetteer)
        for record, (additions, after) in zip(records, carried, strict=True):
            before, in_force = in_force, after
            desk.standing.add(session, additions, after)
            _count_the_bulletin(session, desk, record.decision, additions, after)
            for statement, *_ in additions.entries:
                statements[record.decision.id, statement.index] = statement
    return statements, Change.by(record.decision, additions, before, in_force)


def _storms(session: Session) -> Iterator[list[Record]]:
    """A release forgot one storm before the next, so only one need be in memory."""
    number = col(DecisionRow.release)
    released = select(DecisionRow.id).where(number.is_not(None)).order_by(number)
    storm: list[Record] = []
    remembered_until = None
    for decision_id in session.exec(released).all():
        row = session.get_one(DecisionRow, decision_id)
        assert row.release and row.decided_at and row.remember_until
        if remembered_until and remembered_until <= row.decided_at:
            yield storm
            storm = []
        remembered_until = max(remembered_until or row.remember_until, row.remember_until)
        storm.append(
            Record(
                number=row.release,
                decision=body_of(row),
                issuer=issuer_of(row),
                scope=scope_of(row),
                released=row.decided_at,
                waited=row.waited,
                legacy=row.legacy,
            )
        )
    yield storm


def _count_the_bulletin(
    session: Session, desk: Decisions, decision: Decision, additions: Additions, after: InForce
) -> None:
    """So that the next one's report number follows on."""
    release = additions.release
    started = [
        Item(entry.statement, villages)
        for entry, villages in additions.entries.items()
        if any(entry in slots.holders for slots in after.grouped(villages))
    ]
    change = Change(Cause.DECISION, after, NOWHERE, release.released, release, decision)
    context = desk.context(session, replace(change, effect=Effect(started)))
    number_bulletin(context)
    address_states.write(session, context.revision.states)


def _store_states(
    session: Session,
    desk: Decisions,
    statements: Statements,
    last: int,
    stage: str | None,
    now: datetime,
) -> None:
    """`stage` is the first that the last release still owes."""
    context = desk.context_at(session, NOWHERE, now)
    outbox, states = Outbox(session, context, statements), context.revision.states
    stopped_at = {s.id: s.stopped_at for s in session.exec(select(SirenRow)) if s.stopped_at}
    states.update(siren_states(context, outbox, stopped_at, marks.last_restored(session)))
    states.update(broadcast_states(context, outbox, last if stage == "broadcasts" else last + 1))
    states.update(phone_states(context, outbox, last if stage else last + 1))
    revisions.apply_under_their_warnings(session, context.revision, now)


def _finish_planning(
    session: Session, desk: Decisions, change: Change, owed: dict[str, Any]
) -> None:
    """Its sirens have been ordered, and what has been aired is not lacked."""
    context = desk.context(session, change)
    made = first_stage(context)
    revisions.apply(session, made.decision.id, made, change.now)
    revisions.add_notices(session, made.decision.id, made.notices)
    row = stages.owe(session, context, made, made.decision.id)
    row.deliveries += owed["deliveries"]
    row.withdrawn += owed["withdrawn"]
