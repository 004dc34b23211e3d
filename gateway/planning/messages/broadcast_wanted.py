"""The broadcasts that some villages want, and their record once those are planned."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from gateway.model.delivery import HANDED_OVER, Tracked
from gateway.planning.briefing.heard import Heard
from gateway.planning.messages.broadcast_serials import Sent
from gateway.planning.messages.broadcast_text import Script
from gateway.planning.messages.on_air import Aired, Kind, Record, Spot
from gateway.planning.standing.statements import MEMORY

RENEWED_BEFORE = timedelta(minutes=5)  # at the latest


@dataclass(eq=False)
class Wanted:
    spot: Spot  # as it will be recorded, but for its delivery
    script: Script
    until: datetime
    rings: bool  # because the village lacks it
    old: Spot | None = None  # what it follows
    serial: int | None = None  # one to keep, so that handsets stay quiet
    renews: Tracked | None = None  # a broadcast whose text is still right
    is_on_air: bool = False  # just as it is wanted
    replaces: list[str] = field(default_factory=list)
    deliveries: dict[str, str] = field(default_factory=dict)  # by village, once it is planned

    @property
    def expires(self) -> datetime:
        return self.renews.delivery.expires if self.renews and self.is_on_air else self.until


@dataclass
class Choice:
    """For one event in some villages, or in a part of them."""

    villages: list[str]
    aired: Aired  # with what will have been heard, and the old spots
    heard_before: Heard
    wanted: list[Wanted]
    on_air: list[Spot]  # those of the old spots that may be
    ending: Spot | None  # an old one that is still true
    is_outdated: bool  # whether the old spots' words are

    def unwanted(self) -> list[str]:
        kept = [self.ending, *(wanted.old for wanted in self.wanted if wanted.is_on_air)]
        return [spot.delivery for spot in self.on_air if spot not in kept]

    def give_up(self, going: Collection[str]) -> Iterator[str]:
        """Gives each of these a successor, and yields those for which it has none."""
        for wanted in self.wanted:
            wanted.is_on_air &= not (wanted.old and wanted.old.delivery in going)
        heirs = [w for w in self.wanted if not w.is_on_air and w.spot.kind is not Kind.ENDING]
        spots = []
        for spot in self.aired.spots:
            heir = next((wanted for wanted in heirs if wanted.old == spot), None)
            is_going = spot in self.on_air and spot.delivery in going
            if is_going and not heirs:
                yield spot.delivery
            elif is_going or (heir and heir.serial and not spot.is_off):
                (heir or heirs[-1]).replaces.append(spot.delivery)
            # A text keeps its serial for as long as what displaces it may be withdrawn unheard.
            believed = (self.aired.heard, self.heard_before, *(self.aired.unless or ())[1:])
            words = (point.value for heard in believed for point, _ in heard.points)
            is_current = spot.text in words if spot.text else spot == self.ending and not is_going
            if spot.kind is Kind.BRIEFING or is_current:
                is_off = is_going or (self.is_outdated and spot.kind is Kind.BRIEFING)
                spots.append(spot._replace(is_off=True) if is_off else spot)
        self.aired = self.aired._replace(spots=tuple(spots))

    def recorded(self, village: str, sent: Sent) -> Aired:
        spots, unless = {(s.kind, s.text): s for s in self.aired.spots}, self.aired.unless
        if unless and (tracked := sent.get(unless[0])) and tracked.state in HANDED_OVER:
            unless = None
        for wanted in self.wanted:
            if new := wanted.deliveries.get(village):
                spots[wanted.spot.kind, wanted.spot.text] = wanted.spot._replace(delivery=new)
                unless = (new, self.heard_before) if wanted.rings else unless
        return self.aired._replace(spots=tuple(spots.values()), unless=unless)


class Group(NamedTuple):
    """Villages with the same slots and the same record."""

    villages: list[str]
    choices: list[Choice]
    left_alone: Record  # of the events that the change does not concern

    def records(self, sent: Sent, now: datetime) -> Iterator[tuple[list[str], Record, datetime]]:
        """Once its broadcasts are planned: each new record, with how long to keep it."""
        wanted = [wanted for choice in self.choices for wanted in choice.wanted]
        standing = [w.expires for w in wanted if w.spot.kind is not Kind.ENDING]
        times = [self.left_alone.renew_at, *(until - RENEWED_BEFORE for until in standing)]
        # An ending that runs out before its centre has taken it is still owed.
        times += (w.until for w in wanted if w.spot.kind is Kind.ENDING)
        endings = (sent[choice.ending.delivery] for choice in self.choices if choice.ending)
        times += (ending.delivery.expires for ending in endings if ending.unfinished)
        renew_at = min((time for time in times if time and time > now), default=None)
        planned, alike = [w.deliveries for w in wanted if w.deliveries], defaultdict(list)
        for village in self.villages:
            alike[tuple([deliveries[village] for deliveries in planned])].append(village)
        for villages in alike.values():
            recorded = (choice.recorded(villages[0], sent) for choice in self.choices)
            aired = (*self.left_alone.aired, *(aired for aired in recorded if aired.spots))
            yield villages, Record(aired, renew_at), max([now, *standing]) + MEMORY
