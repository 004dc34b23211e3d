"""What the public feed has published."""

from datetime import datetime

from sqlalchemy import text
from sqlmodel import Session, col, select

from gateway.model.delivery import Channel, Tracked
from gateway.store import deliveries
from gateway.store.tables import DeliveryRow

_MOST = 2000


def current(session: Session, now: datetime) -> list[Tracked]:
    """Newest first. What a later entry updates or cancels is left out, so nobody airs it."""
    newest = select(DeliveryRow).where(text("channel = 'feed'"))
    rows = session.exec(newest.order_by(col(DeliveryRow.number).desc()).limit(_MOST))
    entries = [deliveries.tracked(row) for row in rows if row.expires_at > now]
    replaced = {
        earlier.id
        for entry in entries
        if entry.delivery.content.type == "broadcast"
        for earlier in entry.delivery.content.references
    }
    return [entry for entry in entries if entry.id not in replaced]


def entry(session: Session, entry_id: str) -> Tracked | None:
    row = deliveries.by_id(session, entry_id)
    return deliveries.tracked(row) if row and row.channel == Channel.FEED else None
