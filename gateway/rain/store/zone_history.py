"""A zone's last days, hour by hour, for a chart."""

from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk.decisions import Decisions
from gateway.rain.model import Formula, Zone
from gateway.rain.proposals.alerts import steps_taken
from gateway.rain.rules import gauges, zones
from gateway.rain.rules.replay import hour_of, hours_between
from gateway.rain.store import readings
from gateway.rain.views import RainHour, ZoneSeries

# How long a station may have been quiet at a past hour, and still be drawn there.
_PATIENCE = timedelta(hours=1)


def of_zone(
    session: Session, decisions: Decisions, zone: Zone, hours: int, formula: Formula, now: datetime
) -> ZoneSeries:
    """Worked out from the readings as they are now, late and corrected ones included."""
    logs = readings.logs(session, zone.gauge.stations)
    drawn: list[RainHour] = []
    for end in hours_between(now - timedelta(hours=hours - 1), now):
        known = {station: log.until(end) for station, log in logs.items()}
        dues = {station: log.due for station, log in known.items()}
        live = gauges.sources(zone.gauge, dues, min(end, now) - _PATIENCE)
        rain = gauges.conditions_of(zone.gauge, known, live, formula)
        if rain and (not drawn or rain.at > drawn[-1].time):
            drawn.append(hour_of(rain, zones.figures(zone, rain)))
    for sent, step in steps_taken(zone, decisions.in_force(session)):
        if before := [hour for hour in drawn if hour.time <= sent]:
            before[-1].events.append(step)
    return ZoneSeries(id=zone.id, name=zone.name, hours=drawn)
