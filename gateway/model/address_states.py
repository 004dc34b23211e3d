"""What is kept for each phone, office, broadcast area and siren, between one plan and the next."""

from datetime import datetime
from typing import NamedTuple

from gateway.model.delivery import Channel


class StateKey(NamedTuple):
    channel: Channel
    address: str
    subject: str = ""  # for a channel that keeps several states for an address


class AddressState(NamedTuple):
    body: str  # JSON, which its channel's planner writes and reads
    keep_until: datetime
    # For a state that time alone can change: when its `areas` are next to be planned.
    look_again: datetime | None = None
    areas: tuple[str, ...] = ()
