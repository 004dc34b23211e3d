"""What each centre, and the feed, has on the air, from the broadcasts that it was sent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import HANDED_OVER, BroadcastContent, Channel, Tracked
from gateway.planning.briefing.briefing import brief, places_in
from gateway.planning.briefing.heard import Heard
from gateway.planning.context import Context
from gateway.planning.messages import on_air
from gateway.planning.messages.broadcast_wanted import RENEWED_BEFORE
from gateway.planning.messages.on_air import Aired, Kind, Outlet, Record, Spot
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import MEMORY, WHOLE, Event, Part, Statement
from gateway.planning.wording.other_dangers import other_dangers
from gateway.upgrade.outbox import Outbox, Sent, Telling, heard_of


def broadcast_states(
    context: Context, outbox: Outbox, planned_before: int
) -> Iterator[tuple[StateKey, AddressState]]:
    """`planned_before` is the first release for which nothing has been aired."""
    for channel in (Channel.BROADCAST, Channel.FEED):
        for name, sent in outbox.by_address(channel):
            outlet, townships = (
                Outlet(channel, name),
                defaultdict[StateKey, dict[str, Record]](dict),
            )
            for village, record in _Recorder(context, outbox, sent, planned_before).records():
                townships[outlet.key(village)][village] = record
            keep_until = max(context.now, *(s.tracked.delivery.expires for s in sent)) + MEMORY
            for key, records in townships.items():
                yield key, on_air.written(records, keep_until, context.now)


class _Recorder:
    def __init__(
        self, context: Context, outbox: Outbox, sent: Sequence[Sent], planned_before: int
    ) -> None:
        self._context, self._outbox, self._planned_before = context, outbox, planned_before
        counted = [s.tracked for s in sent if outbox.counts(s.tracked)]
        self._replaced = {old.id for tracked in counted for old in _content(tracked).references}
        self._sent = [s for s in sent if _content(s.tracked).kind != "cancel"]
        self._aired = cache(self._aired_of)

    def records(self) -> Iterator[tuple[str, Record]]:
        current, aired = self._current(), defaultdict[str, list[Aired]](list)
        for (event, tellings), villages in self._outbox.tellings(
            self._sent, self._planned_before
        ).items():
            for village in villages:
                slots, spots = self._context.in_force.at(village), tuple(current[event, village])
                aired[village] += self._aired(slots, event, tellings, spots)
        expiries = {s.tracked.id: s.tracked.delivery.expires for s in self._sent}
        for village, theirs in aired.items():
            warnings = (spot for a in theirs for spot in a.spots if spot.kind is not Kind.ENDING)
            ends = (expiries[spot.delivery] for spot in warnings)
            first_end = min((end for end in ends if end > self._context.now), default=None)
            if theirs:
                yield village, Record(tuple(theirs), first_end and first_end - RENEWED_BEFORE)

    def _current(self) -> dict[tuple[Event, str], list[tuple[int, Statement, Part]]]:
        """In each village, the broadcasts that no later one updates or cancels."""
        found = defaultdict(list)
        for message, (tracked, *_) in enumerate(self._sent):
            mention = tracked.about[0]
            statement = self._outbox.statements.get((mention.decision, mention.warning))
            if statement and self._outbox.counts(tracked) and tracked.id not in self._replaced:
                villages = self._context.setup.gazetteer.villages(mention.areas)
                for part, covered in statement.places().items():
                    for village in villages & covered:
                        found[statement.event, village].append((message, statement, part))
        return found

    def _aired_of(
        self,
        present: Slots,
        event: Event,
        tellings: Sequence[Telling],
        current: Sequence[tuple[int, Statement, Part]],
    ) -> list[Aired]:
        counted = [t for t in tellings if self._outbox.counts(self._sent[t.message].tracked)]
        if not counted:
            return []
        slots, last = self._outbox.rewound(present, counted[0].before), counted[0]
        tracked, found = self._sent[last.message].tracked, []
        for part in (part for its_event, part in places_in(slots) if its_event == event):
            heard, unless = self._heard(present, event, part, last), None
            if tracked.state not in HANDED_OVER:
                earlier = (self._heard(present, event, part, telling) for telling in counted[1:])
                unless = tracked.id, next(earlier, Heard())
            spots = self._spots(slots, event, part, [c[:2] for c in current if c[2] == part])
            was_danger = not last.is_ending and self._has_had_a_danger(slots, event, part)
            found.append(Aired(event, part, heard, spots, was_danger, unless))
        return found

    def _heard(self, present: Slots, event: Event, part: Part, telling: Telling) -> Heard:
        slots, now = self._outbox.rewound(present, telling.before), self._context.now
        sent_at = min(self._sent[telling.message].tracked.ordered, now)
        record = heard_of(slots, event, self._is_routed, sent_at, now)
        by_part = {its_part: heard for _, its_part, heard in record}
        return by_part.get(part) or by_part.get(WHOLE) or Heard()

    def _spots(
        self, slots: Slots, event: Event, part: Part, current: Sequence[tuple[int, Statement]]
    ) -> tuple[Spot, ...]:
        """Where there are several of a kind, the gravest is last, and is the one that goes on."""
        now, spots = self._context.now, []
        briefing = brief([slots], event, now, [part], self._is_routed)
        for message, statement in sorted(current, key=lambda pair: pair[1].severity):
            tracked, text = self._sent[message].tracked, statement.own_words.text
            if tracked.delivery.expires <= now and (message, statement) != current[-1]:
                continue
            if tracked.about[0].ending:
                others = other_dangers(briefing, slots, now)
                dangers = tuple((held.statement.event, held.entry.part) for held in others)
                spots.append(Spot(Kind.ENDING, tracked.id, briefing.level, dangers=dangers))
            elif text and _content(tracked).text.endswith(text):
                spots.append(Spot(Kind.TEXT, tracked.id, statement.severity, text))
            else:
                spots.append(Spot(Kind.BRIEFING, tracked.id, briefing.level))
        return tuple(spots)

    def _has_had_a_danger(self, slots: Slots, event: Event, part: Part) -> bool:
        """Since the warnings that it has began, so that their end is worth waking people for."""
        entries = [e for e in slots.all() if e.statement.event == event and e.part in (part, WHOLE)]
        releases = self._context.in_force.releases
        since = (releases.get(e.run, e.release).released for e in entries if e in slots.holders)
        began = min(since, default=None)
        return began is not None and any(
            min([entry.statement.expires, *(by.released for by in slots.endings(entry))]) >= began
            for entry in entries
            if entry.statement.is_danger
            and not slots.struck_by(entry)
            and not self._context.setup.is_low_tsunami(entry.statement.warning)
        )

    def _is_routed(self, statement: Statement) -> bool:
        return bool(self._context.route(statement).broadcast)


def _content(tracked: Tracked) -> BroadcastContent:
    assert isinstance(tracked.delivery.content, BroadcastContent)
    return tracked.delivery.content
