"""What a decision adds to what stands when it is released."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from gateway.model.access import Issuer, Scope
from gateway.model.decision import Action, Decision, Hazard, Status, Warning
from gateway.model.places import Gazetteer, Villages
from gateway.planning.standing.in_force import Additions, InForce, with_report
from gateway.planning.standing.marking import marks_by, reaches_back_from
from gateway.planning.standing.slots import Entry, Slots, slot_of
from gateway.planning.standing.statements import (
    NO_FIGURES,
    Event,
    Part,
    Position,
    Release,
    Statement,
)
from gateway.rules import tsunami as tsunami_rules
from gateway.rules.admission import CLOCK_TOLERANCE

_AN_INSTANT = timedelta(microseconds=1)
_ON_ITS_WAY = timedelta(seconds=5)  # by which `sent`, without its fraction, may precede the release


def without_warnings(decision: Decision) -> Decision:
    return decision.model_copy(update={"warnings": ()}) if decision.action.warns else decision


def releasing(
    before: InForce,
    decision: Decision,
    *,
    number: int,
    issuer: Issuer,
    scope: Scope,
    now: datetime,
    waited: bool,
    gazetteer: Gazetteer,
    is_inherited: bool = False,
) -> tuple[Additions, InForce]:
    """Returns what to store, and what is in force with it."""
    # When the clock steps back, what is sent next must still count as later than what went before.
    clock_steps = before.clock_steps
    if before.latest and now < before.latest.released:
        clock_steps += before.latest.released - now + _ON_ITS_WAY
    # CAP has no fractions, so within a second the order of arrival decides.
    sent = decision.sent.replace(microsecond=0) + clock_steps
    release = Release(
        number=number,
        decision=without_warnings(decision),
        issuer=issuer,
        scope=scope,
        released=now,
        waited=waited,
        position=Position(sent, number),
        gazetteer=gazetteer,
        is_inherited=is_inherited,
    )
    named = list(_named_by(release, before))
    came_early = [other for other in before.releases.values() if _awaits(other, release, before)]
    time = max([sent, *(other.position.time for other in named)])
    time = min([time, *(other.position.time - _AN_INSTANT for other in came_early)])
    release = replace(release, position=Position(time, number))
    links = (*((release, other) for other in named), *((other, release) for other in came_early))
    warnings = decision.warnings if decision.action.warns else ()
    entries = _entries(_statements(release, warnings, named, before), before)

    additions = Additions(release, clock_steps, links, entries)
    after, marks = before.adding(additions), {}
    for marker in sorted({release, *came_early, *_overtakers(release, before)}, key=_position):
        if found := marks_by(marker, after):
            after = after.adding(Additions(release, clock_steps, marks=found))
            marks.update(found)
    return replace(additions, marks=marks), after


def _position(release: Release) -> Position:
    return release.position


def _named_by(release: Release, before: InForce) -> Iterator[Release]:
    releases = before.releases.values()
    by_id = {other.decision.id: other for other in releases if _may_name(release, other)}
    for reference in release.decision.references:
        found = (by_id[each] for each in release.issuer.ids_for(reference) if each in by_id)
        if named := next(found, None):
            yield named


def _may_name(release: Release, other: Release) -> bool:
    return (
        other.decision.id in release.named_ids
        and other.decision.status is release.decision.status
        and release.issuer.may_mean(other.issuer)
    )


def _awaits(early: Release, release: Release, before: InForce) -> bool:
    """A mistyped id must not end the warning that later happens to take it."""
    return (
        _may_name(early, release)
        and release.decision.sent <= early.decision.sent + CLOCK_TOLERANCE
        and len(before.named.get(early, ())) < len(early.decision.references)
    )


def _overtakers(release: Release, before: InForce) -> Iterator[Release]:
    """Those that were sent after it and came first. They reach it as if it had come in time."""
    for other in before.releases.values():
        # Whoever approved a warning after it was lifted meant it to stand.
        is_spared = release.waited and other.action is not Action.CANCEL
        is_later = reaches_back_from(other) > release.position
        if is_later and other.action is not Action.ISSUE and not is_spared:
            yield other


def _statements(
    release: Release, warnings: tuple[Warning, ...], named: list[Release], before: InForce
) -> list[Statement]:
    statements, known = [], before
    named_events = _tsunamis_of(named, before)
    for index, warning in enumerate(warnings):
        if warning.hazard is not Hazard.TSUNAMI:
            statements.append(Statement(release, index, warning))
            continue
        joined = _tsunami_joined_by(warning, release, known, named_events)
        name = joined.name if joined else f"{release.number}.{index}"
        statements.append(report := Statement(release, index, warning, name))
        known = replace(known, tsunamis=with_report(known.tsunamis, report))
    return statements


def _tsunamis_of(releases: list[Release], before: InForce) -> set[Event]:
    if len(before.tsunamis) < 2:
        return set()
    shared = {slots for release in releases for slots in before.grouped(before.reached[release])}
    return {e.statement.event for slots in shared for e in slots.all() if e.release in releases}


def _tsunami_joined_by(
    warning: Warning, release: Release, known: InForce, named: set[Event]
) -> Event | None:
    """The one with its number, else one that it names, else the latest that it matches."""
    report, exercise = warning.tsunami or NO_FIGURES, release.decision.status is Status.EXERCISE
    matches = []
    for age, (event, (identity, until)) in enumerate(known.tsunamis.items()):
        is_by_number = bool(report.number and identity.number)
        is_recent = until > release.released or release.decision.renewal
        is_open = event.exercise == exercise and (is_by_number or is_recent)
        if is_open and tsunami_rules.is_the_same(identity, report):
            matches.append((is_by_number, event in named, age, event))
    return max(matches)[-1] if matches else None


def _entries(statements: list[Statement], before: InForce) -> dict[Entry, Villages]:
    found: dict[Entry, set[str]] = defaultdict(set)
    for statement in statements:
        for part, villages in statement.places().items():
            for slots, group in before.grouped(villages).items():
                found[_entry(statement, part, slots)] |= group
    return {entry: frozenset(villages) for entry, villages in found.items()}


def _entry(statement: Statement, part: Part, slots: Slots) -> Entry:
    release = statement.release
    for earlier in slots.top(slot_of(statement, part), before=release.position):
        if slots.continues(statement, earlier):
            original = earlier.original if release.decision.renewal else release.number
            return Entry(statement, part, earlier.run, original)
    return Entry(statement, part, release.number, release.number)
