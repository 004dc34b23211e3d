"""What an address has heard, or will hear, of each event in each village, and how that is stored.

A message may be queued, fail or be withdrawn. So each adds a version of the record to the places
that it mentions, and its fate in the outbox says which version counts.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, State, Tracked, next_try
from gateway.model.places import Gazetteer
from gateway.planning.context import Context
from gateway.planning.standing.statements import Event

_VERSIONS_KEPT = 4  # of one place, apart from the last that arrived and any that is still to go
_SETTLED = "!"  # after the id of a message that is known to have arrived


class Fate(Enum):
    ARRIVED = auto()
    WAITING = auto()  # it has not left
    UNDER_WAY = auto()  # it has left, and is still being tried or awaits its receipt
    DOUBTFUL = auto()  # it is tried no more, and may have arrived
    LOST = auto()

    @property
    def is_pending(self) -> bool:
        return self in (Fate.WAITING, Fate.UNDER_WAY)


class Version(NamedTuple):
    message: int  # an index into the address's messages
    record: str  # JSON, which is read once however many villages and addresses share it
    dangers: str = ""  # stands for the other dangers that the message names
    is_ending: bool = False


Versions = tuple[Version, ...]  # oldest first
Places = dict[Event, dict[str, Versions]]  # by village


class Message(NamedTuple):
    id: str  # of its first delivery
    fate: Fate
    tries: tuple[Tracked, ...] = ()  # that delivery, and each that took the place of the last
    is_settled: bool = False  # so its deliveries need not be read again


class Records(NamedTuple):
    """Of one address. Those that have been told the same have equal `places` and `fates`."""

    messages: tuple[Message, ...] = ()
    places: str = ""  # as `write_places` gives them
    stored: AddressState | None = None

    @property
    def fates(self) -> tuple[Fate, ...]:
        return tuple(message.fate for message in self.messages)


class _Stored(NamedTuple):
    records: list[str]
    groups: list[tuple[Event, str, tuple[tuple[int, int, str, bool], ...]]]


_STORED = TypeAdapter(_Stored)


def load(
    context: Context, channel: Channel, numbers: Collection[str], *, every_try: bool = False
) -> dict[str, Records]:
    """Without `every_try`, the deliveries of a message that has arrived are left unread."""
    states = context.ledger.states(channel, numbers)
    bodies = {key.address: s.body.split("\n", 1) for key, s in states.items() if not key.subject}
    ids = {number: first_line.split() for number, (first_line, _) in bodies.items()}
    every_id = (its_id for theirs in ids.values() for its_id in theirs)
    tries = _tries(
        context, [i.rstrip(_SETTLED) for i in every_id if every_try or _SETTLED not in i]
    )
    found = dict.fromkeys(numbers, Records())
    for number, (_, places) in bodies.items():
        messages = tuple(_message(context, i.rstrip(_SETTLED), tries) for i in ids[number])
        found[number] = Records(messages, places, states[StateKey(channel, number)])
    return found


def state_of(messages: Iterable[Message], places: str, keep_until: datetime) -> AddressState:
    """A line of ids, and then JSON in which nothing is peculiar to the address."""
    ids = " ".join(m.id + _SETTLED if m.is_settled else m.id for m in messages)
    return AddressState(f"{ids}\n{places}", keep_until)


def read_places(written: str, gazetteer: Gazetteer) -> Places:
    places: Places = defaultdict(dict)
    records, groups = _STORED.validate_json(written) if written else _Stored([], [])
    for event, areas, stored in groups:
        versions = tuple(Version(m, records[at], dangers, ends) for m, at, dangers, ends in stored)
        places[event].update(dict.fromkeys(gazetteer.villages(areas.split()), versions))
    return places


def write_places(places: Places, gazetteer: Gazetteer) -> tuple[str, list[int]]:
    """Also which messages they still refer to, since it numbers those afresh in that order."""
    alike = defaultdict(list)
    for event, by_village in places.items():
        for village, versions in by_village.items():
            if versions:
                alike[event, versions].append(village)
    kept = sorted({version.message for _, versions in alike for version in versions})
    numbers = {old: new for new, old in enumerate(kept)}
    records: dict[str, int] = {}
    groups = [
        (
            event,
            _areas(frozenset(alike[event, versions]), gazetteer),
            tuple(
                (numbers[message], records.setdefault(record, len(records)), dangers, is_ending)
                for message, record, dangers, is_ending in versions
            ),
        )
        for event, versions in sorted(alike)
    ]
    return _STORED.dump_json(_Stored(list(records), groups)).decode() if groups else "", kept


def last_arrived(versions: Versions, fates: Sequence[Fate]) -> int:
    """Its index, or -1. What lies beneath it is believed no more."""
    arrived = (at for at, version in enumerate(versions) if fates[version.message] is Fate.ARRIVED)
    return max(arrived, default=-1)


def trimmed(versions: Versions, fates: Sequence[Fate]) -> Versions:
    oldest, heard = len(versions) - _VERSIONS_KEPT, last_arrived(versions, fates)
    return tuple(
        version
        for at, version in enumerate(versions)
        if at >= oldest or at == heard or fates[version.message].is_pending
    )


@lru_cache(256)
def _areas(villages: frozenset[str], gazetteer: Gazetteer) -> str:
    return " ".join(gazetteer.areas(villages))


def _tries(context: Context, ids: Sequence[str]) -> Mapping[str, tuple[Tracked, ...]]:
    found = context.ledger.deliveries(ids)
    replaced = [next_try(t.id) for t in found.values() if t.state is State.REPLACED]
    later = _tries(context, replaced) if replaced else {}
    return {
        its_id: (tracked, *(later.get(next_try(its_id), ()) if later else ()))
        for its_id, tracked in found.items()
    }


def _message(context: Context, its_id: str, read: Mapping[str, tuple[Tracked, ...]]) -> Message:
    tries = read.get(its_id, ())
    if not tries or tries[-1].state in (State.DELIVERED, State.CONFIRMED):
        return Message(its_id, Fate.ARRIVED, tries, is_settled=True)
    last = tries[-1]
    if context.is_pending(last):
        return Message(its_id, Fate.UNDER_WAY if last.may_have_arrived else Fate.WAITING, tries)
    if context.is_certain(last):
        return Message(its_id, Fate.ARRIVED, tries, is_settled=True)
    return Message(its_id, Fate.DOUBTFUL if last.may_have_arrived else Fate.LOST, tries)
