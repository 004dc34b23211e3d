"""Each siren's state for each event, from the orders that it was given."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel, SirenContent, State, Tracked
from gateway.planning.context import Context
from gateway.planning.sirens.all_clear import dangers_in
from gateway.planning.sirens.commands import ALL_CLEAR
from gateway.planning.sirens.demands import Demand, Demands
from gateway.planning.sirens.orders import content_of
from gateway.planning.sirens.state import Phase, SirenRecord, SirenState, Subject, key_of, written
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import LAPSE, Severity, Statement
from gateway.store.backup import HELD_BACK
from gateway.upgrade.outbox import Outbox

_TAKEN_OVER = "another order to this siren takes its place"


class _Order(NamedTuple):
    """Or a proposal, a stop or an all-clear."""

    tracked: Tracked
    statement: Statement
    is_held_back: bool  # by a restore

    @property
    def content(self) -> SirenContent:
        return content_of(self.tracked.delivery)

    @property
    def subject(self) -> Subject:
        return Subject(self.statement.event, self.content.action == "test")

    @property
    def is_all_clear(self) -> bool:
        return self.content.signal == ALL_CLEAR

    @property
    def is_warning(self) -> bool:
        return self.content.action != "stop" and not self.is_all_clear

    @property
    def is_held(self) -> bool:
        return self.tracked.state is State.HELD

    @property
    def has_gone(self) -> bool:
        return self.tracked.may_have_arrived or self.tracked.state is State.FAILED


def siren_states(
    context: Context, outbox: Outbox, stopped_at: Mapping[str, datetime], last_restored: int
) -> Iterator[tuple[StateKey, AddressState]]:
    """It withdraws an order that no state can name, since nothing would ever withdraw it later."""
    demands, now = Demands(context), context.now
    for siren_id, sent in outbox.by_address(Channel.SIREN):
        if (siren := context.setup.directory.sirens_by_id.get(siren_id)) is None:
            for tracked in (s.tracked for s in sent if context.is_pending(s.tracked)):
                context.withdraw(tracked.id, "the siren is no longer in the directory")
            continue
        orders = [
            _Order(tracked, statement, reason == HELD_BACK)
            for tracked, _, _, reason in sent
            if (statement := outbox.statements.get(tracked.about[0][:2]))
        ]
        history = _History(context, orders, demands.around(siren), stopped_at.get(siren_id))
        theirs = demands.on(siren, now)
        for subject in dict.fromkeys(order.subject for order in orders if order.is_warning):
            demand = theirs.get(subject)
            record = history.record(subject, demand)
            held = (entry for slots in demands.around(siren) for entry in slots.holders)
            numbers = (e.release.number for e in held if e.statement.event == subject.event)
            record.is_restored = 0 < max(numbers, default=0) <= last_restored
            times = [until for _, until in record.state.facts.levels]
            times += filter(
                None, [record.owes_all_clear_until, demand.next_start if demand else None]
            )
            times += [now + LAPSE] if record.all_clear else []
            repeats = demand and any(context.route(s).repeat_every_min for s in demand.standing)
            if times:
                state = AddressState(written(record), max(times), now if repeats else None)
                yield key_of(siren_id, subject), state._replace(areas=(siren.area,))


class _History:
    def __init__(
        self,
        context: Context,
        orders: Sequence[_Order],
        around: Sequence[Slots],
        stopped_at: datetime | None,
    ) -> None:
        self._context, self._orders, self._around = context, orders, around
        self._stopped_at, self._now = stopped_at, context.now
        # Those that no stop or all-clear of the gateway's has ended:
        self._open: dict[Subject, list[_Order]] = defaultdict(list)
        for order in orders:
            if order.is_warning:
                self._open[order.subject].append(order)
            elif not order.is_held and (order.has_gone or self._is_pending(order)):
                self._end(order)

    def record(self, subject: Subject, demand: Demand | None) -> SirenRecord:
        given = [o for o in self._orders if o.is_warning and o.subject == subject]
        waiting = list(filter(self._is_pending, given))
        ahead = [o for o in waiting if not (o.statement.has_begun(self._now) or o.is_held)]
        record = SirenRecord(about=given[-1].tracked.about, signal=given[-1].content.signal)
        record.has_all_clear = self._context.route(given[-1].statement).all_clear
        if ahead:
            record.order_ahead = min(ahead, key=lambda order: order.tracked.ordered).tracked.id
        if demand and demand.facts.level:
            self._add_state(record, demand, [o for o in self._open[subject] if o not in ahead])
        for tracked, *_ in waiting:
            if tracked.id not in (record.order, record.order_ahead):
                self._context.withdraw(tracked.id, _TAKEN_OVER)
        if not subject.is_silent:
            self._add_all_clear(record, subject)
        return record

    def _end(self, ending: _Order) -> None:
        """A stop ends what it names, and the earlier soundings that were no graver."""
        for subject, orders in self._open.items():
            is_cleared = ending.is_all_clear and subject.event == ending.statement.event
            level, kept = max(Severity) if is_cleared else Severity.NONE, []
            for order in reversed(orders):
                if order.content.command in ending.content.replaces:
                    level = max(level, order.statement.severity)
                if order.statement.severity > level or self._is_pending(order):
                    kept.append(order)
            orders[:] = reversed(kept)

    def _add_state(self, record: SirenRecord, demand: Demand, orders: Sequence[_Order]) -> None:
        begun = [order for order in orders if order.statement.has_begun(self._now)]
        gone = [order for order in begun if order.has_gone and not order.is_held_back]
        phase, order = self._phase(begun, demand)
        approved = [
            o.statement.severity
            for o in begun
            if (
                o in gone
                or o.tracked.refusal == "stopped"
                or (self._is_pending(o) and not o.is_held)
            )
            and (o is order or o.tracked.delivery.expires > self._now)
            and o.statement.severity <= demand.facts.level
        ]
        authority = min(filter(None, (demand.grant, *approved)), default=Severity.NONE)
        if not authority and phase in (Phase.ORDERED, Phase.SOUNDED):
            phase = Phase.PROPOSED if order and order.is_held_back else Phase.SILENCED
        record.state = SirenState(phase, authority, demand.facts)
        if order and phase in (Phase.ORDERED, Phase.PROPOSED):
            record.order = order.tracked.id
        record.sounded_at = max((order.tracked.ordered for order in gone), default=None)
        if authority and demand.until(authority):
            contents = (o.content for o in gone if o.tracked.id != record.order)
            record.sounding = tuple(c.command for c in contents if c.action == "sound")[-8:]

    def _phase(self, orders: Sequence[_Order], demand: Demand) -> tuple[Phase, _Order | None]:
        """And the order that decides it."""
        waiting = list(filter(self._is_pending, orders))
        if queued := [order for order in waiting if not order.is_held]:
            return Phase.ORDERED, min(
                queued, key=lambda o: (-o.statement.severity, o.tracked.ordered)
            )
        done = [order for order in orders if order.has_gone or order.tracked.refusal]
        last = done[-1] if done else None
        has_sounded = last and not (last.tracked.refusal or self._was_stopped(last))
        if waiting:
            proposal = max(reversed(waiting), key=lambda order: order.statement.severity)
            rank = {o: (o.statement.severity, at) for at, o in enumerate(orders)}
            if not (last and has_sounded and rank[last] > rank[proposal]):
                return Phase.PROPOSED, proposal
        if last and last.is_held_back:
            return Phase.ORDERED, last
        if last is None and demand.grant and (orders or demand.due):
            return Phase.ORDERED, None  # it is authorised, and has yet to sound
        return Phase.SOUNDED if has_sounded else Phase.SILENCED, last

    def _add_all_clear(self, record: SirenRecord, subject: Subject) -> None:
        """One all-clear served all of a siren's events."""
        event, sounded, waiting = subject.event, None, None
        for order in (o for o in self._orders if o.statement.event.exercise == event.exercise):
            if order.is_all_clear and self._is_pending(order):
                waiting = order
            elif order.is_all_clear and (order.has_gone or order.tracked.refusal):
                sounded = sounded if order.is_held_back else None
            elif order.is_warning and order.subject == subject and order.tracked.may_have_arrived:
                sounded = order if self._context.route(order.statement).all_clear else sounded
        if sounded is None:
            return
        record.all_clear = waiting.tracked.id if waiting else None
        dangers = [
            (entry, slots)
            for slots in self._around
            for entry in slots.all()
            if entry.statement.event == event and entry.statement.is_danger
        ]
        if until := self._owed_until(sounded.tracked.ordered, dangers):
            record.owes_all_clear_until = until
            present = dangers_in(self._context, self._around)
            record.danger_is_gone = all(danger.event != event for danger in present)

    def _owed_until(
        self, sounded_at: datetime, dangers: Iterable[tuple[Entry, Slots]]
    ) -> datetime | None:
        """A day after the danger that it sounded for is gone, unless that was by a cancel."""
        gone_at, was_cancelled = sounded_at, False
        for entry, slots in sorted(dangers, key=lambda pair: pair[0].release.number):
            cancel = slots.struck_by(entry)
            endings = [cancel] if cancel else slots.endings(entry)
            end = min([entry.statement.expires, *(by.released for by in endings)])
            if end >= gone_at and not (was_cancelled and entry.release.released > gone_at):
                gone_at, was_cancelled = end, cancel is not None
        return None if was_cancelled else gone_at + LAPSE

    def _is_pending(self, order: _Order) -> bool:
        return self._context.is_pending(order.tracked)

    def _was_stopped(self, order: _Order) -> bool:
        """By a person. What was scheduled for later than their stop still sounded."""
        return self._stopped_at is not None and order.tracked.ordered <= self._stopped_at
