"""Moves each siren's states on, and makes its deliveries match them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

from gateway.model.address_states import AddressState
from gateway.model.decision import Action
from gateway.model.delivery import Channel, Delivery, State, Tracked
from gateway.model.directory import Siren
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.sirens import all_clear
from gateway.planning.sirens.commands import Commands, sound_of
from gateway.planning.sirens.demands import Demand, Demands
from gateway.planning.sirens.notices import explain_silence
from gateway.planning.sirens.orders import Orders, content_of, read_orders
from gateway.planning.sirens.state import Facts, Phase, SirenRecord, SirenState, key_of, written
from gateway.planning.sirens.transitions import Input, after, aged, informed, is_worse
from gateway.planning.standing.statements import Severity

_NEVER = datetime.min.replace(tzinfo=UTC)


def plan_sirens(context: Context) -> None:
    if Channel.SIREN in context.setup.channels:
        SirenPlanner(context).plan()


class SirenPlanner:
    """What a person or a controller asks is put to `events` before `plan`."""

    def __init__(self, context: Context, sirens: Sequence[Siren] | None = None) -> None:
        self._context, self._now, self.demands = context, context.now, Demands(context)
        self._commands = Commands(context, self.demands)
        self._dangers = cache(lambda around: all_clear.dangers_in(context, around))
        sirens = self.demands.sirens() if sirens is None else sirens
        self._by_siren = read_orders(context.ledger, sirens, context.now)
        self.events: dict[Orders, Demand | None] = {}
        for siren in sirens:
            known, demands = self._by_siren[siren.id], self.demands.on(siren, context.now)
            known |= {s: Orders(siren, s, SirenRecord()) for s in demands if s not in known}
            self.events |= {orders: demands.get(subject) for subject, orders in known.items()}

    def plan(self, only: Collection[Siren] | None = None) -> None:
        for siren in dict.fromkeys(orders.siren for orders in self.events):
            if only is None or siren in only:
                self._plan_one(siren, self._by_siren[siren.id].values())
        explain_silence(self._context, self.events)

    def _plan_one(self, siren: Siren, events: Collection[Orders]) -> None:
        dangers = self._dangers(self.demands.around(siren))
        has_real_danger = any(not danger.event.exercise for danger in dangers)
        new: dict[Orders, Delivery] = {}
        ended: list[SirenRecord] = []
        for orders in events:
            demand, (event, is_silent) = self.events[orders], orders.subject
            state = self._move_on(orders, demand)
            if has_real_danger and event.exercise and not is_silent:
                demand = None  # a drill never sounds over it
            asking = None if orders.record.is_restored else demand
            wanted = self._wanted(orders, state, asking) if asking else None
            if not self._has_order(orders, wanted):
                self.withdraw_order(orders)
                new |= {orders: wanted} if wanted else {}
            if wanted and demand:
                orders.record.about, orders.record.signal = wanted.about, content_of(wanted).signal
                orders.record.has_all_clear = self._context.route(demand.standing[0]).all_clear
            if not (state.authority and demand and demand.until(state.authority)):
                ended.append(orders.record)
            self._order_ahead(orders, state, asking)
        clear = all_clear.plan(self._context, self._commands, events, dangers)
        self._end_signals(siren, ended, new, clear)
        for orders, order in new.items():
            # A controller lets a signal play out, unless the next is more urgent or replaces it.
            alike = [other for other in events if other.record.signal == orders.record.signal]
            replaced = alike if _sounds_at_once(order) else [orders]
            commands = tuple(command for other in replaced for command in other.record.sounding)
            orders.record.order = self._commands.send(order, orders.subject, commands)
        for orders in events:
            self._store(orders, self.events[orders])

    def _end_signals(
        self,
        siren: Siren,
        ended: list[SirenRecord],
        new: dict[Orders, Delivery],
        clear: Delivery | None,
    ) -> None:
        """They give way to whatever sounds at once, and otherwise to a stop."""
        commands = tuple(command for record in ended for command in record.sounding)
        about = tuple(mention for record in ended if record.sounding for mention in record.about)
        for record in ended:
            record.sounding = ()
        if next_to_sound := next((o for o in new if _sounds_at_once(new[o])), None):
            next_to_sound.record.sounding += commands
        elif commands and (clear is None or clear.needs_approval):
            self._commands.send(self._commands.stop(siren, about), None, commands)
        if clear:
            self._commands.send(clear, None, commands)

    def _move_on(self, orders: Orders, demand: Demand | None) -> SirenState:
        """What the clock alone takes away is not stored, since the clock may be wrong."""
        change, record = self._context.change, orders.record
        if record.is_restored:
            started = (item.statement.event for item in change.effect.started)
            record.is_restored = orders.subject.event not in started
        state = present = aged(record.state, self._now)
        facts, grant = (demand.facts, demand.grant) if demand else (Facts(), Severity.NONE)
        has_started = facts.started is not None and facts.started > (state.facts.started or _NEVER)
        if change.cause is not Cause.TIME or has_started or state.phase is Phase.IDLE:
            if release := change.release:  # a cancel can bring back somebody else's order
                may_authorise = release.scope.sirens or release.action is not Action.CANCEL
            else:
                may_authorise = has_started and change.cause is Cause.TIME
            state = informed(state, facts, grant, may_authorise=may_authorise)
        record.sounded_at = record.sounded_at and min(record.sounded_at, self._now)
        if (repeat := self._next_repeat(record, state, demand)) and repeat <= self._now:
            state = after(state, Input.REPEAT)
        if state.phase is not present.phase:
            record.times_cut_short = 0
        new, old = state.facts, present.facts
        is_held = orders.order and orders.order.state is State.HELD
        if is_held and (is_worse(new, old) or (new.route, new.shelter) != (old.route, old.shelter)):
            self.withdraw_order(orders)  # so that the approvers are asked anew
        if change.release or state != present:
            record.state = state
        return state

    def _wanted(self, orders: Orders, state: SirenState, demand: Demand) -> Delivery | None:
        """The order or the proposal that the state stands for."""
        is_proposal = state.phase is Phase.PROPOSED and not demand.subject.is_silent
        expires = demand.until(Severity.NONE if is_proposal else state.authority)
        if not (expires and (is_proposal or state.phase is Phase.ORDERED)):
            return None
        if demand.due and demand.due >= expires:
            return None
        return self._commands.order(orders, demand, expires, needs_approval=is_proposal)

    def _has_order(self, orders: Orders, wanted: Delivery | None) -> bool:
        context, order, ahead = self._context, orders.order, orders.order_ahead
        if wanted and ahead and ahead.ordered <= self._now and self._serves(ahead, wanted):
            self.withdraw_order(orders)  # its warning has begun, and it may have sounded already
            orders.order, orders.record.order = ahead, ahead.id
            orders.order_ahead = orders.record.order_ahead = None
            return True
        if wanted and order and context.is_pending(order) and self._serves(order, wanted):
            context.retime(order, wanted.expires)
            return True
        # One that has run out is left to the outbox, which takes it back if the clock was ahead.
        has_run_out = order and order.delivery.expires <= self._now and not order.may_have_arrived
        return bool(has_run_out and not wanted and not context.change.release)

    def withdraw_order(self, orders: Orders, reason: str = "") -> None:
        if orders.order and not orders.order.withdrawn:
            self._context.withdraw(orders.order.id, reason)
        orders.forget_order(self._now)

    def _serves(self, order: Tracked, wanted: Delivery) -> bool:
        is_due = order.ordered <= self._now or order.may_have_arrived
        is_alike = sound_of(content_of(order.delivery), self._now) == sound_of(
            content_of(wanted), self._now
        )
        return (
            not order.withdrawn
            and (order.state is State.HELD) == wanted.needs_approval
            and (order.ordered == wanted.not_before if wanted.not_before else is_due)
            and (is_alike or wanted.needs_approval)  # a proposal is worded again when approved
        )

    def _order_ahead(self, orders: Orders, state: SirenState, demand: Demand | None) -> None:
        """An order that begins later is queued at once, so that its review shows the siren."""
        context, ahead, wanted = self._context, orders.order_ahead, None
        if demand and (start := demand.next_start) and not orders.subject.event.exercise:
            then = self.demands.on(orders.siren, start)[orders.subject]
            before = aged(state, start)
            state = informed(before, then.facts, then.grant)
            if before.phase is not Phase.ORDERED and state.phase is Phase.ORDERED:
                wanted = self._wanted(orders, state, then)
                wanted = wanted and replace(wanted, id="", not_before=then.due or start)
        if ahead and wanted and context.is_pending(ahead) and self._serves(ahead, wanted):
            context.retime(ahead, wanted.expires)
            return
        if ahead and context.is_pending(ahead):
            context.withdraw(ahead.id)
        occasion = orders.subject, "ahead"
        orders.record.order_ahead = self._commands.send(wanted, occasion, ()) if wanted else None

    def _store(self, orders: Orders, demand: Demand | None) -> None:
        record, stored, now, state = orders.record, orders.stored, self._now, None
        times = [until for _, until in record.state.facts.levels]
        times += filter(None, [record.owes_all_clear_until, demand.next_start if demand else None])
        if record.all_clear and stored:
            times.append(stored.keep_until)
        if times:
            look_again = self._next_repeat(record, aged(record.state, now), demand)
            state = AddressState(written(record), max(times), look_again, (orders.siren.area,))
        if state != stored:
            self._context.revision.states[key_of(orders.siren.id, orders.subject)] = state

    def _next_repeat(
        self, record: SirenRecord, state: SirenState, demand: Demand | None
    ) -> datetime | None:
        if not (demand and demand.until(state.authority)) or demand.subject.is_silent:
            return None
        interval = timedelta(minutes=self._context.route(demand.standing[0]).repeat_every_min)
        if interval and state.phase is Phase.ORDERED:  # to see whether it has sounded by then
            return (demand.due or self._now) + interval
        if interval and state.phase is Phase.SOUNDED:
            return demand.due or (record.sounded_at or self._now) + interval
        return None


def _sounds_at_once(order: Delivery) -> bool:
    return content_of(order).action == "sound" and not (order.needs_approval or order.not_before)
