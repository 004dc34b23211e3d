"""A decision as its issuer would write it, in JSON or in CAP."""

import json
from datetime import datetime, timedelta, timezone

from tests.listener.county import FULL_NAMES, RAIN_WATCH, SHAPES
from tests.listener.steps import DEBRIS, FAR_TSUNAMI, LAKE, LANDSLIDE, TSUNAMI, Decide, Level, Warn

_MIDNIGHT = datetime(2026, 7, 24, tzinfo=timezone(timedelta(hours=8)))
_CODES = {DEBRIS: "debrisFlow", LANDSLIDE: "landslide", LAKE: "barrierLake", TSUNAMI: "tsunami"}
_COLOURS = {Level.YELLOW: "黃色警戒", Level.RED: "紅色警戒"}


def moment(time):
    return _MIDNIGHT + timedelta(seconds=time)


def seconds(its_moment):
    return int((its_moment - _MIDNIGHT).total_seconds())


def _iso(time):
    return None if time is None else moment(time).isoformat()


def _given(**fields):
    return {name: value for name, value in fields.items() if value not in (None, False, [], ())}


def written(step):
    return (_as_cap(step) if step.by.cap else json.dumps(_as_json(step))).encode()


def _as_json(step):
    warnings = [_warning_as_json(warning) for warning in step.warnings]
    if step.unresolved:
        warnings[0]["areas"] = [*warnings[0].get("areas", ()), "花蓮縣秀林鄉不存在村"]
    return _given(
        id=step.id,
        status="exercise" if step.drill else "actual",
        action=step.action,
        sent=_iso(step.sent),
        expires=_iso(step.expires),
        references=step.names,
        warnings=warnings,
        audible=step.audible,
    )


def _warning_as_json(warning):
    tsunami = warning.number and _given(
        number=warning.number,
        origin="far" if warning.number == FAR_TSUNAMI else "near",
        arrival=_iso(warning.arrival),
        height_m=warning.height,
    )
    as_they_are = (
        "hazard",
        "site",
        "route",
        "shelter",
        "headline",
        "instruction",
        "text",
        "nightfall",
    )
    return _given(
        **{name: getattr(warning, name) for name in as_they_are},
        level=warning.level and str(warning.level),
        areas=None if warning.shape else [FULL_NAMES[village] for village in warning.villages],
        circles=warning.shape and [SHAPES[warning.shape]],
        effective=_iso(warning.begins),
        tsunami=tsunami,
    )


def _tags(**fields):
    return "".join(f"<{name}>{value}</{name}>" for name, value in _given(**fields).items())


def _as_cap(step):
    sender = f"{step.by.name.split()[-1]}@example.org"
    head = _tags(
        identifier=step.id,
        sender=sender,
        sent=_iso(step.sent),
        status="Exercise" if step.drill else "Actual",
        msgType={"issue": "Alert", "cancel": "Cancel"}.get(step.action, "Update"),
        scope="Public",
        references=" ".join(f"{sender},{name},{_iso(0)}" for name in step.names),
    )
    infos = [_info(step, warning) for warning in step.warnings]
    if step.action == "lift" and not infos:
        infos = [_tags(info=_tags(language="zh-TW", event="警報", responseType="AllClear"))]
    return f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">{head}{"".join(infos)}</alert>'


def _info(step, warning):
    names = [FULL_NAMES[village] for village in warning.villages]
    areas = [_tags(areaDesc=name) for name in names]
    if warning.shape:
        areas = [_tags(circle="{},{} {}".format(*SHAPES[warning.shape]))]
    parameters = _given(severity_level=_COLOURS.get(warning.level), CMAMtext=warning.text)
    if warning.number:
        zones = "、".join(names)
        parameters |= _given(
            tsunami_no=warning.number,
            EventLatLon="52,160" if warning.number == FAR_TSUNAMI else "23,122",
            PredictedArrivalTime=warning.arrival and f"{zones};{_iso(warning.arrival)}",
            PredictedWaveHeight=warning.height and f"{zones};{warning.height:g}公尺",
        )
    body = _tags(
        language="zh-TW",
        event="警報",
        responseType="AllClear" if step.action == "lift" else None,
        eventCode=_tags(valueName="profile:CAP-TWP:Event:1.0", value=_CODES[warning.hazard]),
        effective=_iso(warning.begins),
        expires=_iso(step.expires),
        headline=warning.headline,
        instruction=warning.instruction,
    )
    body += "".join(_tags(parameter=_tags(valueName=n, value=v)) for n, v in parameters.items())
    return _tags(info=body + "".join(_tags(area=area) for area in areas))


def read(document, now, villages_of):
    """One of the rain watch's decisions, as the API lists it."""
    warnings = tuple(
        Warn(
            warning["hazard"],
            Level[warning["level"].upper()],
            tuple(villages_of(tuple(warning["areas"]))),
            site=warning.get("site"),
            nightfall=warning.get("nightfall", False),
        )
        for warning in document["warnings"]
    )
    expires = seconds(datetime.fromisoformat(document["expires"]))
    action, renewal = document.get("action", "issue"), document.get("renewal", False)
    return Decide(
        now, document["id"], RAIN_WATCH, action, now, expires, (), warnings, renewal=renewal
    )
