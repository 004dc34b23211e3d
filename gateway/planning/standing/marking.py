"""Which entries a lift or an update ends, and what a cancel strikes out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, takewhile

from gateway.model.decision import Action
from gateway.model.places import Villages
from gateway.planning.standing.in_force import NOWHERE, InForce, Marked
from gateway.planning.standing.slots import Entry, Mark, Slot, Slots
from gateway.planning.standing.statements import GRACE, MEMORY, WHOLE, Position, Release, Statement
from gateway.rules import tsunami as tsunami_rules

Limits = tuple[Statement, ...]
Found = Iterator[tuple[Entry, Release]]  # each entry to mark, and what the mark is against


def reaches_back_from(release: Release) -> Position:
    """A lift that waited also ends the repeats that came meanwhile, as its approver was shown."""
    if not (release.waited and release.action is Action.LIFT):
        return release.position
    wait = release.released - release.decision.sent.replace(microsecond=0)
    return max(release.position, Position(release.position.time + wait, release.number))


def marks_by(release: Release, in_force: InForce) -> dict[Marked, Villages]:
    """Those that it has not made yet."""
    marking = _Marking(release, in_force)
    groups: dict[tuple[Slots, Limits], list[str]] = defaultdict(list)
    for village in marking.villages():
        groups[in_force.at(village), release.limits.get(village, ())].append(village)
    found: dict[Marked, set[str]] = defaultdict(set)
    for (slots, limits), villages in groups.items():
        for entry, against in marking.within(slots, limits):
            mark = Mark(release, against)
            if mark not in slots.marks_on(entry):
                found[Marked(entry.statement, entry.part, mark)].update(villages)
    return {marked: frozenset(villages) for marked, villages in found.items()}


class _Marking:
    def __init__(self, release: Release, in_force: InForce) -> None:
        self.release, self.in_force, decision = release, in_force, release.decision
        named = in_force.named.get(release, ())
        # A CAP lift may name a bulletin that never came. Anybody else's unknown id is a mistake.
        names_nothing = not named and (release.issuer.is_cap or not decision.references)
        self.is_by_area = release.action is Action.LIFT and names_nothing
        # What an update with a misspelt place seems to leave out may be that very place.
        is_unsure = release.action is Action.UPDATE and decision.unplaced
        self.targets = set() if is_unsure else self._with_their_updates(named)

    def villages(self) -> Villages:
        release, reached = self.release, self.in_force.reached
        villages = NOWHERE.union(*(reached[target] for target in self.targets))
        if self.is_by_area:
            villages = frozenset(release.limits)
        elif release.limits:
            villages = villages.intersection(release.limits)
        if release.action.warns and self._has_had_another_name():
            villages |= reached[release]
        if release.scope.areas:
            villages &= release.gazetteer.villages(release.scope.areas)
        return villages

    def within(self, slots: Slots, limits: Limits) -> Found:
        def may_mark(entry: Entry) -> bool:
            is_within = not limits or any(self._covers(limit, entry) for limit in limits)
            return is_within and self.release.scope.allows(entry.statement.event.hazard)

        if self.release.action is Action.CANCEL:
            return (found for found in self._struck(slots) if may_mark(found[0]))
        ended = [entry for slot in slots.entries for entry in self._ended(slots, slot, may_mark)]
        if self.release.action is Action.LIFT:
            ended += self._lapsed_beside(ended, slots)
        else:
            ended += self._replaced_under_another_name(slots)
        return ((entry, entry.release) for entry in ended)

    def _with_their_updates(self, named: Iterable[Release]) -> set[Release]:
        release, in_force = self.release, self.in_force
        cancels = release.action is Action.CANCEL
        found, waiting = set(named), list(named)
        while waiting:
            target = waiting.pop()
            joined = [
                update
                for update in in_force.named_by.get(target, ())
                if update.action is Action.UPDATE
                and update.position < release.position
                and (cancels or update.issuer.is_same(target.issuer))
            ]
            if cancels and release.issuer.is_cap and target.action is Action.UPDATE:
                joined += in_force.named.get(target, ())  # which a CAP Update has superseded
            waiting += set(joined) - found
            found.update(joined)
        return found

    def _covers(self, limit: Statement, entry: Entry) -> bool:
        wanted, statement = limit.warning, entry.statement
        is_there = (
            wanted.hazard is statement.event.hazard
            and wanted.site in (None, statement.warning.site)
            and (not wanted.event or limit.event.name == statement.event.name)
        )
        if not (is_there and self._is_the_tsunami_meant(limit, statement)):
            return False
        return not self.is_by_area or (
            limit.event.exercise == statement.event.exercise
            and (statement.is_tsunami or limit.event == statement.event)
            and wanted.level in (None, statement.warning.level)
            and limit.shape in ("", statement.shape)
        )

    def _is_the_tsunami_meant(self, limit: Statement, report: Statement) -> bool:
        is_telling = limit.tsunami.is_identified if self.is_by_area else limit.tsunami.number
        known = self.in_force.tsunamis.get(report.event)
        identity = known.identity if known else report.tsunami
        return not is_telling or tsunami_rules.is_the_same(limit.tsunami, identity)

    def _ended(self, slots: Slots, slot: Slot, may_mark: Callable[[Entry], bool]) -> list[Entry]:
        """What it names in one slot, with the unchanged repeats."""
        release, stack = self.release, slots.entries[slot]
        if self.is_by_area:
            is_mine = release.issuer.is_same(stack[-1].release.issuer)
            named = [e for e in stack if is_mine and e.position < release.position and may_mark(e)]
        else:
            named = list(filter(may_mark, self._named_in(stack)))
        if not named:
            return []
        latest = reaches_back_from(release)
        # Only a cancel of what it names could uncover an earlier repeat. An update goes with that
        # cancel, so it need not mark the whole run again with every bulletin.
        since = named[0] if release.action is Action.UPDATE else stack[0]
        recent = takewhile(lambda entry: entry.position >= since.position, reversed(stack))
        runs = _runs([e for e in recent if e in named or not slots.struck_by(e)][::-1], slots)
        repeats = (
            e for run in runs if not run.isdisjoint(named) for e in run if e.position < latest
        )
        return [entry for entry in dict.fromkeys((*named, *repeats)) if self._may_end(entry, slots)]

    def _may_end(self, entry: Entry, slots: Slots) -> bool:
        release, named = self.release, self.in_force.named.get(self.release, ())
        # Whoever approved it after this was released meant it to stand.
        is_spared = entry.release.waited and entry.release.number > release.number
        # A CAP Update may name every bulletin before it. Marking each once is enough, since
        # cancelling the update that did so cancels this one too.
        is_done = release.action is Action.UPDATE and slots.ended_by(entry) in named
        is_forgotten = entry.statement.expires + MEMORY <= release.released
        return not (is_done or is_forgotten or (is_spared and entry.release not in named))

    def _named_in(self, stack: tuple[Entry, ...]) -> list[Entry]:
        """A warning that has been tidied away is named through the oldest repeat that is left."""
        if not self.targets:
            return []
        earliest, bottom = min(target.position for target in self.targets), stack[0]
        recent = takewhile(lambda entry: entry.position >= earliest, reversed(stack))
        named = [entry for entry in recent if entry.release in self.targets][::-1]
        first = self.in_force.releases.get(bottom.run, bottom.release)
        is_continued = any(
            first.position <= target.position < bottom.position
            and target.issuer.name == bottom.release.issuer.name
            and bottom.slot in self.in_force.filled[target]
            for target in self.targets
        )
        return [bottom, *named] if is_continued else named

    def _lapsed_beside(self, lifted: list[Entry], slots: Slots) -> list[Entry]:
        """Whoever lifts a danger also ends any, no graver, that lapsed over an hour ago."""
        dangers = [entry for entry in lifted if entry in slots.holders]
        return [
            other
            for other in slots.holders
            if other.statement.is_danger
            and other.statement.expires + GRACE <= self.release.released
            and other.release.number < self.release.number
            and any(
                entry.statement.event == other.statement.event
                and entry.part in (other.part, WHOLE)
                and entry.statement.severity >= other.statement.severity
                for entry in dangers
            )
        ]

    def _has_had_another_name(self) -> bool:
        """A source that has since been given an office still owns what it said before."""
        issuer = self.release.issuer
        others = (release.issuer for release in self.in_force.releases.values())
        return any(other.name != issuer.name and issuer.is_same(other) for other in others)

    def _replaced_under_another_name(self, slots: Slots) -> list[Entry]:
        release = self.release
        filled = {entry.slot for entry in slots.holders if entry.release is release}
        return [
            entry
            for entry in slots.holders
            if entry.position < release.position
            and release.issuer.is_same(entry.release.issuer)
            and entry.slot._replace(issuer=release.issuer.name) in filled
        ]

    def _struck(self, slots: Slots) -> Found:
        """A warning and its renewals are one, whichever of them is named."""
        entries, targets = slots.all(), self.targets
        originals = {target.number for target in targets}
        originals.update(entry.original for entry in entries if entry.release in targets)
        for entry in entries:
            is_renewal = entry.original in originals and entry.position < self.release.position
            if entry.release in targets or is_renewal:
                yield entry, entry.release
            for by, _ in slots.marks_on(entry):
                # Of decisions that name each other in a ring, none undoes itself.
                if by in targets and by.position < self.release.position:
                    yield entry, by


def _runs(entries: list[Entry], slots: Slots) -> list[set[Entry]]:
    """Joins each of a slot's entries to the one just before it, if it repeats that."""
    runs: list[set[Entry]] = []
    below: dict[Entry, set[Entry]] = {}
    for _, of_one_release in groupby(entries, key=lambda entry: entry.release):
        here = {}
        for entry in of_one_release:
            run = next(
                (run for e, run in below.items() if slots.continues(entry.statement, e)), None
            )
            if run is None:
                runs.append(run := set())
            run.add(entry)
            here[entry] = run
        below = here
    return runs
