"""An order for one siren, and what sirens say of themselves."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class SirenOrder:
    """Orders with one `id` differ only in `siren`, and travel as one signed command."""

    id: str
    siren: str
    township: str  # its 8-digit code, which picks the topic
    action: Literal["sound", "stop", "test"]  # a test is silent
    signal: str | None = None
    text: str | None = None  # the announcement, for a signal with voice
    rounds: int = 1
    replaces: tuple[str, ...] = ()  # earlier ids that this ends; a stop with none ends them all
    ordered: datetime  # when it was decided: the same on every attempt
    expires: datetime


@dataclass(frozen=True, kw_only=True)
class Heartbeat:
    siren: str
    online: bool  # False for a last will or a clean exit
    clock: datetime | None = None  # the controller's own, to measure drift
    fault: str | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """A controller's word on one command."""

    siren: str
    command: str
    state: Literal["received", "sounding", "finished", "failed", "refused"]
    reason: str | None = None
    attempt: datetime | None = None  # when the attempt that this answers was signed
    challenge: str | None = None  # with a stale refusal: lets the next attempt prove it is new
