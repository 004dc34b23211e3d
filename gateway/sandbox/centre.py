"""A stand-in broadcast centre that takes CAP 1.2 at `/cbc/{name}/{route}`, by any route."""

import re
from datetime import datetime
from typing import Any

from aiohttp import web
from lxml import etree

from channels.clock import Clock
from gateway.sandbox.faults import Faults

CAP = {"c": "urn:oasis:names:tc:emergency:cap:1.2"}
TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d"
NAME = r"[^\s,<&]+"
POINT = r"-?\d+(\.\d+)?,-?\d+(\.\d+)?"
MAX_TEXT_OCTETS = 15 * 82
MAX_POLYGONS = 12
MAX_POINTS = 250


class Centre:
    def __init__(self, *, name: str, clock: Clock, token: str | None = None) -> None:
        self.name = name
        self.received: list[dict[str, Any]] = []
        self.link_tests: list[dict[str, Any]] = []
        self.faults = Faults()
        self.routes_down: set[str] = set()
        self._clock = clock
        self._token = token
        self._by_id: dict[str, dict[str, Any]] = {}

    def routes(self) -> list[web.RouteDef]:
        return [web.post(f"/cbc/{self.name}/{{route:.*}}", self._post)]

    async def aclose(self) -> None:
        self.faults.set("ok")

    async def _post(self, request: web.Request) -> web.Response:
        route = request.match_info["route"]
        if route in self.routes_down:
            return web.Response(status=503)
        if self._token and request.headers.get("Authorization") != f"Bearer {self._token}":
            return web.Response(status=401)
        try:
            record = self._read(await request.read(), route)
        except (ValueError, etree.XMLSyntaxError) as error:
            return web.Response(status=400, text=str(error))
        if record["status"] != "Test":
            return await self.faults.on_send(request, lambda _: self._accept(record))

        async def acknowledge(_: web.Request) -> web.Response:
            self.link_tests.append(record)
            return web.Response(status=202)

        return await self.faults.on_query(acknowledge)(request)

    def _accept(self, record: dict[str, Any]) -> web.Response:
        if record["id"] in self._by_id:
            return web.Response(status=200)
        self._by_id[record["id"]] = record
        self.received.append(record)
        return web.Response(status=202)

    def _read(self, body: bytes, route: str) -> dict[str, Any]:
        alert = etree.fromstring(body, etree.XMLParser(resolve_entities=False))
        _required(alert, "sender", NAME)
        _required(alert, "sent", TIME)
        _required(alert, "scope", "Public")
        record: dict[str, Any] = {
            "centre": self.name,
            "route": route,
            "id": _required(alert, "identifier", NAME),
            "status": _required(alert, "status", "Actual|Exercise|Test"),
            "kind": _required(alert, "msgType", "Alert|Update|Cancel").lower(),
            "channel": None,
            "text": "",
            "references": [],
            "at": self._clock.now().isoformat(),
            "xml": body.decode(),
        }
        if record["kind"] != "alert":
            triples = _required(alert, "references", rf"({NAME},{NAME},{TIME} ?)+")
            record["references"] = [triple.split(",")[1] for triple in triples.split()]
        if record["kind"] == "cancel":
            # One for a message that never arrived is harmless, and must be accepted.
            record["channel"] = self._by_id.get(record["references"][0], {}).get("channel")
        elif record["status"] != "Test":
            record |= self._read_info(alert) | _read_area(alert)
        return record

    def _read_info(self, alert: etree._Element) -> dict[str, Any]:
        _required(alert, "info/c:event", ".+")
        if datetime.fromisoformat(_required(alert, "info/c:expires", TIME)) <= self._clock.now():
            raise ValueError("the alert has expired")
        parameter = "info/c:parameter[c:valueName='{}']/c:value"
        text = _required(alert, parameter.format("CMAMtext"), ".+")
        if len(text.encode("utf-16-be")) > MAX_TEXT_OCTETS:
            raise ValueError("the text does not fit in 15 pages")
        channel = _required(alert, parameter.format("MessageIdentifier"), r"\d{1,5}")
        return {"channel": int(channel), "text": text}


def _required(alert: etree._Element, path: str, pattern: str) -> str:
    text = alert.findtext(f"c:{path}", "", CAP)
    if not re.fullmatch(pattern, text, re.DOTALL):
        raise ValueError(f"{path} is missing or malformed")
    return text


def _read_area(alert: etree._Element) -> dict[str, Any]:
    def texts(path: str) -> list[str]:
        return [found.text or "" for found in alert.findall(f"c:info/c:area/c:{path}", CAP)]

    rings = [polygon.split() for polygon in texts("polygon")]
    circles, geocodes = texts("circle"), texts("geocode/c:value")
    if not (rings or circles or geocodes):
        raise ValueError("there is no area")
    if len(rings) > MAX_POLYGONS or sum(map(len, rings)) > MAX_POINTS:
        raise ValueError("there are too many polygons or points")
    for ring in rings:
        if len(ring) < 4 or ring[0] != ring[-1] or not all(map(_is_point, ring)):
            raise ValueError("a polygon is not a closed ring of latitude,longitude")
    if not all(re.fullmatch(rf"{POINT} \d+(\.\d+)?", circle) for circle in circles):
        raise ValueError("a circle is not latitude,longitude and a radius")
    return {"area": _required(alert, "info/c:area/c:areaDesc", ".+"), "geocodes": geocodes}


def _is_point(text: str) -> bool:
    return bool(re.fullmatch(POINT, text)) and abs(float(text.split(",")[0])) <= 90
