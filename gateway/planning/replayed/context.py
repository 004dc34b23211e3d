"""What the planners of every channel share: the change, what was sent, and the plan so far."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Protocol

from gateway.model.chats import Chats
from gateway.model.checkpoints import with_checkpoints
from gateway.model.delivery import HANDED_OVER, Channel, Ending, Mention, Tracked
from gateway.model.directory import Siren
from gateway.model.places import Villages
from gateway.planning.context import Revision as Revision
from gateway.planning.replayed.change import Change
from gateway.planning.replayed.in_force import merged_cells
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Cells, Statement
from gateway.planning.routes import Route
from gateway.planning.setup import Setup

FIRST = 0  # stopping a siren and withdrawing a broadcast go before all else
_CORRECTION, _GOOD_NEWS, _AFTER_ALL_REAL_WORK = 25, 70, 100
_TIME_TO_TELL_AN_ENDING = timedelta(hours=1)


class Ledger(Protocol):
    """What has been sent, or is on its way."""

    def about(self, decisions: Collection[str], nearby: Collection[str]) -> Sequence[Tracked]:
        """Oldest first: at least all that mentions `decisions`.

        Of what mentions those `nearby`, only siren orders, broadcasts and endings are needed.
        """

    def stopped_sirens(self) -> Mapping[str, datetime]:
        """When a person last stopped each."""

    def closed_shelters(self) -> Collection[str]:
        """The ids of those that are out of service."""

    def enrolled_chats(self) -> Mapping[str, str]:
        """The LINE chat of each person who has enrolled one."""


class Context:
    def __init__(self, change: Change, setup: Setup, ledger: Ledger) -> None:
        self.change, self.setup, self.ledger = change, setup, ledger
        self.in_force, self.now = change.in_force, change.now
        self.villages: Villages = frozenset().union(*change.cells.values())
        self.revision = Revision()
        self._noticed: set[str] = set()
        # Thousands of messages share each of these.
        self.items, self.route = cache(self._items), cache(self._route)
        self.situations = cache(self.in_force.situations)
        self._areas, self._mention = cache(setup.gazetteer.areas), cache(self._mention_of)

    def earlier(self, channel: Channel) -> Mapping[str, Sequence[Tracked]]:
        """A channel's deliveries, oldest first, by phone number, centre or siren."""
        return self._earlier.get(channel, {})

    @cached_property
    def chats(self) -> Chats:
        return Chats(self.setup.directory, self.ledger.enrolled_chats())

    def is_pending(self, tracked: Tracked) -> bool:
        """Whether it is still to go, or could still fail and go again."""
        live = tracked.unfinished and tracked.delivery.expires > self.now
        return live and tracked.id not in self.revision.withdrawn

    def is_certain(self, tracked: Tracked) -> bool:
        """Whether it went or will go, as opposed to perhaps having gone."""
        recalled = tracked.withdrawn or tracked.id in self.revision.withdrawn
        if recalled and tracked.awaits_receipt:
            return False
        return tracked.state in HANDED_OVER or self.is_pending(tracked)

    def counts(self, tracked: Tracked) -> bool:
        return tracked.may_have_arrived or self.is_pending(tracked)

    def is_concerned(self, tracked: Tracked) -> bool:
        return any(not i.villages.isdisjoint(self.villages) for i in self.items(tracked.about))

    def around(self, siren: Siren) -> Villages:
        """Where it is heard: its whole area, even if the village that it stands in is known."""
        return self.setup.gazetteer.villages([siren.area])

    @cached_property
    def sirens(self) -> list[Siren]:
        """Those that are heard anywhere that the change concerns."""
        sirens = self.setup.directory.sirens
        return [each for each in sirens if not self.around(each).isdisjoint(self.villages)]

    @cached_property
    def one_of_each_kind(self) -> list[Statement]:
        """Of the warnings that stand where the change concerns, one for each route."""
        standing = (s for each in self.situations(self.villages) for s in each.standing(self.now))
        return list({(said.topic, self.route(said)): said for said in standing}.values())

    def withdraw(self, tracked: Tracked, reason: str = "") -> None:
        self.revision.withdrawn[tracked.id] = reason

    def retime(self, tracked: Tracked, expires: datetime) -> None:
        if expires != tracked.delivery.expires:
            self.revision.retimed[tracked.id] = expires

    def notice(self, text: str) -> None:
        if text not in self._noticed:
            self._noticed.add(text)
            self.revision.notices.append(text)

    def about(self, items: Iterable[Item]) -> tuple[Mention, ...]:
        return tuple(map(self._mention, with_checkpoints(items)))

    def is_true_ending(self, item: Item, situation: Situation) -> bool:
        """Whether it has still ended that way, and still names all that remains."""
        said = item.statement
        if (history := situation.histories.get(said.topic)) is None:
            return False
        _, fate = history.outcome(said)
        remains = situation.remaining(self.now, exercise=said.topic.exercise)
        is_over = fate is not None and not history.alike(said, self.now)
        return (
            is_over and fate is not None and (fate.spoken, remains) == (item.ending, item.remains)
        )

    def holds_until(self, item: Item) -> list[datetime]:
        """When the last of its repeats expires, which may differ from village to village."""
        said, until = item.statement, []
        for situation in self.situations(item.villages):
            if history := situation.histories.get(said.topic):
                alike = history.alike(said, self.now)
                until += [max(each.expires for each in alike)] if alike else []
        return until or [said.expires]

    def expires(self, *items: Item) -> datetime:
        """An ending is worth telling for as long as anybody might think the warning stands."""

        def of(item: Item) -> datetime:
            if not item.ending:
                return max(self.holds_until(item))
            own = [item.ended_by.decision.valid_until] if item.ended_by else []
            return max(self.now + _TIME_TO_TELL_AN_ENDING, item.statement.expires, *own)

        return max(map(of, [item for item in items if item.is_spoken] or items))

    def priority(self, *items: Item) -> int:
        def of(item: Item) -> int:
            drill = _AFTER_ALL_REAL_WORK if item.statement.topic.exercise else 0
            if item.ending:
                return drill + (_CORRECTION if item.ending is Ending.CANCELLED else _GOOD_NEWS)
            return drill + self.route(item.statement).priority

        return min(map(of, with_checkpoints(items)))

    def time_of(self, items: Iterable[Item]) -> datetime:
        """The time that a message gives as its own."""
        if self.change.record:
            return self.change.record.decision.sent
        return max((item.ended_by or item.statement.record).decision.sent for item in items)

    def _mention_of(self, item: Item) -> Mention:
        said, areas = item.statement, self._areas(item.villages)
        return Mention(said.decision.id, said.index, areas, item.ending, item.remains)

    def _route(self, statement: Statement) -> Route:
        return self.setup.route(statement.warning)

    def _items(self, about: tuple[Mention, ...]) -> list[Item]:
        """What an earlier delivery told, leaving out what is too old to be remembered."""
        return [
            Item(record.statements[m.warning], self.setup.gazetteer.villages(m.areas), *m[3:])
            for m in with_checkpoints(about)
            if (record := self.in_force.record(m.decision))
        ]

    @cached_property
    def _earlier(self) -> dict[Channel, dict[str, list[Tracked]]]:
        own, nearby = self._decisions_in(self.change.cells)
        in_earshot = frozenset().union(*set(map(self.around, self.sirens))) - self.villages
        nearby.update(*self.in_force.decisions_in(in_earshot).values())
        found = self.ledger.about(own, nearby - own)
        # A message that is withdrawn is planned afresh whole, other places and hazards included.
        abouts = {each.about: each for each in found if self.is_pending(each)}
        at_risk = (self.items(about) for about, each in abouts.items() if self.is_concerned(each))
        wider, _ = self._decisions_in(
            merged_cells(
                (item.statement.topic, item.villages)
                for items in at_risk
                if any(i.ending or i.statement.topic in self.change.cells for i in items)
                for item in items
            )
        )
        if not wider <= own:
            found = self.ledger.about(own | wider, nearby - own - wider)
        by_address: dict[Channel, dict[str, list[Tracked]]] = defaultdict(lambda: defaultdict(list))
        for tracked in found:
            if (delivery := tracked.delivery).about:
                by_address[delivery.channel][delivery.address or delivery.recipient].append(tracked)
        return {channel: dict(theirs) for channel, theirs in by_address.items()}

    def _decisions_in(self, cells: Cells) -> tuple[set[str], set[str]]:
        """Those on the cells' own topics, and those on any."""
        own, nearby = set[str](), set[str]()
        for topic, villages in cells.items():
            by_topic = self.in_force.decisions_in(villages)
            own |= by_topic.get(topic, set())
            nearby.update(*by_topic.values())
        return own, nearby
