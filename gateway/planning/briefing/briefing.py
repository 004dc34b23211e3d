"""A briefing is made field by field, so that no issuer's warning hides what another knows."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from gateway.model.decision import Level
from gateway.planning.briefing.directions import Stated, last_stated
from gateway.planning.briefing.figures import Figures, Height, figures_of
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import GRACE, WHOLE, Event, Part, Severity, Statement
from gateway.rules import tsunami as tsunami_rules

T = TypeVar("T")
Routed = Callable[[Statement], bool]


class Fact(NamedTuple, Generic[T]):
    value: T
    source: Statement


class Held(NamedTuple):
    """A warning that holds a slot, with its issuer's last known figures."""

    entry: Entry
    figures: Figures

    @property
    def statement(self) -> Statement:
        return self.entry.statement

    @property
    def severity(self) -> Severity:
        """A tsunami means "go uphill", unless its issuer has it far and of grade 0."""
        height = self.figures.height
        is_low = height is not None and tsunami_rules.grade(height.tsunami) == 0
        is_spared = is_low and tsunami_rules.is_far(self.statement.tsunami)
        return Severity.RED if is_spared else self.statement.severity


@dataclass(frozen=True, kw_only=True)
class Briefing:
    event: Event
    # Each of these is newest first.
    held: tuple[Held, ...]  # all, whether they stand, have expired or are yet to begin
    standing: tuple[Held, ...]
    lapsed: tuple[Held, ...]
    recent: tuple[Held, ...]  # those that stand, or expired within the hour
    coming: tuple[Held, ...]

    level: Severity  # the most severe that stands or has lapsed
    route: Stated | None
    shelter: Stated | None
    arrival: Fact[datetime] | None
    height: Fact[Height] | None
    words: tuple[Fact[str], ...]
    sites: tuple[Fact[str], ...]
    nightfall: Statement | None

    @property
    def standing_level(self) -> Severity:
        return gravest(self.standing)

    @property
    def has_lapsed(self) -> bool:
        """Whether its level is that of a danger which has expired, and which nobody has lifted."""
        return self.level > self.standing_level

    @property
    def lead(self) -> Statement | None:
        """The newest warning of its level, which gives a message its title and its route."""
        at_its_level = (h for h in (*self.standing, *self.lapsed) if h.severity == self.level)
        return next((held.statement for held in at_its_level), None)


def gravest(warnings: Iterable[Held]) -> Severity:
    return max((held.severity for held in warnings), default=Severity.NONE)


def _routed_everywhere(statement: Statement) -> bool:
    return True


def brief(
    villages: Collection[Slots],
    event: Event,
    now: datetime,
    parts: Collection[Part] = (),
    routed: Routed = _routed_everywhere,
) -> Briefing:
    """For an address that the whole of these villages covers, and these parts of them too."""
    places = {WHOLE, *parts}
    found = (
        Held(entry, figures_of(entry, slots))
        for slots in villages
        for entry in slots.holders
        if entry.statement.event == event and entry.part in places and routed(entry.statement)
    )
    held = sorted(dict.fromkeys(found), key=lambda held: held.entry.position, reverse=True)
    standing = [h for h in held if h.statement.stands(now)]
    lapsed = [h for h in held if h.statement.has_lapsed(now)]
    begun = [h for h in held if h.statement.has_begun(now)]
    level = gravest((*standing, *lapsed))
    statements = [h.statement for h in standing]
    directed = villages if level >= Severity.YELLOW else ()
    return Briefing(
        event=event,
        held=tuple(held),
        standing=tuple(standing),
        lapsed=tuple(lapsed),
        recent=tuple(h for h in begun if h.statement.expires + GRACE > now),
        coming=tuple(h for h in held if not h.statement.has_begun(now)),
        level=level,
        route=last_stated("route", directed, event, places, now),
        shelter=last_stated("shelter", directed, event, places, now),
        arrival=_earliest_arrival((*standing, *lapsed)),
        height=_greatest_height((*standing, *lapsed)),
        words=_own_words(s for s in statements if s.is_danger or level < Severity.RED),
        sites=_once_each(
            Fact(s.warning.site or "", s)
            for s in statements
            if s.warning.level is Level.EARLY_WARNING
        ),
        nightfall=next(
            (s for s in statements if s.warning.nightfall and level == Severity.YELLOW), None
        ),
    )


def places_in(slots: Slots) -> list[tuple[Event, Part]]:
    """What a village has a briefing for. The whole of it comes before its parts."""
    places = {(slot.event, part) for slot in slots.entries for part in (WHOLE, slot.part)}
    return sorted(places)


def dangers_in(villages: Iterable[Slots], now: datetime) -> list[Held]:
    """The real ones that stand or have lapsed in any part of them, the gravest first."""
    found = (
        Held(entry, figures_of(entry, slots))
        for slots in villages
        for entry in slots.holders
        if entry.statement.is_danger
        and not entry.statement.event.exercise
        and (entry.statement.stands(now) or entry.statement.has_lapsed(now))
    )
    return sorted(dict.fromkeys(found), key=lambda h: (h.severity, h.entry.position), reverse=True)


def _earliest_arrival(warnings: Iterable[Held]) -> Fact[datetime] | None:
    reports = (held.figures.arrival for held in warnings)
    facts = (Fact(s.tsunami.arrival, s) for s in reports if s and s.tsunami.arrival)
    return min(facts, key=lambda fact: fact.value, default=None)


def _greatest_height(warnings: Iterable[Held]) -> Fact[Height] | None:
    reports = (held.figures.height for held in warnings)
    facts = (Fact(height, s) for s in reports if s and (height := Height.of(s.tsunami)))
    return max(facts, key=lambda fact: fact.value, default=None)


def _own_words(statements: Iterable[Statement]) -> tuple[Fact[str], ...]:
    return _once_each(Fact(words, s) for s in statements for words in s.own_words if words)


def _once_each(facts: Iterable[Fact[str]]) -> tuple[Fact[str], ...]:
    """Of two warnings that say the same, the one that lasts longer is the source."""
    found: dict[str, Fact[str]] = {}
    for fact in facts:
        if fact.value not in found or fact.source.expires > found[fact.value].source.expires:
            found[fact.value] = fact
    return tuple(found.values())
