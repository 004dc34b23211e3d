"""Phone numbers, fax numbers and LINE chats, each with everybody in the directory who shares it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gateway.model.decision import Hazard
from gateway.model.delivery import Channel
from gateway.model.directory import Recipient, Role
from gateway.model.places import Villages
from gateway.planning.context import Context
from gateway.planning.standing.effect import Item
from gateway.planning.standing.statements import Event

Roles = frozenset[Role]
CONFIRMERS = frozenset([Role.OFFICER, Role.RESIDENT])  # those whom a route can ring
_ALONE = {role: frozenset([role]) for role in Role}


class Interest(NamedTuple):
    role: Role
    villages: Villages
    drill: bool
    hazards: frozenset[Hazard]  # empty for all

    @classmethod
    def of(cls, person: Recipient) -> "Interest":
        return cls(person.role, person.villages, person.drill, person.hazards)

    def covers(self, event: Event) -> bool:
        hears_of_it = not self.hazards or event.hazard in self.hazards
        return hears_of_it and (self.drill or not event.exercise)


class Address(NamedTuple):
    number: str
    people: Sequence[Recipient]

    @property
    def interests(self) -> tuple[Interest, ...]:
        return tuple(map(Interest.of, self.people))

    def reader(self, items: Sequence[Item]) -> Recipient:
        """Whose name a message goes by. A phone that an official shares is the official's."""
        if len(self.people) == 1:
            return self.people[0]

        def concerns(person: Recipient) -> bool:
            covered = (i for i in items if Interest.of(person).covers(i.statement.event))
            return any(not item.villages.isdisjoint(person.villages) for item in covered)

        residents = [person for person in self.people if person.role is Role.RESIDENT]
        officials = [person for person in self.people if person.role is not Role.RESIDENT]
        if not any(map(concerns, officials)):
            return next(filter(concerns, residents), self.people[0])
        hazards = {item.statement.event.hazard for item in items}
        return next(person for person in officials if any(map(person.hears_of, hazards)))


def address_of(context: Context, channel: Channel, number: str) -> Address:
    """With nobody at it if the number has left the directory."""
    if channel is Channel.LINE:
        return Address(number, context.chats.people_at(number))
    directory = context.setup.directory
    by_number = directory.by_fax if channel is Channel.FAX else directory.by_mobile
    return Address(number, by_number.get(number, ()))


def by_roles(
    interests: Sequence[Interest], villages: Villages, event: Event
) -> dict[Roles, Villages]:
    """Those of the villages that concern an address, by the roles that it has there."""
    covering = [interest for interest in interests if interest.covers(event)]
    if len(covering) == 1:
        theirs = covering[0].villages
        return {_ALONE[covering[0].role]: theirs if theirs <= villages else villages & theirs}
    roles = defaultdict(set)
    for interest in set(covering):
        for village in villages & interest.villages:
            roles[village].add(interest.role)
    groups = defaultdict(list)
    for village, held in roles.items():
        groups[frozenset(held)].append(village)
    return {held: frozenset(group) for held, group in groups.items()}
