"""One village's slots. Entries are added and marked, never overwritten, and read from the top."""

from bisect import insort
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import chain, takewhile, zip_longest
from typing import NamedTuple

from gateway.model.decision import Action, Level
from gateway.planning.standing.statements import (
    GRACE,
    LAPSE,
    MEMORY,
    Event,
    Part,
    Position,
    Release,
    Severity,
    Statement,
)

_ALERT = "alert"  # yellow, red, a tsunami report or any other
# Only a cancel can uncover an entry, and that matters only until its lapse is over.
_BURIED_FOR = 2 * LAPSE


class Slot(NamedTuple):
    event: Event
    part: Part
    issuer: str
    kind: str
    begins: datetime | None


def slot_of(statement: Statement, part: Part) -> Slot:
    warning, kind = statement.warning, _ALERT
    if warning.hazard.has_levels and warning.level is Level.EARLY_WARNING:
        kind = f"{warning.level} {warning.site or ''}"
    elif warning.hazard.has_levels and warning.level in (Level.PREALERT, Level.EVACUATE):
        kind = warning.level
    return Slot(statement.event, part, statement.release.issuer.name, kind, statement.begins)


class Entry(NamedTuple):
    statement: Statement
    part: Part
    run: int  # the release that began this run of unchanged repeats
    original: int  # the release that it renews, or else its own

    @property
    def release(self) -> Release:
        return self.statement.release

    @property
    def position(self) -> Position:
        return self.statement.release.position

    @property
    def slot(self) -> Slot:
        return slot_of(self.statement, self.part)


class Mark(NamedTuple):
    """On an entry. A lift or an update ends it, and a cancel strikes out what it is `against`."""

    by: Release
    against: Release  # the entry's own, or one that has marked the entry


