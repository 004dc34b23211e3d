"""What a plan reads from the database."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy
from sqlalchemy import bindparam
from sqlmodel import Session, col

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, Tracked
from gateway.store import address_states, closed_shelters, deliveries, line_chats
from gateway.store.bulk import OneOf
from gateway.store.row_objects import run
from gateway.store.tables import DeliveryRow

_TRACKED = sqlalchemy.select(*deliveries.TRACKED)
_BY_IDS = _TRACKED.where(OneOf(DeliveryRow.id, "ids"))
_CAUSED_BY = _TRACKED.where(
    col(DeliveryRow.origin) == bindparam("origin"), col(DeliveryRow.channel) == bindparam("channel")
)


@dataclass(frozen=True)
class StoredLedger:
    session: Session

    def states(
        self, channel: Channel, addresses: Collection[str]
    ) -> Mapping[StateKey, AddressState]:
        return address_states.read(self.session, channel, addresses)

    def deliveries(self, ids: Collection[str]) -> Mapping[str, Tracked]:
        rows = run(self.session, _BY_IDS, ids=list(ids)) if ids else ()
        return {tracked.id: tracked for tracked in deliveries.all_tracked(rows)}

    def caused_by(self, origin: str, channel: Channel) -> Sequence[Tracked]:
        rows = run(self.session, _CAUSED_BY, origin=origin, channel=channel.value)
        return deliveries.all_tracked(rows)

    def new_id(self) -> str:
        return secrets.token_hex(12)

    def closed_shelters(self) -> Collection[str]:
        return closed_shelters.ids(self.session)

    def enrolled_chats(self) -> Mapping[str, str]:
        return line_chats.by_owner(self.session)
