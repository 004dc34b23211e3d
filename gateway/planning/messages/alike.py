"""Villages with different pasts, or a warning each, often have just the same to hear.

A national office has 600 of them in one bulletin, and only a few kinds. One of each is worked out.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache

from gateway.planning.briefing.figures import figures_of
from gateway.planning.briefing.heard import Basis
from gateway.planning.briefing.lacking import RECORD
from gateway.planning.context import Context
from gateway.planning.messages.comparing import Case
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.records import Versions
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.standing.slots import Entry, Slots


class Alike:
    """For one batch. A joined case has the slots of one of its villages, whose rain may differ."""

    def __init__(self, context: Context, apart: Collection[Slots]) -> None:
        self._context, self._apart = context, apart
        self.bases, self._kind_of = cache(_bases), cache(self._kind)
        self._first: dict[object, Slots] = {}

    def joined(self, cases: Iterable[Case]) -> Iterator[Case]:
        alike = defaultdict(list)
        for event, slots, roles, versions, villages in cases:
            alike[event, self._kind_of(slots, versions), roles, versions].append(villages)
        return (Case(*key, NOWHERE.union(*villages)) for key, villages in alike.items())

    def _kind(self, slots: Slots, versions: Versions) -> Slots:
        """The first slots seen that would give the same briefings, and the same endings."""
        if slots.directions or slots in self._apart:
            return slots
        bases = self.bases(versions)
        behind = (slots.find(basis.release, basis.warning, basis.part) for basis in bases)
        key = (
            bases,
            tuple((likeness(entry), self._figures(entry, slots)) for entry in slots.holders),
            tuple(entry and (likeness(entry), slots.marks_on(entry)) for entry in behind),
            frozenset((slot.event, slot.part) for slot in slots.entries),
        )
        return self._first.setdefault(key, slots)

    def _figures(self, entry: Entry, slots: Slots) -> object:
        """Those that a form prints. A bulletin has none."""
        if is_coloured(self._context, entry.statement):
            return None
        return entry.statement.warning.rain, figures_of(entry, slots)


def _bases(versions: Versions) -> tuple[Basis, ...]:
    records = (RECORD.validate_json(version.record) for version in versions)
    return tuple(
        dict.fromkeys(b for record in records for *_, heard in record for b in heard.basis)
    )


def likeness(entry: Entry) -> object:
    """Equal for entries that read alike, rain apart."""
    statement, warning = entry.statement, entry.statement.warning
    is_for_both = bool(warning.torrents and warning.landslides)  # which its title says
    return statement.release, statement.likeness, entry.part, is_for_both
