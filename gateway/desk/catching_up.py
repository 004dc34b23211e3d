"""Keeps every address up to date as time passes, and when the directory changes."""

from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk import expiry_texts, revisions, stages
from gateway.desk.decisions import Decisions
from gateway.model.places import Villages
from gateway.planning import change as new
from gateway.planning import expiry
from gateway.planning.plan import plan_sirens_and_broadcasts
from gateway.planning.replayed.change import Cause, Change
from gateway.planning.replayed.context import Revision
from gateway.planning.replayed.expiry import changed_by_time, not_long_over
from gateway.planning.replayed.in_force import InForce, merged_cells
from gateway.planning.replayed.plan import bring_up_to_date
from gateway.planning.replayed.statements import Cells
from gateway.planning.setup import Setup
from gateway.store import address_states, audit, clock_steps, marks, sirens

_CLOCKS_DIFFER = timedelta(seconds=5)
_A_LONG_WAIT = timedelta(days=1)


def with_the_directory(session: Session, desk: Decisions, now: datetime) -> None:
    """Tells whoever a new directory adds. A gateway's first start, or an upgrade, tells nobody."""
    if marks.get(session, marks.LOOKED_AT) is None:
        marks.put(session, marks.LOOKED_AT, now.isoformat())
    known, audience = marks.get(session, marks.DIRECTORY), desk.setup.audience
    marks.put(session, marks.DIRECTORY, audience)
    if known and known != audience:
        sirens.withdraw_misplaced(
            session, desk.setup.directory.sirens_by_id, desk.setup.gazetteer, now
        )
        cells = not_long_over(desk.replayed.in_force(session, now), now)
        _tell_the_directory(session, desk, cells, now)
        look_again(session, desk, frozenset(desk.in_force(session).slots), now, new.Cause.RELOAD)


def with_an_edit(
    session: Session, desk: Decisions, before: Setup, villages: Villages, now: datetime
) -> None:
    """Looks only at the villages of those who were edited, since every warning waits meanwhile."""
    old, newer = before.audience, desk.setup.audience
    # Otherwise the files have changed too, and it is for a reload to look everywhere.
    if marks.get(session, marks.DIRECTORY) == old:
        marks.put(session, marks.DIRECTORY, newer)
    if newer != old:
        cells = not_long_over(desk.replayed.in_force(session, now), now)
        _tell_the_directory(session, desk, _within(cells, villages), now)
        look_again(session, desk, villages, now, new.Cause.RELOAD)


def with_the_chats(session: Session, desk: Decisions, villages: Villages, now: datetime) -> None:
    """A LINE chat that is enrolled during a storm hears what stands, and one removed no more."""
    look_again(session, desk, villages, now, new.Cause.RELOAD)


def time_has_changed_anything(session: Session, desk: Decisions, now: datetime) -> bool:
    in_force, since = desk.replayed.in_force(session, now), _looked_at(session, now)
    return since > now + _CLOCKS_DIFFER or bool(
        address_states.areas_due(session, now)
        or desk.in_force(session).changed_by_time(since, now)
        or changed_by_time(in_force, since, now)
        or expiry.to_ask(desk.in_force(session), since, now)
        or expiry.to_tell(desk.in_force(session), since, now)
    )


def with_the_time(session: Session, desk: Decisions, now: datetime) -> None:
    in_force, since = desk.replayed.in_force(session, now), _looked_at(session, now)
    if since > now + _CLOCKS_DIFFER:  # first, or the plan would replace what is about to return
        clock_steps.undo(session, now)

    # What a clock that was ahead has put off is looked at too.
    due_by = since + _A_LONG_WAIT if since > now + _CLOCKS_DIFFER else now
    due = desk.setup.gazetteer.villages(address_states.areas_due(session, due_by))
    address_states.mark_looked_at(session, now)
    look_again(session, desk, due | desk.in_force(session).changed_by_time(since, now), now)
    _catch_up(session, desk, Cause.TIME, changed_by_time(in_force, since, now), now)
    expiry_texts.as_time_passes(session, desk.in_force(session), desk.setup, since, now)
    marks.put(session, marks.LOOKED_AT, now.isoformat())


def look_again(
    session: Session,
    desk: Decisions,
    villages: Villages,
    now: datetime,
    cause: new.Cause = new.Cause.TIME,
) -> None:
    """In the same stages as a decision."""
    in_force, restored = desk.in_force(session), marks.last_restored(session)
    # A backup's warnings may have ended since it was made, so they send nothing by themselves.
    since = (where for release, where in in_force.reached.items() if release.number > restored)
    villages &= frozenset().union(*since) if restored else frozenset(in_force.slots)
    if villages:
        context = desk.context_at(session, villages, now, cause)
        plan_sirens_and_broadcasts(context)
        revisions.apply_under_their_warnings(session, context.revision, now)
        stages.owe(session, context)


def _within(cells: Cells, villages: Villages) -> Cells:
    return merged_cells((topic, own) for topic, where in cells.items() if (own := where & villages))


def _tell_the_directory(session: Session, desk: Decisions, cells: Cells, now: datetime) -> None:
    revision = _catch_up(session, desk, Cause.RELOAD, cells, now)
    if not revision.is_empty():
        counts = {"deliveries": len(revision.deliveries), "withdrawn": len(revision.withdrawn)}
        audit.record(session, now, "gateway", "brought up to date", "directory", **counts)


def _catch_up(
    session: Session, desk: Decisions, cause: Cause, cells: Cells, now: datetime
) -> Revision:
    in_force = desk.replayed.in_force(session, now)
    change = Change(cause, in_force, _not_only_restored(session, in_force, cells), now)
    revision = bring_up_to_date(desk.replayed.context(session, change))
    revisions.apply_under_their_warnings(session, revision, now)
    return revision


def _not_only_restored(session: Session, in_force: InForce, cells: Cells) -> Cells:
    """A backup's warnings may have ended since it was made, so they send nothing by themselves."""
    if not (restored := marks.last_restored(session)):
        return cells
    return merged_cells(
        (topic, alike)
        for topic, villages in cells.items()
        for situation, alike in in_force.situations(villages).items()
        if (history := situation.histories.get(topic))
        and any(said.record.number > restored for said in history.warnings)
    )


def _looked_at(session: Session, now: datetime) -> datetime:
    written = marks.get(session, marks.LOOKED_AT)
    return datetime.fromisoformat(written) if written else now
