"""The rain watch's side of the API."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, StrictBool, StrictFloat, model_validator

from gateway.model.access import Reviewed
from gateway.model.decision import Areas, Hazard, Level, Millimetres, Rain
from gateway.model.values import Moment, Name, Value
from gateway.rain.model import Freshness, Measure, Movement, Regime, Step, Trend

MOST_READINGS = 50_000
MOST_WEATHER_FILES = 32


class RainReading(Value):
    station: Name
    time: Moment = Field(description="The end of the period, on a whole ten minutes")
    minutes: Literal[10, 60] | None = Field(default=None, description="The period of mm")
    mm: StrictFloat | Name | None = Field(default=None, description="Or a code, such as T or -99")
    effective_mm: StrictFloat | None = Field(default=None, description="The agency's own figure")
    revision: int = Field(default=0, ge=0, le=255, description="The highest stands")

    @model_validator(mode="after")
    def _says_what_it_measures(self) -> Self:
        if self.minutes is None and (self.mm is not None or self.effective_mm is None):
            raise ValueError("minutes: is required, 10 or 60")
        if self.minutes and "mm" not in self.model_fields_set:
            raise ValueError("mm: is required; null means that the gauge gave nothing")
        return self


class RainReadings(Value):
    readings: tuple[RainReading, ...] = Field(min_length=1, max_length=MOST_READINGS)


class RainReceipt(BaseModel):
    stored: int = 0
    repeated: int = 0
    held: int = 0
    missing: int = 0
    too_old: int = 0
    unknown_stations: list[str] = []


class Forecast(Value):
    areas: Annotated[Areas, Field(min_length=1)]
    issued: Moment
    next_24h_mm: Millimetres
    night_mm: Millimetres | None = Field(default=None, description="Until 06:00; else all 24 h")
    advisory: StrictBool | None = Field(default=None, description="A heavy-rain advisory stands")


class Forecasts(Value):
    forecasts: tuple[Forecast, ...] = Field(min_length=1, max_length=1000)


class WeatherFile(Value):
    name: Name
    text: str = Field(description="F-C0041, W-C0033 or a heavy-rain CAP alert, in XML or JSON")


class WeatherFiles(Value):
    files: tuple[WeatherFile, ...] = Field(min_length=1, max_length=MOST_WEATHER_FILES)


class WeatherReceipt(BaseModel):
    forecast_for: list[str] = Field(description="The zones whose forecast this now is")
    issued: datetime | None = None
    stale: bool = False
    advisory_in: list[str] | None = Field(default=None, description="If a file told of advisories")
    problems: list[str] = Field(description="What could not be read. The rest counts")


class MonitorReport(Value):
    zone: Name
    time: Moment
    movement: Movement


class ZonesTouched(BaseModel):
    zones: list[str]


class HeldReading(BaseModel):
    id: str
    station: str
    time: Moment
    measure: Measure
    mm: float
    source: str


class HeldReadings(BaseModel):
    held: list[HeldReading]


class Proposal(BaseModel):
    id: str
    zone: str
    name: str
    hazard: Hazard
    step: Step
    villages: dict[str, Level | None] = Field(description="Each with the level that it has now")
    reason_zh: str
    reason_en: str
    trend: Trend
    rain: Rain
    nightfall: bool = False
    since: Moment | None = Field(default=None, description="When this was first asked")
    state: Literal["waiting", "approved", "rejected"] = "waiting"
    decided_by: str | None = None
    decision: str | None = None


class ApprovalRequest(BaseModel):
    id: str
    made: Moment
    state: Literal["waiting", "decided", "replaced"]
    items: list[Proposal]

    @property
    def waiting(self) -> list[Proposal]:
        return [item for item in self.items if item.state == "waiting"]


class WaitingRequest(BaseModel):
    request: ApprovalRequest | None = None


class Choice(Value):
    items: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        default=None, description="Without it, all that wait"
    )


class ChoiceApproval(Choice, Reviewed):
    pass


class ZoneState(BaseModel):
    id: str
    name: str
    hazard: Hazard
    level: Level | None = None
    threshold_mm: float
    usual_threshold_mm: float | None = Field(default=None, description="Before a cloudburst's cut")
    forecast_mm: float = Field(description="As the rules count it: 0 unless forecast is fresh")
    forecast: Freshness = Freshness.MISSING
    forecast_issued: datetime | None = None
    advisory: bool = Field(default=False, description="A heavy-rain advisory stands")
    station: str | None = Field(default=None, description="Absent while its stations are silent")
    time: datetime | None = None
    effective_mm: float | None = Field(default=None, description="The one that the rules use")
    guideline_mm: float | None = Field(default=None, description="Absent with no gauge")
    agency_mm: float | None = None
    regime: Regime | None = None
    trend: Trend = Trend.UNKNOWN

    @property
    def share(self) -> float:
        """How much of its threshold it has reached."""
        return (self.effective_mm or 0) / self.threshold_mm


class RainPicture(BaseModel):
    zones: list[ZoneState] = []
    up_to_date: bool = Field(default=False, description="The rules have seen all that is stored")


class RainHour(BaseModel):
    time: datetime
    rain_mm: float | None = None
    effective_mm: float
    threshold_mm: float
    regime: Regime
    events: list[Step] = []
    agency_mm: float | None = None
    guideline_mm: float | None = None


class ZoneSeries(BaseModel):
    id: str
    name: str
    hours: list[RainHour]
