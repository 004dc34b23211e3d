"""Puts the decisions of an earlier release into slots, so that what stood then still stands.

Each is released by today's rules. Wherever those would end a warning that stood, or leave one
that had ended, the marks are put right. So every past picture is also as it was.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gateway.model.decision import Action
from gateway.model.places import Gazetteer, Villages
from gateway.planning.standing.in_force import Additions, InForce, Marked
from gateway.planning.standing.releasing import releasing
from gateway.planning.standing.slots import Entry, Mark, Slots
from gateway.planning.standing.statements import Release
from gateway.upgrade.earlier_rules.records import Record
from gateway.upgrade.earlier_rules.verdicts import Verdict, verdicts

Where = dict[tuple[int, int], Villages]  # by release, and the index of a warning in it
Marks = Iterable[tuple[Marked, Villages]]

_TIDY_EVERY = 24  # releases


def carried_over(
    records: Sequence[Record], before: InForce, gazetteer: Gazetteer
) -> Iterator[tuple[Additions, InForce]]:
    """For each record, what to store and what is in force with it."""
    by_release = list(verdicts(records, gazetteer))
    # Without a yellow that a red of the same bulletin hid from first to last.
    counted: Where = defaultdict(frozenset)
    for verdict in (v for found in by_release for v in found if v.ended_by != v.release):
        counted[verdict.release, verdict.warning] |= verdict.villages
    stands: Where = defaultdict(frozenset)
    for record, found in zip(records, by_release, strict=True):
        for number, index, villages, ended_by in found:
            standing = stands[number, index]
            stands[number, index] = standing - villages if ended_by else standing | villages
        proposed, _ = releasing(
            before,
            record.decision,
            number=record.number,
            issuer=record.issuer,
            scope=record.scope,
            now=record.released,
            waited=record.waited,
            gazetteer=gazetteer,
            is_inherited=True,
        )
        entries = {
            entry: kept
            for entry, villages in proposed.entries.items()
            if (kept := villages & counted[record.number, entry.statement.index])
        }
        marking = _Marking(replace(proposed, entries=entries, marks={}), before)
        marking.add(marking.following(verdict for verdict in found if not verdict.ended_by))
        marking.add(_agreeing(proposed, stands))
        marking.add(marking.following(verdict for verdict in found if verdict.ended_by))
        marking.add(marking.covering_what_has_expired())
        before = marking.in_force
        yield marking.additions, before
        if record.number % _TIDY_EVERY == 0:
            before = before.tidied(record.released)


def _agreeing(proposed: Additions, stands: Mapping[tuple[int, int], Villages]) -> Marks:
    """Today's marks, apart from those that would end what stood or bring back what did not."""
    for marked, villages in proposed.marks.items():
        statement, against = marked.statement, marked.mark.against
        standing = stands[statement.release.number, statement.index]
        has_expired = statement.expires <= proposed.release.released
        if against is statement.release:
            yield marked, villages if has_expired else villages - standing
        elif has_expired and against.action is Action.LIFT:
            yield marked, villages & standing


class _Marking:
    def __init__(self, additions: Additions, before: InForce) -> None:
        self.additions, self.in_force = additions, before.adding(additions)
        self._release = additions.release

    def add(self, marks: Marks) -> None:
        new: dict[Marked, Villages] = defaultdict(frozenset)
        for marked, villages in marks:
            if villages:
                new[marked] |= villages
        so_far = self.additions.marks
        both = {marked: so_far.get(marked, villages) | villages for marked, villages in new.items()}
        self.in_force = self.in_force.adding(
            Additions(self._release, self.additions.clock_steps, marks=new)
        )
        self.additions = replace(self.additions, marks={**so_far, **both})

    def following(self, found: Iterable[Verdict]) -> Marks:
        for number, index, where, ended_by in found:
            for slots, villages in self.in_force.grouped(where).items():
                if entry := slots.find(number, index):
                    by = self.in_force.releases.get(ended_by or 0, self._release)
                    marks = (
                        self._ending(entry, slots, by) if ended_by else self._undoing(entry, slots)
                    )
                    yield from ((Marked(entry.statement, entry.part, m), villages) for m in marks)

    def covering_what_has_expired(self) -> Marks:
        """Inherited warnings share their slot, but a danger does not lapse under a later word."""
        for slots, villages in self.in_force.grouped(self.additions.villages).items():
            for entry in slots.holders:
                top = slots.top(entry.slot)[0].release
                if top is not entry.release and entry.statement.expires <= top.released:
                    marks = self._ending(entry, slots, top)
                    yield from ((Marked(entry.statement, entry.part, m), villages) for m in marks)

    def _ending(self, entry: Entry, slots: Slots, by: Release) -> list[Mark]:
        if by is entry.release or slots.struck_by(entry) or slots.ended_by(entry):
            return []
        if Mark(by, entry.release) not in slots.marks_on(entry):
            return [Mark(by, entry.release)]
        return self._undoing(entry, slots, by) or [Mark(self._release, entry.release)]

    def _undoing(self, entry: Entry, slots: Slots, against: Release | None = None) -> list[Mark]:
        """Takes back every mark that is against the entry, or against what a release did to it."""
        return [
            Mark(self._release, mark.by)
            for mark in slots.marks_on(entry)
            if mark.against is (against or entry.release)
            and mark.by is not self._release
            and not slots.struck_by(entry, mark.by)
        ]
