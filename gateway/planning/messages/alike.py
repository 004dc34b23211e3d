"""Villages with different pasts, or a warning each, often have just the same to hear.

A national office has 600 of them in one bulletin, and only a few kinds. One of each is worked out.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, lru_cache

from gateway.planning.briefing.figures import figures_of
from gateway.planning.briefing.heard import Basis
from gateway.planning.briefing.lacking import RECORD
from gateway.planning.messages.comparing import Case
from gateway.planning.messages.records import Versions
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Statement


class Alike:
    """For one batch. A joined case has the slots of one of its villages, whose rain may differ."""

    def __init__(
        self,
        apart: Collection[Slots] = (),
        prints_rain: Callable[[Statement], bool] = lambda statement: False,
    ) -> None:
        self._apart, self._prints_rain = apart, prints_rain
        self.bases, self._kind_of = cache(_bases), cache(self._kind)
        self._present = cache(self._present_in)
        self._first: dict[object, Slots] = {}

    def joined(self, cases: Iterable[Case]) -> Iterator[Case]:
        alike = defaultdict(list)
        for event, slots, roles, versions, villages in cases:
            alike[event, self._kind_of(slots, versions), roles, versions].append(villages)
        return (Case(*key, NOWHERE.union(*villages)) for key, villages in alike.items())

    def _kind(self, slots: Slots, versions: Versions) -> Slots:
        """The first slots seen that would give the same briefings, and the same endings."""
        if slots in self._apart:
            return slots
        bases = self.bases(versions)
        behind = (slots.find(basis.release, basis.warning, basis.part) for basis in bases)
        past = tuple(entry and (likeness(entry), slots.marks_on(entry)) for entry in behind)
        return self._first.setdefault((self._present(slots), bases, past), slots)

    def _present_in(self, slots: Slots) -> object:
        def printed(entry: Entry) -> object:
            rain = entry.statement.warning.rain if self._prints_rain(entry.statement) else None
            return likeness(entry), rain, figures_of(entry, slots)

        return (
            tuple(map(printed, slots.holders)),
            tuple((entry, slots.marks_on(entry)) for entry in slots.directions),
            frozenset((slot.event, slot.part) for slot in slots.entries),
        )


def likeness(entry: Entry) -> object:
    """Equal for entries that read alike, rain apart."""
    statement, warning = entry.statement, entry.statement.warning
    is_for_both = bool(warning.torrents and warning.landslides)  # which its title says
    return statement.release, statement.likeness, entry.part, is_for_both


def _bases(versions: Versions) -> tuple[Basis, ...]:
    return tuple(dict.fromkeys(basis for v in versions for basis in _bases_in(v.record)))


@lru_cache(2048)
def _bases_in(record: str) -> list[Basis]:
    return [basis for *_, heard in RECORD.validate_json(record) for basis in heard.basis]
