"""What a drill saw from outside the gateway. Times are seconds on the drill's own clock."""

from dataclasses import dataclass, field
from enum import StrEnum

from tests.chaos.reference import Decision


class Says(StrEnum):
    WARNING = "warning"
    CANCEL = "cancel"
    LIFT = "lift"  # from a siren, the all-clear
    LAPSE = "lapse"  # it has expired, and nobody has lifted it
    STOP = "stop"  # silences a siren, or takes a broadcast off the air


@dataclass(frozen=True)
class Answer:
    asked: float
    answered: float
    status: int


@dataclass(frozen=True, kw_only=True)
class Post:
    """A decision, and every answer that intake gave it."""

    id: str
    place: str
    says: Says
    first_asked: float
    expires: float
    answers: list[Answer]
    approval: list[Answer] = field(default_factory=list)
    hazard: str = ""
    sirens_due: float = 0  # for a far tsunami, an hour before it arrives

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
    by: str = ""  # the provider
    thanked_at: float = 0  # of a call: when the gateway answered the press of the key

    def __str__(self):
        return f"{self.channel} {self.says} for {self.place} to {self.to}"


@dataclass(frozen=True, kw_only=True)
class Step:
    """A decision that was released, at some moment between `since` and `by`."""

    decision: Decision
    post: Post
    since: float
    by: float


@dataclass(frozen=True, kw_only=True)
class Story:
    village: str
    addresses: set[tuple[str, str]]  # each with its channel
    steps: list[Step]


@dataclass(frozen=True, kw_only=True)
class Heard:
    """An arrival in a village that has a story. A siren's text is its signal, or `stop`."""

    channel: str
    to: str
    village: str
    text: str
    at: float
    by: str = ""  # the provider
    id: str = ""
    references: tuple[str, ...] = ()
    expires: float = 0

    def __str__(self):
        return f"{self.channel} to {self.to}, {self.text[:30]}"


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
    route: str | None = None  # what it cut a gateway from
    lingers: bool = False  # it left connections hanging, for the gateway to find
    lost_writes: int = 0
    timings: list[tuple[str, float]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    audience: dict[str, set[tuple[str, str]]]  # by place: each channel and address to be warned
    posts: list[Post]  # of the single orders, and their endings
    arrivals: list[Arrival]  # oldest first
    harms: list[Harm]
    stored: set[str]  # the decisions that the gateway could show afterwards
    finished: float
    stalls: list[tuple[float, float]] = field(default_factory=list)  # when the machine fell behind
    stories: list[Story] = field(default_factory=list)
    story_posts: list[Post] = field(default_factory=list)
    heard: list[Heard] = field(default_factory=list)  # oldest first
    expiries: list[str] = field(default_factory=list)  # as told to the duty room
    shown: dict[str, set[str]] = field(default_factory=dict)  # by village: the titles in force
    feed: list[str] = field(default_factory=list)

    @property
    def all_posts(self):
        return [*self.posts, *self.story_posts]
