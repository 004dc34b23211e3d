"""Step 3: what an address has heard of a place, and why it may need the briefing again."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple, Self

from gateway.model.decision import Level
from gateway.planning.briefing.briefing import Briefing
from gateway.planning.briefing.figures import Height
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import GRACE, LAPSE, MEMORY, Part, Severity, Statement

ARRIVAL_MAY_SLIP = timedelta(minutes=15)


class Lack(StrEnum):
    CORRECTION = "correction"  # 更正
    LOWERED = "lowered"  # 調降
    LIFTED = "lifted"  # 解除
    NEWS = "news"
    LOWER_WAVE = "lower wave"  # 波高調降


class Field(StrEnum):
    LEVEL = "level"
    ROUTE = "route"
    SHELTER = "shelter"
    WORDS = "words"
    SITE = "site"
    NIGHTFALL = "nightfall"
    START = "start"
    ARRIVAL = "arrival"
    HEIGHT = "height"


class Point(NamedTuple):
    """One thing that a briefing says."""

    field: Field
    value: str = ""


class Basis(NamedTuple):
    """A warning behind what was heard."""

    release: int
    warning: int  # its likeness, so that villages that heard the same have equal records
    part: Part | None  # None if it gave only directions or a figure
    severity: Severity


class Heard(NamedTuple):
    """The briefing that went, or will go, to an address."""

    level: Severity = Severity.NONE
    route: str | None = None
    shelter: str | None = None
    arrival: datetime | None = None
    height: Height | None = None
    points: tuple[tuple[Point, datetime], ...] = ()  # until when each counts as heard
    basis: tuple[Basis, ...] = ()

    @classmethod
    def of(cls, briefing: Briefing) -> Self:
        return cls(
            briefing.level,
            briefing.route.value if briefing.route else None,
            briefing.shelter.value if briefing.shelter else None,
            briefing.arrival.value if briefing.arrival else None,
            briefing.height.value if briefing.height else None,
            tuple(_points_in(briefing).items()),
            _basis_of(briefing),
        )

    def gist(self) -> object:
        """Equal for two that say the same, whoever said it and for however long."""
        return self._replace(points=(), basis=()), sorted(point for point, _ in self.points)

    def known(self, now: datetime) -> set[Point]:
        return {point for point, until in self.points if until > now}

    def continued_by(self, briefing: Briefing, now: datetime) -> Self:
        """For a briefing with nothing new. What has run out is kept, in case the clock is wrong."""
        ended = {p for p in self.known(now) if p.field is Field.LEVEL} - _levels_held(briefing)
        points = {point: until for point, until in self.points if point not in ended}
        points.update(_points_in(briefing))
        return self._replace(points=tuple(points.items()), basis=_basis_of(briefing))


def lack_of(heard: Heard, briefing: Briefing, slots: Slots, now: datetime) -> Lack | None:
    """The first that applies. An expiry is none of them."""
    behind = list(_behind(heard, slots))
    cancelled = [(basis, entry) for basis, entry in behind if slots.struck_by(entry)]
    if any(_took_back(heard, briefing, basis, e.statement, now) for basis, e in cancelled):
        return Lack.CORRECTION
    holders = (pair for pair in behind if pair[0].part is not None and pair not in cancelled)
    if any(_has_lowered(heard, briefing, basis, entry, now) for basis, entry in holders):
        return Lack.LOWERED if briefing.level >= Severity.YELLOW else Lack.LIFTED
    if new_in(briefing, heard, now):
        return Lack.NEWS
    height = briefing.height.value if briefing.height and briefing.standing else None
    is_lower = height and heard.height and height.grade < heard.height.grade
    return Lack.LOWER_WAVE if is_lower else None


def new_in(briefing: Briefing, heard: Heard, now: datetime) -> frozenset[Point]:
    """What a message puts first."""
    new = _points_in(briefing).keys() - heard.known(now)
    if briefing.level > heard.level:
        new.add(_level(briefing.level))
    if not briefing.standing:
        return frozenset(new)
    route, shelter = briefing.route, briefing.shelter
    if route and route.value != heard.route:
        new.add(Point(Field.ROUTE, route.value))
    if shelter and shelter.value != heard.shelter:
        new.add(Point(Field.SHELTER, shelter.value))
    if briefing.arrival and not is_as_heard(briefing.arrival.value, heard.arrival):
        new.add(Point(Field.ARRIVAL))
    if briefing.height and (heard.height is None or briefing.height.value > heard.height):
        new.add(Point(Field.HEIGHT))
    return frozenset(new)


def is_as_heard(arrival: datetime, heard: datetime | None) -> bool:
    return heard is not None and heard <= arrival <= heard + ARRIVAL_MAY_SLIP


def _level(severity: Severity) -> Point:
    return Point(Field.LEVEL, severity.name)


def _start(statement: Statement) -> Point:
    return Point(Field.START, f"{statement.severity.name} {statement.begins}")


def _levels_up_to(severity: Severity) -> Iterator[Point]:
    """Whoever has heard of a red needs no telling of a yellow."""
    return (_level(level) for level in Severity if Severity.NONE < level <= severity)


def _levels_held(briefing: Briefing) -> set[Point]:
    begun = (held for held in briefing.held if held not in briefing.coming)
    return {level for held in begun for level in _levels_up_to(held.severity)}


def _points_in(briefing: Briefing) -> dict[Point, datetime]:
    """Those that stop counting as heard an hour after the last warning that said them expires."""
    sources = [
        *((p, held.statement) for held in briefing.standing for p in _levels_up_to(held.severity)),
        *((Point(Field.WORDS, words), source) for words, source in briefing.words),
        *((Point(Field.SITE, site), source) for site, source in briefing.sites),
        *([(Point(Field.NIGHTFALL), briefing.nightfall)] if briefing.nightfall else []),
        *((_start(held.statement), held.statement) for held in briefing.coming),
    ]
    last_wins = sorted(sources, key=lambda pair: (pair[1].expires, pair[0]))
    return {point: source.expires + GRACE for point, source in last_wins}


def _basis_of(briefing: Briefing) -> tuple[Basis, ...]:
    holders = (
        Basis(held.entry.release.number, held.statement.likeness, held.entry.part, held.severity)
        for held in briefing.held
    )
    facts = (briefing.route, briefing.shelter, briefing.arrival, briefing.height)
    sources = (fact.source for fact in facts if fact)
    others = (Basis(s.release.number, s.likeness, None, Severity.NONE) for s in sources)
    return tuple(dict.fromkeys((*holders, *others)))


def _behind(heard: Heard, slots: Slots) -> Iterator[tuple[Basis, Entry]]:
    for basis in heard.basis:
        if entry := slots.find(basis.release, basis.warning, basis.part):
            yield basis, entry


def _took_back(
    heard: Heard, briefing: Briefing, basis: Basis, cancelled: Statement, now: datetime
) -> bool:
    """Whether a cancelled warning said something that was heard, and that nothing else says."""
    warning, tsunami, present = cancelled.warning, cancelled.tsunami, Heard.of(briefing)
    its_points = {_level(basis.severity), _start(cancelled)}
    its_points.update(Point(Field.WORDS, words) for words in cancelled.own_words if words)
    if warning.level is Level.EARLY_WARNING:
        its_points.add(Point(Field.SITE, warning.site or ""))
    if warning.nightfall and briefing.level == Severity.YELLOW:
        its_points.add(Point(Field.NIGHTFALL))
    still_said = present.known(now) | {_start(held.statement) for held in briefing.held}
    values = (
        (warning.route, heard.route, present.route),
        (warning.shelter, heard.shelter, present.shelter),
        (tsunami.arrival, heard.arrival, present.arrival),
        (Height.of(tsunami), heard.height, present.height),
    )
    return (
        bool(its_points & heard.known(now) - still_said)
        or (briefing.level < basis.severity <= heard.level and cancelled.expires + LAPSE > now)
        or any(its and its == was != remains for its, was, remains in values)
    )


def _has_lowered(
    heard: Heard, briefing: Briefing, basis: Basis, entry: Entry, now: datetime
) -> bool:
    """Whether a lift, an update or a weaker warning in its slot has brought the level down."""
    statement = entry.statement
    successors = [held for held in briefing.held if held.entry.slot == entry.slot]
    updates = (h for h in briefing.held if statement.decision.id in h.statement.decision.references)
    if any(held.severity >= basis.severity for held in (*successors, *updates)):
        return False
    if statement.expires + (LAPSE if successors else MEMORY) <= now:
        return False
    if not statement.has_begun(now):
        still_coming = {_start(held.statement) for held in briefing.coming}
        has_come_early = briefing.level > heard.level and briefing.level >= basis.severity
        return not has_come_early and _start(statement) in heard.known(now) - still_coming
    return briefing.level < min(heard.level, basis.severity)
