"""Nobody is rung about what they have confirmed, by phone or by other means such as the radio."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.desk.reports import summaries
from gateway.model.access import Caller
from gateway.model.chats import Chats
from gateway.model.delivery import Channel, Delivery, State
from gateway.model.errors import NotFound
from gateway.planning.messages.calls import Calls
from gateway.rules import admission
from gateway.store import audit, deliveries, line_chats, receipts
from gateway.store.tables import DeliveryRow
from gateway.views.decisions import DeliveryView


def enter(
    session: Session, desk: Decisions, delivery_id: str, caller: Caller, now: datetime
) -> DeliveryView:
    row = deliveries.by_id(session, delivery_id)
    if row is None or not Channel(row.channel).reaches_a_recipient:
        raise NotFound("there is no such SMS, call or fax")
    directory, gazetteer = desk.setup.directory, desk.setup.gazetteer
    sharing = directory.by_mobile.get(row.address or "", ())
    own = (person for person in sharing if admission.has_say_over(caller, person, gazetteer))
    admission.require_say_over(caller, next(own, directory.by_id.get(row.recipient)), gazetteer)
    record(session, desk, row, f"entered by {caller.name}", now)
    audit.record(session, now, caller.name, "confirmed", row.origin, recipient=row.recipient)
    return summaries.delivery(row, now)


def record(session: Session, desk: Decisions, row: DeliveryRow, how: str, now: datetime) -> None:
    if row.channel == Channel.LINE:
        deliveries.move(row, State.CONFIRMED, now, how)
        chats = Chats(desk.setup.directory, line_chats.by_owner(session))
        for person in chats.confirmed_by(row.address or ""):
            receipts.confirm_for(session, row, person.id, person.mobile, now, how)
    else:
        receipts.confirm(session, row, now, how)
    # A call about the same warning may be filed under another decision.
    calls = _calls(session, desk, [deliveries.tracked(row).delivery], now)
    calls.spare_those_who_confirmed()
    revisions.apply(session, row.origin, calls.context.revision, now)


def without_needless_calls(
    session: Session, desk: Decisions, planned: Sequence[Delivery], now: datetime
) -> list[Delivery]:
    ringing = [each for each in planned if each.channel is Channel.VOICE]
    if not ringing:
        return list(planned)
    calls = _calls(session, desk, ringing, now)
    needless = [each for each in ringing if calls.has_confirmed(each.address or "", each.about)]
    return [each for each in planned if each not in needless]


def _calls(session: Session, desk: Decisions, about: Sequence[Delivery], now: datetime) -> Calls:
    return Calls(desk.replayed.context_of(session, about, now))
