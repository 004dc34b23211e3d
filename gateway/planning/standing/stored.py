"""How a release's additions are written down, beside its decision."""

import json
from collections.abc import Mapping
from datetime import datetime, timedelta

from gateway.model.access import Issuer, Scope
from gateway.model.decision import Decision
from gateway.model.places import Gazetteer, Villages
from gateway.planning.standing.in_force import Additions, InForce, Marked
from gateway.planning.standing.releasing import without_warnings
from gateway.planning.standing.slots import Entry, Mark
from gateway.planning.standing.statements import Part, Position, Release, Statement


def written(additions: Additions) -> str:
    """Releases are given by number, and a warning by its index in its decision."""
    entries = [
        [s.index, s.event.name if s.is_tsunami else "", part, run, original, sorted(villages)]
        for (s, part, run, original), villages in additions.entries.items()
    ]
    marks = [
        [s.release.number, s.index, part, by.number, against.number, sorted(villages)]
        for (s, part, (by, against)), villages in additions.marks.items()
    ]
    whole = {
        "position": additions.release.position.time.isoformat(),
        "clock_steps_s": additions.clock_steps.total_seconds(),
        "is_inherited": additions.release.is_inherited,
        "links": [[naming.number, named.number] for naming, named in additions.links],
        "entries": entries,
        "marks": marks,
    }
    return json.dumps(whole, ensure_ascii=False, separators=(",", ":"))


def read(
    text: str,
    before: InForce,
    decision: Decision,
    *,
    number: int,
    issuer: Issuer,
    scope: Scope,
    released: datetime,
    waited: bool,
    gazetteer: Gazetteer,
) -> Additions:
    """Leaves out what it did to warnings that `before` no longer remembers."""
    stored = json.loads(text)
    release = Release(
        number=number,
        decision=without_warnings(decision),
        issuer=issuer,
        scope=scope,
        released=released,
        waited=waited,
        position=Position(datetime.fromisoformat(stored["position"]), number),
        gazetteer=gazetteer,
        is_inherited=stored["is_inherited"],
    )
    releases = {**before.releases, number: release}
    statements: dict[int, Statement] = {}
    entries: dict[Entry, Villages] = {}
    for index, tsunami, part, run, original, villages in stored["entries"]:
        if index not in statements:
            statements[index] = Statement(release, index, decision.warnings[index], tsunami)
        entries[Entry(statements[index], Part(*part), run, original)] = frozenset(villages)
    marks: dict[Marked, Villages] = {}
    for on, index, part, by, against, villages in stored["marks"]:
        found = statements.get(index) if on == number else _find(before, villages, on, index)
        if found and by in releases and against in releases:
            mark = Mark(releases[by], releases[against])
            marks[Marked(found, Part(*part), mark)] = frozenset(villages)
    steps = timedelta(seconds=stored["clock_steps_s"])
    return Additions(release, steps, _links(stored["links"], releases), entries, marks)


def _find(in_force: InForce, villages: list[str], number: int, index: int) -> Statement | None:
    found = (slots.find(number, index) for slots in in_force.grouped(villages))
    return next((entry.statement for entry in found if entry), None)


def _links(
    numbers: list[list[int]], releases: Mapping[int, Release]
) -> tuple[tuple[Release, Release], ...]:
    known = (pair for pair in numbers if all(number in releases for number in pair))
    return tuple((releases[naming], releases[named]) for naming, named in known)
