"""Who is asking, and what they may speak for."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated

from pydantic import AfterValidator, Field

from gateway.model.decision import Hazard
from gateway.model.delivery import digest
from gateway.model.places import Gazetteer, Villages
from gateway.model.values import Moment, Name, Prose, Value

JURISDICTION = "jurisdiction "  # how an account's issuer begins, before its area codes
POLLED = "source "  # how the name of a polled source begins
_MOST_REFERENCED_SENDERS = 4
UNKNOWN_SENDER = "*"  # schema 0004 did not record who sent a CAP alert


def _usable_office(name: str) -> str:
    if not name or name.startswith(JURISDICTION):
        raise ValueError("should be the name of an office")
    return name


Office = Annotated[Name, AfterValidator(_usable_office)]


class Scope(Value):
    """An empty list puts no limit."""

    hazards: tuple[Hazard, ...] = ()
    areas: tuple[str, ...] = ()
    sirens: bool = True  # without this, its sirens are proposals to the local government

    @property
    def is_limited(self) -> bool:
        return bool(self.hazards or self.areas)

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


class Issuer(Value):
    """Whose a warning is. Nobody's warning replaces anybody else's."""

    name: str  # of an office, a token or a source, or a jurisdiction
    source: str  # the token, account or source that brought it
    sender: str | None = None  # as a CAP alert names it
    refers_to: tuple[str, ...] = ()  # the senders that its references name

    @property
    def is_cap(self) -> bool:
        return self.sender not in (None, UNKNOWN_SENDER)

    @property
    def is_polled(self) -> bool:
        return self.source.startswith(POLLED)

    @property
    def jurisdiction(self) -> list[str] | None:
        """The area codes of an account that has no office, which are none for the whole country."""
        return self.name.split()[1:] if self.name.startswith(JURISDICTION) else None

    def is_same(self, other: "Issuer") -> bool:
        """A source that has since been given an office still owns what it said before."""
        senders = {self.sender, other.sender}
        is_same_sender = len(senders) == 1 or UNKNOWN_SENDER in senders
        return self.name == other.name or (self.source == other.source and is_same_sender)

    def ids_for(self, identifier: str) -> tuple[str, ...]:
        """Where a decision that this issuer calls `identifier` may be stored, the surest first.

        CAP ids are unique per sender only. The first to use one keeps it, and others get a suffix.
        """
        if not self.is_cap:
            return (identifier,)
        *named, own = (
            f"{identifier[:240]}~{digest(identifier, self.source, sender)[:8]}"
            for sender in (*self.refers_to, self.sender)
        )
        return (*named, identifier, own) if named else (own, identifier)

    def may_mean(self, other: "Issuer") -> bool:
        """Whether an id that this issuer gives can be that of the other's decision."""
        return not (self.is_cap and other.is_cap) or other.sender in (self.sender, *self.refers_to)


class Caller(Value):
    name: str
    scope: Scope = Scope()
    office: Office | None = None
    preapproved: bool = False
    approver: bool = False
    admin: bool = False
    person: bool = False  # logged in, as opposed to holding a token
    read_only: bool = False
    may_override: bool = False

    def issuer(self, sender: str = "", referenced_senders: Iterable[str] = ()) -> Issuer:
        """An account speaks for its jurisdiction, so the night shift continues the day shift."""
        if self.office:
            name = self.office
        elif sender and not self.name.startswith(POLLED):  # a feed's senders have a name each
            name = f"{self.name} {sender.lower()}"
        else:
            name = JURISDICTION + " ".join(sorted(self.scope.areas)) if self.person else self.name
        # Within a feed, no sender speaks for another.
        others = set() if self.name.startswith(POLLED) else set(map(str.lower, referenced_senders))
        refers_to = tuple(sorted(others))[:_MOST_REFERENCED_SENDERS]
        return Issuer(
            name=name, source=self.name, sender=sender.lower() or None, refers_to=refers_to
        )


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
    office: Office | None = None
    mobile: str | None = Field(default=None, repr=False)
    may_override: bool = False
    supervisor: bool = False

    @property
    def caller(self) -> Caller:
        return Caller(
            name=self.name,
            scope=self.scope,
            office=self.office,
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


class Extension(Value):
    expires: Moment
    only_lapsed: bool = False  # renews what has lapsed of it, and leaves what stands


class Approval(Reviewed):
    override_reason: Prose | None = Field(default=None, description="To approve one's own")


def masked(number: str) -> str:
    return "•" * 6 + number[-3:]
