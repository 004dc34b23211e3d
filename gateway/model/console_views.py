"""What the console shows and sends, which any client of the API can too."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, SecretStr, StrictBool

from gateway.model.access import AccountRole, Caller, Scope
from gateway.model.decision import Hazard
from gateway.model.delivery import Channel
from gateway.model.values import Moment, Name, Value
from gateway.model.views import DecisionSummary, DeliveryView

Colour = Literal["red", "orange", "yellow", "white"]
People = Annotated[int, Field(ge=0, le=1_000_000, strict=True)]


class PlaceName(BaseModel):
    code: str
    name: str


class FoundPlace(BaseModel):
    name: str
    english: str
    codes: list[str]  # several for a tsunami zone


class FoundPlaces(BaseModel):
    places: list[FoundPlace]


class Headline(BaseModel):
    hazard: Hazard
    colour: Colour
    title: str
    title_en: str
    where: str
    where_en: str  # empty if no one place holds them all
    areas: list[str]


class Standing(Headline):
    decision: str
    drill: bool
    until: Moment


class Brief(DecisionSummary):
    headlines: list[Headline]  # for a lift or a cancel, of what it ends


class Picture(BaseModel):
    at: Moment
    in_force: list[Standing]


class Waiting(BaseModel):
    decisions: list[Brief]
    sirens: list[Brief]  # released decisions that propose sirens
    rain_zones: list[str]


class Message(BaseModel):
    """One thing that goes out, and everybody who gets it."""

    channel: Channel
    text: str | None = None
    action: str | None = None
    place: str | None = None
    broadcast_identifier: int | None = None
    signal: str | None = None
    fax: str | None = Field(default=None, description="For /v1/faxes/{digest}")
    needs_approval: bool
    not_before: Moment | None = None
    recipients: list[str]


class Review(BaseModel):
    digest: str = Field(description="Send it with the approval")
    decision: dict[str, Any]
    reach: dict[Channel, int]
    messages: list[Message]
    sirens_in: list[PlaceName] = Field(description="The townships where approval sounds sirens")
    notices: list[str] = []
    no_officer: list[str] = []
    no_siren: list[str] = []


class Tally(BaseModel):
    failed: int = 0
    under_way: int = 0
    accepted: int = 0
    arrived: int = 0
    other: int = 0


class FollowedDelivery(DeliveryView):
    area: PlaceName
    phone: str | None = Field(default=None, description="Masked, except for its own duty room")
    resent: bool


class Progress(BaseModel):
    by_channel: dict[Channel, Tally]
    by_place: list[tuple[PlaceName, Tally]]
    page: int
    pages: int
    deliveries: list[FollowedDelivery]


class EvacuationReport(Value):
    area: Name = Field(description="A village or a township")
    evacuated: People
    sheltered: People
    drill: StrictBool = False


class EvacuationTotal(PlaceName):
    evacuated: int
    sheltered: int
    reported_by: str | None = None
    reported: Moment | None = None
    parts: list["EvacuationTotal"]


class AuditEntry(BaseModel):
    number: int
    at: Moment
    actor: str
    event: str
    subject: str
    detail: dict[str, Any]


class AuditPage(BaseModel):
    entries: list[AuditEntry]


class Verification(BaseModel):
    entries: int
    head: str = Field(description="The last sound entry's hash. Keep a copy elsewhere")
    broken_at: int | None = None


class Credentials(Value):
    name: Name
    password: SecretStr = Field(max_length=1000)
    code: Name = Field(default="", description="From the authenticator, if the account has one")


class Login(BaseModel):
    caller: Caller
    csrf: str = Field(description="Send it as X-CSRF-Token with every POST")


class AccountView(BaseModel):
    name: str
    role: AccountRole
    scope: Scope
    phone: str | None = None
    may_override: bool
    supervisor: bool
    totp: bool
    logins: int


class Access(BaseModel):
    accounts: list[AccountView]
    tokens: list[Caller]
