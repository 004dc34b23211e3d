"""Who is asking, and what they may speak for."""

from collections.abc import Iterable
from enum import StrEnum

from pydantic import Field

from gateway.model.decision import Hazard
from gateway.model.places import Gazetteer, Villages
from gateway.model.values import Name, Prose, Value


class Scope(Value):
    """An empty list puts no limit."""

    hazards: tuple[Hazard, ...] = ()
    areas: tuple[str, ...] = ()
    sirens: bool = True  # without this, its sirens are proposals to the local government

    def allows(self, hazard: Hazard) -> bool:
        return not self.hazards or hazard in self.hazards

    def part_of(self, hazard: Hazard, villages: Villages, gazetteer: Gazetteer) -> Villages:
        if not self.allows(hazard):
            return frozenset()
        return villages & gazetteer.villages(self.areas) if self.areas else villages

    def covers(self, hazard: Hazard, areas: Iterable[str], gazetteer: Gazetteer) -> bool:
        villages = gazetteer.villages(areas)
        return self.part_of(hazard, villages, gazetteer) == villages

    def touches(self, villages: Villages, gazetteer: Gazetteer) -> bool:
        return not self.areas or not villages.isdisjoint(gazetteer.villages(self.areas))


class Caller(Value):
    name: str
    scope: Scope = Scope()
    preapproved: bool = False
    approver: bool = False
    admin: bool = False
    person: bool = False  # logged in, as opposed to holding a token
    read_only: bool = False
    may_override: bool = False


class AccountRole(StrEnum):
    """Each can do all that the one before it can."""

    VIEWER = "viewer"
    ISSUER = "issuer"
    APPROVER = "approver"
    ADMIN = "admin"


class Account(Value):
    name: str
    role: AccountRole
    scope: Scope = Scope()
    mobile: str | None = Field(default=None, repr=False)
    may_override: bool = False
    supervisor: bool = False

    @property
    def caller(self) -> Caller:
        return Caller(
            name=self.name,
            scope=self.scope,
            approver=self.role in (AccountRole.APPROVER, AccountRole.ADMIN),
            admin=self.role is AccountRole.ADMIN,
            person=True,
            read_only=self.role is AccountRole.VIEWER,
            may_override=self.may_override,
        )


class SirensNamed(Value):
    sirens_in: tuple[Name, ...] = Field(
        default=(), description="The townships where sirens will sound. A login must name them"
    )


class Reviewed(SirensNamed):
    digest: Name | None = Field(default=None, description="Of the review. A login must send it")


class Approval(Reviewed):
    override_reason: Prose | None = Field(default=None, description="To approve one's own")


def masked(number: str) -> str:
    return "•" * 6 + number[-3:]
