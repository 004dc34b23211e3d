"""Moves each siren's states on, and makes its deliveries match them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from gateway.model.address_states import AddressState
from gateway.model.decision import Action
from gateway.model.delivery import Channel, Delivery, SirenContent, State, Tracked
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
from gateway.planning.standing.statements import LAPSE, Severity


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
        stored = read_orders(context.ledger, sirens, context.now)
        self._sirens: dict[Siren, dict[Orders, Demand | None]] = {}
        for siren in sirens:
            theirs, demands = stored[siren.id], self.demands.on(siren, context.now)
            for subject in demands:
                theirs.setdefault(subject, Orders(siren, subject, SirenRecord()))
            self._sirens[siren] = {
                orders: demands.get(orders.subject) for orders in theirs.values()
            }
        self.events = {
            o: demand for events in self._sirens.values() for o, demand in events.items()
        }

    def plan(self, only: Collection[Siren] | None = None) -> None:
        for siren, events in self._sirens.items():
            if events and (only is None or siren in only):
                self._plan_one(siren, events)
        explain_silence(self._context, self.events)

    def _plan_one(self, siren: Siren, events: dict[Orders, Demand | None]) -> None:
        context, commands = self._context, self._commands
        dangers = self._dangers(self.demands.around(siren))
        has_real_danger = any(not danger.event.exercise for danger in dangers)
        new: dict[Orders, Delivery] = {}
        ended: list[SirenRecord] = []
        for orders, demand in events.items():
            state = self._move_on(orders, demand)
            is_barred = has_real_danger and _is_audible_drill(orders)
            wanted = self._wanted(orders, state, demand) if demand and not is_barred else None
            if not self._has_order(orders, wanted):
                self.withdraw_order(orders)
                new.update({orders: wanted} if wanted else {})
            if wanted and demand:
                record, route = orders.record, context.route(demand.standing[0])
                record.about, record.signal = wanted.about, _content(wanted).signal
                record.has_all_clear = route.all_clear
            if is_barred or not (state.authority and demand and demand.until(state.authority)):
                ended.append(orders.record)
            self._order_ahead(orders, state, demand)
        clear = all_clear.plan(context, commands, events, dangers)

        # A signal that is to end gives way to whatever sounds at once, and otherwise to a stop.
        to_end = tuple(command for record in ended for command in record.sounding)
        about = tuple(mention for record in ended if record.sounding for mention in record.about)
        for record in ended:
            record.sounding = ()
        if next_to_sound := next((o for o in new if _sounds_at_once(new[o])), None):
            next_to_sound.record.sounding += to_end
        elif to_end and not (clear and not clear.needs_approval):
            stop = commands.numbered(commands.stop(siren, about), None, to_end)
            context.revision.deliveries.append(stop)
        for orders in sorted(new, key=lambda orders: new[orders].priority):
            order = commands.numbered(
                new[orders], orders.subject, _replaced(orders, new[orders], events)
            )
            orders.record.order = order.id
            context.revision.deliveries.append(order)
        if clear:
            context.revision.deliveries.append(commands.numbered(clear, None, to_end))
        for orders, demand in events.items():
            self._store(orders, demand)

    def _move_on(self, orders: Orders, demand: Demand | None) -> SirenState:
        """What the clock alone takes away is not stored, since the clock may be wrong."""
        change, record = self._context.change, orders.record
        state = present = aged(record.state, self._now)
        facts, grant = (demand.facts, demand.grant) if demand else (Facts(), Severity.NONE)
        has_started = facts.started is not None and facts.started != state.facts.started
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
        has_changed = is_worse(new, old) or (new.route, new.shelter) != (old.route, old.shelter)
        if has_changed and orders.order and orders.order.state is State.HELD:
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
        order = self._commands.order(orders.siren, demand, expires)
        return replace(order, id=orders.approved_id, needs_approval=is_proposal)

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
        is_alike = sound_of(content_of(order), self._now) == sound_of(_content(wanted), self._now)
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
        if wanted:
            wanted = self._commands.numbered(wanted, (orders.subject, wanted.not_before), ())
            context.revision.deliveries.append(wanted)
        orders.record.order_ahead = wanted.id if wanted else None

    def _store(self, orders: Orders, demand: Demand | None) -> None:
        record, stored, now, state = orders.record, orders.stored, self._now, None
        times = [until for _, until in record.state.facts.levels]
        times += filter(None, [record.owes_all_clear_until, demand and demand.next_start])
        if record.all_clear:
            times.append(stored.keep_until if stored else now + LAPSE)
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


def _content(delivery: Delivery) -> SirenContent:
    assert isinstance(delivery.content, SirenContent)
    return delivery.content


def _is_audible_drill(orders: Orders) -> bool:
    return orders.subject.event.exercise and not orders.subject.is_silent


def _sounds_at_once(order: Delivery) -> bool:
    return _content(order).action == "sound" and not (order.needs_approval or order.not_before)


def _replaced(orders: Orders, order: Delivery, events: Collection[Orders]) -> tuple[str, ...]:
    """A controller lets a signal play out, unless the next is more urgent or replaces it."""
    alike = [o for o in events if o.record.signal == orders.record.signal]
    records = (o.record for o in (alike if _sounds_at_once(order) else [orders]))
    return tuple(command for record in records for command in record.sounding)
