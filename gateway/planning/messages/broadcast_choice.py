"""Which broadcasts a village should have, and which of them should make its handsets ring."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, cached_property

from gateway.model.delivery import Channel, Ending
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import Briefing, Held, brief, gravest, places_in
from gateway.planning.briefing.heard import Field, Heard, Lack, Point, lack_of, new_in
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.messages.broadcast_serials import Sent, content_of
from gateway.planning.messages.broadcast_text import Script, as_written, says_more
from gateway.planning.messages.broadcast_wanted import RENEWED_BEFORE, Choice, Group, Wanted
from gateway.planning.messages.on_air import Aired, Kind, Record, Records, Spot
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import WHOLE, Event, Part, Severity
from gateway.planning.wording.briefings import as_worded
from gateway.planning.wording.details import is_low_tsunami
from gateway.planning.wording.other_dangers import other_dangers

ENDING_ON_AIR = timedelta(hours=1)
_WORTH_RENEWING_AT_ONCE = timedelta(minutes=15)
_ENDINGS = (Lack.CORRECTION, Lack.LIFTED)


class Comparison:
    """A briefing against what was heard. Most centres have aired the same, and so share one."""

    def __init__(
        self, context: Context, slots: Slots, part: Part, briefing: Briefing, heard: Heard
    ) -> None:
        now, self.briefing, self._now = context.now, briefing, context.now
        self.lack = lack = lack_of(heard, briefing, slots, now)
        self.is_live = bool(briefing.standing or briefing.coming)
        # A lapse alone wakes nobody, and so is not heard.
        if lack is Lack.NEWS and not self.is_live:
            self.lack = lack = None
        self.heard = Heard.of(briefing) if lack else heard.continued_by(briefing, now)
        self.dangers = tuple(
            (held.statement.event, held.entry.part) for held in other_dangers(briefing, slots, now)
        )
        self.texts = as_written(context, briefing)
        apart = frozenset(held.statement.own_words.text or "" for held in self.texts)
        nothing_new = Lacked(Lack.NEWS, part, briefing, frozenset(), heard)
        self.plain = self.news = Script(context, nothing_new, slots, apart)
        if lack:
            lacked = nothing_new._replace(lack=lack, new=new_in(briefing, heard, now))
            self.news = Script(context, lacked, slots, apart)

    @cached_property
    def until(self) -> datetime:
        """While its gravest warning stands. What outlasts that takes over just before."""
        briefing, soon = self.briefing, self._now + RENEWED_BEFORE
        lasting = [held for held in briefing.standing if held.statement.expires > soon]
        warnings = lasting or briefing.coming or briefing.standing
        level = gravest(warnings)
        return _last_expiry(held for held in warnings if held.severity == level)

    @cached_property
    def gist(self) -> object:
        """Equal for a part and its village if the part has nothing of its own to hear."""
        heard = Heard.of(self.briefing)
        points = tuple(pair for pair in heard.points if pair[0].field is not Field.LEVEL)
        return heard._replace(points=points).gist(), self.briefing.has_lapsed


class Chooser:
    def __init__(self, context: Context) -> None:
        self._context, self._now, self._families = context, context.now, _families_decided(context)
        self._brief, self._compare = cache(self._briefing), cache(self._comparison)

    def choose(self, records: Records, villages: Villages, sent: Sent) -> list[Group]:
        is_feed, found, groups = records.outlet.channel is Channel.FEED, [], []
        for record, alike in records.grouped(villages).items():
            for slots, group in self._context.in_force.grouped(alike).items():
                events = {e for e in self._concerned(slots, record) if not (is_feed and e.exercise)}
                before = {(a.event, a.part): a for a in record.aired if a.event in events}
                left = tuple(aired for aired in record.aired if aired.event not in events)
                groups.append(
                    Group(sorted(group), [], Record(left, record.renew_at if left else None))
                )
                found.append((slots, events, before))
        sent.fetch(d for *_, before in found for aired in before.values() for d in aired.deliveries)
        for (listed, choices, _), (slots, events, before) in zip(groups, found, strict=True):
            for event, part in places_in(slots):
                if event in events:
                    whole = before.get((event, WHOLE)) or Aired(event, WHOLE, Heard())
                    # A part starts from its village's record.
                    aired = before.get((event, part)) or whole._replace(part=part, spots=())
                    choices.append(self._choice(slots, aired, whole, listed, sent))
        return groups

    def _concerned(self, slots: Slots, record: Record) -> set[Event]:
        """A decision leaves other events alone, unless their broadcasts speak of its dangers."""
        events = {slot.event for slot in slots.entries}
        if self._families is None or (record.renew_at and record.renew_at <= self._now):
            return events | {aired.event for aired in record.aired}
        return {event for event in events if event.family in self._families} | {
            aired.event
            for aired in record.aired
            if any(spot.dangers or spot.kind is Kind.ENDING for spot in aired.spots)
        }

    def _choice(
        self, slots: Slots, aired: Aired, of_whole: Aired, villages: list[str], sent: Sent
    ) -> Choice:
        heard, is_part = _heard(aired, sent), aired.part != WHOLE
        if heard is not aired.heard and any(spot.kind is Kind.ENDING for spot in aired.spots):
            aired = aired._replace(was_danger=heard.level >= Severity.RED)  # its end never arrived
        found = whole = self._compare(slots, aired.event, aired.part, heard)
        if is_part:
            whole = self._compare(slots, aired.event, WHOLE, _heard(of_whole, sent))
        is_as_whole = is_part and found.gist == whole.gist
        on_air = [spot for spot in aired.spots if self._may_be_on_air(spot, sent)]
        wanted: list[Wanted] = []
        if found.is_live and not (is_as_whole and whole.is_live):
            is_unchanged = heard is aired.heard and not found.lack
            shown = [spot for spot in on_air if sent.counts(sent[spot.delivery])]
            for new in self._standing(found, aired, shown, villages):
                if not new.rings:
                    self._follow(new, sent, is_unchanged or bool(new.spot.text))
                    if not (
                        new.old or new.spot.text
                    ):  # it was heard as a text, or as the village's
                        new.serial = _any_serial([*aired.spots, *of_whole.spots], sent)
                wanted.append(new)
        # A village's yellow goes off the air in silence, which does not do for a part's order.
        had_to_leave = found.lack is Lack.LIFTED and aired.was_danger and not of_whole.was_danger
        is_told_with_whole = is_as_whole and found.lack is whole.lack and not had_to_leave
        if not is_told_with_whole and _is_an_ending(found, aired, wanted):
            spot = Spot(Kind.ENDING, "", found.briefing.level, dangers=found.dangers)
            wanted.insert(0, Wanted(spot, found.news, self._now + ENDING_ON_AIR, rings=True))
        ending = None if found.lack or whole.lack else _true_ending(aired, found, sent)
        # What a wrong clock made to look unheard must not be forgotten when it is put right.
        if heard is aired.heard or wanted or found.lack:
            aired = self._having_heard(aired, found, heard)
        elif aired.unless:  # or else the end of a lapse would be taken for a lift of what was heard
            aired = aired._replace(unless=(aired.unless[0], found.heard))
        return Choice(villages, aired, heard, wanted, on_air, ending, found.lack is not None)

    def _briefing(self, slots: Slots, event: Event, part: Part) -> Briefing:
        route = self._context.route
        return brief([slots], event, self._now, [part], lambda s: bool(route(s).broadcast))

    def _comparison(self, slots: Slots, event: Event, part: Part, heard: Heard) -> Comparison:
        return Comparison(self._context, slots, part, self._brief(slots, event, part), heard)

    def _having_heard(self, aired: Aired, found: Comparison, heard: Heard) -> Aired:
        if not found.lack:
            unless = aired.unless if heard is aired.heard else None
            return aired._replace(heard=found.heard, unless=unless)
        briefing = as_worded(found.news.lacked, found.news.slots, self._now)
        is_low = is_low_tsunami(briefing, self._context.setup)
        is_danger = briefing.level >= Severity.RED and not is_low
        goes_on = found.lack not in _ENDINGS and bool(heard.known(self._now))
        was_danger = is_danger or (aired.was_danger and goes_on)
        return aired._replace(heard=found.heard, was_danger=was_danger, unless=None)

    def _standing(
        self, found: Comparison, aired: Aired, on_air: list[Spot], villages: list[str]
    ) -> Iterator[Wanted]:
        """Each issuer's text, followed by the briefing if that says more."""
        briefing, olds = found.briefing, {(spot.kind, spot.text): spot for spot in aired.spots}
        rings = found.lack is not None and found.lack not in _ENDINGS  # an ending rings by itself
        old = olds.get((Kind.BRIEFING, ""))
        if rings:
            is_needed = found.lack is not Lack.NEWS or bool(found.dangers)
        else:
            is_needed = not found.lack and old in on_air
        is_needed = is_needed or says_more(self._context, briefing, found.texts, villages)
        for held in found.texts:
            text = held.statement.own_words.text or ""
            is_new = Point(Field.WORDS, text) in found.news.lacked.new
            yield Wanted(
                Spot(Kind.TEXT, "", held.severity, text),
                replace(found.plain, text_of=held),
                _last_expiry(h for h in briefing.standing if h.statement.own_words.text == text),
                rings and (is_new or not is_needed),
                olds.get((Kind.TEXT, text)) if rings or not is_new else None,
            )
        if is_needed:
            spot = Spot(Kind.BRIEFING, "", briefing.level, dangers=found.dangers)
            yield Wanted(spot, found.news if rings else found.plain, found.until, rings, old)

    def _follow(self, wanted: Wanted, sent: Sent, is_unchanged: bool) -> None:
        """What the village does not lack keeps its serial, and its text while that is right."""
        old, new, context = wanted.old, wanted.spot, self._context
        if old is None or (tracked := sent.get(old.delivery)) is None:
            return
        wanted.serial = sent.serial(tracked)
        was = (old.kind, old.level, content_of(tracked).channel)
        is_alike = is_unchanged and was == (new.kind, new.level, wanted.script.identifier)
        if (
            is_alike
            and not old.is_off
            and sent.counts(tracked)
            and set(old.dangers) <= set(new.dangers)
        ):
            wanted.renews, expires = tracked, tracked.delivery.expires
            # A few minutes more can wait until they are needed, since a centre may alert again.
            is_due = (
                expires <= self._now + RENEWED_BEFORE or context.change.cause is Cause.EXTENSION
            )
            slack = timedelta() if is_due else _WORTH_RENEWING_AT_ONCE
            wanted.is_on_air = context.is_certain(tracked) and abs(wanted.until - expires) <= slack

    def _may_be_on_air(self, spot: Spot, sent: Sent) -> bool:
        if spot.is_off or (tracked := sent.get(spot.delivery)) is None:
            return False
        return tracked.delivery.expires > self._now or sent.on_air_until(tracked) > self._now


