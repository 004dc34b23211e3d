"""What can be asked in a storm. Times are seconds since midnight on its first day.

Every step has its own time, so that a storm still makes sense when some are taken out.
"""

from dataclasses import dataclass, fields
from enum import IntEnum

from tests.listener.county import Actor

MINUTE, HOUR, DAY = 60, 3600, 86400
DEBRIS, LANDSLIDE, LAKE, TSUNAMI = "debris_flow", "landslide", "barrier_lake", "tsunami"
FAR_TSUNAMI, NEAR_TSUNAMI = 1, 2  # their numbers


class Level(IntEnum):
    """A tsunami counts as EVACUATE, or as RED if it only keeps people off the shore."""

    NONE = 0
    PREALERT = 1
    EARLY_WARNING = 2
    YELLOW = 3
    RED = 4
    EVACUATE = 5

    def __str__(self):
        return self.name.lower()

    __repr__ = __str__


def clock(time):
    return (
        f"day {time // DAY + 1} {time % DAY // HOUR:02}:{time % HOUR // MINUTE:02}:{time % 60:02}"
    )


class _Readable:
    def __str__(self):
        words = []
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name == "at" or value == field.default:
                continue
            if field.name in ("sent", "expires", "begins", "arrival", "until"):
                if value != getattr(self, "at", None):
                    words.append(f"{field.name} {clock(value)}")
            elif isinstance(value, Actor):
                words.append(f"by {value.name}")
            elif isinstance(value, tuple):
                words.append(f"{field.name} [{'; '.join(map(str, value))}]")
            elif field.name in ("id", "action", "hazard", "level"):
                words.append(str(value))
            else:
                words.append(field.name if value is True else f"{field.name} {value}")
        return ", ".join(words)


@dataclass(frozen=True)
class Warn(_Readable):
    """One warning of a decision. In a lift or a cancel, the area that it is confined to."""

    hazard: str
    level: Level | None = None
    villages: tuple = ()
    shape: str | None = None
    site: str | None = None
    route: str | None = None
    shelter: str | None = None
    headline: str | None = None
    instruction: str | None = None
    text: str | None = None
    nightfall: bool = False
    begins: int | None = None
    number: int | None = None
    arrival: int | None = None
    height: float | None = None


@dataclass(frozen=True)
class Decide(_Readable):
    at: int
    id: str
    by: Actor
    action: str
    sent: int
    expires: int | None = None
    names: tuple = ()
    warnings: tuple = ()
    drill: bool = False
    audible: bool = False
    renewal: bool = False
    unresolved: bool = False  # it also lists an area that does not exist


@dataclass(frozen=True)
class Review(_Readable):
    """Of a decision that waits."""

    at: int
    id: str
    by: Actor
    action: str  # approve or reject


@dataclass(frozen=True)
class Extend(_Readable):
    at: int
    id: str
    by: Actor
    expires: int


@dataclass(frozen=True)
class AtSiren(_Readable):
    at: int
    action: str  # approve, decline, stop, or cut: its controller reports that it broke off
    siren: str
    by: Actor | None = None


@dataclass(frozen=True)
class SoundAgain(_Readable):
    at: int
    id: str
    by: Actor


@dataclass(frozen=True)
class Outage(_Readable):
    at: int
    channel: str
    until: int


@dataclass(frozen=True)
class Reload(_Readable):
    """With the next edition of the directory, while there is one."""

    at: int


@dataclass(frozen=True)
class Restart(_Readable):
    at: int


@dataclass(frozen=True)
class Rain(_Readable):
    at: int
    mm_an_hour: int


@dataclass(frozen=True)
class ReviewRain(_Readable):
    at: int
    action: str  # approve or reject


@dataclass(frozen=True)
class Wait(_Readable):
    at: int


def story(steps):
    return "\n".join(f"{clock(step.at)}  {type(step).__name__} {step}".rstrip() for step in steps)
