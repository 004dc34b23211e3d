"""What each centre, and the feed, has aired in each village. It is stored a township to a row."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.model.address_states import AddressState, StateKey
from gateway.model.codes import TOWNSHIP
from gateway.model.delivery import Channel
from gateway.planning.briefing.heard import Heard
from gateway.planning.standing.statements import Event, Part, Severity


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
    heard: Heard
    spots: tuple[Spot, ...] = ()
    was_danger: bool = False  # in this spell, so that its end is worth waking people for
    # Until a centre has it: the delivery that `heard` counts on, and what was heard without it.
    unless: tuple[str, Heard] | None = None


class Record(NamedTuple):
    """Of one village at one outlet."""

    aired: tuple[Aired, ...] = ()
    renew_at: datetime | None = None


_ROW = TypeAdapter(list[tuple[list[str], Record]])


def read(state: AddressState) -> dict[str, Record]:
    """By village. Those with the same record share one."""
    rows = _ROW.validate_json(state.body)
    return {village: record for villages, record in rows for village in villages}


def written(records: Mapping[str, Record], keep_until: datetime, now: datetime) -> AddressState:
    """For the villages of one township."""
    sharing = grouped(records, sorted(records))
    due = {record.renew_at for record in sharing if record.renew_at and record.renew_at > now}
    body = _ROW.dump_json([(villages, record) for record, villages in sharing.items()])
    return AddressState(body.decode(), keep_until, min(due, default=None), tuple(sorted(records)))


def grouped(records: Mapping[str, Record], villages: Iterable[str]) -> dict[Record, list[str]]:
    by_identity = defaultdict(list)  # a record is slow to hash, and a coast has thousands
    for village in villages:
        by_identity[id(records.get(village))].append(village)
    groups = defaultdict(list)
    for alike in by_identity.values():
        groups[records.get(alike[0]) or Record()] += alike
    return groups
