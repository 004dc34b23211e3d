"""Keeps every address up to date as time passes, and when the directory changes."""

from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk import expiry_texts, revisions, stages
from gateway.desk.decisions import Decisions
from gateway.model.places import Villages
from gateway.planning import expiry
from gateway.planning.change import Cause
from gateway.planning.plan import plan_sirens_and_broadcasts
from gateway.planning.setup import Setup
from gateway.store import address_states, clock_steps, marks, sirens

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
        look_again(session, desk, frozenset(desk.in_force(session).slots), now, Cause.RELOAD)


def with_an_edit(
    session: Session, desk: Decisions, before: Setup, villages: Villages, now: datetime
) -> None:
    """Looks only at the villages of those who were edited, since every warning waits meanwhile."""
    old, new = before.audience, desk.setup.audience
    # Otherwise the files have changed too, and it is for a reload to look everywhere.
    if marks.get(session, marks.DIRECTORY) == old:
        marks.put(session, marks.DIRECTORY, new)
    if new != old:
        look_again(session, desk, villages, now, Cause.RELOAD)


def with_the_chats(session: Session, desk: Decisions, villages: Villages, now: datetime) -> None:
    """A LINE chat that is enrolled during a storm hears what stands, and one removed no more."""
    look_again(session, desk, villages, now, Cause.RELOAD)


def time_has_changed_anything(session: Session, desk: Decisions, now: datetime) -> bool:
    in_force, since = desk.in_force(session), _looked_at(session, now)
    return since > now + _CLOCKS_DIFFER or bool(
        address_states.areas_due(session, now)
        or in_force.changed_by_time(since, now)
        or expiry.to_ask(in_force, since, now)
        or expiry.to_tell(in_force, since, now)
    )


def with_the_time(session: Session, desk: Decisions, now: datetime) -> None:
    in_force, since = desk.in_force(session), _looked_at(session, now)
    due_by = now
    if since > now + _CLOCKS_DIFFER:
        clock_steps.undo(session, now)  # first, or the plan would replace what is about to return
        due_by = since + _A_LONG_WAIT  # what a clock that was ahead has put off is looked at too
    due = desk.setup.gazetteer.villages(address_states.areas_due(session, due_by))
    address_states.mark_looked_at(session, now)
    look_again(session, desk, due | in_force.changed_by_time(since, now), now)
    expiry_texts.as_time_passes(session, in_force, desk.setup, since, now)
    marks.put(session, marks.LOOKED_AT, now.isoformat())


def look_again(
    session: Session,
    desk: Decisions,
    villages: Villages,
    now: datetime,
    cause: Cause = Cause.TIME,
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
        stages.owe(session, context, context.revision)


def _looked_at(session: Session, now: datetime) -> datetime:
    written = marks.get(session, marks.LOOKED_AT)
    return datetime.fromisoformat(written) if written else now