def _heard(aired: Aired, sent: Sent) -> Heard:
    if aired.unless and (tracked := sent.get(aired.unless[0])) and not sent.counts(tracked):
        return aired.unless[1]
    return aired.heard


def _any_serial(spots: list[Spot], sent: Sent) -> int | None:
    known = (sent[spot.delivery] for spot in spots if spot.delivery in sent)
    return next(filter(None, map(sent.serial, known)), None)


def _families_decided(context: Context) -> set[Event] | None:
    if (additions := context.change.additions) is None:
        return None
    issued = {entry.statement.event.family for entry in additions.entries}
    return issued | {marked.statement.event.family for marked in additions.marks}


def _last_expiry(warnings: Iterator[Held]) -> datetime:
    return max(held.statement.expires for held in warnings)


def _is_an_ending(found: Comparison, aired: Aired, standing: list[Wanted]) -> bool:
    """A yellow that nobody had to leave for goes off the air without waking them again."""
    if found.lack is Lack.LIFTED:
        return aired.was_danger or bool(standing)
    is_lowered = found.lack in (Lack.LOWERED, Lack.LOWER_WAVE)
    return found.lack is Lack.CORRECTION or (is_lowered and not standing)


def _true_ending(aired: Aired, found: Comparison, sent: Sent) -> Spot | None:
    """One that sends people home gives way to any new danger."""
    spot = next((spot for spot in aired.spots if spot.kind is Kind.ENDING), None)
    if spot is None or (tracked := sent.get(spot.delivery)) is None:
        return None
    named, dangers = set(spot.dangers), set(found.dangers)
    is_a_lift = tracked.about[0].ending is Ending.LIFTED
    return spot if named == dangers or (named < dangers and not is_a_lift) else None
