"""Who is asking, and what they may speak for."""

from gateway.model.decision import Hazard
from gateway.model.places import Gazetteer, Villages
from gateway.model.values import Value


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


class Caller(Value):
    name: str
    scope: Scope = Scope()
    preapproved: bool = False
    approver: bool = False
    admin: bool = False
