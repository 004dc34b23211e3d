"""What the rain watch is told, and what it shows."""

import asyncio
from collections.abc import Iterable
from functools import partial

from aiohttp import web
from pydantic import ValidationError
from sqlmodel import Session

from gateway.intake.json_decision import parse_json
from gateway.intake.text import decode
from gateway.model.decision import Hazard, Warning
from gateway.model.errors import BadInput, Forbidden, NotFound, some
from gateway.rain.chart import rain_chart
from gateway.rain.forecasts.weather import read_weather_files
from gateway.rain.model import (
    Formula,
    Observation,
    Site,
    Zone,
    ZoneAdvisory,
    ZoneForecast,
    is_fresh,
)
from gateway.rain.readers.readings import observations_of, require_past
from gateway.rain.store import outlooks, readings, watch_state, zone_history
from gateway.rain.views import (
    Forecasts,
    HeldReadings,
    MonitorReport,
    RainPicture,
    RainReadings,
    RainReceipt,
    WeatherFiles,
    WeatherReceipt,
    ZoneSeries,
    ZonesTouched,
)
from gateway.rules import admission
from gateway.web.endpoints import Call, Endpoints

endpoints = Endpoints()

_HOURS = {"hours": "1 to 240; default 72"}


@endpoints.add("POST /v1/rainfall", {202: RainReceipt}, body=RainReadings)
async def add_readings(call: Call) -> RainReceipt:
    """Give readings. Since one can set off a broadcast, the token must be preapproved."""
    if not call.caller.preapproved:
        raise Forbidden(f"{call.caller.name} is not preapproved, and a reading can broadcast")
    core = call.core
    reading = partial(_read, call, await call.request.read())
    found, unknown, missing = await asyncio.to_thread(reading)
    receipt = await core.commit(readings.add, found, call.caller.name, core.clock.now())
    return receipt.model_copy(update={"missing": missing, "unknown_stations": unknown})


def _read(call: Call, body: bytes) -> tuple[list[Observation], list[str], int]:
    try:
        readings = RainReadings.model_validate(parse_json(decode(body))).readings
    except ValidationError as error:
        raise BadInput.from_validation(error) from None
    require_past(max(reading.time for reading in readings), "time", call.core.clock.now())
    places = call.rain.places_by_station
    stations = {reading.station for reading in readings}
    unknown = sorted(stations - places.keys())
    if len(unknown) == len(stations):
        raise BadInput(f"station: no zone or site uses {some(unknown)}")
    _require_scope(call, (place for station in stations for place in places.get(station, ())))
    found, missing = observations_of(readings)
    return [each for each in found if each.station in places], unknown, missing


@endpoints.add("POST /v1/rainfall/forecasts", {202: ZonesTouched}, body=Forecasts)
async def add_forecasts(call: Call) -> ZonesTouched:
    """Give the forecast for every zone that the areas touch. Of two, the later one stands."""
    admission.require_trust(call.caller)
    core, forecasts, advisories = call.core, [], []
    gazetteer, index = core.setup.gazetteer, call.rain.zones_by_village
    for given in (await call.body(Forecasts)).forecasts:
        require_past(given.issued, "issued", core.clock.now())
        villages = gazetteer.villages(c for area in given.areas for c in gazetteer.resolve(area))
        hazards = filter(call.caller.scope.allows, (Hazard.DEBRIS_FLOW, Hazard.LANDSLIDE))
        zones = {zone for h in hazards for v in villages for zone in index.get((h, v), ())}
        _require_scope(call, zones)
        night_mm = given.next_24h_mm if given.night_mm is None else given.night_mm
        forecasts += [
            (z.id, ZoneForecast(given.issued, given.next_24h_mm, night_mm)) for z in zones
        ]
        if given.advisory is not None:
            advisories += [(z.id, ZoneAdvisory(given.issued, given.advisory)) for z in zones]
    await core.commit(outlooks.add_forecasts, forecasts, advisories)
    return ZonesTouched(zones=sorted({zone for zone, _ in forecasts}))


