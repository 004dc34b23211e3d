"""Rain readings as gauges write them, from the API or a table."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

from gateway.intake.tables.cells import local_time, number
from gateway.intake.tables.reader import Column, Row, read_table
from gateway.model.errors import BadInput
from gateway.model.values import NAME_LENGTH, local
from gateway.rain.model import Measure, Observation
from gateway.rain.rules.series import slots_before, start_of
from gateway.rain.views import RainReading
from gateway.rules.admission import CLOCK_TOLERANCE

MEASURES: dict[Literal[10, 60], Measure] = {10: Measure.TEN_MINUTES, 60: Measure.HOUR}

# The weather agency's codes: no rain for six hours, and a trace. Its other codes, all -9 or
# less, stand for a fault or for rain that is added to a later reading.
_DRY_NUMBERS, _DRY_WORDS = (-98, -998, -9.8, -9998), ("t", "雨跡")
_MISSING_FROM = -9
_MISSING_WORDS = ("x", "v", "&", "/", "-", "--", "...", "na", "n/a", "#n/a", "nan", "null", "none")

_CHINESE_RAIN = ("雨量", "降水量", "雨量(mm)", "降水量(mm)")
_COLUMNS = (
    Column("line", required=False),  # the time is no key: it may come again, corrected
    Column("time", "time_local", "datetime", "obstime", "時間", "觀測時間"),
    Column("mm", "precp_mm", "rain_mm", "precp", "rain", *_CHINESE_RAIN, may_be_empty=True),
    Column("station", "station_id", "站號", "雨量站", required=False),
    Column("minutes", required=False),
)


class _Line(NamedTuple):
    station: str
    time: datetime
    mm: float | None
    minutes: int | None


def millimetres(written: str | float | None) -> float | None:
    """None where the gauge gave nothing. Any other negative value is left to be held."""
    if isinstance(written, str):
        word = written.strip().lower()
        if word in _DRY_WORDS:
            return 0.0
        written = None if not word or word in _MISSING_WORDS else number(word)
    if written in _DRY_NUMBERS:
        return 0.0
    return None if written is None or written <= _MISSING_FROM else written


def observations_of(readings: Sequence[RainReading]) -> tuple[list[Observation], int]:
    """What the readings say, and how many of them say nothing."""
    found, problems, missing = [], [], 0
    for index, reading in enumerate(readings):
        try:
            own = list(_observations(reading))
        except BadInput as error:
            problems += [f"readings[{index}].{problem}" for problem in error.problems]
        else:
            found += own
            missing += not own
    if problems:
        raise BadInput(*problems)
    return found, missing


def require_past(moment: datetime, field: str, now: datetime) -> None:
    if moment > now + CLOCK_TOLERANCE:
        raise BadInput(
            f"{field}: {local(moment)} is in the future (it is {local(now)} in Taiwan); "
            "check the clock and the time zone"
        )


def read_readings(path: Path, station: str | None) -> list[RainReading]:
    """`station` is for the rows that name none."""

    def line(row: Row) -> _Line:
        cells = row.read(station=str, time=_period_end, mm=millimetres, minutes=_minutes)
        if not (name := cells["station"] or station) or len(name) > NAME_LENGTH:
            raise BadInput("column station: needs a station's id; or give one with --station")
        return _Line(name, cells["time"], cells["mm"], cells["minutes"])

    if not (lines := read_table(path, _COLUMNS, line)):
        raise BadInput(f"{path}: has no readings")
    unstated = defaultdict(set)
    for each in lines:
        if each.minutes is None:
            unstated[each.station].add(each.time)
    try:
        periods = {name: _period(sorted(times)) for name, times in unstated.items()}
    except BadInput as error:
        raise error.within(path) from None
    stated = (each._replace(minutes=each.minutes or periods[each.station]) for each in lines)
    return [RainReading(**each._asdict()) for each in stated]


def _observations(reading: RainReading) -> Iterator[Observation]:
    if reading.time != start_of(slots_before(reading.time)):
        raise BadInput(f"time: {reading.time:%H:%M:%S} is not on a whole ten minutes")
    try:
        given = {Measure.EFFECTIVE: millimetres(reading.effective_mm)}
        if reading.minutes:
            given[MEASURES[reading.minutes]] = millimetres(reading.mm)
    except BadInput as error:
        raise error.within("mm") from None
    for measure, mm in given.items():
        if mm is not None:
            yield Observation(reading.station, reading.time, measure, mm, reading.revision)


def _period_end(written: str) -> datetime:
    moment = local_time(written)
    if (moment.hour, moment.minute) == (23, 59):  # how the agency's archive writes 24:00
        return moment.replace(second=0) + timedelta(minutes=1)
    if moment != start_of(slots_before(moment)):
        raise BadInput(f"{written} is not on a whole ten minutes")
    return moment


def _minutes(written: str) -> int:
    if (minutes := number(written)) not in MEASURES:
        raise BadInput(f"{written} is neither 10 nor 60")
    return int(minutes)


def _period(times: Sequence[datetime]) -> int:
    """Taking an hour's rain for ten minutes' would pass for a cloudburst, so it never guesses."""
    gaps = (later - earlier for earlier, later in itertools.pairwise(times))
    if (minutes := min(gaps, default=timedelta()) // timedelta(minutes=1)) not in MEASURES:
        raise BadInput("its times are neither 10 nor 60 minutes apart; add a column minutes")
    return minutes
