"""What is in force, and what waits for a person."""

from pydantic import BaseModel, Field

from gateway.model.values import Moment
from gateway.views.decisions import DecisionSummary
from gateway.views.warnings import Headline, Standing


class Brief(DecisionSummary):
    headlines: list[Headline]  # for a lift or a cancel, of what it ends
    issuer: str = Field(default="", description="Whose it is: an office, a token or a jurisdiction")
    sent: Moment | None = None
    report_number: int | None = None
    restores: bool = Field(default=False, description="It cancels a lift or a correction")


class Picture(BaseModel):
    at: Moment
    in_force: list[Standing]
    lapsed: list[Standing] = Field(
        default=[], description="Dangers that expired in the last day with nobody ending them"
    )
    lifted: list[Standing] = Field(default=[], description="Green until then: nothing stands there")


class Waiting(BaseModel):
    decisions: list[Brief]
    sirens: list[Brief]  # released decisions that propose sirens
    rain_zones: list[str]
    expiring: list[Standing] = Field(default=[], description="To be extended or lifted")
    lapsed: list[Standing] = Field(default=[], description="To be renewed or lifted")
