"""What one address has heard of its village, and so what it lacks."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tests.listener import hearing
from tests.listener.asked import WHOLE
from tests.listener.steps import DAY, HOUR, MINUTE, Level
from tests.listener.truth import NIGHTFALL, grade


class Lack(NamedTuple):
    event: tuple
    part: tuple
    kind: str
    value: object = None
    is_owed: bool = True  # otherwise it only excuses a message

    def is_heard_in(self, text):
        ours = [s for s in hearing.sections(text) if (s.hazard, s.drill) == self.event[:2]]
        match self.kind:
            case "level":
                return any(section.tells(self.value) for section in ours)
            case "correction":
                return any("更正" in section.heading for section in ours)
            case "step down":
                return any("調降" in s.heading or "更正" in s.heading for s in ours)
            case "ending":
                return any(s.is_ending or "調降" in s.heading or "更正" in s.heading for s in ours)
            case "arrival":
                return self.value % DAY in hearing.arrivals(text)
            case "height":
                return self.value in hearing.heights(text)
            case "start":
                return hearing.time_of_day(self.value[1]) in text
        return self.value in text


@dataclass
class Impression:
    """Of one event in one place."""

    level: Level = Level.NONE
    standing_level: Level = Level.NONE
    route: str | None = None
    shelter: str | None = None
    arrival: int | None = None
    height: float | None = None
    facts: dict = field(default_factory=dict)  # each with when it stops counting as heard
    coming: set = field(default_factory=set)
    levels: dict = field(default_factory=dict)  # each with when it stops counting as heard
    behind: dict = field(default_factory=dict)  # the warnings, with their levels

    def has_in_mind(self, level, now):
        return any(heard >= level and until > now for heard, until in self.levels.items())


class Memory:
    def __init__(self, truth, village, least, drills):
        self.truth, self.village, self.least, self.drills = truth, village, least, drills
        self.impressions = {}
        self._struck = set()

    def places(self):
        for event, part in self.truth.places(self.village):
            if self.drills or not event.drill:
                yield event, part, self.truth.of(self.village, event, [part], self.least)

    def lacks(self):
        found, struck = [], self._struck_now() - self._struck
        for event, part, place in self.places():
            if (event, part) not in self.impressions:
                whole = self.impressions.get((event, WHOLE), Impression())
                self.impressions[event, part] = replace(whole, facts=dict(whole.facts))
            heard = self.impressions[event, part]
            self._age(heard, place)
            lacks = list(self._taken_back(heard, place, struck))
            if not lacks:
                heard.standing_level = min(heard.standing_level, place.recent_level)
            found += (Lack(event, part, *lack) for lack in (*lacks, *self._news(heard, place)))
        return found

    def hear(self, places):
        """Each of these was told whole. For the rest, the same words may now rest on others."""
        self._struck = self._struck_now()
        for event, part, place in self.places():
            heard = self.impressions[event, part]
            if (event, part) in places:
                self.impressions[event, part] = heard = Impression(
                    place.level,
                    place.standing_level,
                    place.route,
                    place.shelter,
                    place.arrival,
                    place.height,
                    {fact: until + HOUR for fact, until in place.facts.items()},
                    place.coming,
                )
            heard.behind, now = place.held, self.truth.now
            if heard.has_in_mind(place.standing_level, now):
                heard.standing_level = max(heard.standing_level, place.standing_level)
            standing = sorted((n for n in place.held if n.stands(now)), key=lambda n: n.expires)
            heard.levels = heard.levels | {place.held[n]: n.expires + HOUR for n in standing}

    def _struck_now(self):
        asked = self.truth.asked
        struck = (d for cancel in asked.cancels for d in cancel.strikes)
        notices = (n for decision in struck for n in decision.notices if n.village == self.village)
        return {notice for notice in notices if asked.is_struck(notice.decision, notice)}

    def _age(self, heard, place):
        now = self.truth.now
        heard.facts = {
            fact: place.facts[fact] + HOUR if fact in place.facts else until
            for fact, until in heard.facts.items()
            if until > now
        }

    def _taken_back(self, heard, place, struck):
        now = self.truth.now
        for notice in struck:
            warning, was = notice.warning, heard.behind.get(notice)
            if any(
                (value := getattr(warning, name))
                and value == getattr(heard, name) != getattr(place, name)
                for name in ("route", "shelter", "arrival", "height")
            ):
                yield "correction", None, notice.counts(now) and was is not None
            if was is None:
                continue
            facts = {*notice.words, warning.site, NIGHTFALL if warning.nightfall else None}
            if (
                notice.has_begun(now) and place.level < was <= heard.level
            ) or facts & heard.facts.keys() - place.facts.keys():
                yield "correction", None, notice.counts(now)
            if notice.has_begun(now) and place.standing_level < was <= heard.standing_level:
                yield "correction", None, notice.stands(now)
            if (notice.level, notice.begins) in heard.coming - place.coming:
                yield "correction", None, not notice.has_begun(now)
        levels = {notice.slot: level for notice, level in place.held.items()}
        for notice, was in heard.behind.items():
            if notice in struck or levels.get(notice.slot, Level.NONE) >= was:
                continue
            if not notice.has_begun(now):
                if (notice.level, notice.begins) in heard.coming - place.coming:
                    has_come_early = place.level > heard.level and place.level >= was
                    yield "ending", None, not has_come_early
            elif place.level < min(was, heard.level):
                is_lifted = notice.slot not in levels and now < notice.expires + 7 * DAY
                is_owed = notice.counts(now) or (
                    is_lifted and bool(self.truth.asked.lifted_by(notice))
                )
                yield "step down" if place.level >= Level.YELLOW else "ending", None, is_owed

    def _news(self, heard, place):
        if place.level > heard.level:
            yield "level", place.level
        elif place.standing_level > heard.standing_level:
            is_heard = heard.has_in_mind(place.level, self.truth.now)
            yield "level", place.level, place.standing_level == place.level and not is_heard
        elif place.level > heard.standing_level and any(
            notice.has_lapsed(self.truth.now) for notice in place.held.keys() - heard.behind.keys()
        ):
            yield "level", place.level, False  # it came and lapsed while the channel was down
        for fact in place.facts.keys() - heard.facts.keys():
            yield "own words" if hearing.tokens(fact, "HWX") else "site or nightfall", fact
        for start in place.coming - heard.coming:
            yield "start", start
        stands = place.standing_level > Level.NONE
        for name in ("route", "shelter"):
            if getattr(place, name) not in (None, getattr(heard, name)):
                yield name, getattr(place, name), stands
        if place.arrival is not None and (
            heard.arrival is None
            or not heard.arrival <= place.arrival <= heard.arrival + 15 * MINUTE
        ):
            yield "arrival", place.arrival, stands
        if place.height is not None and (
            heard.height is None
            or place.height > heard.height
            or grade(place.height) < grade(heard.height)
        ):
            yield "height", place.height, stands
