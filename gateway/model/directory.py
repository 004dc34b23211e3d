"""Who and what can be warned: officers, offices and sirens."""

from dataclasses import dataclass
from enum import StrEnum

from gateway.model.codes import TOWNSHIP
from gateway.model.places import Villages


class Role(StrEnum):
    OFFICER = "officer"
    LOCAL_GOVERNMENT = "local_government"
    AGENCY = "agency"
    TRANSPORT = "transport"
    CENTRAL = "central"
    MEDIA = "media"


@dataclass(frozen=True, kw_only=True, slots=True)
class Recipient:
    id: str
    name: str
    role: Role
    villages: Villages
    mobile: str | None = None
    fax: str | None = None
    drill: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class Siren:
    id: str
    name: str
    area: str  # a township or a village
    villages: Villages  # the one it stands in, if that is known
    position: tuple[float, float] | None = None  # latitude, longitude
    voice: bool

    @property
    def township(self) -> str:
        return self.area[:TOWNSHIP]


@dataclass(frozen=True, kw_only=True)
class Directory:
    recipients: tuple[Recipient, ...] = ()
    sirens: tuple[Siren, ...] = ()

    def officers_of(self, villages: Villages) -> list[Recipient]:
        return [
            recipient
            for recipient in self.recipients
            if recipient.role is Role.OFFICER
            and recipient.mobile
            and not recipient.villages.isdisjoint(villages)
        ]

    def offices_above(self, recipient: Recipient) -> list[Recipient]:
        """The nearest local government with a phone that answers for this recipient's area."""
        above = [
            office
            for office in self.recipients
            if office.role is Role.LOCAL_GOVERNMENT
            and office.mobile
            and office.villages >= recipient.villages
            and (recipient.role is Role.OFFICER or office.villages > recipient.villages)
        ]
        nearest = min((len(office.villages) for office in above), default=0)
        return [office for office in above if len(office.villages) == nearest]
