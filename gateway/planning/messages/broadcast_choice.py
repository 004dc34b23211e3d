"""Which broadcasts a village should have, and which of them should make its handsets ring."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache

from gateway.model.delivery import Ending, Tracked
from gateway.planning.briefing.briefing import Briefing, Held, brief, gravest, places_in
from gateway.planning.briefing.heard import Field, Heard, Lack, Point, lack_of, new_in
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import Context
from gateway.planning.messages.broadcast_text import Script, as_written, says_more
from gateway.planning.messages.on_air import Aired, Kind, Record, Spot
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import WHOLE, Event, Part, Severity
from gateway.planning.wording.briefings import as_worded
from gateway.planning.wording.details import is_low_tsunami
from gateway.planning.wording.other_dangers import other_dangers

ENDING_ON_AIR = timedelta(hours=1)
RENEWED_BEFORE = timedelta(minutes=5)  # at the latest


class Comparison:
    """A briefing against what was heard. Most centres have aired the same, and so share one."""

    def __init__(
        self, context: Context, slots: Slots, part: Part, briefing: Briefing, heard: Heard
    ) -> None:
        now, self.briefing = context.now, briefing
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
        self.plain = Script(Lacked(Lack.NEWS, part, briefing, frozenset(), heard), slots, apart)
        self.news = self.plain
        if lack:
            lacked = Lacked(lack, part, briefing, new_in(briefing, heard, now), heard)
            self.news = Script(lacked, slots, apart)


@dataclass(eq=False)
class Wanted:
    spot: Spot  # as it will be recorded, but for its delivery
    script: Script
    until: datetime
    rings: bool  # or else it goes under a serial that handsets have shown already
    old: Spot | None = None  # what it renews or replaces
    deliveries: dict[str, str] = field(default_factory=dict)  # by village, once it is planned


@dataclass
class Choice:
    """For one event in one village, or in a part of it."""

    aired: Aired  # with the old spots
    wanted: list[Wanted]
    heard_before: Heard
    staying: Spot | None = None  # an ending that is still true


class Chooser:
    def __init__(self, context: Context) -> None:
        self._context, self._now = context, context.now
        self._brief, self._compare = cache(self._briefing), cache(self._comparison)

    def choose(
        self, slots: Slots, record: Record, villages: list[str], sent: Mapping[str, Tracked]
    ) -> Iterator[Choice]:
        before = {(aired.event, aired.part): aired for aired in record.aired}
        for event, part in places_in(slots):
            aired = before.get((event, part)) or before.get((event, WHOLE))
            if aired is None or aired.part != part:  # a part starts from its village's record
                aired = (aired or Aired(event, part, Heard()))._replace(part=part, spots=())
            heard = self._heard(aired, sent)
            found = self._compare(slots, event, part, heard)
            if part == WHOLE:
                whole = found
            is_own = part == WHOLE or not (whole.is_live and _reads_alike(found, whole))
            choice = Choice(aired, [], heard)
            if is_own and found.is_live:
                choice.wanted += self._standing(found, aired, villages)
            is_told = part != WHOLE and found.lack is whole.lack and _reads_alike(found, whole)
            if not is_told and _is_an_ending(found, aired, is_standing=bool(choice.wanted)):
                spot = Spot(Kind.ENDING, "", found.briefing.level, dangers=found.dangers)
                choice.wanted.insert(0, Wanted(spot, found.news, self._now + ENDING_ON_AIR, True))
            elif not (found.lack or whole.lack):
                choice.staying = _true_ending(aired, found, sent.get)
            if heard is aired.heard or choice.wanted or found.lack:
                choice.aired = self._having_heard(aired, found, heard)
            yield choice

    def _briefing(self, slots: Slots, event: Event, part: Part) -> Briefing:
        route = self._context.route
        return brief([slots], event, self._now, [part], lambda s: bool(route(s).broadcast))

    def _comparison(self, slots: Slots, event: Event, part: Part, heard: Heard) -> Comparison:
        return Comparison(self._context, slots, part, self._brief(slots, event, part), heard)

    def _heard(self, aired: Aired, sent: Mapping[str, Tracked]) -> Heard:
        """A broadcast that failed, or was withdrawn in time, was not heard."""
        if aired.unless is None or (tracked := sent.get(aired.unless[0])) is None:
            return aired.heard
        counts = tracked.may_have_arrived or self._context.is_pending(tracked)
        return aired.heard if counts else aired.unless[1]

    def _having_heard(self, aired: Aired, found: Comparison, heard: Heard) -> Aired:
        unless = aired.unless if heard is aired.heard else None
        if not found.lack:
            return aired._replace(heard=found.heard, unless=unless)
        briefing = as_worded(found.news.lacked, found.news.slots, self._now)
        is_low = is_low_tsunami(briefing, self._context.setup)
        goes_on = found.lack not in (Lack.CORRECTION, Lack.LIFTED) and bool(heard.known(self._now))
        was_danger = (briefing.level >= Severity.RED and not is_low) or (
            aired.was_danger and goes_on
        )
        return aired._replace(heard=found.heard, was_danger=was_danger, unless=None)

    def _standing(self, found: Comparison, aired: Aired, villages: list[str]) -> Iterator[Wanted]:
        """Each issuer's text, followed by the briefing if that says more."""
        briefing, olds = found.briefing, {(spot.kind, spot.text): spot for spot in aired.spots}
        rings = found.lack not in (None, Lack.CORRECTION, Lack.LIFTED)  # those ring as an ending
        old = olds.get((Kind.BRIEFING, ""))
        if rings:
            is_needed = found.lack is not Lack.NEWS or bool(found.dangers)
        else:
            is_needed = not found.lack and old is not None and not old.is_off
        is_needed = is_needed or says_more(self._context, briefing, found.texts, villages)
        for held in found.texts:
            text = held.statement.own_words.text or ""
            is_new = Point(Field.WORDS, text) in found.news.lacked.new
            yield Wanted(
                Spot(Kind.TEXT, "", held.severity, text),
                found.plain.with_text(held),
                _last_expiry(h for h in briefing.standing if h.statement.own_words.text == text),
                rings and (is_new or not is_needed),
                olds.get((Kind.TEXT, text)),
            )
        if is_needed:
            spot = Spot(Kind.BRIEFING, "", briefing.level, dangers=found.dangers)
            old = old or next((spot for spot in aired.spots if spot.kind is Kind.TEXT), None)
            yield Wanted(
                spot, found.news if rings else found.plain, self._until(briefing), rings, old
            )

    def _until(self, briefing: Briefing) -> datetime:
        """While its gravest warning stands. What outlasts that takes over just before."""
        soon = self._now + RENEWED_BEFORE
        lasting = [held for held in briefing.standing if held.statement.expires > soon]
        warnings = lasting or briefing.coming or briefing.standing
        level = gravest(warnings)
        return _last_expiry(held for held in warnings if held.severity == level)


