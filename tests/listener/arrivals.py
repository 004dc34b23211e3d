"""All that the listener is given, besides the steps themselves."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Reply(NamedTuple):
    state: str  # released, waiting, rejected, done or refused
    reason: str = ""
    id: str | None = None  # of an extension, or of a command that was cut short
    sent: int | None = None  # of an extension
    proposals: tuple = ()  # those that a person approved or declined


class Broadcast(NamedTuple):
    id: str
    serial: int
    text: str  # none for a cancel
    villages: frozenset
    is_a_part: bool
    expires: int
    replaces: tuple


class Command(NamedTuple):
    id: str
    siren: str
    signal: str  # or "stop", or "test"
    text: str
    expires: int
    replaces: tuple


class Proposal(NamedTuple):
    id: str
    siren: str
    signal: str
    decisions: frozenset  # those that it is shown under


class Shown(NamedTuple):
    """A line of the public picture."""

    village: str
    hazard: str
    level: str | None
    drill: bool
    issuer: str


@dataclass
class Arrivals:
    texts: list = field(default_factory=list)  # each is a number and its words
    calls: list = field(default_factory=list)
    broadcasts: list = field(default_factory=list)
    commands: list = field(default_factory=list)
    rain_decisions: list = field(default_factory=list)  # each with whether it waited
    notices: list = field(default_factory=list)  # to issuers, of words that were left out
    # These are as they stand, and not what is new.
    proposals: list = field(default_factory=list)
    feed: list = field(default_factory=list)
    rain_proposals: list | None = None  # None unless the watch has just looked
    in_force: set | None = None  # None unless the picture was drawn
    lapsed: set | None = None
