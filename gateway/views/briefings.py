"""What people in a place are being told, field by field, and by whom."""

from pydantic import BaseModel, ConfigDict, Field

from gateway.model.decision import Hazard, Level
from gateway.model.values import Moment
from gateway.views.warnings import Colour


class _Comparable(BaseModel):
    """Villages are grouped by what reads alike, so these serve as keys."""

    model_config = ConfigDict(frozen=True)


class StatedView(_Comparable):
    value: str
    by: str | None = Field(default=None, description="Its issuer. None if the village's plan")


class ArrivalView(_Comparable):
    value: Moment
    by: str


class ComingView(_Comparable):
    title: str
    title_en: str
    begins: Moment
    by: str


class BriefingView(_Comparable):
    """Of one event. While everything is yet to begin, it has only `coming`."""

    hazard: Hazard
    drill: bool
    part: str | None = Field(default=None, description="If it is for only a part of each village")
    level: Level | None = None
    colour: Colour
    title: str
    title_en: str
    by: str | None = Field(default=None, description="The issuer of its level")
    lapsed: bool = Field(default=False, description="That level has expired, and is not lifted")
    action: str = ""
    action_en: str = ""
    route: StatedView | None = None
    shelter: StatedView | None = None
    arrival: ArrivalView | None = None
    height: StatedView | None = None
    words: tuple[StatedView, ...] = ()
    sites: tuple[StatedView, ...] = ()
    nightfall: bool = False
    coming: tuple[ComingView, ...] = ()


class Places(BaseModel):
    """Villages that read alike."""

    areas: list[str]
    where: str
    where_in_full: str
    village_count: int


class PlacedBriefing(BriefingView, Places):
    decisions: list[str] = Field(description="Those that stand, have lapsed or will begin")


class Briefings(BaseModel):
    at: Moment
    briefings: list[PlacedBriefing]


class BriefingChange(Places):
    changed: list[str] = Field(description="The fields that read differently, whoever states them")
    before: BriefingView | None = None
    after: BriefingView | None = None
