"""Brings each siren up to date with the warnings that call for it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from enum import Enum, auto
from functools import cache

from gateway.model.delivery import HANDED_OVER, Channel, Delivery, Ending
from gateway.model.directory import Siren
from gateway.model.errors import some
from gateway.model.places import Villages
from gateway.model.values import local
from gateway.planning.replayed.change import Cause
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement
from gateway.planning.sirens import all_clear
from gateway.planning.sirens.calls import Call, Calls
from gateway.planning.sirens.commands import Commands, is_silent
from gateway.planning.sirens.orders import Order, Orders
from gateway.rules import tsunami as rules


class Verdict(Enum):
    SOUND = auto()
    PROPOSE = auto()


class SirenPlanner:
    def __init__(self, context: Context) -> None:
        self._context, self._change = context, context.change
        self._calls, self._commands = Calls(context), Commands(context)
        self._started = {item.statement for item in context.change.effect.started}
        self._stopped = context.ledger.stopped_sirens() if context.earlier(Channel.SIREN) else {}
        self._mute: dict[Siren, bool] = {}  # and whether that is news
        self._explained: set[Statement] = set()
        self._speaker, self._is_news = cache(self._find_speaker), cache(self._find_if_news)
        self._is_authorised = cache(self._find_if_authorised)

    @property
    def unheard(self) -> Villages:
        """Once planned: where a motor siren had to stay silent."""
        return frozenset().union(*(siren.villages for siren in self._mute))

    def plan(self) -> Iterator[Delivery]:
        context = self._context
        for siren in context.sirens:
            yield from self._plan_one(siren)
        for siren_id, earlier in context.earlier(Channel.SIREN).items():
            if siren_id not in context.setup.directory.sirens_by_id:
                for tracked in filter(context.is_pending, earlier):
                    if not tracked.about[0].ending:
                        context.withdraw(tracked, "the siren is no longer in the directory")
        if mute := [siren.name for siren, is_news in self._mute.items() if is_news]:
            context.notice(
                "A motor siren cannot play the evacuation signal, so these stay silent and "
                f"loudspeakers are needed: {some(dict.fromkeys(mute))}."
            )

    def again(self, warnings: Sequence[Statement], sirens: Sequence[Siren]) -> Iterator[Delivery]:
        """Repeats those of the sirens that these warnings have been allowed to sound by now."""
        for siren in filter(set(sirens).__contains__, self._context.sirens):
            orders = self._orders(siren)
            for call in self._playable(siren):
                if not any(self._calls.continues(said, call) for said in warnings):
                    continue
                own = self._own(call, orders.open_warnings())
                allowed = any(self._is_approved(o) or orders.was_stopped(o) for o in own)
                waiting = [order for order in own if self._context.is_pending(order.tracked)]
                if allowed and not self._commands.due(call.statement):
                    for order in waiting:
                        self._context.withdraw(order.tracked, "sounded again")
                    replaces = _commands_of(orders.may_be_sounding(own))
                    yield self._commands.sound(siren, call, call.statement, replaces, held=False)
                    break

    def _orders(self, siren: Siren) -> Orders:
        return Orders(self._context, siren.id, self._stopped.get(siren.id))

    def _plan_one(self, siren: Siren) -> Iterator[Delivery]:
        context, orders = self._context, self._orders(siren)
        if not orders.all and not self._calls.of(siren):
            return
        untrue = all_clear.withdraw_untrue(context, siren, orders)
        warnings = orders.open_warnings()
        own = {call: self._own(call, warnings) for call in self._playable(siren)}
        called_for = [order for theirs in own.values() for order in theirs]
        uncalled = [order for order in warnings if order not in called_for]
        waiting = {call: [o for o in own[call] if context.is_pending(o.tracked)] for call in own}
        # Two issuers may share an order. If one changes its words, the other needs one of its own.
        for call, theirs in waiting.items():
            for order in theirs:
                if not order.statement.says_the_same(call.statement):
                    context.withdraw(order.tracked)
        verdicts = {
            call: self._judge(siren, call, own[call], waiting[call], called_for, orders)
            for call in own
        }
        for order in uncalled:
            if context.is_pending(order.tracked):
                context.withdraw(order.tracked)

        # What another approved warning calls for in the same words need not be cut short.
        same_signal = {(o.content.signal, o.content.text) for o in called_for if o.has_sounded}
        to_end = orders.may_be_sounding(untrue + uncalled)
        to_end = [o for o in to_end if (o.content.signal, o.content.text) not in same_signal]
        sounds_now = False
        for call, verdict in verdicts.items():
            said = self._speaker(call)
            at_once = verdict is Verdict.SOUND and not (self._commands.due(said) or is_silent(said))
            # One that was already waiting keeps an order of its own, in case the other's is ended.
            may_share = at_once and sounds_now and not waiting[call]
            if verdict is None or (may_share and self._is_same(siren, call, verdicts)):
                continue
            earlier = orders.may_be_sounding(self._takes_over(siren, call, own[call], called_for))
            replaces = _commands_of(to_end + earlier if at_once else earlier)
            yield self._commands.sound(siren, call, said, replaces, held=verdict is Verdict.PROPOSE)
            sounds_now |= at_once

        ending = all_clear.plan(context, self._commands, siren, orders, _commands_of(to_end))
        if to_end and not sounds_now and (ending is None or ending.needs_approval):
            items = [Item(order.statement, siren.villages, Ending.SUPERSEDED) for order in to_end]
            yield self._commands.stop(siren, items, _commands_of(to_end))
        if ending:
            yield ending

    def _judge(
        self,
        siren: Siren,
        call: Call,
        own: Sequence[Order],
        waiting: Sequence[Order],
        called_for: Sequence[Order],
        orders: Orders,
    ) -> Verdict | None:
        """Whether a call needs a new order. It has had `own`, of which `waiting` had not gone."""
        context, said = self._context, self._speaker(call)
        is_news, authorised = self._is_news(call), self._is_authorised(call)
        approved = [order for order in own if self._is_approved(order)]
        stopped = self._is_stopped(call, called_for, orders)
        kept = [order for order in waiting if context.is_pending(order.tracked)]
        # A proposal never silences an order that is authorised, or has been approved.
        if (authorised and not stopped) or any(not order.is_held for order in waiting):
            kept = [order for order in kept if not order.is_held]
        for order in waiting:
            if order in kept:
                context.retime(order.tracked, call.until)
            else:
                context.withdraw(order.tracked)
        if kept:
            return None
        if any(not order.is_held for order in waiting):  # approval carries over to an update
            return Verdict.SOUND
        if not (own or call.covering):
            return None
        if stopped:
            if is_news:
                context.notice(
                    "A siren that a person stopped stays silent until it is sounded again."
                )
            has_new_words = not any(order.statement.says_the_same(said) for order in own)
            return Verdict.PROPOSE if is_news and has_new_words else None
        if sounded := next((order for order in reversed(own) if order.has_sounded), None):
            return Verdict.SOUND if self._sounds_again(siren, call, sounded) else None
        if authorised or (approved and is_news):
            return Verdict.SOUND
        declined = any(o.tracked.refusal and o.statement.severity >= said.severity for o in own)
        is_added = self._change.cause is Cause.RELOAD and not own
        wanted = (is_news or is_added) and call.leads and not self._is_a_step_down(call, orders)
        return Verdict.PROPOSE if waiting or (wanted and not declined) else None

    def _sounds_again(self, siren: Siren, call: Call, sounded: Order) -> bool:
        said, told = call.statement, sounded.statement
        if minutes := self._context.route(said).repeat_every_min:
            is_due = sounded.tracked.ordered + timedelta(minutes=minutes) <= self._context.now
            if is_due and not is_silent(said) and not self._commands.due(said):
                return True
        if self._is_worse(call) or self._follows_a_lapse(call, sounded):
            return True
        if told.says_the_same(said) or not self._is_news(call):
            return False
        return (
            said.severity > told.severity
            or self._commands.words(siren, said) != sounded.content.text
            or (said.severity == told.severity and self._is_authorised(call))
        )

    def _playable(self, siren: Siren) -> list[Call]:
        return [call for call in self._calls.of(siren) if self._can_play(siren, call)]

    def _can_play(self, siren: Siren, call: Call) -> bool:
        context, said, is_news = self._context, call.statement, self._is_news(call)
        due, why = self._commands.due(said), ""
        if not rules.is_dangerous(said.tsunami, context.setup.policy.tsunami_siren_grade):
            why = "the predicted wave is low."
        elif due and due >= call.until:
            why = (
                f"the warning expires before {local(due)}, when they would be due. "
                "Send an update before then."
            )
        elif not self._commands.signal(siren, said):
            if call.covering and not siren.voice:
                self._mute[siren] = self._mute.get(siren, False) or is_news
            return False
        if why and is_news and said not in self._explained:
            self._explained.add(said)
            context.notice(
                f"No siren sounds for {context.place(Item(said, said.villages), 3)}: {why}"
            )
        return not why

    def _own(self, call: Call, orders: Sequence[Order]) -> list[Order]:
        if not is_silent(call.statement):  # a silent test needs no approval, so it passes none on
            orders = [order for order in orders if not is_silent(order.statement)]
        return [
            order
            for order in orders
            if self._calls.continues(order.statement, call)
            or (order.tracked.unfinished and self._calls.shares(order.statement, call))
        ]

    def _is_worse(self, call: Call) -> bool:
        """Whether this decision raises it above all that stood before."""
        said = self._speaker(call)
        before = (each for history in call.histories for each in history.standing_before(said))
        rivals = [each.severity for each in before if each.is_same_event(said)]
        return self._is_news(call) and bool(rivals) and said.severity > max(rivals)

    def _follows_a_lapse(self, call: Call, sounded: Order) -> bool:
        """Whether this decision orders afresh what had lapsed, though a cancel has undone that."""
        return (
            self._speaker(call).record is self._change.record
            and self._is_authorised(call)
            and any(h.lapsed_by_mistake(sounded.statement) for h in call.histories)
        )

    def _find_speaker(self, call: Call) -> Statement:
        """The statement that an order is given for: this decision's own, if it has one."""
        return next((said for said in call.covering if said in self._started), call.statement)

    def _find_if_news(self, call: Call) -> bool:
        """Whether this very decision issues it or brings it back. An extension wakes nobody now."""
        if self._change.cause is Cause.EXTENSION and not self._commands.due(call.statement):
            return False
        return not self._started.isdisjoint(call.covering)

    def _find_if_authorised(self, call: Call) -> bool:
        said, record = self._speaker(call), self._change.record
        if not (record and self._is_news(call)):
            return False
        needs_a_person = self._context.route(said).propose or rules.sirens_need_a_person(
            said.tsunami
        )
        return record.scope.sirens and said.record.scope.sirens and not needs_a_person

    def _is_approved(self, order: Order) -> bool:
        waits = order.tracked.unfinished and not order.is_held
        return waits or order.has_failed or order.tracked.may_have_arrived

    def _is_stopped(self, call: Call, called_for: Sequence[Order], orders: Orders) -> bool:
        """A person's stop holds until somebody sounds it again, or the warning gets worse."""
        said, now = call.statement, self._context.now
        given = [
            order
            for order in called_for
            if order.statement.is_same_event(said)
            and order.tracked.ordered <= now
            and (self._is_approved(order) or orders.was_stopped(order))
        ]
        last = max(reversed(given), key=lambda order: order.tracked.ordered, default=None)
        is_no_worse = any(order.statement.severity >= said.severity for order in given)
        return (
            last is not None
            and orders.was_stopped(last)
            and is_no_worse
            and not self._is_worse(call)
        )

    def _is_a_step_down(self, call: Call, orders: Orders) -> bool:
        sounded = (order.statement for order in orders.open_warnings() if order.has_sounded)
        return any(h.steps_down(told, call.statement) for told in sounded for h in call.histories)

    def _is_same(self, siren: Siren, call: Call, verdicts: dict[Call, Verdict | None]) -> bool:
        """Whether an earlier call of this plan already has the siren do just this."""
        calls = list(verdicts)
        signal, words = self._commands.signal, self._commands.words
        return any(
            verdicts[other] is Verdict.SOUND
            and other.statement.topic == call.statement.topic
            and not self._commands.due(other.statement)
            and signal(siren, other.statement) == signal(siren, call.statement)
            and words(siren, other.statement) == words(siren, call.statement)
            for other in calls[: calls.index(call)]
        )

    def _takes_over(
        self, siren: Siren, call: Call, own: Sequence[Order], called_for: Sequence[Order]
    ) -> list[Order]:
        """A controller lets a signal play out, unless the next is more urgent or replaces it."""
        said = call.statement
        if self._commands.due(said):
            return []
        return [
            order
            for order in called_for
            if order in own
            or (
                order.tracked.state in HANDED_OVER
                and order.statement.topic.exercise >= said.topic.exercise
                and order.content.signal == self._commands.signal(siren, said)
            )
        ]


def _commands_of(orders: Sequence[Order]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(order.content.command for order in orders))
