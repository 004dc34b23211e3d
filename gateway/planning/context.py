"""What the planners of every channel share: the change, what is stored, and the plan so far."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Any, Protocol

from gateway.model.address_states import AddressState, StateKey
from gateway.model.chats import Chats
from gateway.model.delivery import GOOD_NEWS as GOOD_NEWS
from gateway.model.delivery import HANDED_OVER, Channel, Delivery, Tracked
from gateway.model.directory import Recipient
from gateway.planning.change import Change
from gateway.planning.routes import Route
from gateway.planning.setup import Setup
from gateway.planning.standing.statements import Statement

# Priorities, beside those of the routes. Lower goes first.
FIRST = 0  # stopping a siren and withdrawing a broadcast
CORRECTION, AFTER_ALL_REAL_WORK = 25, 100
TIME_TO_TELL_AN_ENDING = timedelta(hours=1)


class Ledger(Protocol):
    """What is stored, apart from what stands."""

    def states(
        self, channel: Channel, addresses: Collection[str]
    ) -> Mapping[StateKey, AddressState]:
        """What these phones, offices or broadcast areas last heard, or these sirens' states."""

    def deliveries(self, ids: Collection[str]) -> Mapping[str, Tracked]:
        """How far each has come."""

    def caused_by(self, origin: str, channel: Channel) -> Sequence[Tracked]:
        """A decision's deliveries, oldest first."""

    def new_id(self) -> str:
        """For a delivery that a state refers to."""

    def closed_shelters(self) -> Collection[str]:
        """The ids of those that are out of service."""

    def enrolled_chats(self) -> Mapping[str, str]:
        """The LINE chat of each person who has enrolled one."""


@dataclass(kw_only=True)
class Revision:
    """What to add to the outbox, what to change in it, and the states that go with that."""

    deliveries: list[Delivery] = field(default_factory=list)
    documents: dict[str, dict[str, Any]] = field(default_factory=dict)  # faxes, by digest
    withdrawn: dict[str, str] = field(default_factory=dict)  # by id, with any reason of its own
    retimed: dict[str, datetime] = field(default_factory=dict)  # their new expiries
    states: dict[StateKey, AddressState | None] = field(default_factory=dict)  # None deletes
    notices: list[str] = field(default_factory=list)

    def is_empty(self) -> bool:
        return not (self.deliveries or self.withdrawn or self.retimed)


class Context:
    def __init__(self, change: Change, setup: Setup, ledger: Ledger) -> None:
        self.change, self.setup, self.ledger = change, setup, ledger
        self.in_force, self.villages, self.now = change.in_force, change.villages, change.now
        self.revision = Revision()
        self.route = cache(self._route)  # thousands of messages share each
        self.once = cache(lambda find: find(self))  # for what every message of a batch asks
        self._noticed: set[str] = set()

    @cached_property
    def chats(self) -> Chats:
        return Chats(self.setup.directory, self.ledger.enrolled_chats())

    def number_of(self, person: Recipient, channel: Channel) -> str | None:
        if channel is Channel.LINE:
            return self.chats.of(person.id)
        return person.fax if channel is Channel.FAX else person.mobile

    def is_pending(self, tracked: Tracked) -> bool:
        """Whether it is still to go, or could still fail and go again."""
        live = tracked.unfinished and tracked.delivery.expires > self.now
        return live and tracked.id not in self.revision.withdrawn

    def is_certain(self, tracked: Tracked) -> bool:
        """Whether it went or will go, as opposed to perhaps having gone."""
        recalled = tracked.withdrawn or tracked.id in self.revision.withdrawn
        if recalled and tracked.awaits_receipt:
            return False
        return tracked.state in HANDED_OVER or self.is_pending(tracked)

    def withdraw(self, delivery_id: str, reason: str = "") -> None:
        self.revision.withdrawn[delivery_id] = reason

    def retime(self, tracked: Tracked, expires: datetime) -> None:
        if expires != tracked.delivery.expires:
            self.revision.retimed[tracked.id] = expires

    def notice(self, text: str) -> None:
        if text not in self._noticed:
            self._noticed.add(text)
            self.revision.notices.append(text)

    def _route(self, statement: Statement) -> Route:
        return self.setup.route(statement.warning)
