"""The places, issuers and warnings that the stories are told with."""

from gateway.model.access import Caller, Scope
from tests.support.decisions import START, minutes

HEPING, CHONGDE = "花蓮縣秀林鄉和平村", "花蓮縣秀林鄉崇德村"
DAPING = "花蓮縣光復鄉大平村"  # below a barrier lake
GANGKOU = "花蓮縣豐濱鄉港口村"  # on the coast

DUTY_ROOM = Caller(name="duty room", preapproved=True)
COUNTY = Caller(name="county", preapproved=True)
TOWNSHIP = Caller(name="township", preapproved=True)
AGENCY = Caller(name="agency", preapproved=True, scope=Scope(sirens=False))
RAIN_WATCH = Caller(name="gauges", preapproved=True)
CHIEF = Caller(name="chief", approver=True)

USUAL_ROUTE, USUAL_SHELTER = "過和平溪橋往北", "和平示範收容所"  # the plan of 和平村
HILL_ROAD, COAST_ROAD = "沿產業道路上山", "改走海側便道往南"
OVERFLOWING = "堰塞湖已開始溢流，請立即上二樓以上"

# Titles, as texts and broadcasts give them.
YELLOW, RED, ORDER = "土石流黃色警戒", "土石流紅色警戒", "土石流緊急疏散"
LAKE_RED, LAKE_ORDER, TSUNAMI = "堰塞湖紅色警戒", "堰塞湖緊急疏散", "海嘯警報"
NOT_LIFTED, A_PART = "尚未解除", "部分"


def _square(south, west):
    north, east = south + 0.009, west + 0.009
    return [[south, west], [north, west], [north, east], [south, east]]


# Parts of 和平村, each about 1 km across. Its siren stands in the first, which the second overlaps.
RIVER_MOUTH = _square(24.302, 121.742)
RIVERSIDE = _square(24.306, 121.738)
SOUTH_SLOPE = _square(24.284, 121.735)


def at(minute):
    """So many minutes into the story, which begins at 15:30."""
    return START + minutes(minute)


def _warning(level, areas, hazard="debris_flow", part=None, begins=None, **fields):
    place = {"polygons": [part]} if part else {"areas": list(areas)}
    start = {"effective": begins.isoformat()} if begins else {}
    return {"hazard": hazard, "level": level, **place, **start, **fields}


def prealert(*areas, **fields):
    return _warning("prealert", areas, **fields)


def early_warning(*areas, **fields):
    return _warning("early_warning", areas, **fields)


def yellow(*areas, **fields):
    return _warning("yellow", areas, **fields)


def red(*areas, **fields):
    return _warning("red", areas, **fields)


def order(*areas, **fields):
    return _warning("evacuate", areas, **fields)


def lake_red(*areas, **fields):
    return red(*areas, hazard="barrier_lake", **fields)


def lake_order(*areas, **fields):
    return order(*areas, hazard="barrier_lake", **fields)


def _tsunami(origin, areas, height_m, arrival=None, number=None, **fields):
    figures = {"origin": origin, "height_m": height_m, "number": number}
    figures["arrival"] = arrival and arrival.isoformat()
    return {"hazard": "tsunami", "areas": list(areas), "tsunami": figures, **fields}


def near_tsunami(*areas, height_m=2, **fields):
    return _tsunami("near", areas, height_m, **fields)


def far_tsunami(*areas, height_m=2, **fields):
    return _tsunami("far", areas, height_m, **fields)


def only_in(*areas, hazard="debris_flow"):
    """What confines a lift or a cancel."""
    return {"hazard": hazard, "areas": list(areas)}
