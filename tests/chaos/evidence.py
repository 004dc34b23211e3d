"""What a drill saw from outside the gateway. Times are seconds on the drill's own clock."""

from dataclasses import dataclass
from enum import StrEnum


class Says(StrEnum):
    WARNING = "warning"
    CANCEL = "cancel"
    LIFT = "lift"  # from a siren, the all-clear
    STOP = "stop"  # silences a siren, or takes a broadcast off the air


@dataclass(frozen=True)
class Answer:
    asked: float
    answered: float
    status: int


@dataclass(frozen=True, kw_only=True)
class Post:
    """A decision, and every answer that intake gave it. No place is warned twice."""

    id: str
    place: str
    says: Says
    first_asked: float
    expires: float
    answers: list[Answer]

    @property
    def accepted(self):
        """When intake first said that it had it, if it ever did."""
        return next((each.answered for each in self.answers if each.status in (200, 202)), None)


@dataclass(frozen=True, kw_only=True)
class Arrival:
    """One message at a stand-in, or one command that a siren's controller obeyed."""

    channel: str
    to: str
    place: str | None
    says: Says
    at: float
    marked: bool = False  # as a possible duplicate

    def __str__(self):
        return f"{self.channel} {self.says} for {self.place} to {self.to}"


@dataclass(frozen=True)
class Target:
    name: str
    seconds: float


@dataclass(kw_only=True)
class Harm:
    name: str
    start: float
    end: float = float("inf")
    is_crash: bool = False
    is_freeze: bool = False
    database_down: bool = False
    target: Target | None = None  # for resuming the work that it interrupts


@dataclass(frozen=True, kw_only=True)
class Evidence:
    audience: dict[str, set[tuple[str, str]]]  # by place: each channel and address to be warned
    posts: list[Post]
    arrivals: list[Arrival]  # oldest first
    harms: list[Harm]
    stored: set[str]  # the decisions that the gateway could show afterwards
    finished: float
