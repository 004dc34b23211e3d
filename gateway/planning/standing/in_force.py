"""Every village's slots: the sum of what each release has added."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

from gateway.model.decision import Tsunami
from gateway.model.places import Villages
from gateway.planning.standing.slots import Entry, Mark, Slot, Slots
from gateway.planning.standing.statements import (
    GRACE,
    MEMORY,
    Event,
    Part,
    Release,
    Statement,
)

NOTHING = Slots()
NOWHERE: Villages = frozenset()


class Marked(NamedTuple):
    statement: Statement
    part: Part
    mark: Mark


@dataclass(frozen=True)
class Additions:
    """All that one release does to what stands. It is stored, and never worked out again."""

    release: Release
    clock_steps: timedelta  # how far the gateway's clock has stepped back, in all
    links: tuple[tuple[Release, Release], ...] = ()  # who names whom
    entries: Mapping[Entry, Villages] = field(default_factory=dict)
    marks: Mapping[Marked, Villages] = field(default_factory=dict)

    @property
    def villages(self) -> Villages:
        return NOWHERE.union(*self.entries.values(), *self.marks.values())


class KnownTsunami(NamedTuple):
    identity: Tsunami  # its latest number, epicentre and origin
    until: datetime

    def with_report(self, report: Statement) -> "KnownTsunami":
        given = report.tsunami.model_dump(include={"number", "epicentre", "origin"})
        stated = {name: value for name, value in given.items() if value}
        return KnownTsunami(
            self.identity.model_copy(update=stated), max(self.until, report.expires + GRACE)
        )


def with_report(
    tsunamis: Mapping[Event, KnownTsunami], report: Statement
) -> Mapping[Event, KnownTsunami]:
    known = tsunamis.get(report.event) or KnownTsunami(report.tsunami, report.expires)
    return {**tsunamis, report.event: known.with_report(report)}


@dataclass(frozen=True, eq=False)
class InForce:
    """It never changes, so a preview or a transaction that fails leaves no trace in it."""

    slots: Mapping[str, Slots] = field(default_factory=dict)  # by village
    releases: Mapping[int, Release] = field(default_factory=dict)  # by number, oldest first
    reached: Mapping[Release, Villages] = field(default_factory=dict)  # where it added or marked
    filled: Mapping[Release, frozenset[Slot]] = field(default_factory=dict)
    named: Mapping[Release, tuple[Release, ...]] = field(default_factory=dict)
    named_by: Mapping[Release, tuple[Release, ...]] = field(default_factory=dict)
    tsunamis: Mapping[Event, KnownTsunami] = field(default_factory=dict)  # oldest first
    clock_steps: timedelta = timedelta()

    @property
    def latest(self) -> Release | None:
        return self.releases[max(self.releases)] if self.releases else None

    def release_of(self, decision_id: str) -> Release | None:
        return next((r for r in self.releases.values() if r.decision.id == decision_id), None)

    def changed_by_time(self, one: datetime, other: datetime) -> Villages:
        """Where a warning begins, expires or is forgotten between two times, in either order."""
        start, end = sorted((one, other))
        is_changed = cache(lambda slots: any(start < time <= end for time in slots.moments))
        return frozenset(village for village, slots in self.slots.items() if is_changed(slots))

    def at(self, village: str) -> Slots:
        return self.slots.get(village, NOTHING)

    def grouped(self, villages: Iterable[str] | None = None) -> dict[Slots, Villages]:
        """These villages, or all that have been warned, by the slots that they share."""
        groups, slots = defaultdict(list), self.slots
        for village in slots if villages is None else villages:
            groups[slots.get(village, NOTHING)].append(village)
        return {shared: frozenset(group) for shared, group in groups.items()}

    def holders(self) -> Iterator[tuple[Statement, Villages]]:
        """Every issuer's warnings, newest first, each with the villages where it holds a slot."""
        found: dict[Statement, list[Villages]] = defaultdict(list)
        for slots, villages in self.grouped().items():
            for entry in slots.holders:
                found[entry.statement].append(villages)
        for statement in sorted(found, key=lambda s: (-s.release.number, s.index)):
            yield statement, NOWHERE.union(*found[statement])

    def adding(self, additions: Additions) -> "InForce":
        release, slots = additions.release, dict(self.slots)
        grown = replace(self, slots=slots)  # nobody sees it until it is whole
        tsunamis, named, named_by = self.tsunamis, dict(self.named), dict(self.named_by)
        reached = defaultdict(list, {release: list(additions.entries.values())})
        for entry, villages in additions.entries.items():
            for shared, group in grown.grouped(villages).items():
                slots.update(dict.fromkeys(group, shared.adding(entry)))
        for statement in dict.fromkeys(entry.statement for entry in additions.entries):
            tsunamis = with_report(tsunamis, statement) if statement.is_tsunami else tsunamis
        for marked, villages in additions.marks.items():
            reached[marked.mark.by].append(villages)
            for shared, group in grown.grouped(villages).items():
                slots.update(dict.fromkeys(group, shared.marking(*marked)))
        for naming, target in additions.links:
            named[naming] = (*named.get(naming, ()), target)
            named_by[target] = (*named_by.get(target, ()), naming)
        wider = {by: self.reached.get(by, NOWHERE).union(*more) for by, more in reached.items()}
        releases = {**self.releases, release.number: release}
        return InForce(
            slots,
            releases,
            {**self.reached, **wider},
            {release: frozenset(entry.slot for entry in additions.entries), **self.filled},
            named,
            named_by,
            tsunamis,
            additions.clock_steps,
        )

    def tidied(self, now: datetime, *, keep_releases: bool = False) -> "InForce":
        """Without what can no longer matter. It only frees memory: the stored rows stay."""
        slots: dict[str, Slots] = {}
        needed = {
            r.number for r in self.releases.values() if keep_releases or r.released + MEMORY > now
        }
        for shared, villages in self.grouped().items():
            if (kept := shared.tidied(now)).entries:
                slots.update(dict.fromkeys(villages, kept))
                needed.update(min(entry.run, entry.original) for entry in kept.all())
        oldest = min(needed, default=max(self.releases, default=0))
        for release in reversed(list(self.releases.values())):  # a lift may name a chain's first
            if release.number >= oldest:
                oldest = min([oldest, *(named.number for named in self.named.get(release, ()))])
        releases = {number: each for number, each in self.releases.items() if number >= oldest}
        return InForce(
            slots,
            releases,
            {r: villages for r, villages in self.reached.items() if r.number in releases},
            {r: filled for r, filled in self.filled.items() if r.number in releases},
            _links_within(self.named, releases),
            _links_within(self.named_by, releases),
            {event: known for event, known in self.tsunamis.items() if known.until + MEMORY > now},
            self.clock_steps,
        )


def _links_within(
    links: Mapping[Release, tuple[Release, ...]], releases: Mapping[int, Release]
) -> dict[Release, tuple[Release, ...]]:
    return {
        release: tuple(other for other in others if other.number in releases)
        for release, others in links.items()
        if release.number in releases
    }
