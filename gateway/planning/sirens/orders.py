"""A siren's stored state for one event, brought together with the fate of its deliveries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from gateway.model.address_states import AddressState
from gateway.model.delivery import HANDED_OVER, Channel, Delivery, SirenContent, State, Tracked
from gateway.model.directory import Siren
from gateway.planning.context import Ledger
from gateway.planning.sirens.state import SirenRecord, Subject, read_record, read_subject
from gateway.planning.sirens.transitions import Input, after, aged
from gateway.planning.standing.statements import LAPSE

_COMMANDS_REMEMBERED = 8  # of a siren that never answers


@dataclass(eq=False)
class Orders:
    siren: Siren
    subject: Subject
    record: SirenRecord
    stored: AddressState | None = None
    # The deliveries that the record refers to, and that are still to go:
    order: Tracked | None = None
    order_ahead: Tracked | None = None
    all_clear: Tracked | None = None
    approved_id: str = ""  # of a proposal that has just been approved, and keeps its id

    def take(self, event: Input, now: datetime) -> None:
        self.record.state = after(aged(self.record.state, now), event)
        self.record.is_restored = False

    def forget_order(self, now: datetime) -> None:
        """It has finished or is withdrawn. If it may have sounded, a stop is owed."""
        order, record = self.order, self.record
        self.order = record.order = None
        if not (order and order.may_have_arrived and content_of(order.delivery).action == "sound"):
            return
        command = content_of(order.delivery).command
        record.sounding = (*record.sounding[-_COMMANDS_REMEMBERED:], command)
        if record.has_all_clear:
            record.owes_all_clear_until = max(order.delivery.expires, now) + LAPSE
            record.danger_is_gone = False


def content_of(order: Delivery) -> SirenContent:
    assert isinstance(order.content, SirenContent)
    return order.content


def read_orders(
    ledger: Ledger, sirens: Sequence[Siren], now: datetime
) -> dict[str, dict[Subject, Orders]]:
    """By the siren's id."""
    by_id = {siren.id: siren for siren in sirens}
    stored = [
        Orders(by_id[key.address], read_subject(key.subject), read_record(state.body), state)
        for key, state in sorted(ledger.states(Channel.SIREN, by_id).items() if by_id else ())
    ]
    ids = (i for o in stored for i in (o.record.order, o.record.order_ahead, o.record.all_clear))
    rows = ledger.deliveries(list(filter(None, ids)))
    found: dict[str, dict[Subject, Orders]] = defaultdict(dict)
    replaced: dict[str, set[str]] = defaultdict(set)
    for orders in stored:
        record, found[orders.siren.id][orders.subject] = orders.record, orders
        orders.order_ahead = rows.get(record.order_ahead or "")
        orders.all_clear = rows.get(record.all_clear or "")
        orders.order = order = rows.get(record.order or "")
        if order and order.state in HANDED_OVER:
            replaced[orders.siren.id].update(content_of(order.delivery).replaces)
        # A controller's refusal is final too. Its officer is told, and a person can try again.
        if order and order.state in (*HANDED_OVER, State.FAILED):
            record.state = after(record.state, Input.CONFIRMED)
            record.sounded_at = order.ordered
            orders.forget_order(now)
    for orders in stored:
        ended = replaced[orders.siren.id]
        orders.record.sounding = tuple(c for c in orders.record.sounding if c not in ended)
    return found
