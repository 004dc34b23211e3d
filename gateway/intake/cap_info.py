"""One CAP info block, read in the manner of Taiwan's agencies."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from gateway.intake.xml import Element
from gateway.model.codes import VILLAGE
from gateway.model.decision import Hazard, Level
from gateway.model.errors import BadInput
from gateway.model.places import Gazetteer
from gateway.model.values import NAME_LENGTH, PROSE_LENGTH, parse_moment

_PROFILE = "profile:cap-twp:event"
_HAZARDS = {
    "debrisflow": Hazard.DEBRIS_FLOW,
    "debrisflowlandslide": Hazard.DEBRIS_FLOW,
    "landslide": Hazard.LANDSLIDE,
    "tsunami": Hazard.TSUNAMI,
    "barrierlake": Hazard.BARRIER_LAKE,
}
_CODES_BY_NAME = {
    "土石流": "debrisFlow",
    "崩塌": "landslide",
    "海嘯": "tsunami",
    "堰塞湖": "barrierLake",
}
_TSUNAMI_INFORMATION = re.compile("海嘯(消息|警訊|報告)")
_LEVEL_WORDS = {"紅": Level.RED, "黃": Level.YELLOW, "二次災害": Level.EARLY_WARNING}


class Info:
    def __init__(self, element: Element, gazetteer: Gazetteer) -> None:
        self._element, self._gazetteer = element, gazetteer
        self._parameters = _pairs(element, "parameter")
        self._areas = list(element.all("area"))
        self.language = element.text("language").lower() or "en-us"
        self.issuer = element.text("senderName")[:NAME_LENGTH]
        self.title = (element.prose("headline") or element.text("event"))[:PROSE_LENGTH]
        self._headings = [self._parameter("alert_title"), self.title]
        self._event = self._event_code()
        self.hazard = _HAZARDS.get(self._event.lower(), Hazard.OTHER)
        if (
            self.hazard is Hazard.DEBRIS_FLOW
            and self._ids("landslideid")
            and not self._ids("debrisid")
        ):
            self.hazard = Hazard.LANDSLIDE

    @property
    def expires(self) -> datetime | None:
        written = self._element.text("expires")
        return parse_moment(written, "expires") if written else None

    @property
    def texts(self) -> list[str]:
        own = (self._element.prose(name) for name in ("event", "description", "instruction"))
        return [*own, *self._headings, self._parameter("cmamtext")]

    @property
    def ends(self) -> bool:
        if "allclear" in (kind.lower() for kind in self._element.texts("responseType")):
            return True
        # Only a heading that is wholly about lifting: 尚未解除 and 部分解除 are still warnings.
        lifting = r"解除\w{0,12}(警報|警戒)|\w{0,20}(警報|警戒)已?解除"
        return any(re.fullmatch(lifting, heading) for heading in self._headings)

    @property
    def names_areas(self) -> bool:
        return any(self._places(area) for area in self._areas)

    @property
    def signature(self) -> object:
        """What the translations of one warning share."""
        drawn = [(a.texts("polygon"), a.texts("circle"), _pairs(a, "geocode")) for a in self._areas]
        code = self._event if _pairs(self._element, "eventCode") else ""
        return code.lower(), self._element.text("severity"), repr(drawn)

    def warnings(self, notices: list[str]) -> list[dict[str, Any]]:
        common = {"hazard": self.hazard, "text": self._parameter("cmamtext")[:PROSE_LENGTH] or None}
        if self.hazard is Hazard.TSUNAMI:
            return [common | self._where([a]) | {"tsunami": self._tsunami(a)} for a in self._areas]
        if self.hazard is Hazard.OTHER:
            instruction = self._element.prose("instruction")[:PROSE_LENGTH] or None
            own = {"event": self._event, "headline": self.title or None, "instruction": instruction}
            return [common | own | self._where(self._areas)]
        ids = {"torrents": self._ids("debrisid"), "landslides": self._ids("landslideid")}
        return [common | ids | self._where(self._areas) | {"level": self._level(notices)}]

    def _parameter(self, name: str) -> str:
        return next(iter(self._parameters.get(name, ())), "")

    def _ids(self, name: str) -> list[str]:
        return [each for each in re.split(r"[,，、\s]+", self._parameter(name)) if each]

    def _event_code(self) -> str:
        codes, event = _pairs(self._element, "eventCode"), self._element.text("event")
        own = [v for name, values in codes.items() if name.startswith(_PROFILE) for v in values]
        by_name = [code for name, code in _CODES_BY_NAME.items() if name in event]
        code = next(iter([*own, *by_name, *(v for vs in codes.values() for v in vs), event]))
        headings = " ".join(self._headings)
        # Information shares the warning's event code, and must never sound a siren.
        if code.lower() == "tsunami" and _TSUNAMI_INFORMATION.search(headings):
            return "tsunami" if "海嘯警報" in headings else "tsunamiInformation"
        return code[:NAME_LENGTH]

    def _level(self, notices: list[str]) -> Level:
        sources = (self._parameter("severity_level"), self._parameter("alert_color"))
        tags = re.findall(r"\[[^\]]*\]", self._parameter("cmamtext"))
        for text in (*sources, *self._headings, *tags):
            for word, level in _LEVEL_WORDS.items():
                if re.search(word if len(word) > 1 else f"{word}色|^{word}$", text):
                    return level
        severity = self._element.text("severity")
        level = Level.RED if severity.lower() in ("extreme", "severe") else Level.YELLOW
        if "evacuate" in (kind.lower() for kind in self._element.texts("responseType")):
            level = Level.RED  # only a local government orders the evacuation signal
        notices.append(f"{self.title} gives no colour, so it is taken as {level}.")
        return level

    def _where(self, areas: Sequence[Element]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {"areas": [], "polygons": [], "circles": []}
        for area in areas:
            for kind, places in self._places(area).items():
                found[kind] += places
        return found

    def _places(self, area: Element) -> dict[str, list[str]]:
        """Codes and shapes are exact. The description serves only where they are missing."""
        described = area.text("areaDesc")[:NAME_LENGTH]
        codes = [
            code[:NAME_LENGTH]
            for name, values in _pairs(area, "geocode").items()
            if name.startswith("taiwan_geocode")
            for code in values
        ]
        shapes = {"polygons": area.texts("polygon"), "circles": area.texts("circle")}
        if len(codes) == 1 and not self._resolves(codes[0]) and self._is_village(described):
            codes = [described]  # renumbered, but still known by its name
        elif not codes and not any(shapes.values()):
            codes = [name for name in re.split("[、，]", described) if name]
        return {kind: places for kind, places in {"areas": codes, **shapes}.items() if places}

    def _resolves(self, written: str) -> tuple[str, ...]:
        with suppress(BadInput):
            return self._gazetteer.resolve(written)
        return ()

    def _is_village(self, name: str) -> bool:
        return [len(code) for code in self._resolves(name)] == [VILLAGE]

    def _tsunami(self, area: Element) -> dict[str, Any]:
        def of_this_zone(name: str) -> str | None:
            for value in self._parameters.get(name, ()):
                zone, _, rest = value.partition(";")
                if zone.strip('" ') == area.text("areaDesc"):
                    return rest.partition(";")[0].strip('" ') or None
            return None

        def figures(name: str) -> list[str]:
            return re.findall(r"-?\d+(?:\.\d+)?", self._parameter(name))

        arrival, epicentre = of_this_zone("predictedarrivaltime"), figures("eventlatlon")[:2]
        return {
            "arrival": arrival and parse_moment(arrival, "PredictedArrivalTime"),
            "band": of_this_zone("predictedwaveheight"),
            "epicentre": epicentre if len(epicentre) == 2 else None,
            "magnitude": next(iter(figures("eventmagnitude")), None),
            "depth_km": next(iter(figures("eventdepth")), None),
        }


def _pairs(parent: Element, name: str) -> dict[str, list[str]]:
    pairs = defaultdict(list)
    for pair in parent.all(name):
        if value := pair.text("value"):
            pairs[pair.text("valueName").lower()].append(value)
    return dict(pairs)
