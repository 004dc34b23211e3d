"""Keeps each centre's broadcasts, and the feed, in step with what stands.

There is one broadcast for each place, so that a change in one village does not wake the next.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, cached_property

from channels.broadcast.message import Earlier
from gateway.model.checkpoints import with_checkpoints
from gateway.model.codes import COUNTY
from gateway.model.delivery import BroadcastContent, Channel, Delivery, Ending
from gateway.model.places import Villages
from gateway.planning.expiry import RENEWED_BEFORE
from gateway.planning.messages.broadcast_endings import ENDING_ON_AIR, Aired, Endings
from gateway.planning.messages.broadcast_text import compose
from gateway.planning.messages.untold import says_all
from gateway.planning.replayed.change import Cause
from gateway.planning.replayed.context import FIRST, Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import Item, merged, union
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Statement, Topic
from gateway.planning.wording.village_plans import by_plan

_MOST_PLACES = 200  # of one warning; beyond that, one broadcast per county gets there sooner
_WORTH_RENEWING_AT_ONCE = timedelta(minutes=15)


def plan_broadcasts(context: Context) -> Iterator[Delivery]:
    shared = _Shared(context)
    outlets = [(Channel.BROADCAST, centre) for centre in context.setup.centres]
    if Channel.FEED in context.setup.channels:
        outlets.append((Channel.FEED, "feed"))  # the media read just what a centre is sent
    for channel, centre in outlets:
        yield from _Outlet(context, shared, channel, centre).plan()


def is_true_broadcast(context: Context, item: Item) -> bool:
    return _Shared(context).where_true(item) == item.villages


class _Shared:
    """What is the same for every centre."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.compose, self.places = cache(lambda item: compose(context, item)), cache(self._places)
        self.about = cache(lambda item: context.about([item]))
        self.leading, self.where_true = cache(self._leading), cache(self._where_true)
        self.endings = Endings(context, self.leading)
        self._places_of = cache(self._named_places)

    def _places(self, item: Item) -> list[Item]:
        if item.statement.warning.has_shapes or len(item.villages) == 1:
            return [item]
        place_of, places = self._places_of(item.statement), defaultdict(list)
        for village in item.villages:
            places[place_of.get(village, 0)].append(village)
        named = (item.only(frozenset(places[each])) for each in sorted(places))
        return [part for place in named for part, _ in by_plan(place, self._context.setup)]

    def _leading(self, history: History | None) -> list[Statement]:
        context = self._context
        if history is None:
            return []
        routed = (each for each in history.standing(context.now) if context.route(each).broadcast)
        leading = history.leading(routed, context.now)
        # "Keep off the shore" must not follow another tsunami's "go uphill".
        uphill = [each for each in leading if not context.setup.is_low_tsunami(each.warning)]
        return uphill or leading

    def _where_true(self, item: Item) -> Villages:
        said, context = item.statement, self._context

        def is_true(situation: Situation) -> bool:
            if item.ending:
                return context.is_true_ending(item, situation)
            history = situation.histories.get(said.topic)
            leading = self.leading(history)
            return history is not None and any(history.is_unbroken(said, s) for s in leading)

        groups = context.situations(item.villages).items()
        return union([where for situation, where in groups if is_true(situation)])

    def _named_places(self, said: Statement) -> dict[str, int]:
        """For each village, which of the warning's tsunami zones or areas it falls under."""
        gazetteer, areas = self._context.setup.gazetteer, said.warning.areas
        zones = [zone.townships for zone in gazetteer.zones] if said.is_tsunami else []
        groups: dict[str, list[str]] = defaultdict(list)
        for code in areas:
            groups[code if len(areas) <= _MOST_PLACES else code[:COUNTY]].append(code)
        numbered = reversed(list(enumerate([*zones, *groups.values()])))
        return {v: n for n, codes in numbered for v in gazetteer.villages(codes) & said.villages}


