"""A released decision, taken apart into its statements: one for each warning in it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from gateway.model.access import Issuer, Scope
from gateway.model.checkpoints import checkpoint
from gateway.model.decision import Decision, Hazard, Level, Status, Tsunami, Warning
from gateway.model.places import Gazetteer, Villages
from gateway.rules import tsunami as tsunamis
from gateway.rules.admission import CLOCK_TOLERANCE
from gateway.rules.bulletins import LATE_BULLETIN

T = TypeVar("T")

_SEVERITY = {level: rank for rank, level in enumerate((None, *Level))}
_COLOURS = "yellow or red"
_NO_FIGURES = Tsunami()


class Topic(NamedTuple):
    """Warnings on different topics never hide or end one another."""

    exercise: bool
    hazard: Hazard
    event: str  # of the hazard `other`


class Slot(NamedTuple):
    """A sort of warning within a topic. Yellow and red share one, and each shape has its own."""

    level: str
    shapes: str


# The villages that something concerns, for each topic.
Cells = Mapping[Topic, Villages]


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """A decision, and the facts of its release that bear on what it does."""

    decision: Decision
    issuer: Issuer
    scope: Scope  # of whoever submitted it, which bounds what it may end
    released: datetime
    number: int  # counts releases
    waited: bool = False  # for a person
    # Released under schema 0004, when the last word in a village won, whoever spoke it. Such
    # decisions still act that way on each other, so that an upgrade revives and ends nothing.
    legacy: bool = False
    gazetteer: Gazetteer = field(repr=False)
    _shared: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, value: T) -> T:
        """One copy of what thousands of its statements may have in common."""
        return cast(T, self._shared.setdefault((type(value), value), value))

    @cached_property
    def statements(self) -> tuple["Statement", ...]:
        return tuple(Statement(self, index) for index in range(len(self.decision.warnings)))

    @cached_property
    def scope_villages(self) -> Villages | None:
        return self.gazetteer.villages(self.scope.areas) if self.scope.areas else None

    @cached_property
    def villages_by_instructions(self) -> Mapping[object, set[str]]:
        """One warning may be written as several lists of villages."""
        found: dict[object, set[str]] = defaultdict(set)
        for said in self.statements:
            found[said.instructions] |= said.villages
        return found


class Statement:
    """One warning of one decision. For a lift or a cancel, one part that it confines itself to."""

    def __init__(self, record: Record, index: int) -> None:
        checkpoint()
        self.record, self.index, self.decision = record, index, record.decision
        once = record.once
        self.release = record
        self.warning = warning = record.decision.warnings[index]
        self.villages = record.gazetteer.villages(warning.areas)
        # Those of which a shape covers only a part.
        self.touched = once(frozenset(warning.touched))
        exercise = self.decision.status is Status.EXERCISE
        self.topic = once(Topic(exercise, warning.hazard, (warning.event or "").lower()))
        self.event = self.topic
        self.slot = once(_slot_of(warning))
        self.tsunami = warning.tsunami or _NO_FIGURES
        self.severity = _severity_of(warning)
        self.expires = min(warning.expires or self.decision.valid_until, self.decision.valid_until)
        is_later = warning.effective and warning.effective > self.decision.sent + CLOCK_TOLERANCE
        self.begins = warning.effective if is_later else None
        # What would make a resident act differently. Rain figures and torrent lists would not.
        instructions = (
            self.decision.audible,
            (self.topic, self.slot, self.severity, self.begins),
            (warning.site, warning.route, warning.shelter),
            (warning.headline, warning.instruction, warning.text),
            (self.tsunami.arrival, tsunamis.is_far(self.tsunami)),
        )
        self.instructions = once(instructions)

    def __repr__(self) -> str:
        return f"<{self.decision.id}[{self.index}] {self.warning.kinds[0]}>"

    @property
    def is_tsunami(self) -> bool:
        return self.topic.hazard is Hazard.TSUNAMI

    @property
    def is_danger(self) -> bool:
        """Whether people must stay away: a red, an evacuation order or a tsunami warning."""
        return self.is_tsunami or self.warning.level in (Level.RED, Level.EVACUATE)

    @property
    def is_yellow_or_red(self) -> bool:
        return self.slot.level == _COLOURS

    @property
    def lapses(self) -> datetime:
        """After this, the same warning is news again. A late bulletin still continues the last."""
        return self.expires + (LATE_BULLETIN if self.is_yellow_or_red else timedelta())

    def is_same_event(self, other: "Statement") -> bool:
        """False only for another topic, or for two different tsunamis."""
        return self.topic == other.topic and (
            not self.is_tsunami or tsunamis.is_the_same(self.tsunami, other.tsunami)
        )

    def says_the_same(self, other: "Statement") -> bool:
        return self.instructions == other.instructions and self.is_same_event(other)

    def differs_only_in_sound(self, other: "Statement") -> bool:
        """Of a silent drill and an audible one."""
        (mine, *words), (theirs, *their_words) = self.instructions, other.instructions
        return mine != theirs and words == their_words and self.is_same_event(other)


def _slot_of(warning: Warning) -> Slot:
    is_colour = warning.hazard.has_levels and warning.level in (None, Level.YELLOW, Level.RED)
    level = _COLOURS if is_colour else str(warning.level if warning.hazard.has_levels else "")
    return Slot(level, repr((warning.polygons, warning.circles)) if warning.has_shapes else "")


def _severity_of(warning: Warning) -> int:
    if warning.hazard is not Hazard.TSUNAMI:
        return _SEVERITY[warning.level]
    grade = tsunamis.grade(warning.tsunami or _NO_FIGURES)
    return len(tsunamis.GRADE_FROM_M) if grade is None else grade
