"""All that an address lacks of one village, in every event and every part of it."""

from datetime import datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.planning.briefing.briefing import Briefing, Routed, brief, places_in
from gateway.planning.briefing.heard import Heard, Lack, Point, lack_of, new_in
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import WHOLE, Event, Part

# What an address has heard of one village. A part is in it only while it differs from the whole.
Record = tuple[tuple[Event, Part, Heard], ...]
RECORD = TypeAdapter[Record](Record)


class Lacked(NamedTuple):
    lack: Lack
    part: Part
    briefing: Briefing
    new: frozenset[Point]
    heard: Heard  # until now


def lacking(
    record: Record, slots: Slots, now: datetime, routed: Routed, only: Event | None = None
) -> tuple[list[Lacked], Record]:
    """What to send, and the record once that has been heard."""
    before = {(event, part): heard for event, part, heard in record}
    after: dict[tuple[Event, Part], Heard] = {}
    found: dict[tuple[Event, Part], Lacked] = {}
    for event, part in places_in(slots):
        if only and event != only:
            continue
        heard = before.get((event, part)) or before.get((event, WHOLE))
        briefing = brief([slots], event, now, [part], routed)
        if lack := lack_of(heard or Heard(), briefing, slots, now):
            after[event, part] = Heard.of(briefing)
            new = new_in(briefing, heard or Heard(), now)
            lacked, whole = Lacked(lack, part, briefing, new, heard or Heard()), (event, WHOLE)
            if whole not in found or _gist(found[whole]) != _gist(lacked):
                found[event, part] = lacked
        elif heard:
            after[event, part] = heard.continued_by(briefing, now)
    differing = (
        (event, part, heard)
        for (event, part), heard in after.items()
        if part == WHOLE or heard != after.get((event, WHOLE))
    )
    return list(found.values()), tuple(differing)


def _gist(lacked: Lacked) -> object:
    return lacked.lack, Heard.of(lacked.briefing).gist()
