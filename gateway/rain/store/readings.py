"""Stations' readings, and the impossible ones that wait for a person."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, insert
from sqlmodel import Session, col, select

from gateway.model.delivery import digest
from gateway.model.errors import BadInput, Conflict, NotFound
from gateway.rain.model import Measure, Observation
from gateway.rain.rules.gauges import HELD, MOST_MM, ROWS, Log, is_possible
from gateway.rain.rules.series import DAY, DAYS_KEPT, slots_before, start_of
from gateway.rain.store.tables import RainDayRow, RainHeldRow
from gateway.rain.views import HeldReading, RainReceipt
from gateway.store import audit, deliveries
from gateway.store.row_objects import batches

CHANGES = "rain"  # the counter of all that the rules should look at

_SLOT = np.dtype([("mm", "<f4"), ("revision", "u1")])
_SHAPE = (len(ROWS), DAY)
_EMPTY_DAY = np.full(_SHAPE, np.array((np.nan, 0), _SLOT)).tobytes()
_DECIMALS = 2
_STATIONS_AT_ONCE = 200

Day = NDArray[np.void]


def add(
    session: Session, observations: Sequence[Observation], source: str, now: datetime
) -> RainReceipt:
    """For one period the highest revision stands, and among equals the last to come."""
    receipt, oldest = RainReceipt(), start_of(_oldest_day(now) * DAY)
    kept = [each for each in observations if each.time > oldest]
    receipt.too_old = len(observations) - len(kept)
    days, changed = _days_of(session, kept), set()
    for each in kept:
        key, cell = _address(each)
        known, revision = days[key][cell].item()
        if not is_possible(each):
            is_new = _hold(session, each, source)
            receipt.held += is_new
            receipt.repeated += not is_new
            if is_new and math.isnan(known):
                days[key][cell] = (HELD, 0)
                changed.add(key)
        elif (each.revision, round(each.mm, _DECIMALS)) == (revision, round(known, _DECIMALS)) or (
            each.revision < revision
        ):
            receipt.repeated += 1
        else:
            if known == HELD:
                _close_corrected(session, each)
            days[key][cell] = (round(each.mm, _DECIMALS), each.revision)
            changed.add(key)
            receipt.stored += 1
    if changed or receipt.held:
        _save(session, {key: days[key] for key in changed})
    return receipt


def logs(session: Session, stations: Collection[str]) -> dict[str, Log]:
    """Of those that have any readings, all starting at the same slot."""
    query = select(RainDayRow.station, RainDayRow.day, RainDayRow.slots)
    if not (rows := session.exec(query.where(col(RainDayRow.station).in_(stations))).all()):
        return {}
    names, days, blobs = zip(*rows, strict=True)
    index = {station: n for n, station in enumerate(dict.fromkeys(names))}
    first = min(days) - 1  # an hour's total reaches back into the day before
    stored = np.frombuffer(b"".join(blobs), _SLOT)["mm"].reshape(-1, *_SHAPE)
    grid = np.full((len(index), len(ROWS), max(days) + 1 - first, DAY), np.nan)
    grid[[index[name] for name in names], :, np.array(days) - first] = stored
    values = grid.round(_DECIMALS, out=grid).reshape(len(index), len(ROWS), -1)
    return {station: Log(first * DAY, values[n]) for station, n in index.items()}


def changed_after(session: Session, change: int) -> set[str]:
    return set(session.exec(select(RainDayRow.station).where(RainDayRow.change > change)))


def held(session: Session) -> list[HeldReading]:
    waiting = select(RainHeldRow).where(col(RainHeldRow.waiting)).order_by(col(RainHeldRow.time))
    return [HeldReading.model_validate(row, from_attributes=True) for row in session.exec(waiting)]


def find_held(session: Session, held_id: str) -> RainHeldRow:
    if (row := session.get(RainHeldRow, held_id)) is None:
        raise NotFound(f"there is no held reading {held_id!r}")
    return row


def decide_held(session: Session, row: RainHeldRow, by: str, now: datetime, *, real: bool) -> None:
    if not row.waiting:
        raise Conflict(f"{row.id} was already decided, or corrected")
    reading = Observation(row.station, row.time, Measure(row.measure), row.mm, row.revision)
    if real and not 0 <= row.mm <= 2 * MOST_MM[reading.measure]:
        raise BadInput(f"{row.mm:g} mm cannot be real; reject it, and send the right figure")
    row.waiting, days = False, _days_of(session, [reading] if real else [])
    key, cell = _address(reading)
    if real:
        days[key][cell] = (row.mm, row.revision)
    _save(session, days)
    event = "reading accepted" if real else "reading rejected"
    audit.record(session, now, by, event, row.station, time=row.time.isoformat(), mm=row.mm)


def prune(session: Session, now: datetime) -> None:
    oldest = _oldest_day(now)
    session.connection().execute(delete(RainDayRow).where(col(RainDayRow.day) < oldest))
    old = col(RainHeldRow.time) <= start_of(oldest * DAY)
    session.connection().execute(delete(RainHeldRow).where(old))


def _oldest_day(now: datetime) -> int:
    return slots_before(now) // DAY - DAYS_KEPT


def _address(observation: Observation) -> tuple[tuple[str, int], tuple[int, int]]:
    day, slot = divmod(slots_before(observation.time) - 1, DAY)
    return (observation.station, day), (ROWS[observation.measure], slot)


def _in_batches(keys: Collection[tuple[str, int]]) -> Iterator[tuple[int, Sequence[str]]]:
    """A day and some of its stations."""
    stations = defaultdict(list)
    for station, day in keys:
        stations[day].append(station)
    for day, theirs in stations.items():
        yield from ((day, batch) for batch in batches(theirs, _STATIONS_AT_ONCE))


def _days_of(session: Session, observations: Sequence[Observation]) -> dict[tuple[str, int], Day]:
    stored = dict.fromkeys((_address(each)[0] for each in observations), _EMPTY_DAY)
    for day, stations in _in_batches(stored):
        query = select(RainDayRow.station, RainDayRow.slots).where(
            RainDayRow.day == day, col(RainDayRow.station).in_(stations)
        )
        stored |= {(station, day): slots for station, slots in session.exec(query)}
    return {
        k: np.frombuffer(bytearray(slots), _SLOT).reshape(_SHAPE) for k, slots in stored.items()
    }


def _save(session: Session, days: dict[tuple[str, int], Day]) -> None:
    change, connection = deliveries.take(session, CHANGES), session.connection()
    for day, stations in _in_batches(days):
        those = (col(RainDayRow.day) == day, col(RainDayRow.station).in_(stations))
        connection.execute(delete(RainDayRow).where(*those))
        rows = [
            {"station": each, "day": day, "slots": days[each, day].tobytes(), "change": change}
            for each in stations
        ]
        connection.execute(insert(RainDayRow), rows)


def _hold(session: Session, reading: Observation, source: str) -> bool:
    name = digest(f"{reading.station} {slots_before(reading.time)} {reading.measure} {reading.mm}")
    if session.get(RainHeldRow, name[:12]):
        return False
    session.add(RainHeldRow(id=name[:12], source=source, **reading._asdict()))
    return True


def _close_corrected(session: Session, reading: Observation) -> None:
    same_period = select(RainHeldRow).filter_by(
        station=reading.station, time=reading.time, measure=reading.measure.value
    )
    for row in session.exec(same_period):
        row.waiting = False
