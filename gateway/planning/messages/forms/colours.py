"""The colour that a bulletin gives each village, and how that has changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, takewhile

from gateway.model.decision import Hazard, Level
from gateway.planning.context import Context
from gateway.planning.standing.effect import Item, merged
from gateway.planning.standing.slots import Entry, Slot, Slots
from gateway.planning.standing.statements import GRACE, WHOLE, Release, Severity, Statement

NEW, RAISED, LOWERED, ENDED, SAME = STATUSES = ("新增", "調升", "調降", "解除", "維持")
Changes = dict[tuple[Hazard, str], set[str]]  # the villages of each hazard and status


def is_coloured(context: Context, statement: Statement) -> bool:
    has_colour = statement.warning.level in (Level.RED, Level.YELLOW)
    return has_colour and context.route(statement).form == "bulletin"


def colours(context: Context, author: Release, exercise: bool) -> tuple[list[Item], Changes]:
    """What each village is under, whoever issued it, against what it had before this decision."""
    items: list[Item] = []
    changes: Changes = defaultdict(set)

    def belongs(entry: Entry) -> bool:
        return entry.statement.event.exercise == exercise and is_coloured(context, entry.statement)

    for slots, villages in context.in_force.grouped().items():
        standing = [e for e in slots.holders if e.statement.stands(context.now) and belongs(e)]
        earlier = [
            entry
            for slot in slots.entries
            for entry in _held_before(author, slot, slots)
            if entry.statement.expires + GRACE > author.released and belongs(entry)
        ]
        for hazard in {entry.statement.event.hazard for entry in (*standing, *earlier)}:
            before, after = _of(hazard, earlier), _of(hazard, standing)
            items += (Item(statement, villages) for statement in _leading(after))
            if after:
                changes[hazard, _status(_gravest(before), _gravest(after))] |= villages
            elif any(entry not in slots.holders for entry in before):  # an expiry is no lift
                changes[hazard, ENDED] |= villages
    return merged(items), changes


def _of(hazard: Hazard, entries: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.statement.event.hazard is hazard]


def _gravest(entries: Iterable[Entry]) -> Severity:
    return max((entry.statement.severity for entry in entries), default=Severity.NONE)


def _status(before: Severity, after: Severity) -> str:
    if before is Severity.NONE:
        return NEW
    return SAME if after == before else LOWERED if after < before else RAISED


def _leading(newest_first: Sequence[Entry]) -> Iterator[Statement]:
    """In each part, those of the newest decision that gives its gravest colour."""
    for part in {entry.part for entry in newest_first}:
        covering = [entry for entry in newest_first if entry.part in (WHOLE, part)]
        level = _gravest(covering)
        gravest = [entry for entry in covering if entry.statement.severity == level]
        yield from (entry.statement for entry in gravest if entry.release is gravest[0].release)


def _held_before(author: Release, slot: Slot, slots: Slots) -> list[Entry]:
    """It reads down only as far as the first entry that an earlier decision left in place."""

    def came_before(release: Release | None) -> bool:
        return release is not None and release.number < author.number

    def did_not_count(entry: Entry) -> bool:
        return not came_before(entry.release) or came_before(slots.struck_by(entry))

    entries = dropwhile(did_not_count, reversed(slots.entries[slot]))
    if (first := next(entries, None)) is None:
        return []
    top = (first, *takewhile(lambda entry: entry.release is first.release, entries))
    return [entry for entry in top if not any(map(came_before, slots.endings(entry)))]
