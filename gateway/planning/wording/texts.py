"""The shape of `configs/texts.toml`. A misspelt blank is caught at start-up, not in a storm."""

from string import Formatter
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from gateway.model.decision import Action, Warning
from gateway.model.delivery import Ending
from gateway.model.values import Value
from gateway.planning.kinds import with_inheritance


def _blanks(*allowed: str, needed: str = "") -> AfterValidator:
    def check(text: str) -> str:
        used = [part[1:] for part in Formatter().parse(text) if part[1] is not None]
        for name, spec, conversion in used:
            if name not in allowed or spec or conversion:
                raise ValueError(f"{{{name}}} is not one of {', '.join(allowed)}")
        if needed and needed not in (name for name, _, _ in used):
            raise ValueError(f"needs {{{needed}}}")
        return text

    return AfterValidator(check)


_Section = Annotated[str, _blanks("title", "where", "action", needed="action")]
_AboutSiren = Annotated[str, _blanks("name", "where")]
_BROADCAST = ("title", "where", "action", "issuer", "title_en", "where_en", "action_en")


class Layout(Value):
    broadcast: Annotated[str, _blanks(*_BROADCAST, needed="action")]
    sms_section: _Section
    sms_footer: Annotated[str, _blanks("time", "issuer")]
    sms_more: Annotated[str, _blanks("count")]
    call: Annotated[str, _blanks("issuer", "sections", needed="sections")]
    call_section: _Section
    escalation: Annotated[str, _blanks("name")]
    silent_residents: Annotated[str, _blanks("names", needed="names")]
    report_reminder: Annotated[str, _blanks("where", needed="where")]
    exercise: str = Field(min_length=1)
    exercise_en: str
    duplicate: str = Field(min_length=1, max_length=10)
    phone_elsewhere: str = Field(min_length=1, max_length=30)


class Details(Value):
    route: Annotated[str, _blanks("route")]
    shelter: Annotated[str, _blanks("shelter", needed="shelter")]
    begins: Annotated[str, _blanks("time", needed="time")]
    begins_en: Annotated[str, _blanks("time")]
    percent: Annotated[str, _blanks("percent")]
    cloudburst: Annotated[str, _blanks("usual", "threshold")]
    arrival: Annotated[str, _blanks("time")]
    height: Annotated[str, _blanks("height")]
    effective_rain: Annotated[str, _blanks("effective")]
    threshold: Annotated[str, _blanks("threshold")]
    total_rain: Annotated[str, _blanks("hours", "total")]
    nightfall: str
    part: str = Field(min_length=1, max_length=10)
    other_part: str = Field(min_length=1, max_length=10)
    also: Annotated[str, _blanks("what", needed="what")]
    loudspeakers: str  # in which {sirens} stands for their names


class SirenFaults(Value):
    unconfirmed: _AboutSiren
    unstopped: _AboutSiren
    untested: _AboutSiren
    no_all_clear: _AboutSiren


class StaffTexts(Value):
    waiting: Annotated[str, _blanks("what")]
    sirens: Annotated[str, _blanks("what")]
    rain: Annotated[str, _blanks("name", "count")]
    reminder: Annotated[str, _blanks("minutes", "text", needed="text")]
    passed_up: Annotated[str, _blanks("minutes", "text", needed="text")]
    call: Annotated[str, _blanks("minutes", "text", needed="text")]
    override: Annotated[str, _blanks("name", "what", "reason", needed="reason")]
    expiring: Annotated[str, _blanks("what", "time")]
    expired: Annotated[str, _blanks("what", "time")]
    actions: dict[Action, str]


class LineTexts(Value):
    heading: Annotated[str, _blanks("title", needed="title")]
    prompt: str = Field(min_length=1, max_length=160)
    button: str = Field(min_length=1, max_length=20)
    confirmed: str = Field(min_length=1)
    enrolled: Annotated[str, Field(min_length=1), _blanks("name")]
    bad_code: str = Field(min_length=1)


class HazardName(Value):
    name: str
    name_en: str


class Instructions(Value):
    action: str = Field(min_length=1, max_length=60)
    action_en: str = Field(min_length=1, max_length=100)
    duty: str = Field(min_length=1, max_length=60)


class WarningText(Instructions):
    title: Annotated[str, Field(max_length=30), _blanks("hazard")]
    title_en: Annotated[str, _blanks("hazard")]


class Retitling(Value):
    title: Annotated[str, Field(max_length=30), _blanks("title")]
    title_en: Annotated[str, _blanks("title")]


class EndingText(Instructions, Retitling):
    pass


class StillText(Value):
    action: Annotated[str, _blanks("what", needed="what")]
    action_en: Annotated[str, _blanks("what")]
    duty: Annotated[str, _blanks("what", needed="what")]


class RemainsText(StillText):
    part: Annotated[str, _blanks("part", "title", needed="title")]
    part_en: Annotated[str, _blanks("title")]
    another: Annotated[str, _blanks("title", needed="title")]
    another_en: Annotated[str, _blanks("title")]
    real: Annotated[str, _blanks("title", needed="title")]
    real_en: Annotated[str, _blanks("title")]


class LeadingText(Value):
    standing: Annotated[str, _blanks("what", "title", needed="title")]
    lapsed: Annotated[str, _blanks("what", "title", needed="title")]


class UnknownVillageText(Value):
    title: Annotated[str, Field(max_length=30), _blanks("title")]
    duty: str = Field(min_length=1, max_length=80)


class Texts(Value):
    layout: Layout
    details: Details
    sirens: SirenFaults
    staff: StaffTexts
    line: LineTexts
    hazards: dict[str, HazardName]
    warnings: Annotated[dict[str, WarningText], BeforeValidator(with_inheritance)]
    low_tsunami: Instructions
    secondary_site: Instructions
    step_down: Retitling
    lower_wave: Retitling
    endings: dict[Ending, EndingText]
    amended: EndingText
    remains: RemainsText
    lapsed: StillText
    leading: LeadingText
    stay_ready: Instructions
    unknown_village: UnknownVillageText

    def of(self, warning: Warning) -> WarningText:
        return next(self.warnings[kind] for kind in warning.kinds if kind in self.warnings)

    def hazard(self, warning: Warning) -> HazardName:
        both = warning.torrents and warning.landslides
        return self.hazards["debris_flow_and_landslide" if both else warning.hazard]