def _last_expiry(warnings: Iterator[Held]) -> datetime:
    return max(held.statement.expires for held in warnings)


def _reads_alike(part: Comparison, whole: Comparison) -> bool:
    def gist(briefing: Briefing) -> object:
        heard = Heard.of(briefing)
        points = {point for point, _ in heard.points if point.field is not Field.LEVEL}
        return heard._replace(points=(), basis=()), points

    return gist(part.briefing) == gist(whole.briefing)


def _is_an_ending(found: Comparison, aired: Aired, *, is_standing: bool) -> bool:
    """A yellow that nobody had to leave for goes off the air without waking them again."""
    if found.lack is Lack.LIFTED:
        return aired.was_danger or is_standing
    is_lowered = found.lack in (Lack.LOWERED, Lack.LOWER_WAVE)
    return found.lack is Lack.CORRECTION or (is_lowered and not is_standing)


def _true_ending(
    aired: Aired, found: Comparison, sent: Callable[[str], Tracked | None]
) -> Spot | None:
    """One that sends people home gives way to any new danger."""
    spot = next((spot for spot in aired.spots if spot.kind is Kind.ENDING), None)
    if spot is None or (tracked := sent(spot.delivery)) is None:
        return None
    named, dangers = set(spot.dangers), set(found.dangers)
    is_a_lift = tracked.about[0].ending is Ending.LIFTED
    return spot if named == dangers or (named < dangers and not is_a_lift) else None
