"""Going after somebody who has not confirmed: ringing them now, or marking them as reached."""

from collections.abc import Collection
from datetime import datetime

from sqlmodel import Session

from gateway.desk import confirmations, revisions
from gateway.desk.decisions import Decisions
from gateway.desk.reports import unconfirmed
from gateway.desk.reports.unconfirmed import Open
from gateway.model.access import Caller, Scope
from gateway.model.delivery import UNFINISHED, Channel, State, Tracked
from gateway.model.directory import Recipient
from gateway.model.errors import Conflict, NotFound
from gateway.planning.context import Context
from gateway.planning.messages.calls import Calls
from gateway.rules import admission
from gateway.store import audit, deliveries


def ring(session: Session, desk: Decisions, recipient: str, caller: Caller, now: datetime) -> None:
    """A call that waits for its time goes now. If none waits, a new one does."""
    person, context, found = _open_for(session, desk, recipient, caller, now)
    if Channel.VOICE not in desk.setup.channels:
        raise Conflict("no voice provider is configured, so ring them yourself")
    if not found:
        raise Conflict(f"{person.name} has nothing left to confirm")
    sent = unconfirmed.deliveries_of(found)
    pending = [t for t in sent if t.delivery.channel is Channel.VOICE and context.is_pending(t)]
    if queued := [tracked.id for tracked in pending if tracked.state is State.QUEUED]:
        for row in deliveries.to_edit(session, queued):
            row.due_at = row.ordered_at = min(row.ordered_at, now)
    elif pending:
        raise Conflict(f"{person.name} is being rung already")
    else:
        real = [warning.case for warning in found if not warning.case.event.exercise]
        Calls(context).ring_now(person, real or [warning.case for warning in found])
        revisions.apply_under_their_warnings(session, context.revision, now)
    warning = found[0].item.statement.decision.id
    audit.record(session, now, caller.name, "rang", warning, recipient=person.id)


def mark_as_reached(
    session: Session,
    desk: Decisions,
    recipient: str,
    shown: Collection[str] | None,
    caller: Caller,
    now: datetime,
) -> None:
    """With `shown`, only for the warnings that those deliveries told."""
    _, _, found = _open_for(session, desk, recipient, caller, now)
    seen = ([t for t in w.deliveries if shown is None or t.id in shown] for w in found)
    for delivery_id in dict.fromkeys(max(sent, key=_proves_most).id for sent in seen if sent):
        confirmations.enter(session, desk, delivery_id, caller, now)


def _proves_most(tracked: Tracked) -> tuple[bool, datetime]:
    """Best is a text that has left. Confirming one that is still queued would keep it back."""
    is_text = tracked.delivery.channel is Channel.SMS
    return is_text and tracked.state not in UNFINISHED, tracked.ordered


def _open_for(
    session: Session, desk: Decisions, recipient: str, caller: Caller, now: datetime
) -> tuple[Recipient, Context, list[Open]]:
    gazetteer = desk.setup.gazetteer
    if (person := desk.setup.directory.by_id.get(recipient)) is None:
        raise NotFound("there is no such recipient")
    admission.require_say_over(caller, person, gazetteer)
    theirs = Scope(hazards=caller.scope.hazards, areas=gazetteer.areas(person.villages))
    context = unconfirmed.context_for(session, desk, theirs, now)
    return person, context, unconfirmed.open_for([person], context, theirs).get(person, [])
