"""Who and what can be warned: officers, offices, residents and sirens."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TypeVar

from gateway.model.codes import TOWNSHIP
from gateway.model.decision import Hazard
from gateway.model.places import Villages

Key = TypeVar("Key")


class Role(StrEnum):
    OFFICER = "officer"
    LOCAL_GOVERNMENT = "local_government"
    AGENCY = "agency"
    TRANSPORT = "transport"
    CENTRAL = "central"
    MEDIA = "media"
    POLICE = "police"
    FIRE = "fire"
    PORT = "port"  # or a power plant on the coast
    RESIDENT = "resident"  # a protected household (保全住戶)


@dataclass(frozen=True, kw_only=True, slots=True)
class Recipient:
    id: str
    name: str
    role: Role
    villages: Villages
    mobile: str | None = None
    fax: str | None = None
    line: str | None = None  # a chat's id, unless another has been enrolled
    hazards: frozenset[Hazard] = frozenset()  # empty for all
    drill: bool = False
    cells: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # as written

    def hears_of(self, hazard: Hazard) -> bool:
        return not self.hazards or hazard in self.hazards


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

    def concerned(self, villages: Villages) -> list[Recipient]:
        """Those inside these villages, and the offices above them."""
        return [
            recipient
            for area, recipients in self._by_area.items()
            if not area.isdisjoint(villages)
            for recipient in recipients
        ]

    def hearing_of(self, *hazards: Hazard) -> "Directory":
        """Without those who hear of none of these. With no hazard, everybody."""
        if (key := frozenset(hazards)) not in self._by_hazards:
            own = tuple(r for r in self.recipients if not key or any(map(r.hears_of, key)))
            is_all = len(own) == len(self.recipients)
            self._by_hazards[key] = self if is_all else replace(self, recipients=own)
        return self._by_hazards[key]

    def responsible_for(self, villages: Villages) -> list[Recipient]:
        """The officers of an area or, where it has none, its nearest local government."""
        officers = [r for r in self.concerned(villages) if r.role is Role.OFFICER and r.mobile]
        return officers or self._nearest_offices(villages, wider=False)

    def offices_above(self, recipient: Recipient) -> list[Recipient]:
        return self._nearest_offices(recipient.villages, wider=recipient.role is not Role.OFFICER)

    def nearest_governments(self, villages: Villages) -> list[tuple[Recipient, Villages]]:
        """Local governments with a mobile, each with the villages for which none is nearer."""
        offices = (
            r for r in self.concerned(villages) if r.role is Role.LOCAL_GOVERNMENT and r.mobile
        )
        found = []
        for office in sorted(offices, key=lambda office: len(office.villages)):
            if theirs := villages & office.villages:
                found.append((office, theirs))
                villages -= theirs
        return found

    def _nearest_offices(self, villages: Villages, *, wider: bool) -> list[Recipient]:
        above = [
            office
            for office in self.concerned(villages)
            if office.role is Role.LOCAL_GOVERNMENT
            and office.mobile
            and (office.villages > villages if wider else office.villages >= villages)
        ]
        nearest = min((len(office.villages) for office in above), default=0)
        return [office for office in above if len(office.villages) == nearest]

    @cached_property
    def by_id(self) -> Mapping[str, Recipient]:
        return {recipient.id: recipient for recipient in self.recipients}

    @cached_property
    def by_mobile(self) -> Mapping[str, list[Recipient]]:
        return _grouped((each.mobile, each) for each in self.recipients if each.mobile)

    @cached_property
    def with_line(self) -> list[Recipient]:
        return [each for each in self.recipients if each.line]

    @cached_property
    def by_fax(self) -> Mapping[str, list[Recipient]]:
        return _grouped((each.fax, each) for each in self.recipients if each.fax)

    @cached_property
    def sirens_by_id(self) -> Mapping[str, Siren]:
        return {siren.id: siren for siren in self.sirens}

    @cached_property
    def _by_hazards(self) -> dict[frozenset[Hazard], "Directory"]:
        return {}

    @cached_property
    def _by_area(self) -> Mapping[Villages, list[Recipient]]:
        return _grouped((each.villages, each) for each in self.recipients)


def _grouped(pairs: Iterable[tuple[Key, Recipient]]) -> dict[Key, list[Recipient]]:
    grouped = defaultdict(list)
    for key, recipient in pairs:
        grouped[key].append(recipient)
    return dict(grouped)
