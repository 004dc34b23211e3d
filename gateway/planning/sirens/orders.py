"""The orders that one siren has had."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from gateway.model.delivery import Channel, SirenContent, State, Tracked
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement

ALL_CLEAR = "all_clear"


@dataclass(frozen=True, eq=False)
class Order:
    tracked: Tracked
    content: SirenContent
    item: Item

    @property
    def statement(self) -> Statement:
        return self.item.statement

    @property
    def is_warning(self) -> bool:
        """A silent drill's test stands in for its signal."""
        return self.content.action != "stop" and self.content.signal != ALL_CLEAR

    @property
    def is_held(self) -> bool:
        return self.tracked.state is State.HELD

    @property
    def has_failed(self) -> bool:
        return self.tracked.state is State.FAILED

    @property
    def has_sounded(self) -> bool:
        """Or may have, and is not being tried any more."""
        return self.tracked.may_have_arrived and not (self.has_failed or self.tracked.unfinished)


class Orders:
    def __init__(self, context: Context, siren_id: str, stopped: datetime | None) -> None:
        self._context, self._stopped = context, stopped
        self.all = [
            Order(tracked, content, items[0])
            for tracked in context.earlier(Channel.SIREN).get(siren_id, ())
            if isinstance(content := tracked.delivery.content, SirenContent)
            and (items := context.items(tracked.about))
        ]

    def open_warnings(self) -> list[Order]:
        """Orders to warn that no stop or all-clear of ours has ended."""
        found: list[Order] = []
        for order in self.all:
            if order.is_warning:
                found.append(order)
            elif self._goes(order):
                ended = set(order.content.replaces)
                for each in reversed(found):
                    is_cleared = order.content.signal == ALL_CLEAR and each.has_sounded
                    if is_cleared and each.statement.topic == order.statement.topic:
                        ended.add(each.content.command)
                    if each.content.command in ended:  # and so has whatever that was a repeat of
                        repeats = (e for e in found if e.statement.says_the_same(each.statement))
                        ended.update(e.content.command for e in repeats if e.has_sounded)
                found = [each for each in found if each.content.command not in ended]
        return found

    def may_be_sounding(self, orders: Sequence[Order]) -> list[Order]:
        replaced = {old for each in self.all if self._goes(each) for old in each.content.replaces}
        return [
            order
            for order in orders
            if order.tracked.may_have_arrived
            and order.content.action == "sound"
            and order.tracked.delivery.expires > self._context.now
            and order.content.command not in replaced
        ]

    def since_the_last_all_clear(self) -> list[Order]:
        clears = (
            number
            for number, order in enumerate(self.all, 1)
            if order.content.signal == ALL_CLEAR and self._goes(order)
        )
        return self.all[max(clears, default=0) :]

    def was_stopped(self, order: Order) -> bool:
        """By a person. What was scheduled for later than their stop still sounds."""
        if order.tracked.refusal == "stopped":
            return True
        is_earlier = self._stopped is not None and order.tracked.ordered <= self._stopped
        return order.tracked.may_have_arrived and is_earlier

    def _goes(self, order: Order) -> bool:
        return self._context.counts(order.tracked) and not order.is_held