@dataclass(frozen=True, eq=False)
class Slots:
    """Villages that have been told the same share one, so the work on them is done once."""

    entries: Mapping[Slot, tuple[Entry, ...]] = field(default_factory=dict)  # earliest sent first
    marks: Mapping[tuple[Statement, Part], tuple[Mark, ...]] = field(default_factory=dict)
    directions: tuple[Entry, ...] = ()  # those with a route or a shelter, which outlast them

    @cached_property
    def holders(self) -> tuple[Entry, ...]:
        """What the slots hold, newest first. Some may have expired, or be yet to begin."""
        held = (
            entry
            for slot in self.entries
            for top in [self.top(slot)]
            for entry in (self.unstruck(slot) if top and top[0].release.is_inherited else top)
            if not (self.ended_by(entry) or self._has_yielded(slot) or self._is_outdone(entry, top))
        )
        return tuple(sorted(held, key=_newest_and_gravest, reverse=True))

    @cached_property
    def moments(self) -> frozenset[datetime]:
        """When time alone changes what its holders mean."""
        held = [entry.statement for entry in self.holders]
        return frozenset().union(
            (s.begins for s in held if s.begins),
            (s.expires + wait for s in held for wait in (timedelta(), GRACE)),
            (s.expires + LAPSE for s in held if s.is_danger),
        )

    def unstruck(self, slot: Slot) -> Iterator[Entry]:
        """From the top down."""
        entries = reversed(self.entries.get(slot, ()))
        return (entry for entry in entries if not self.struck_by(entry))

    def top(self, slot: Slot, before: Position | None = None) -> list[Entry]:
        """Several, if one decision lists the village twice, as for two torrents."""
        entries = (e for e in self.unstruck(slot) if before is None or e.position < before)
        if (first := next(entries, None)) is None:
            return []
        return [first, *takewhile(lambda entry: entry.release is first.release, entries)]

    def find(self, release: int, warning: int, part: Part | None = None) -> Entry | None:
        """By its release, and its index or its likeness. It is usually at the top of a slot."""
        stacks = (reversed(stack) for stack in (*self.entries.values(), self.directions))
        for entry in filter(None, chain.from_iterable(zip_longest(*stacks))):
            statement = entry.statement
            is_it = entry.release.number == release and warning in (
                statement.index,
                statement.likeness,
            )
            if is_it and part in (None, entry.part):
                return entry
        return None

    def marks_on(self, entry: Entry) -> tuple[Mark, ...]:
        return self.marks.get((entry.statement, entry.part), ())

    def struck_by(self, entry: Entry, release: Release | None = None) -> Release | None:
        """The cancel that has struck out the entry, or what `release` did to it."""
        for by, against in self.marks_on(entry):
            is_aimed = against is release if release else _strikes(by, against, entry)
            if is_aimed and not self.struck_by(entry, by):
                return by
        return None

    def endings(self, entry: Entry) -> Iterator[Release]:
        for by, against in self.marks_on(entry):
            is_ending = against is entry.release and by.action is not Action.CANCEL
            if is_ending and not self.struck_by(entry, by):
                yield by

    def ended_by(self, entry: Entry) -> Release | None:
        return next(self.endings(entry), None)

    def lifted_by(self, entry: Entry) -> Release | None:
        return next((by for by in self.endings(entry) if by.action is Action.LIFT), None)

    def continues(self, statement: Statement, earlier: Entry) -> bool:
        """Whether it is an unchanged repeat of what was in its slot, with no lift between them."""
        lifts = (by for by in self.endings(earlier) if by.action is Action.LIFT)
        was_lifted = any(lift.position < statement.release.position for lift in lifts)
        return statement.repeats(earlier.statement) and not was_lifted

    def adding(self, entry: Entry) -> "Slots":
        slot, warning, directions = entry.slot, entry.statement.warning, self.directions
        family, release = slot.event.family, entry.release
        if directions and self._is_long_quiet(family, min(release.decision.sent, release.released)):
            directions = tuple(e for e in directions if e.statement.event.family != family)
        if (warning.route or warning.shelter) and entry.statement.severity >= Severity.YELLOW:
            directions = _with(directions, entry)
        entries = {**self.entries, slot: _with(self.entries.get(slot, ()), entry)}
        return Slots(entries, self.marks, directions)

    def marking(self, statement: Statement, part: Part, mark: Mark) -> "Slots":
        marks = (*self.marks.get((statement, part), ()), mark)
        return replace(self, marks={**self.marks, (statement, part): marks})

    def tidied(self, now: datetime) -> "Slots":
        """Without what can no longer matter."""
        entries = {
            slot: _still_needed(stack, now)
            for slot, stack in self.entries.items()
            if any(entry.statement.expires + MEMORY > now for entry in stack)
        }
        families = {slot.event.family for slot in entries}
        directions = tuple(e for e in self.directions if e.statement.event.family in families)
        kept = Slots(entries, {}, directions)
        marks = {(e.statement, e.part): marks for e in kept.all() if (marks := self.marks_on(e))}
        return replace(kept, marks=marks)

    def all(self) -> Iterable[Entry]:
        stacks = (*self.entries.values(), self.directions)
        return dict.fromkeys(entry for stack in stacks for entry in stack)

    def _is_outdone(self, entry: Entry, top: list[Entry]) -> bool:
        """The agency lists a village under both colours when its torrents differ: red wins."""
        return not entry.release.is_inherited and any(
            other.release is entry.release
            and other.statement.severity > entry.statement.severity
            and other.statement.expires >= entry.statement.expires
            and not self.ended_by(other)
            for other in top
        )

    def _has_yielded(self, slot: Slot) -> bool:
        """A warning that begins later gives way to one that its issuer sends after its start."""
        if slot.begins is None:
            return False
        later = (e for e in self.top(_at_once(slot)) if not e.release.is_inherited)
        return any(entry.statement.decision.sent >= slot.begins for entry in later)

    def _is_long_quiet(self, family: Event, now: datetime) -> bool:
        for slot in self.entries:
            for entry in self.top(slot) if slot.event.family == family else ():
                ends = (entry.statement.expires, *(by.released for by in self.endings(entry)))
                if entry.statement.severity >= Severity.YELLOW and min(ends) + LAPSE > now:
                    return False
        return True


def _strikes(by: Release, against: Release, entry: Entry) -> bool:
    return by.action is Action.CANCEL and against is entry.release


def _at_once(slot: Slot) -> Slot:
    return slot._replace(begins=None)


def _newest_and_gravest(entry: Entry) -> tuple[Position, Severity, int]:
    return entry.position, entry.statement.severity, -entry.statement.index


def _with(stack: tuple[Entry, ...], entry: Entry) -> tuple[Entry, ...]:
    grown = list(stack)
    insort(grown, entry, key=_newest_and_gravest)
    return tuple(grown)


def _still_needed(stack: tuple[Entry, ...], now: datetime) -> tuple[Entry, ...]:
    """Drops from the bottom only, so that nothing is uncovered."""
    for depth, entry in enumerate(stack):
        if entry.release is stack[-1].release or entry.statement.expires + _BURIED_FOR > now:
            return stack[depth:]
    return ()
