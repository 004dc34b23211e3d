"""Everything about a deployment that a plan depends on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from pydantic import Field

from channels.broadcast.identifiers import MessageIdentifier
from gateway.model.decision import Warning
from gateway.model.delivery import Channel, digest
from gateway.model.directory import Directory
from gateway.model.places import Gazetteer
from gateway.model.shelters import Shelters, VillagePlans
from gateway.model.torrents import Torrents
from gateway.model.values import Name, Value
from gateway.planning.routes import Route, Routes
from gateway.planning.wording.texts import Texts
from gateway.rules.tsunami import is_far_and_low


class Policy(Value):
    """The `[policy]` table of tocsin.toml."""

    issuer: Name = Field(default="災害應變中心", description="For a decision that names none")
    contact: Name = Field(default="", description="Printed at the foot of every fax")
    sms_signature: Name = Field(
        default="", max_length=30, description="The registered name that every SMS carries"
    )
    broadcast_characters: int = Field(default=180, ge=90, le=615)
    exercise_broadcast: MessageIdentifier = 4380
    tsunami_siren_grade: int = Field(default=1, ge=0, le=3)
    call_after_s: float = Field(default=300, ge=0)
    remind_after_s: float = Field(default=300, ge=0, description="An approver; 0 for never")
    remind_urgent_after_s: float = Field(default=60, ge=0, description="Of a tsunami or evacuation")


@dataclass(frozen=True, kw_only=True)
class Setup:
    gazetteer: Gazetteer
    directory: Directory
    shelters: Shelters = field(default_factory=Shelters)
    village_plans: VillagePlans = field(default_factory=VillagePlans)
    torrents: Torrents = field(default_factory=Torrents)
    routes: Routes
    texts: Texts
    policy: Policy
    channels: frozenset[Channel]  # those with a provider
    centres: tuple[str, ...] = ()
    webhooks: tuple[str, ...] = ()
    unprintable: Callable[[str], str]  # the characters of a text that the fax font lacks

    @cached_property
    def audience(self) -> str:
        """A digest of all that decides who is to hear what."""
        directory = self.directory
        areas = {r.villages for r in directory.recipients} | {s.villages for s in directory.sirens}
        named = {villages: digest(*sorted(villages)) for villages in areas}
        people = (
            (r.role, r.mobile, r.fax, r.line, r.drill, named[r.villages], *sorted(r.hazards))
            for r in directory.recipients
        )
        sirens = ((s.id, s.position, s.voice, named[s.villages]) for s in directory.sirens)
        routes = (
            (kind, sorted(route.sms), sorted(route.fax), route.model_dump(exclude={"sms", "fax"}))
            for kind, route in self.routes.root.items()
        )
        return digest(*people, *sirens, *routes, sorted(self.channels), self.centres)

    def route(self, warning: Warning) -> Route:
        route = self.routes.of(warning)
        return route.model_copy(update={"call": False}) if self.is_low_tsunami(warning) else route

    def is_low_tsunami(self, warning: Warning) -> bool:
        """Such a coast is asked to keep off the shore. Nobody is rung, or sent uphill."""
        is_low = warning.tsunami is not None and is_far_and_low(warning.tsunami)
        return is_low and self.policy.tsunami_siren_grade > 0
