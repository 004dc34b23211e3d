"""What an address has heard, or will hear, of each event in each village, and how that is stored.

A message may be queued, fail or be withdrawn. So each adds a version of the record to the places
that it mentions, and its fate in the outbox says which version counts.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, Delivery, State, Tracked, next_try
from gateway.model.places import Gazetteer, Villages
from gateway.planning.context import Context
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.statements import MEMORY, Event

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
    gist: str = ""  # stands for all that the message says, if that is known
    is_ending: bool = False


Versions = tuple[Version, ...]  # oldest first
Places = dict[Event, dict[str, Versions]]  # by village


class Message(NamedTuple):
    id: str  # of its first delivery
    fate: Fate
    tries: tuple[Tracked, ...] = ()  # that delivery, and each that took the place of the last
    is_settled: bool = False  # so its deliveries need not be read again

    @property
    def is_confirmed(self) -> bool:
        return any(tracked.state is State.CONFIRMED for tracked in self.tries)


class Records(NamedTuple):
    """Of one address. Those that have been told the same have equal `places` and `fates`."""

    messages: tuple[Message, ...] = ()
    places: str = ""  # as `write_places` gives them
    stored: AddressState | None = None

    @property
    def fates(self) -> tuple[Fate, ...]:
        return tuple(message.fate for message in self.messages)

    def index_of(self, delivery_id: str) -> int | None:
        tries = ((at, tracked) for at, m in enumerate(self.messages) for tracked in m.tries)
        return next((at for at, tracked in tries if tracked.id == delivery_id), None)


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


def save(
    context: Context,
    channel: Channel,
    number: str,
    records: Records,
    keep_until: datetime | None = None,
) -> None:
    """Only if they have changed."""
    old, state = records.stored, None
    if records.places:
        until = keep_until or context.now + MEMORY
        state = state_of(
            records.messages, records.places, max(until, old.keep_until if old else until)
        )
    if (state and state.body) != (old and old.body):
        context.revision.states[StateKey(channel, number)] = state


def follow(context: Context, old: Tracked, new: Delivery) -> Delivery:
    """For a delivery that tells what another did, perhaps to another address. It gains its id."""
    channel, number, gazetteer = new.channel, new.address or "", context.setup.gazetteer
    message = Message(context.ledger.new_id(), Fate.WAITING)
    added = [(*mention, message) for mention in told_by(context, old)]
    records = adding(load(context, channel, [number])[number], added, gazetteer)
    save(context, channel, number, records)
    return replace(new, id=message.id)


def told_by(context: Context, tracked: Tracked) -> list[tuple[Event, str, Version]]:
    channel, number = tracked.delivery.channel, tracked.delivery.address or ""
    records = load(context, channel, [number], every_try=True)[number]
    places, message = (
        read_places(records.places, context.setup.gazetteer),
        records.index_of(tracked.id),
    )
    return [mention for mention in versions_in(places) if mention[2].message == message]


def adding(
    records: Records, added: Iterable[tuple[Event, str, Version, Message]], gazetteer: Gazetteer
) -> Records:
    """Each version goes on top of its village's, as the message beside it."""
    places, messages = read_places(records.places, gazetteer), {m.id: m for m in records.messages}
    numbers = {its_id: number for number, its_id in enumerate(messages)}
    for event, village, version, message in added:
        messages[message.id], number = message, numbers.setdefault(message.id, len(numbers))
        beneath = (v for v in places[event].get(village, ()) if v.message != number)
        places[event][village] = (*beneath, version._replace(message=number))
    written, kept = write_places(places, gazetteer)
    in_order = list(messages.values())
    return Records(tuple(in_order[number] for number in kept), written, records.stored)


def versions_in(places: Places) -> Iterator[tuple[Event, str, Version]]:
    for event, by_village in places.items():
        for village, versions in by_village.items():
            yield from ((event, village, version) for version in versions)


def by_event(mentions: Iterable[tuple[Event, str, Version]]) -> dict[Event, Villages]:
    found = defaultdict(list)
    for event, village, _ in mentions:
        found[event].append(village)
    return {event: frozenset(villages) for event, villages in found.items()}


def drop_forgotten(places: Places, in_force: InForce, villages: Villages) -> None:
    """What these villages' slots have forgotten is owed no ending."""
    for event, by_village in places.items():
        for slots, group in in_force.grouped(villages.intersection(by_village)).items():
            if all(slot.event != event for slot in slots.entries):
                by_village.update(dict.fromkeys(group, ()))


def state_of(messages: Iterable[Message], places: str, keep_until: datetime) -> AddressState:
    """A line of ids, and then JSON in which nothing is peculiar to the address."""
    ids = " ".join(m.id + _SETTLED if m.is_settled else m.id for m in messages)
    return AddressState(f"{ids}\n{places}", keep_until)


def read_places(written: str, gazetteer: Gazetteer) -> Places:
    places: Places = defaultdict(dict)
    records, groups = _STORED.validate_json(written) if written else _Stored([], [])
    for event, areas, stored in groups:
        versions = tuple(Version(m, records[at], gist, ends) for m, at, gist, ends in stored)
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
                (numbers[message], records.setdefault(record, len(records)), gist, is_ending)
                for message, record, gist, is_ending in versions
            ),
        )
        for event, versions in sorted(alike)
    ]
    return _STORED.dump_json(_Stored(list(records), groups)).decode() if groups else "", kept


def last_arrived(versions: Sequence[Version], fates: Sequence[Fate]) -> int:
    """Its index, or -1. What lies beneath it is believed no more."""
    arrived = (at for at, version in enumerate(versions) if fates[version.message] is Fate.ARRIVED)
    return max(arrived, default=-1)


def trimmed(versions: Sequence[Version], fates: Sequence[Fate]) -> Versions:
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
