"""What is stored for each siren and event, and how it is read and written."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.model.address_states import StateKey
from gateway.model.delivery import Channel, Mention
from gateway.planning.briefing.figures import Height
from gateway.planning.standing.statements import Event, Severity


class Subject(NamedTuple):
    """A silent drill's tests need no approval, so they are kept apart from an audible drill."""

    event: Event
    is_silent: bool = False


class Phase(StrEnum):
    IDLE = "idle"
    PROPOSED = "proposed"
    ORDERED = "ordered"
    SOUNDED = "sounded"
    SILENCED = "silenced"


class Facts(NamedTuple):
    """What a siren knows of the warnings that call for it."""

    levels: tuple[tuple[Severity, datetime], ...] = ()  # each counts until an hour past expiry
    route: str | None = None
    shelter: str | None = None
    words: tuple[str, ...] = ()  # digests of the issuers' own
    sites: tuple[tuple[Severity, str], ...] = ()  # at each level; "" stands for the whole village
    arrival: datetime | None = None
    height: Height | None = None
    started: datetime | None = None  # the last start of a warning that was issued for later

    @property
    def level(self) -> Severity:
        return max((level for level, _ in self.levels), default=Severity.NONE)


class SirenState(NamedTuple):
    phase: Phase = Phase.IDLE
    authority: Severity = Severity.NONE  # it is authorised until the level falls below this
    facts: Facts = Facts()


@dataclass(kw_only=True)
class SirenRecord:
    """A state, and the deliveries that carry it out."""

    state: SirenState = field(default_factory=SirenState)
    # The ids of deliveries that had not finished when this was written:
    order: str | None = None  # or proposal
    order_ahead: str | None = None  # for a warning that begins later
    all_clear: str | None = None
    # Of the orders that went, or may have:
    sounding: tuple[str, ...] = ()  # the commands that no stop has ended
    signal: str | None = None
    about: tuple[Mention, ...] = ()
    sounded_at: datetime | None = None
    times_cut_short: int = 0
    has_all_clear: bool = False  # whether the route of its order has one
    owes_all_clear_until: datetime | None = None
    danger_is_gone: bool = False
    # Its warnings may have ended since the backup, so it waits for a person or a warning.
    is_restored: bool = False


_SUBJECT, _RECORD = TypeAdapter(Subject), TypeAdapter(SirenRecord)


def key_of(siren_id: str, subject: Subject) -> StateKey:
    return StateKey(Channel.SIREN, siren_id, _written_subject(subject))


@lru_cache(256)
def _written_subject(subject: Subject) -> str:
    return _SUBJECT.dump_json(subject).decode()


@lru_cache(256)
def read_subject(text: str) -> Subject:
    return _SUBJECT.validate_json(text)


def read_record(body: str) -> SirenRecord:
    return _RECORD.validate_json(body)


def written(record: SirenRecord) -> str:
    return _RECORD.dump_json(record).decode()
