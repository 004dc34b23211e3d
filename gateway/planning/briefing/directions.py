"""The route and shelter last stated. To leave one out, or to repeat it, states nothing."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Event, Part, Position, Statement

Field = Literal["route", "shelter"]


class Stated(NamedTuple):
    value: str
    source: Statement  # its issuer's latest to give it
    since: Position  # when its issuer first gave it


def last_stated(
    field: Field, villages: Iterable[Slots], event: Event, places: Collection[Part], now: datetime
) -> Stated | None:
    stated = (each for slots in villages for each in _by_issuer(field, slots, event, places, now))
    return max(stated, key=_order, default=None)


def _order(stated: Stated) -> tuple[Position, int, int]:
    return stated.since, stated.source.severity, -stated.source.index


def _by_issuer(
    field: Field, slots: Slots, event: Event, places: Collection[Part], now: datetime
) -> Iterator[Stated]:
    latest: dict[object, dict[str, Stated]] = {}  # several, if one decision gives several
    for entry in slots.directions:
        statement, value = entry.statement, getattr(entry.statement.warning, field)
        is_here = statement.event.family == event.family and entry.part in places
        if not (value and is_here and _has_taken_effect(entry, slots, now)):
            continue
        speaker = (statement.release.issuer.name, entry.part, statement.begins)
        earlier = latest.get(speaker, {})
        since = earlier[value].since if value in earlier else _start_of(statement)
        latest[speaker] = {
            **{
                other: stated
                for other, stated in earlier.items()
                if stated.source.release is statement.release
            },
            value: Stated(value, statement, since),
        }
    return (stated for by_value in latest.values() for stated in by_value.values())


def _has_taken_effect(entry: Entry, slots: Slots, now: datetime) -> bool:
    begins = entry.statement.begins
    was_called_off = begins and any(by.released < begins for by in slots.endings(entry))
    return entry.statement.has_begun(now) and not was_called_off and not slots.struck_by(entry)


def _start_of(statement: Statement) -> Position:
    """Directions for later count as stated when they begin."""
    time, number = statement.release.position
    delay = statement.begins - statement.decision.sent if statement.begins else None
    return Position(time + delay if delay else time, number)
