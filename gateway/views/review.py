"""What would go out, as a person checks it before approving."""

from typing import Any

from pydantic import BaseModel, Field

from gateway.model.delivery import Channel
from gateway.model.values import Moment
from gateway.views.briefings import BriefingChange
from gateway.views.places import PlaceName
from gateway.views.warnings import EffectView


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
    effect: EffectView = EffectView()
    briefings: list[BriefingChange] = Field(default=[], description="Before and after")
    no_officer: list[str] = []
    no_siren: list[str] = []
