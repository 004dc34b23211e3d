"""Nobody is rung about what they have confirmed, by phone or by other means such as the radio."""

from datetime import datetime

from sqlmodel import Session

from gateway.desk import revisions
from gateway.desk.decisions import Decisions
from gateway.desk.reports import summaries
from gateway.model.access import Caller
from gateway.model.chats import Chats
from gateway.model.delivery import Channel, State
from gateway.model.errors import NotFound
from gateway.planning.messages import records
from gateway.planning.messages.calls import Calls
from gateway.planning.standing.in_force import NOWHERE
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
    theirs = (person for person in sharing if admission.has_say_over(caller, person, gazetteer))
    admission.require_say_over(caller, next(theirs, directory.by_id.get(row.recipient)), gazetteer)
    record(session, desk, row, f"entered by {caller.name}", now)
    audit.record(session, now, caller.name, "confirmed", row.origin, recipient=row.recipient)
    return summaries.delivery(row, now)


def record(session: Session, desk: Decisions, row: DeliveryRow, how: str, now: datetime) -> None:
    channel, address, directory = Channel(row.channel), row.address or "", desk.setup.directory
    if channel is Channel.LINE:
        deliveries.move(row, State.CONFIRMED, now, how)
        people = Chats(directory, line_chats.by_owner(session)).confirmed_by(address)
        for person in people:
            receipts.confirm_for(session, row, person.id, person.mobile, now, how)
        mobiles = {person.mobile for person in people}
    else:
        receipts.confirm(session, row, now, how)
        recipient = directory.by_id.get(row.recipient)  # whose number may have changed since
        mobiles = {address, recipient.mobile if recipient else None}
    if channel is Channel.FAX:
        return
    session.flush()
    # A call about the same warning may be filed under another decision.
    context = desk.context_at(session, NOWHERE, now)
    confirmed = records.load(context, channel, [address], every_try=True)[address]
    for mobile in filter(None, mobiles):
        Calls(context).note_confirmations(mobile, confirmed)
    revisions.apply(session, row.origin, context.revision, now)
