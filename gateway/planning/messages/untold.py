"""What a phone or a fax lacks: the difference between what stands and what it has heard.

A message gives the whole of its topic in each village that it mentions. So the last one to arrive
is always right by itself, and one that has stopped being the whole truth is withdrawn.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import groupby
from typing import NamedTuple

from gateway.model.delivery import Channel, Ending, Mention, Tracked
from gateway.model.places import Villages
from gateway.planning.messages.addresses import Interest, Roles, address_of, by_roles
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.in_force import merged_cells
from gateway.planning.replayed.items import NOWHERE, Item, merged
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Cells, Slot, Statement, Topic

_ONE_NIGHT = timedelta(hours=12)


class Heard(NamedTuple):
    """One thing that one message said of a village."""

    message: int
    item: Item
    certain: bool  # as opposed to "may have been told"


class Case(NamedTuple):
    """All that decides what an address is told of one topic in one village."""

    topic: Topic
    situation: Situation
    roles: Roles
    heard: tuple[Heard, ...]


class Part(NamedTuple):
    """The villages where an address has the same roles, on one topic."""

    topic: Topic
    roles: Roles
    villages: Villages


class Untold:
    """For SMS. Faxes and calls differ from it in a few methods."""

    channel = Channel.SMS
    is_read_as_a_whole = True  # so after an ending, what it did not restate seems over too

    def __init__(self, context: Context) -> None:
        self.context, self.now = context, context.now
        # A national office and thousands of officers ask the same of the same village.
        self._lacked: dict[Case, list[Item]] = {}
        self._lacked_in = cache(self._lacking_in)
        self._truths: dict[Case, bool] = {}
        self._roles: dict[tuple[bool, ...], Roles] = {}

    def revise_what_waits(self) -> None:
        """Withdraws what has become untrue, and lets the rest last as long as its warnings."""
        context, is_true = self.context, cache(self.is_true_for)

        @cache
        def expires(about: tuple[Mention, ...]) -> datetime | None:
            warnings = [item for item in context.items(about) if not item.ending]
            return context.expires(*warnings) if warnings else None

        for number, earlier in context.earlier(self.channel).items():
            for tracked in earlier:
                if not (context.is_pending(tracked) and context.is_concerned(tracked)):
                    continue
                interests = address_of(context, self.channel, number).interests
                if not interests:
                    context.withdraw(tracked, "its number is no longer in the directory")
                elif not is_true(interests, tracked.about):
                    context.withdraw(tracked)
                elif self.channel is not Channel.FAX and (until := expires(tracked.about)):
                    has_ending = any(said.ending for said in tracked.about)
                    own = tracked.delivery.expires
                    context.retime(tracked, max(until, own) if has_ending else until)

    def messages(
        self, interests: Sequence[Interest], earlier: Sequence[Tracked]
    ) -> list[list[Item]]:
        """What each message would tell. A drill and a real warning never share one."""
        context, heard = self.context, []
        again: list[tuple[Topic, Villages]] = []
        for number, tracked in enumerate(earlier):
            items = context.items(tracked.about)
            if tracked.id in context.revision.withdrawn:  # its true parts must not be lost
                again += [(item.statement.topic, item.villages) for item in items]
            if context.counts(tracked):
                heard += [Heard(number, item, context.is_certain(tracked)) for item in items]
        cells = context.change.cells
        parts = self._parts(interests, merged_cells([*cells.items(), *again]) if again else cells)
        found = merged(item for part in parts for item in self._lacked_in(part, tuple(heard)))
        messages = defaultdict(list)
        for item in found:
            topic = item.statement.topic
            messages[topic.exercise, self.goes_apart(topic) and topic].append(item)
        return list(messages.values())

    def goes_apart(self, topic: Topic) -> bool:
        """What has piled up during an outage would not fit in one text with a decision's own."""
        change = self.context.change
        return change.record is None or topic not in change.cells

    def is_true_for(self, interests: Sequence[Interest], about: tuple[Mention, ...]) -> bool:
        items = self.context.items(about)
        cells = merged_cells((item.statement.topic, item.villages) for item in items)
        heard = [Heard(0, item, certain=True) for item in items]
        parts = self._parts(interests, cells)
        return all(self._is_true(case) for part in parts for case, _ in self._cases(part, heard))

    def is_routed(self, said: Statement, roles: Roles) -> bool:
        return not roles.isdisjoint(self.context.route(said).sms)

    def leading(self, history: History, standing: Iterable[Statement]) -> list[Statement]:
        return history.leading(standing, self.now)

    def is_true(self, case: Case) -> bool:
        """Whether a message that says `case.heard` is what would be sent now."""
        if (history := case.situation.histories.get(case.topic)) is None:
            return False
        items = [each.item for each in case.heard if each.item.is_spoken]
        said = [item.statement for item in items if not item.ending]
        return all(
            self.context.is_true_ending(item, case.situation) for item in items if item.ending
        ) and self.is_whole(said, history, case)

    def is_whole(self, said: Sequence[Statement], history: History, case: Case) -> bool:
        standing = history.standing(self.now)
        routed = [each for each in standing if self.is_routed(each, case.roles)]
        return any(
            says_all(said, leading) and says_all(leading, said)
            for leading in (self.leading(history, routed), self.leading(history, standing))
        )

    def lacking(self, case: Case) -> list[Item]:
        if (history := case.situation.histories.get(case.topic)) is None:
            return []
        standing, believed = history.standing(self.now), self.beliefs(case.heard)
        if not standing:
            return [i for b in believed for i in self._ending(b.item.statement, history, case)]
        leading = self.leading(history, standing)
        wanted = self.leading(history, (s for s in standing if self.is_routed(s, case.roles)))
        known = [s for s in leading if self._knows(s, history, believed)]

        gone = [each.item.statement for each in believed]
        gone = [said for said in gone if not history.alike(said, self.now)]
        endings = [item for said in gone for item in self._ending(said, history, case, known)]
        # They must hear what has taken its place, unless they already know of something worse.
        is_misled = any(
            item.is_spoken or not any(_is_as_bad(each, item.statement) for each in known)
            for item in endings
        )
        # A stronger warning that may never have arrived is no reason to keep this one from them.
        sure = [b.item.statement for b in believed if b.certain and b.item.statement in gone]
        news = [
            said
            for said in wanted
            if not self._knows(said, history, believed) and not self.outlasts(said, sure, history)
        ]
        told = self.to_tell(leading if is_misled else wanted, news, gone, history, case)
        if not (news or is_misled or self.is_owed(told)):
            return []
        warnings = [
            Item(said, lowered=any(history.steps_down(old, said) for old in gone)) for said in told
        ]
        return [*warnings, *endings]

    def beliefs(self, heard: Sequence[Heard]) -> list[Heard]:
        """The warnings that an address was last told of, and has not been told the end of."""
        if len(heard) == 1:
            return [] if heard[0].item.ending else [heard[0]]
        by_slot: dict[Slot, list[Heard]] = {}
        for _, of_one_message in groupby(heard, key=lambda each: each.message):
            said = defaultdict(list)
            for each in of_one_message:
                said[each.item.statement.slot].append(each)
            parts = [each for own in said.values() for each in own]
            if self.is_read_as_a_whole:
                by_slot = {slot: _after(parts, believed) for slot, believed in by_slot.items()}
            for slot, own in said.items():
                # If this message may have been lost, they may still believe the one before.
                by_slot[slot] = [] if own[0].certain else _doubted(by_slot.get(slot, []))
                by_slot[slot] += [each for each in own if not each.item.ending]
        return [each for believed in by_slot.values() for each in believed]

    def to_tell(
        self,
        leading: list[Statement],
        news: Sequence[Statement],
        gone: Sequence[Statement],
        history: History,
        case: Case,
    ) -> list[Statement]:
        """Of what says the same, the one that warns of nightfall."""
        return [next(_at_nightfall(said, history, self.now), said) for said in leading]

    def is_owed(self, told: Sequence[Statement]) -> bool:
        """Whether it goes even to those who know it."""
        return False

    def hides_endings(self, said: Statement, known: Sequence[Statement]) -> bool:
        """Under a red, "yellow lifted" could only be misread."""
        return not said.is_danger and any(each.severity > said.severity for each in known)

    def outlasts(self, said: Statement, told: Sequence[Statement], history: History) -> bool:
        """Whether it shows only because something stronger has expired, which is not good news."""
        outcomes = (history.outcome(each) for each in told if each.severity > said.severity)
        expired = (last for last, fate in outcomes if fate is None and said.is_same_event(last))
        return any(said.record.released < last.expires <= self.now for last in expired)

    def _lacking_in(self, part: Part, heard: tuple[Heard, ...]) -> list[Item]:
        cases = self._cases(part, heard)
        return [item.only(villages) for case, villages in cases for item in self._lacking(case)]

    def _lacking(self, case: Case) -> list[Item]:
        if (found := self._lacked.get(case)) is None:
            found = self._lacked[case] = self.lacking(case)
        return found

    def _is_true(self, case: Case) -> bool:
        if (found := self._truths.get(case)) is None:
            found = self._truths[case] = self.is_true(case)
        return found

    def _alike(self, roles: Roles) -> Roles:
        """The first roles seen that all the same routes reach, so that they share their cases."""
        routed = tuple(self.is_routed(said, roles) for said in self.context.one_of_each_kind)
        return self._roles.setdefault(routed, roles)

    def _knows(self, said: Statement, history: History, believed: Sequence[Heard]) -> bool:
        told = [b.item.statement for b in believed if b.certain]
        told = [each for each in told if history.is_unbroken(each, said)]
        if flagged := next(_at_nightfall(said, history, self.now), None):
            tonight = flagged.decision.sent - _ONE_NIGHT
            return any(each.warning.nightfall and each.decision.sent > tonight for each in told)
        return bool(told)

    def _ending(
        self, said: Statement, history: History, case: Case, known: Sequence[Statement] = ()
    ) -> list[Item]:
        """How to speak of what they heard and no longer stands. Nothing, if it only expired."""
        last, fate = history.outcome(said)
        forgotten = Item(said, NOWHERE, Ending.SUPERSEDED)
        if fate is None and last.expires > self.now:
            return [forgotten]
        named = said
        if fate is None:  # but a weaker warning may have stood beneath it, and been lifted since
            named = history.last_lifted or said
            fate = history.fates.get(named)
            if not fate or fate.by.released < last.expires or history.standing(self.now):
                return []
        if self.hides_endings(named, known):
            return [forgotten]
        remains = case.situation.remaining(self.now, exercise=case.topic.exercise)
        return [
            Item(named, NOWHERE, fate.spoken, remains, fate.by),
            *[forgotten] * (named is not said),
        ]

    def _parts(self, interests: Sequence[Interest], cells: Cells) -> Iterator[Part]:
        for topic, villages in cells.items():
            for roles, own in by_roles(interests, villages, topic).items():
                alike = self._alike(roles) if cells is self.context.change.cells else roles
                yield Part(topic, alike, own)

    def _cases(self, part: Part, heard: Sequence[Heard]) -> Iterator[tuple[Case, Villages]]:
        at, gazetteer = self.context.in_force.at, self.context.setup.gazetteer
        by_village = defaultdict(list)
        for message, item, certain in heard:
            if item.statement.topic == part.topic:
                anywhere = Heard(message, item.only(NOWHERE), certain)
                for village in item.villages & part.villages:
                    by_village[village].append(anywhere)
        groups = defaultdict(list)
        for village in part.villages:
            groups[at(village), tuple(by_village.get(village, ()))].append(village)
        for (situation, theirs), group in groups.items():
            yield Case(part.topic, situation, part.roles, theirs), gazetteer.villages(group)


def _after(message: Sequence[Heard], believed: list[Heard]) -> list[Heard]:
    """An ending, or a message of only weaker warnings, makes what it leaves out seem over."""
    if any(each.item.ending and each.item.is_spoken for each in message):
        return _doubted(believed)
    told = [each.item.statement.severity for each in message if not each.item.ending]
    return [
        each._replace(certain=False) if told and each.item.statement.severity > max(told) else each
        for each in believed
    ]


def _is_as_bad(known: Statement, gone: Statement) -> bool:
    """Another tsunami, however high, does not correct this one's figures."""
    return known.severity >= gone.severity and known.is_same_event(gone)


def _doubted(believed: Iterable[Heard]) -> list[Heard]:
    return [each._replace(certain=False) for each in believed]


def says_all(said: Iterable[Statement], wanted: Iterable[Statement]) -> bool:
    by_instructions = defaultdict(list)
    for each in said:
        by_instructions[each.instructions].append(each)
    return all(any(map(w.is_same_event, by_instructions[w.instructions])) for w in wanted)


def _at_nightfall(said: Statement, history: History, now: datetime) -> Iterator[Statement]:
    return (each for each in history.alike(said, now) if each.warning.nightfall)
