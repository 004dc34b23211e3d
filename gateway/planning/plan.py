"""A change and what is stored go in; what must now be sent or withdrawn comes out.

Sirens and broadcasts are planned first. Phones and faxes follow, a batch at a time.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count

from gateway.model.access import Caller
from gateway.model.address_states import AddressState, StateKey
from gateway.model.decision import Decision, Status, UnknownVillage
from gateway.model.delivery import Channel, Delivery, TextContent, Tracked
from gateway.model.directory import Role
from gateway.planning.change import Change
from gateway.planning.context import FIRST, TIME_TO_TELL_AN_ENDING, Context, Revision
from gateway.planning.explanations import explain
from gateway.planning.messages.addresses import address_of
from gateway.planning.messages.broadcasts import plan_broadcasts
from gateway.planning.messages.calls import plan_calls
from gateway.planning.messages.faxes import plan_faxes
from gateway.planning.messages.forms.numbering import number_bulletin
from gateway.planning.messages.line import plan_line
from gateway.planning.messages.sms import plan_sms
from gateway.planning.messages.unknown_villages import plan_unknown_villages
from gateway.planning.routes import NO_ROUTE
from gateway.planning.setup import Setup
from gateway.planning.sirens.planner import plan_sirens
from gateway.planning.standing.effect import Effect
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.releasing import releasing

Addresses = Sequence[tuple[Channel, str]]

# Each adds to the context's revision what these numbers or chats lack.
_BY_ADDRESS: dict[Channel, Callable[[Context, Sequence[str]], None]] = {
    Channel.SMS: plan_sms,
    Channel.LINE: plan_line,
    Channel.VOICE: plan_calls,
    Channel.FAX: plan_faxes,
}

_AS_ONE_ADDRESS = 4  # so many villages of a wide area take as long to plan
_TEST = "A test message is recorded and sent to nobody."


@dataclass(kw_only=True)
class Plan(Revision):
    """What one decision does."""

    change: Change
    decision: Decision
    audience: str = ""  # a digest
    first_notices: tuple[str, ...] = ()  # those that a review's digest covers
    unknown_villages: Sequence[UnknownVillage] = ()  # those of which the duty room is to be told

    @property
    def effect(self) -> Effect:
        return self.change.effect


def first_stage(context: Context) -> Plan:
    """Of a decision: its sirens and broadcasts, and all else that takes no time."""
    change = context.change
    assert change.decision
    if change.additions is None:
        return Plan(change=change, decision=change.decision, notices=[_TEST])
    plan_sirens_and_broadcasts(context)
    context.revision.deliveries += _webhooks(context, change.decision)
    number_bulletin(context)
    unknown_villages = plan_unknown_villages(context, change.additions.release)
    explain(context, change.additions)
    return Plan(
        change=change,
        decision=change.decision,
        audience=context.setup.audience,
        unknown_villages=unknown_villages,
        first_notices=tuple(context.revision.notices),
        **vars(context.revision),
    )


def plan_sirens_and_broadcasts(context: Context) -> None:
    """A large change leaves its broadcasts to the commits that follow."""
    plan_sirens(context)
    if not context.change.broadcast_portions:
        plan_broadcasts(context)


def audience(context: Context) -> Addresses:
    """The phones, chats and fax machines in the change's villages. Officials come first."""
    people = context.setup.directory.concerned(context.villages)
    channels = [channel for channel in _BY_ADDRESS if channel in context.setup.channels]
    found = (
        (channel, number)
        for person in sorted(people, key=lambda person: person.role is Role.RESIDENT)
        for channel in channels
        if (number := context.number_of(person, channel))
    )
    return list(dict.fromkeys(found))


def in_batches(context: Context, addresses: Addresses, most: int) -> Iterator[Addresses]:
    """A county's office is as much work as dozens of officers, unless its twin is beside it."""
    batch: list[tuple[Channel, str]] = []
    seen: set[object] = set()
    work = 0
    for channel, number in addresses:
        people = address_of(context, channel, number).people
        wide = {(channel, p.role, p.villages) for p in people if len(p.villages) > _AS_ONE_ADDRESS}
        villages = sum(len(area & context.villages) for _, _, area in wide - seen)
        if batch and work + villages // _AS_ONE_ADDRESS >= most:
            yield batch
            batch, work, seen = [], 0, set()
        batch.append((channel, number))
        work += 1 + villages // _AS_ONE_ADDRESS
        seen |= wide
    if batch:
        yield batch


def plan_batch(context: Context, addresses: Addresses) -> None:
    for channel, planner in _BY_ADDRESS.items():
        numbers = [number for its_channel, number in addresses if its_channel == channel]
        if numbers and channel in context.setup.channels:
            planner(context, numbers)


def whole_plan(context: Context) -> Plan:
    """Every stage at once, to show what a decision would do."""
    made = first_stage(context)
    if context.change.broadcast_portions:
        plan_broadcasts(context)
    plan_batch(context, audience(context))  # into the revision that `made` shares
    return made


class NothingSent:
    def __init__(self) -> None:
        self._ids = count(1)

    def states(
        self, channel: Channel, addresses: Collection[str]
    ) -> Mapping[StateKey, AddressState]:
        return {}

    def deliveries(self, ids: Collection[str]) -> Mapping[str, Tracked]:
        return {}

    def caused_by(self, origin: str, channel: Channel) -> Sequence[Tracked]:
        return ()

    def new_id(self) -> str:
        return str(next(self._ids))

    def closed_shelters(self) -> Collection[str]:
        return ()

    def enrolled_chats(self) -> Mapping[str, str]:
        return {}


def plan_alone(decision: Decision, setup: Setup, now: datetime) -> Plan:
    """With nothing in force, and as if from a preapproved source with no limit to its scope."""
    caller, before = Caller(name=""), InForce()
    additions, after = releasing(
        before,
        decision,
        number=1,
        issuer=caller.issuer(),
        scope=caller.scope,
        now=now,
        waited=False,
        gazetteer=setup.gazetteer,
    )
    change = Change.by(decision, additions, before, after)
    made = whole_plan(Context(change, setup, NothingSent()))
    if decision.needs_a_person:
        made.deliveries = [replace(delivery, needs_approval=True) for delivery in made.deliveries]
    return made


def _webhooks(context: Context, decision: Decision) -> Iterator[Delivery]:
    effect = context.change.effect
    statements = [item.statement for item in (*effect.started, *effect.ended)]
    if not (context.setup.webhooks and any(context.route(s) is not NO_ROUTE for s in statements)):
        return
    mark = context.setup.texts.layout.exercise if decision.status is Status.EXERCISE else ""
    times = [context.now + TIME_TO_TELL_AN_ENDING, decision.valid_until]
    for name in context.setup.webhooks:
        yield Delivery(
            channel=Channel.WEBHOOK,
            recipient=name,
            name=name,
            content=TextContent(text=f"{mark}{decision.action}"),
            priority=FIRST,  # all alike, so that they arrive in order
            expires=max(times + [statement.expires for statement in statements]),
        )