@endpoints.add("POST /v1/rainfall/forecasts/files", {202: WeatherReceipt}, body=WeatherFiles)
async def add_weather_files(call: Call) -> WeatherReceipt:
    """Give the weather agency's forecast grids or advisory, for every zone in your scope."""
    admission.require_trust(call.caller)
    core, now, scope = call.core, call.core.clock.now(), call.caller.scope
    gazetteer, given = core.setup.gazetteer, (await call.body(WeatherFiles)).files
    files = [(each.name, each.text.encode(errors="replace")) for each in given]
    zones = [z for z in call.rain.zones if scope.covers(z.hazard, z.villages, gazetteer)]
    if not zones:
        raise BadInput(f"no zone is watched that {call.caller.name} may act on")
    weather = await asyncio.to_thread(read_weather_files, files, zones, gazetteer, now)
    if weather.problems and not (weather.forecasts or weather.advisories):
        raise BadInput(*weather.problems)
    overtaken = await core.commit(
        outlooks.add_forecasts, weather.forecasts.items(), weather.advisories.items()
    )
    issued = next((each.issued for each in weather.forecasts.values()), None)
    advised = sorted(zone for zone, advisory in weather.advisories.items() if advisory.stands)
    return WeatherReceipt(
        forecast_for=sorted(weather.forecasts.keys() - overtaken),
        issued=issued,
        stale=issued is not None and not is_fresh(issued, now),
        advisory_in=advised if weather.advisories else None,
        problems=weather.problems,
    )


@endpoints.add("POST /v1/rainfall/monitors", {202: ZonesTouched}, body=MonitorReport)
async def add_monitor_report(call: Call) -> ZonesTouched:
    """Give the state of a large landslide's monitors."""
    admission.require_trust(call.caller)
    report = await call.body(MonitorReport)
    require_past(report.time, "time", call.core.clock.now())
    zone = _zone(call, report.zone)
    if zone.hazard is not Hazard.LANDSLIDE:
        raise BadInput(f"zone: {zone.id} is not a landslide")
    _require_scope(call, [zone])
    await call.core.commit(outlooks.add_monitor_report, report)
    return ZonesTouched(zones=[zone.id])


@endpoints.add("GET /v1/rainfall/held", {200: HeldReadings})
async def list_held(call: Call) -> HeldReadings:
    """List the impossible readings that wait for a person."""
    return HeldReadings(held=await call.core.database.read(readings.held))


@endpoints.add("POST /v1/rainfall/held/{id}/approve", {200: HeldReadings})
async def approve_held(call: Call) -> HeldReadings:
    """Count a held reading as real, with all that follows from it."""
    return await _decide_held(call, real=True)


@endpoints.add("POST /v1/rainfall/held/{id}/reject", {200: HeldReadings})
async def reject_held(call: Call) -> HeldReadings:
    """Throw a held reading away."""
    return await _decide_held(call, real=False)


async def _decide_held(call: Call, *, real: bool) -> HeldReadings:
    def decide(session: Session) -> None:
        row = readings.find_held(session, call.path("id"))
        admission.require_second_person(call.caller, row.source)
        _require_scope(call, call.rain.places_by_station.get(row.station, ()))
        readings.decide_held(session, row, call.caller.name, call.core.clock.now(), real=real)

    await call.core.commit(decide)
    return await list_held(call)


@endpoints.add("GET /v1/rainfall/zones", {200: RainPicture})
async def list_zones(call: Call) -> RainPicture:
    """Show every zone as the rules last saw it."""
    return await call.core.database.read(watch_state.picture)


@endpoints.add("GET /v1/rainfall/zones/{id}", {200: ZoneSeries}, query=_HOURS)
async def show_zone(call: Call) -> ZoneSeries:
    """Give a zone's rain, effective rainfall, threshold and warnings, hour by hour."""
    hours = call.number("hours", 72, most=240)
    core, zone = call.core, _zone(call, call.path("id"))
    formula = Formula(core.settings.rain.formula)
    return await core.database.read(
        zone_history.of_zone, core.decisions, zone, hours, formula, core.clock.now()
    )


@endpoints.add(
    "GET /v1/rainfall/zones/{id}/chart",
    {200: "image/svg+xml"},
    query={**_HOURS, "language": "zh or en; default zh"},
)
async def draw_zone(call: Call) -> web.Response:
    """Draw the same."""
    series = await show_zone(call)
    chart = rain_chart(series.name, series.hours, english=call.query("language") == "en")
    return web.Response(text=chart, content_type="image/svg+xml")


def _zone(call: Call, zone_id: str) -> Zone:
    if (zone := call.rain.zones_by_id.get(zone_id)) is None:
        raise NotFound(f"there is no zone {zone_id!r}")
    return zone


def _require_scope(call: Call, places: Iterable[Zone | Site]) -> None:
    if call.caller.scope.hazards or call.caller.scope.areas:
        at_stake = (Warning(hazard=each.hazard, areas=tuple(each.villages)) for each in places)
        admission.require_scope(call.caller, at_stake, call.core.setup.gazetteer)
