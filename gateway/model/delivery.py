"""A delivery: one message to one recipient, and the states it passes through."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from channels.broadcast.message import Earlier
from gateway.model.decision import Hazard, Level
from gateway.model.shapes import Circle, Polygon
from gateway.model.values import Value


class Channel(StrEnum):
    SIREN = "siren"
    BROADCAST = "broadcast"
    SMS = "sms"
    LINE = "line"
    VOICE = "voice"
    FAX = "fax"
    WEBHOOK = "webhook"
    FEED = "feed"

    @property
    def has_receipts(self) -> bool:
        """Whether an accepted message can still fail, be recalled, or be sent again."""
        return self in (Channel.SMS, Channel.VOICE, Channel.FAX)

    @property
    def reaches_a_recipient(self) -> bool:
        """Whether it goes to somebody in the directory, who can confirm it."""
        return self.has_receipts or self is Channel.LINE


MAIN_CHANNELS = (Channel.SIREN, Channel.BROADCAST, Channel.SMS, Channel.FAX)


class State(StrEnum):
    HELD = "held"  # a proposal, waiting for a person
    QUEUED = "queued"
    SENDING = "sending"  # from the first attempt until the last
    ACCEPTED = "accepted"  # the provider has it, which proves nothing about the far end
    DELIVERED = "delivered"  # a receipt says so
    CONFIRMED = "confirmed"  # a person says so
    REPLACED = "replaced"  # it did not arrive, and a new delivery tries again
    FAILED = "failed"
    EXPIRED = "expired"
    CANCELLED = "cancelled"

    def may_become(self, other: "State") -> bool:
        return other in _NEXT[self]


# Proof of arrival outranks our having given up, since receipts come late and in any order.
_PROOF = {State.DELIVERED, State.CONFIRMED}
_NEXT: dict[State, set[State]] = {
    State.HELD: {State.QUEUED, State.EXPIRED, State.CANCELLED},
    State.QUEUED: {State.SENDING, State.EXPIRED, State.CANCELLED, State.CONFIRMED},
    State.SENDING: {State.ACCEPTED, State.FAILED, State.EXPIRED, State.CANCELLED, *_PROOF},
    State.ACCEPTED: {State.REPLACED, State.FAILED, State.CANCELLED, *_PROOF},
    State.REPLACED: _PROOF,
    State.FAILED: _PROOF,
    State.EXPIRED: _PROOF,
    State.CANCELLED: _PROOF,
    State.DELIVERED: {State.CONFIRMED},
    State.CONFIRMED: set(),
}
UNFINISHED = frozenset({State.HELD, State.QUEUED, State.SENDING})
HANDED_OVER = frozenset({State.ACCEPTED, *_PROOF})


# The priority of an ending. Every real warning goes before it, since lower goes first.
GOOD_NEWS = 70


class Ending(StrEnum):
    LIFTED = "lifted"
    CANCELLED = "cancelled"
    DROPPED = "dropped"  # an update no longer names the area
    SUPERSEDED = "superseded"  # something else is said of it instead, so this needs no telling


class Remaining(NamedTuple):
    """A kind of warning that still stands where another has ended."""

    hazard: Hazard
    level: Level | None
    exercise: bool


class Mention(NamedTuple):
    """What a delivery tells: that one warning holds, or has ended, in these areas."""

    decision: str
    warning: int
    areas: tuple[str, ...]
    ending: Ending | None = None
    remains: tuple[Remaining, ...] = ()


# A plan may hold tens of thousands of these two. As models they would take ten times the memory.
@dataclass(frozen=True, kw_only=True, slots=True)
class BroadcastContent:
    type: Literal["broadcast"] = "broadcast"
    kind: Literal["alert", "update", "cancel"]
    channel: int
    exercise: bool = False
    references: tuple[Earlier, ...] = ()
    renews: int | None = None  # the sequence that it keeps, so that no handset alerts twice
    event: str = ""
    event_code: str = ""
    severity: Literal["Extreme", "Severe", "Moderate", "Minor"] = "Severe"
    issuer: str = ""
    text: str = ""
    place: str = ""
    areas: tuple[str, ...] = ()
    polygons: tuple[Polygon, ...] = ()
    circles: tuple[Circle, ...] = ()


@dataclass(frozen=True, kw_only=True, slots=True)
class TextContent:
    type: Literal["text"] = "text"
    text: str


class FaxContent(Value):
    type: Literal["fax"] = "fax"
    text: str  # the subject line
    document: str  # a digest: many offices share one long bulletin


class SirenContent(Value):
    type: Literal["siren"] = "siren"
    command: str
    township: str
    action: Literal["sound", "stop", "test"]
    signal: str | None = None
    text: str | None = None
    rounds: int = 1
    replaces: tuple[str, ...] = ()
    arrival: datetime | None = None  # the time that its text announces


Content = Annotated[
    BroadcastContent | TextContent | FaxContent | SirenContent, Field(discriminator="type")
]
_CONTENT = TypeAdapter[Content](Content)


def content_from_json(written: str | bytes) -> Content:
    return _CONTENT.validate_json(written)


def content_as_json(content: Content, without: set[str] | None = None) -> str:
    return _CONTENT.dump_json(content, exclude=without).decode()


@dataclass(frozen=True, kw_only=True, slots=True)
class Delivery:
    id: str = ""  # the outbox chooses one, unless a state has to refer to it
    channel: Channel
    recipient: str
    name: str
    address: str | None = None  # a phone number, or a LINE chat's id
    content: Content
    about: tuple[Mention, ...] = ()
    priority: int  # lower goes first
    expires: datetime
    not_before: datetime | None = None
    needs_approval: bool = False

    @property
    def lane(self) -> str:
        return lane_name(self.channel, self.recipient)


def lane_name(channel: Channel, recipient: str = "") -> str:
    """Each centre and each webhook has a lane of its own, so that a dead one delays no other."""
    return f"{channel}/{recipient}" if channel in (Channel.BROADCAST, Channel.WEBHOOK) else channel


@dataclass(frozen=True, kw_only=True, slots=True)
class Tracked:
    """A delivery in the outbox, and how far it has come."""

    id: str
    delivery: Delivery
    state: State
    ordered: datetime  # when it first fell due
    sequence: int = 0  # among one centre's broadcasts
    may_have_arrived: bool = False
    withdrawn: bool = False
    refusal: Literal["declined", "stopped"] | None = None  # by a person, of a siren order

    @property
    def about(self) -> tuple[Mention, ...]:
        return self.delivery.about

    @property
    def awaits_receipt(self) -> bool:
        return self.state is State.ACCEPTED and self.delivery.channel.has_receipts

    @property
    def unfinished(self) -> bool:
        return (self.state in UNFINISHED or self.awaits_receipt) and not self.withdrawn


def next_try(delivery_id: str) -> str:
    """The id of the delivery that replaces one, so that a record can follow its message."""
    return digest(delivery_id, "again")


def digest(*parts: object) -> str:
    return hashlib.sha256("\x1f".join(map(str, parts)).encode()).hexdigest()[:24]
