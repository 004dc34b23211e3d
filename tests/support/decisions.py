"""Decisions as an API client would write them."""

from datetime import datetime, timedelta

from gateway.model.values import TAIPEI

START = datetime(2026, 7, 24, 15, 30, tzinfo=TAIPEI)
SIX_HOURS = timedelta(hours=6)
HEPING, CHONGDE = "花蓮縣秀林鄉和平村", "花蓮縣秀林鄉崇德村"
GUANGFU, EAST_COAST = "花蓮縣光復鄉", "東部沿海地區"


def minutes(count):
    return timedelta(minutes=count)


def hours(count):
    return timedelta(hours=count)


def debris(level, *areas, **more):
    return {"hazard": "debris_flow", "level": level, "areas": list(areas), **more}


def lake(level, *areas):
    return {"hazard": "barrier_lake", "level": level, "areas": list(areas)}


def tsunami(*areas, arrival=None, **figures):
    figures = {"origin": "far", "height_m": 2, "arrival": arrival and arrival.isoformat()} | figures
    return {"hazard": "tsunami", "areas": list(areas), "tsunami": figures}


def decision(*warnings, id="d1", sent=START, lasts=SIX_HOURS, **more):
    times = {"sent": sent.isoformat(), "expires": (sent + lasts).isoformat()}
    return {"id": id, "status": "actual", **times, "warnings": list(warnings), **more}


def cap(
    *infos, id="cap-1", status="Actual", kind="Alert", references="", scope="Public", sent=START
):
    return (
        '<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">'
        f"<identifier>{id}</identifier><sender>agency@example.org</sender>"
        f"<sent>{sent.isoformat(timespec='seconds')}</sent><status>{status}</status>"
        f"<msgType>{kind}</msgType><scope>{scope}</scope>"
        f"<references>{references}</references>{''.join(infos)}</alert>"
    ).encode()


def info(code, area, *, headline="警報", language="zh-TW", more="", **parameters):
    def pair(kind, name, value):
        return f"<{kind}><valueName>{name}</valueName><value>{value}</value></{kind}>"

    area = area if area.startswith("<") else f"<areaDesc>{area}</areaDesc>"
    return (
        f"<info><language>{language}</language><event>事件</event><severity>Severe</severity>"
        f"{pair('eventCode', 'profile:CAP-TWP:Event:1.0', code)}"
        f"<headline>{headline}</headline>{more}"
        f"{''.join(pair('parameter', *each) for each in parameters.items())}"
        f"<area>{area}</area></info>"
    )
