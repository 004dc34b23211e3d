"""What one CAP info block is about, read in the manner of Taiwan's agencies."""

import re
from datetime import datetime
from functools import cached_property

from gateway.intake.cap.area import Area
from gateway.intake.markup import without_markup
from gateway.intake.wording import (
    Answer,
    is_chinese,
    level_in,
    says_information,
    says_lifted,
    tags_in,
)
from gateway.intake.xml import Element
from gateway.model.decision import Hazard, Level
from gateway.model.places import Gazetteer
from gateway.model.values import NAME_LENGTH, PROSE_LENGTH, parse_moment

TSUNAMI_INFORMATION = "tsunamiInformation"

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
    "大規模崩塌": "landslide",
    "海嘯": "tsunami",
    "堰塞湖": "barrierLake",
}


class Info:
    def __init__(self, element: Element, gazetteer: Gazetteer) -> None:
        self._element = element
        self.parameters = {
            name: list(map(without_markup, values))
            for name, values in element.pairs("parameter").items()
        }
        self.areas = [Area.of(area, gazetteer) for area in element.all("area")]
        self.language = element.text("language").lower() or "en-us"
        self.issuer = element.prose("senderName")[:NAME_LENGTH]
        self.severity = element.text("severity").lower()
        self.urgency = element.text("urgency").lower()
        self.responses = {kind.lower() for kind in element.texts("responseType")}
        self.headline = element.prose("headline")[:PROSE_LENGTH]
        self.instruction = element.prose("instruction")[:PROSE_LENGTH]
        self.broadcast_text = max(self.parameters.get("cmamtext", [""]), key=is_chinese)[
            :PROSE_LENGTH
        ]
        headings = (self.headline, self.parameter("alert_title"), element.prose("event"))
        self.headings = [heading[:PROSE_LENGTH] for heading in headings if heading]
        self.title = next(iter(self.headings), "")

    def parameter(self, name: str) -> str:
        return next(iter(self.parameters.get(name, ())), "")

    def ids(self, name: str) -> list[str]:
        written = " ".join(self.parameters.get(name, ()))
        return [each[:NAME_LENGTH] for each in re.split(r"[,，、;\s]+", written) if each.strip("-")]

    def time(self, name: str) -> datetime | None:
        written = self._element.text(name)
        return parse_moment(written, name) if written else None

    @cached_property
    def expires(self) -> datetime | None:
        return self.time("expires")

    @property
    def texts(self) -> list[str]:
        """Everything in it that is words."""
        own = map(self._element.prose, ("description", "instruction", "audience", "contact"))
        values = (value for values in self.parameters.values() for value in values)
        return [*own, *self.headings, *values, *(area.described for area in self.areas)]

    @cached_property
    def is_chinese(self) -> bool:
        """By its text: CAP takes a block with no language for English, and senders forget it."""
        prose = [*map(self._element.prose, ("headline", "description")), self.instruction]
        return is_chinese(self.broadcast_text or " ".join(prose).strip() or self.title)

    @cached_property
    def code(self) -> str:
        """The event code, which its translations share. Empty if it has none."""
        codes, event = self._element.pairs("eventCode"), self._element.prose("event")
        own = [v for name, values in codes.items() if name.startswith(_PROFILE) for v in values]
        # From the start only: 道路崩塌 and 因土石流封路 are road closures.
        by_name = [code for name, code in _CODES_BY_NAME.items() if event.startswith(name)]
        return next(iter([*own, *by_name, *(v for values in codes.values() for v in values)]), "")

    @cached_property
    def event(self) -> str:
        code = (self.code or self._element.prose("event"))[:NAME_LENGTH]
        is_information = code.lower() == "tsunami" and self._information is Answer.YES
        return TSUNAMI_INFORMATION if is_information else code

    @cached_property
    def hazard(self) -> Hazard:
        hazard = _HAZARDS.get(self.event.lower(), Hazard.OTHER)
        if hazard is Hazard.DEBRIS_FLOW and self.ids("landslideid") and not self.ids("debrisid"):
            return Hazard.LANDSLIDE
        return hazard

    @cached_property
    def levels(self) -> list[Level]:
        """Each level that it states, the most authoritative first."""
        texts = [self.parameter("severity_level"), *self._labels, self.parameter("alert_color")]
        return list(dict.fromkeys(filter(None, map(level_in, texts))))

    @cached_property
    def ends(self) -> bool:
        if "allclear" in self.responses:
            return True
        return Answer.YES in self._lifting and Answer.UNCLEAR not in self._lifting

    @property
    def doubt(self) -> str | None:
        """Why a block that reads as a warning may not be meant as one."""
        if self.hazard is Hazard.TSUNAMI and self._information is Answer.UNCLEAR:
            return "may be information and not a warning"
        if Answer.UNCLEAR in self._lifting and not level_in(self.parameter("severity_level")):
            return "speaks of lifting, but not plainly"
        if self.hazard is Hazard.OTHER:
            return None
        if self.urgency == "past":
            return "says that it is past, but not that it is lifted"
        if "綠" in self.parameter("severity_level") + self.parameter("alert_color"):
            return "is green, but does not say that it is lifted"
        return None

    @cached_property
    def _labels(self) -> list[str]:
        leading = re.match(r"(\s*[\[【][^\]】]*[\]】])*", self.broadcast_text)
        return [*self.headings, *tags_in(leading[0] if leading else "")]

    @cached_property
    def _lifting(self) -> set[Answer]:
        return set(map(says_lifted, (*self._labels, self.parameter("severity_level"))))

    @cached_property
    def _information(self) -> Answer:
        return says_information(self._labels)
