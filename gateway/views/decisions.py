"""What the API answers with, and its clients read. No phone number appears in any of them."""

from typing import Any, Literal, Self

from pydantic import BaseModel

from gateway.model.delivery import Channel, Delivery, State
from gateway.model.values import Moment
from gateway.views.briefings import BriefingChange
from gateway.views.warnings import EffectView


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


class PlannedView(BaseModel):
    channel: Channel
    recipient: str
    name: str
    needs_approval: bool
    action: str | None = None  # what a broadcast or a siren order does
    place: str | None = None
    broadcast_identifier: int | None = None
    signal: str | None = None
    text: str | None = None
    not_before: Moment | None = None

    @classmethod
    def of(cls, delivery: Delivery, **more: Any) -> Self:
        content = delivery.content
        own: dict[str, Any] = {}
        if content.type == "siren":
            own = {"action": content.action, "signal": content.signal}
        elif content.type == "broadcast":
            own = {"action": content.kind, "place": content.place}
            own["broadcast_identifier"] = content.channel
        return cls(
            channel=delivery.channel,
            recipient=delivery.recipient,
            name=delivery.name,
            needs_approval=delivery.needs_approval,
            text=content.text or None,
            not_before=delivery.not_before,
            **own,
            **more,
        )


class DeliveryView(PlannedView):
    id: str
    state: State
    reason: str | None = None
    attempts: int
    provider: str | None = None
    possible_duplicate: bool
    updated: Moment


class PlanView(BaseModel):
    decision: dict[str, Any]
    notices: list[str]
    effect: EffectView = EffectView()
    briefings: list[BriefingChange] = []
    deliveries: list[PlannedView]
    other_deliveries: list[PlannedView]  # confirmation calls, webhooks and the public feed


class DecisionSummary(BaseModel):
    id: str
    state: Literal["waiting", "released", "rejected", "expired"]
    status: str
    action: str
    source: str
    received: Moment
    decided_by: str | None = None
    notices: list[str]


class DecisionListing(DecisionSummary):
    counts: dict[State, int]


class DecisionList(BaseModel):
    decisions: list[DecisionListing]


class DecisionView(DecisionSummary):
    decision: dict[str, Any]
    deliveries: list[DeliveryView]
    proposal: PlanView | None = None  # while it waits: what approving it now would send
    digest: str | None = None  # of that proposal, for the approval to bind to


class SirenView(BaseModel):
    id: str
    name: str
    area: str
    voice: bool
    health: Literal["ok", "faulty", "dead"]
    reason: str
    heard: Moment | None = None
    drift_s: float | None = None
    tested: Moment | None = None  # when it last passed its latest silent test


class SirenList(BaseModel):
    sirens: list[SirenView]


class OrderView(BaseModel):
    id: str
    deliveries: list[DeliveryView]


class UnsentEntry(BaseModel):
    source: str
    entry: str
    seen: Moment
    reason: str
    ours: bool  # a warning for our own places, which a person should look into


class LinkList(BaseModel):
    links: dict[str, str]  # "ok", or the fault
    unsent: list[UnsentEntry] = []  # what the sources listed, and was passed over


class Health(BaseModel):
    status: Literal["ok"] = "ok"
