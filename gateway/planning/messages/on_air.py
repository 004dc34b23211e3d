"""What each centre, and the feed, has aired in each village. It is stored a township to a row."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from functools import lru_cache
from typing import Annotated, NamedTuple

from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from gateway.model.address_states import AddressState, StateKey
from gateway.model.codes import TOWNSHIP
from gateway.model.delivery import Channel
from gateway.model.places import Villages
from gateway.planning.briefing.heard import Heard
from gateway.planning.context import Context
from gateway.planning.standing.statements import Event, Part, Severity

_HEARD = TypeAdapter(Heard)
# Hundreds of villages have heard the same, so each such text is read and written once.
_read_heard = lru_cache(512)(_HEARD.validate_json)
_heard_as_json = lru_cache(512)(lambda heard: _HEARD.dump_json(heard).decode())
_StoredHeard = Annotated[
    Heard,
    PlainValidator(lambda text: _read_heard(text)),
    PlainSerializer(lambda heard: _heard_as_json(heard), str),
]


class Outlet(NamedTuple):
    channel: Channel
    name: str  # a centre's, or "feed"

    def key(self, village: str) -> StateKey:
        return StateKey(self.channel, village[:TOWNSHIP], self.name)


class Kind(StrEnum):
    BRIEFING = "briefing"  # on the air while anything stands
    TEXT = "text"  # an issuer's, as written
    ENDING = "ending"  # such as 更正 or 解除, on the air for an hour


class Spot(NamedTuple):
    """One broadcast. Its words, serial and expiry are in its delivery."""

    kind: Kind
    delivery: str
    level: Severity
    text: str = ""  # the issuer's
    dangers: tuple[tuple[Event, Part], ...] = ()  # the others that it names
    is_off: bool = False  # it was taken off the air, and is kept for its serial


class Aired(NamedTuple):
    event: Event
    part: Part
    heard: _StoredHeard
    spots: tuple[Spot, ...] = ()
    was_danger: bool = False  # in this spell, so that its end is worth waking people for
    # Until a centre has it: the delivery that `heard` counts on, and what was heard without it.
    unless: tuple[str, _StoredHeard] | None = None

    @property
    def deliveries(self) -> list[str]:
        return [spot.delivery for spot in self.spots] + ([self.unless[0]] if self.unless else [])


class Record(NamedTuple):
    """Of one village at one outlet."""

    aired: tuple[Aired, ...] = ()
    renew_at: datetime | None = None


_NOTHING = Record()
_ROW = TypeAdapter(list[tuple[list[str], Record]])


class Records:
    """An outlet's, read as they are needed. Only a township that has changed is written."""

    def __init__(self, context: Context, outlet: Outlet) -> None:
        self.outlet, self._context = outlet, context
        self._stored: dict[str, AddressState] = {}
        self._townships: dict[str, dict[str, Record]] = {}
        self._keep_until: dict[str, datetime] = {}

    def grouped(self, villages: Villages) -> dict[Record, list[str]]:
        unread = {village[:TOWNSHIP] for village in villages} - self._townships.keys()
        self._townships.update((township, {}) for township in unread)
        for key, state in self._context.ledger.states(self.outlet.channel, unread).items():
            if key.subject == self.outlet.name:
                self._stored[key.address] = state
                rows = _ROW.validate_json(state.body)
                self._townships[key.address] = {v: record for group, record in rows for v in group}
        return _grouped({v: self._townships[v[:TOWNSHIP]].get(v, _NOTHING) for v in villages})

    def put(self, villages: Iterable[str], record: Record, keep_until: datetime) -> None:
        for village in villages:
            township = village[:TOWNSHIP]
            if record.aired or village in self._townships[township]:
                self._townships[township][village] = record
                until = self._keep_until.get(township, keep_until)
                self._keep_until[township] = (
                    until if until is keep_until else max(until, keep_until)
                )

    def save(self) -> None:
        for township, keep_until in self._keep_until.items():
            old = self._stored.get(township)
            keep_until = max(keep_until, old.keep_until) if old else keep_until
            new = written(self._townships[township], keep_until, self._context.now)
            if old is None or (new.body, new.look_again) != (old.body, old.look_again):
                self._context.revision.states[self.outlet.key(township)] = new


def written(records: Mapping[str, Record], keep_until: datetime, now: datetime) -> AddressState:
    """For the villages of one township."""
    rows = [(group, record) for record, group in _grouped(records).items() if record.aired]
    due = [(r.renew_at, group) for group, r in rows if r.renew_at and r.renew_at > now]
    first = min((time for time, _ in due), default=None)
    areas = tuple(village for _, group in due for village in group)
    return AddressState(_ROW.dump_json(rows).decode(), keep_until, first, areas)


def _grouped(records: Mapping[str, Record]) -> dict[Record, list[str]]:
    by_identity = defaultdict(list)  # a record is slow to hash, and a coast has thousands
    for village in sorted(records):
        by_identity[id(records[village])].append(village)
    groups: dict[Record, list[str]] = defaultdict(list)
    for alike in by_identity.values():
        groups[records[alike[0]]] += alike
    return groups
