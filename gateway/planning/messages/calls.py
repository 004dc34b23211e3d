"""A call to each officer or resident who must confirm a warning, unless they already have."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from gateway.model.delivery import Channel, Delivery, Mention, State, Tracked
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.messages.addresses import Address, Roles, address_of, cohorts
from gateway.planning.messages.sms import sections, to_phones, written
from gateway.planning.messages.untold import Case, Untold, says_all
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement, Topic

_USUAL_CALL, _LONGEST_CALL = 300, 600  # characters


def plan_calls(context: Context, unheard: Villages) -> Iterator[Delivery]:
    calls, layout = Calls(context), context.setup.texts.layout
    calls.revise_what_waits()
    calls.spare_those_who_confirmed()
    if not any(context.route(said).call for said in context.one_of_each_kind):
        return
    due = context.now + timedelta(seconds=context.setup.policy.call_after_s)
    for addresses, told in cohorts(context, Channel.VOICE, calls.rung_or_confirmed):
        for items in calls.messages(addresses[0].interests, told):
            parts = sections(context, items, unheard, addresses[0])
            first = parts[0][0]
            body = written(
                context, parts, layout.call_section, str, room=_USUAL_CALL, most_room=_LONGEST_CALL
            )
            text = first.mark + layout.call.format(issuer=first.issuer, sections=body)
            yield from to_phones(context, Channel.VOICE, addresses, items, text, due)


class Calls(Untold):
    """A call only asks for a confirmation. The SMS beside it tells the rest, and every ending."""

    channel = Channel.VOICE

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        # By number and by person, since a confirmation outlasts a change of phone.
        self._confirmed: dict[str | None, list[Tracked]] = defaultdict(list)
        for channel in (Channel.SMS, Channel.VOICE):
            for earlier in context.earlier(channel).values():
                for tracked in earlier:
                    if tracked.state is State.CONFIRMED:
                        self._confirmed[tracked.delivery.address].append(tracked)
                        self._confirmed[tracked.delivery.recipient].append(tracked)
        for chat, earlier in context.earlier(Channel.LINE).items():
            if pressed := [tracked for tracked in earlier if tracked.state is State.CONFIRMED]:
                for person in context.chats.confirmed_by(chat):
                    self._confirmed[person.id] += pressed

    def rung_or_confirmed(self, address: Address) -> Sequence[Tracked]:
        calls = self.context.earlier(Channel.VOICE).get(address.number, ())
        return [*calls, *self._confirmations(address)] if self._confirmed else calls

    def spare_those_who_confirmed(self) -> None:
        for number, earlier in self.context.earlier(Channel.VOICE).items():
            for tracked in filter(self.context.is_pending, earlier if self._confirmed else ()):
                if self.has_confirmed(number, tracked.about):
                    self.context.withdraw(tracked, "already confirmed")

    def has_confirmed(self, number: str, about: tuple[Mention, ...]) -> bool:
        context = self.context
        confirmations = self._confirmations(address_of(context, self.channel, number))
        confirmed = [i for each in confirmations for i in context.items(each.about) if not i.ending]

        def is_confirmed(said: Statement, village: str) -> bool:
            history = context.in_force.at(village).histories.get(said.topic)
            theirs = (item.statement for item in confirmed if village in item.villages)
            return history is not None and any(_covers(each, said, history) for each in theirs)

        items = context.items(about)
        return bool(confirmed) and all(
            is_confirmed(i.statement, v) for i in items for v in i.villages
        )

    def goes_apart(self, topic: Topic) -> bool:
        return False

    def is_routed(self, said: Statement, roles: Roles) -> bool:
        route = self.context.route(said)
        rung = {Role.OFFICER, Role.RESIDENT} if route.call_residents else {Role.OFFICER}
        return route.call and not rung.isdisjoint(roles & route.sms)

    def is_whole(self, said: Sequence[Statement], history: History, case: Case) -> bool:
        return says_all(self.leading(history, history.standing(self.now)), said)

    def lacking(self, case: Case) -> list[Item]:
        if (history := case.situation.histories.get(case.topic)) is None:
            return []
        told = [each.item.statement for each in case.heard if each.certain and not each.item.ending]
        return [
            Item(said)
            for said in self.leading(history, history.standing(self.now))
            if self.is_routed(said, case.roles)
            and not any(_covers(each, said, history) for each in told)
            and not self.outlasts(said, told, history)
        ]

    def _confirmations(self, address: Address) -> list[Tracked]:
        keys = (address.number, *(person.id for person in address.people))
        return list({t.id: t for key in keys for t in self._confirmed.get(key, ())}.values())


def _covers(told: Statement, said: Statement, history: History) -> bool:
    if told.differs_only_in_sound(said):  # which a call does not mention
        return history.stood_together(told, said)
    return history.is_unbroken(told, said) or history.steps_down(told, said)
