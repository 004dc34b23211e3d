"""A released decision, and the statements that it makes: one for each warning in it."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from gateway.model.access import Issuer, Scope
from gateway.model.decision import Action, Decision, Hazard, Level, Status, Tsunami, Warning
from gateway.model.delivery import digest
from gateway.model.places import Gazetteer, Villages
from gateway.rules.admission import CLOCK_TOLERANCE
from gateway.rules.stock_phrases import own_words

# A warning that is renewed this late still continues the last.
GRACE = timedelta(hours=1)
# How long an expired danger is listed as lapsed, and directions outlast the warnings of a village.
LAPSE = timedelta(days=1)
# How long after it expires a warning can still be lifted, and its ending is still owed.
MEMORY = timedelta(days=7)

NO_FIGURES = Tsunami()


class Severity(IntEnum):
    NONE = 0
    PREALERT = 1
    EARLY_WARNING = 2
    YELLOW = 3  # also any other hazard that gives no level
    RED = 4  # also a far tsunami of grade 0
    EVACUATE = 5  # also every other tsunami


class Event(NamedTuple):
    """Warnings of different events never hide or end one another."""

    hazard: Hazard
    exercise: bool = False
    name: str = ""  # which tsunami, or the CAP event code of the hazard `other`

    @property
    def family(self) -> "Event":
        """Debris flows and landslides share their routes and shelters."""
        is_landslide = self.hazard is Hazard.LANDSLIDE
        return self._replace(hazard=Hazard.DEBRIS_FLOW) if is_landslide else self


class Part(NamedTuple):
    """Of a village: what an order's site names, or what a shape covers."""

    site: str = ""
    shape: str = ""  # a digest


WHOLE = Part()


class Position(NamedTuple):
    """Decisions count in the order that they were sent, and not the order that they came."""

    time: datetime
    number: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Release:
    number: int  # counts releases
    # Without its warnings, unless it is a lift or a cancel. A village that only an old bulletin
    # has warned then keeps one warning in memory, and not the whole bulletin.
    decision: Decision = field(repr=False)
    issuer: Issuer = field(repr=False)
    scope: Scope = field(repr=False)  # of whoever submitted it, which bounds what it may end
    released: datetime = field(repr=False)
    waited: bool = field(repr=False)  # for a person
    position: Position = field(repr=False)
    gazetteer: Gazetteer = field(repr=False)
    # From before an upgrade, when an issuer's orders stood side by side. They still share a slot.
    is_inherited: bool = field(default=False, repr=False)

    @property
    def action(self) -> Action:
        return self.decision.action

    @cached_property
    def named_ids(self) -> frozenset[str]:
        """Every id under which something that it names may be stored."""
        ids = map(self.issuer.ids_for, self.decision.references)
        return frozenset().union(*ids)

    @cached_property
    def limits(self) -> Mapping[str, tuple["Statement", ...]]:
        """By village, what a lift or a cancel confines itself to. Empty if it lists nothing."""
        found: dict[str, tuple[Statement, ...]] = defaultdict(tuple)
        for index, warning in enumerate(self.decision.warnings):
            limit = Statement(self, index, warning)
            for village in limit.villages:
                found[village] += (limit,)
        return dict(found)


class OwnWords(NamedTuple):
    """Each is None if it is empty or a stock phrase."""

    headline: str | None
    instruction: str | None
    text: str | None


class Statement:
    """One warning of one decision."""

    def __init__(self, release: Release, index: int, warning: Warning, tsunami: str = "") -> None:
        decision = release.decision
        self.release, self.index, self.warning = release, index, warning
        name = tsunami or (warning.event or "").lower()
        self.event = Event(warning.hazard, decision.status is Status.EXERCISE, name)
        self.severity = _severity_of(warning)
        self.expires = min(warning.expires or decision.valid_until, decision.valid_until)
        is_later = warning.effective and warning.effective > decision.sent + CLOCK_TOLERANCE
        self.begins = warning.effective if is_later else None

    def __repr__(self) -> str:
        return f"<{self.decision.id}[{self.index}] {self.warning.kinds[0]}>"

    @property
    def decision(self) -> Decision:
        return self.release.decision

    @property
    def villages(self) -> Villages:
        return self.release.gazetteer.villages(self.warning.areas)

    @property
    def tsunami(self) -> Tsunami:
        return self.warning.tsunami or NO_FIGURES

    @property
    def is_tsunami(self) -> bool:
        return self.event.hazard is Hazard.TSUNAMI

    @property
    def is_danger(self) -> bool:
        """Whether people must stay away: a red, an evacuation order or a tsunami warning."""
        return self.severity >= Severity.RED

    @cached_property
    def own_words(self) -> OwnWords:
        words = OwnWords(*own_words(self.warning, self.release.gazetteer))
        if self.event.hazard is Hazard.OTHER:  # only its headline tells 大雨 from 豪雨
            return words._replace(headline=self.warning.headline or None)
        return words

    @cached_property
    def shape(self) -> str:
        warning = self.warning
        return digest(warning.polygons, warning.circles)[:12] if warning.has_shapes else ""

    @cached_property
    def likeness(self) -> int:
        """Equal for the warnings of a bulletin that differ only in their villages and their rain.

        It is stored, and is negative so that it is never taken for an index.
        """
        warning = self.warning
        written = (
            *(warning.hazard, warning.level, warning.event, warning.nightfall),
            *(warning.site, warning.route, warning.shelter, warning.effective, warning.expires),
            *(warning.headline, warning.instruction, warning.text),
            self.index if self.is_tsunami else "",
        )
        return ~zlib.crc32("\x1f".join(map(str, written)).encode())

    def places(self) -> dict[Part, Villages]:
        """Its villages, by the part of each that it covers."""
        is_order = self.warning.level is Level.EVACUATE
        site = (self.warning.site or "") if is_order else ""
        if not (touched := frozenset(self.warning.touched)):
            return {Part(site): self.villages}
        return {Part(site): self.villages - touched, Part(site, self.shape): touched}

    def has_begun(self, now: datetime) -> bool:
        return self.begins is None or self.begins <= now

    def stands(self, now: datetime) -> bool:
        return self.has_begun(now) and now < self.expires

    def has_lapsed(self, now: datetime) -> bool:
        return self.is_danger and self.expires <= now < self.expires + LAPSE

    def repeats(self, earlier: "Statement") -> bool:
        """Whether it continues one in the same slot. New rain figures change nothing."""
        return self._gist() == earlier._gist() and self.decision.sent <= earlier.expires + GRACE

    def _gist(self) -> object:
        warning, tsunami = self.warning, self.tsunami
        return (
            (self.severity, self.decision.audible, self.own_words),
            (warning.site, warning.route, warning.shelter),
            (tsunami.arrival, tsunami.height_m, tsunami.band),
        )


def _severity_of(warning: Warning) -> Severity:
    if warning.hazard is Hazard.TSUNAMI:
        return Severity.EVACUATE
    return Severity[warning.level.name] if warning.level else Severity.YELLOW
