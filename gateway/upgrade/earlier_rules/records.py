"""A released decision and its warnings, as the earlier releases compared them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from gateway.model.access import Issuer, Scope
from gateway.model.decision import Action, Decision, Hazard, Level, Status, Tsunami, Warning
from gateway.rules import tsunami as tsunami_rules

CLOCK_TOLERANCE = timedelta(minutes=15)
_LATE_BULLETIN = timedelta(hours=1)
_SEVERITY = {level: rank for rank, level in enumerate((None, *Level))}


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    number: int
    decision: Decision = field(repr=False)
    issuer: Issuer = field(repr=False)
    scope: Scope = field(repr=False)
    released: datetime = field(repr=False)
    waited: bool = field(repr=False)
    # Released under schema 0004, when the last word in a village won, whoever spoke it.
    legacy: bool = field(repr=False)

    @property
    def action(self) -> Action:
        return self.decision.action

    @cached_property
    def items(self) -> tuple["Item", ...]:
        return tuple(Item(self, *numbered) for numbered in enumerate(self.decision.warnings))


class Item:
    """One warning. For a lift or a cancel, one of the places that it confines itself to."""

    def __init__(self, record: Record, index: int, warning: Warning) -> None:
        decision, hazard = record.decision, warning.hazard
        self.record, self.index, self.warning, self.sent = record, index, warning, decision.sent
        self.topic = (decision.status is Status.EXERCISE, hazard, (warning.event or "").lower())
        self.tsunami = warning.tsunami or Tsunami()
        self.is_tsunami = hazard is Hazard.TSUNAMI
        self.is_colour = hazard.has_levels and warning.level in (None, Level.YELLOW, Level.RED)
        self.shapes = (warning.polygons, warning.circles) if warning.has_shapes else None
        self.slot = (warning.level if hazard.has_levels and not self.is_colour else "", self.shapes)
        self.severity = _SEVERITY[warning.level]
        if self.is_tsunami:
            grade = tsunami_rules.grade(self.tsunami)
            self.severity = len(tsunami_rules.GRADE_FROM_M) if grade is None else grade
        self.expires = min(warning.expires or decision.valid_until, decision.valid_until)
        self.lapses = self.expires + _LATE_BULLETIN if self.is_colour else self.expires
        is_later = warning.effective and warning.effective > decision.sent + CLOCK_TOLERANCE
        self.begins = warning.effective if is_later else None
        self.gist = (
            (decision.audible, self.slot, self.severity, self.begins),
            (warning.site, warning.route, warning.shelter),
            (warning.headline, warning.instruction, warning.text),
            (self.tsunami.arrival, tsunami_rules.is_far(self.tsunami)),
        )

    def is_same_event(self, other: "Item") -> bool:
        return not self.is_tsunami or tsunami_rules.is_the_same(self.tsunami, other.tsunami)

    def repeats(self, earlier: "Item") -> bool:
        return (
            self.sent <= earlier.lapses
            and self.gist == earlier.gist
            and self.record.issuer.is_same(earlier.record.issuer)
            and self.is_same_event(earlier)
        )

    def replaces(self, earlier: "Item") -> bool:
        """In the same slot. An order never replaced an order."""
        return (self.record.legacy and earlier.record.legacy) or (
            (self.is_colour or self.is_tsunami)
            and self.record.issuer.is_same(earlier.record.issuer)
            and self.is_same_event(earlier)
            and (self.begins is None or earlier.begins is not None)
        )

    def lifts(self, earlier: "Item") -> bool:
        """For a lift that names places and no decision."""
        return (
            self.record.issuer.is_same(earlier.record.issuer)
            and earlier.sent.replace(microsecond=0) <= self.sent
            and self.warning.level in (None, earlier.warning.level)
            and self.shapes in (None, earlier.shapes)
            and (not self.tsunami.is_identified or self.is_same_event(earlier))
        )