class _Outlet:
    def __init__(self, context: Context, shared: _Shared, channel: Channel, centre: str) -> None:
        self._context, self._shared, self._now = context, shared, context.now
        self._channel, self._centre = channel, centre
        self._covered: dict[tuple[Topic, str], list[Statement]] = defaultdict(list)
        self._retiring: dict[str, Aired] = {}
        self._cells = {topic: set(villages) for topic, villages in context.change.cells.items()}

    def plan(self) -> Iterator[Delivery]:
        aired, current = self._what_is_aired()
        for each in with_checkpoints(reversed(current)):
            yield from self._review(each)
        by_village = defaultdict(list)
        for each in aired:
            for village in each.item.villages & self._context.villages:
                by_village[village].append(each)
        endings = merged(self._endings(by_village))
        first_village = defaultdict(list)
        for each in self._retiring.values():
            first_village[min(each.item.villages)].append(each)
        fresh = [
            self._air(part, first_village)
            for whole in (*endings, *merged(self._lacking(by_village)))
            for part in self._shared.places(whole)
        ]
        yield from map(self._cancel, with_checkpoints(self._retiring.values()))
        yield from fresh

    def _what_is_aired(self) -> tuple[list[Aired], list[Aired]]:
        """All of it, and the part that no later broadcast updates or cancels."""
        context, aired, replaced = self._context, [], set[str]()
        # What a withdrawn update was to replace is looked at again, in whichever village it is.
        unreplaced: set[str] = set()
        for tracked in reversed(context.earlier(self._channel).get(self._centre, ())):
            content = tracked.delivery.content
            assert isinstance(content, BroadcastContent)
            # A cancel names its broadcast, so it stays true.
            items = [] if content.kind == "cancel" else context.items(tracked.about)
            if tracked.id not in unreplaced:
                items = [item for item in items if not item.villages.isdisjoint(context.villages)]
            for item in items if context.is_pending(tracked) else ():
                if self._shared.where_true(item) != item.villages:
                    context.withdraw(tracked)
                    self._look_again_at(item)
                    unreplaced.update(old.id for old in content.references)
            if context.counts(tracked):
                replaced.update(old.id for old in content.references)
                aired += [Aired(tracked, content, item) for item in reversed(items)]
        aired.reverse()
        return aired, [each for each in aired if each.tracked.id not in replaced]

    def _review(self, aired: Aired) -> Iterator[Delivery]:
        """Leaves a broadcast, renews it, or marks it to be taken off the air."""
        context, (tracked, _, item) = self._context, aired
        on_air, topic = self._may_be_on_air_until(aired) > self._now, item.statement.topic
        if not item.ending and topic not in self._cells:
            return
        true, certain = self._shared.where_true(item), context.is_certain(tracked)
        if item.ending:
            if on_air and true != item.villages and not self._is_still_cancelled(item):
                self._retiring[tracked.id] = aired
            return
        said = item.statement
        lacking = true and frozenset(
            village for village in true if not says_all(self._covered[topic, village], [said])
        )
        if not (certain and lacking and self._is_overtaken(item.only(item.villages - true))):
            if on_air:
                self._retiring[tracked.id] = aired
                self._look_again_at(item)
            return
        for village in lacking:
            self._covered[topic, village].append(said)
        kept = item.only(lacking)
        until = context.holds_until(kept)
        # Where only some of its villages are renewed, the rest is dealt with when that time comes.
        expires = min(max(tracked.delivery.expires, min(until)), max(until))
        if context.is_pending(tracked) and not tracked.may_have_arrived and kept == item:
            context.retime(tracked, expires)
        elif kept != item or self._is_worth_renewing(tracked.delivery.expires, expires):
            if context.is_pending(tracked):
                context.withdraw(tracked)
            yield self._renewal(aired, kept, expires)

    def _may_be_on_air_until(self, aired: Aired) -> datetime:
        """If an update was lost on its way, what it was to replace is still there."""
        own = aired.tracked.delivery.expires
        if not aired.content.references or self._context.is_certain(aired.tracked):
            return own
        return max(own, *(self._expiries.get(old.id, own) for old in aired.content.references))

    @cached_property
    def _expiries(self) -> dict[str, datetime]:
        earlier = self._context.earlier(self._channel).get(self._centre, ())
        return {tracked.id: tracked.delivery.expires for tracked in earlier}

    def _is_still_cancelled(self, item: Item) -> bool:
        """A correction sends nobody home, so once it is out a new warning may follow it."""
        exercise, context = item.statement.topic.exercise, self._context
        return item.ending is Ending.CANCELLED and all(
            set(item.remains) <= set(remains)
            and context.is_true_ending(item._replace(remains=remains), situation)
            for situation in context.situations(item.villages)
            for remains in [situation.remaining(self._now, exercise=exercise)]
        )

    def _is_worth_renewing(self, old: datetime, new: datetime) -> bool:
        """A few minutes more can wait until they are needed, since a centre may alert again."""
        is_needed = (
            old <= self._now + RENEWED_BEFORE or self._context.change.cause is Cause.EXTENSION
        )
        return old != new and (is_needed or abs(new - old) > _WORTH_RENEWING_AT_ONCE)

    def _is_overtaken(self, item: Item) -> bool:
        """Whether something stronger is on the air in all of these villages."""
        said = item.statement
        return all(
            any(s.severity > said.severity for s in self._shared.leading(history))
            for situation in self._context.situations(item.villages)
            for history in [situation.histories.get(said.topic)]
        )

    def _look_again_at(self, item: Item) -> None:
        self._cells.setdefault(item.statement.topic, set()).update(item.villages)

    def _lacking(self, aired: dict[str, list[Aired]]) -> Iterator[Item]:
        for topic, villages in self._cells.items():
            if topic.exercise and self._channel is Channel.FEED:
                continue
            for situation, alike in self._context.situations(frozenset(villages)).items():
                history = situation.histories.get(topic)
                for said in self._shared.leading(history):
                    assert history is not None
                    groups = defaultdict(list)
                    for village in alike:
                        covered = self._covered.get((topic, village))
                        if not (covered and says_all(covered, [said])):
                            groups[_last_heard(aired.get(village, ()), topic)].append(village)
                    for last, group in groups.items():
                        lowered = last is not None and history.steps_down(last, said)
                        yield Item(said, frozenset(group), lowered=lowered)

    def _endings(self, aired: dict[str, list[Aired]]) -> Iterator[Item]:
        groups = defaultdict(list)
        for village, theirs in aired.items():
            ids = tuple(each.tracked.id for each in theirs)
            groups[self._context.in_force.at(village), ids].append(village)
        for (situation, _), villages in groups.items():
            for item in self._shared.endings.owed(aired[villages[0]], self._retiring, situation):
                yield item.only(self._context.setup.gazetteer.villages(villages))

    def _air(self, item: Item, retiring: dict[str, list[Aired]]) -> Delivery:
        """Only a broadcast that covers an old one can stand in for its cancel."""
        content = self._shared.compose(item)
        replaced = [
            self._retiring.pop(old.tracked.id)
            for village in sorted(retiring.keys() & item.villages if not item.ending else ())
            for old in retiring[village]
            if old.tracked.id in self._retiring
            and old.item.statement.is_same_event(item.statement)
            and old.item.villages <= item.villages
        ]
        if replaced:
            renews = self._kept_serial(replaced, item, content)
            content = replace(
                content, kind="update", references=_references(replaced), renews=renews
            )
        context = self._context
        return Delivery(
            channel=self._channel,
            recipient=self._centre,
            name=self._centre,
            content=content,
            about=self._shared.about(item),
            priority=context.priority(item),
            expires=self._now + ENDING_ON_AIR if item.ending else min(context.holds_until(item)),
        )

    def _kept_serial(self, replaced: list[Aired], item: Item, new: BroadcastContent) -> int | None:
        """The same words in the same place need not wake it again."""
        old, *others = [each for each in replaced if not each.item.ending] or replaced
        is_same = (old.content.text, old.item.villages) == (new.text, item.villages)
        is_known = self._context.is_certain(old.tracked)
        return old.tracked.sequence if is_same and is_known and not others else None

    def _renewal(self, old: Aired, item: Item, expires: datetime) -> Delivery:
        """Under the same serial, so that a handset which has shown it stays quiet."""
        same = old.content if item == old.item else self._shared.compose(item)
        references, about = _references([old]), self._shared.about(item)
        content = replace(same, kind="update", references=references, renews=old.tracked.sequence)
        return replace(old.tracked.delivery, content=content, about=about, expires=expires)

    def _cancel(self, old: Aired) -> Delivery:
        return Delivery(
            channel=self._channel,
            recipient=self._centre,
            name=self._centre,
            content=BroadcastContent(
                kind="cancel",
                channel=old.content.channel,
                exercise=old.content.exercise,
                references=_references([old]),
                place=old.content.place,
            ),
            about=self._shared.about(Item(*old.item[:2], Ending.SUPERSEDED)),
            priority=FIRST,
            expires=self._may_be_on_air_until(old),
        )


def _last_heard(aired: Sequence[Aired], topic: Topic) -> Statement | None:
    warnings = (each.item for each in reversed(aired) if each.tracked.may_have_arrived)
    return next(
        (i.statement for i in warnings if i.statement.topic == topic and not i.ending), None
    )


def _references(replaced: Sequence[Aired]) -> tuple[Earlier, ...]:
    found: list[Earlier] = []
    for old, content, _ in replaced:
        found += [*content.references, Earlier(old.id, old.ordered, content.channel, old.sequence)]
    return tuple(dict.fromkeys(found))
