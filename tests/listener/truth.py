"""What is true of each place at one moment, and so what its people should know."""

from collections import defaultdict
from dataclasses import dataclass

from tests.listener.asked import WHOLE
from tests.listener.county import VILLAGES
from tests.listener.steps import DAY, HOUR, TSUNAMI, Level

NIGHTFALL = "入夜"


def grade(height):
    return len([floor for floor in (0.3, 1, 3) if height >= floor])


@dataclass
class Place:
    """Of one event."""

    held: dict  # each warning that holds a slot, with its level
    level: Level  # of what stands or has lapsed
    standing_level: Level
    recent_level: Level  # of what stands, or expired within the hour
    route: str | None
    shelter: str | None
    arrival: int | None
    height: float | None
    facts: dict  # own words, sites and nightfall, each with the last expiry of those that say it
    coming: set  # of a level and its start


class Truth:
    def __init__(self, asked):
        self.asked, self.now = asked, 0
        self._places, self._seen = {}, None

    def move_to(self, now):
        """Returns the villages in which anything may have changed."""
        before, self.now = self.now, now
        is_new = self._seen != len(self.asked.released)
        self._seen = len(self.asked.released)
        changed = {v for v in VILLAGES if is_new or any(before < t <= now for t in self.moments(v))}
        self._places = {key: place for key, place in self._places.items() if key[0] not in changed}
        return changed

    def moments(self, village):
        """When time alone changes anything."""
        for notice in self.asked.holders[village]:
            yield from (notice.expires, notice.expires + HOUR, notice.expires + DAY)
            if notice.begins:
                yield notice.begins

    def places(self, village):
        """Each event and part of which anything has been said. The whole comes first."""
        slots = self.asked.slots[village]
        wholes = [(slot[0], WHOLE) for slot in slots]
        return list(dict.fromkeys([*wholes, *(slot[:2] for slot in slots)]))

    def of(self, village, event, parts=(), least=Level.PREALERT):
        """For somebody in the village and these parts of it, to whom `least` is routed."""
        key = (village, event, frozenset({WHOLE, *parts}), least)
        if key not in self._places:
            self._places[key] = self._place(*key)
        return self._places[key]

    def level_of(self, notice):
        height = self.asked.figure(notice, "height") if notice.is_far else None
        return Level.RED if height is not None and grade(height) == 0 else notice.level

    def _place(self, village, event, parts, least):
        now = self.now
        held = {
            notice: self.level_of(notice)
            for notice in self.asked.holders[village]
            if notice.event == event and notice.part in parts and notice.level >= least
        }
        counting = [notice for notice in held if notice.counts(now)]
        standing = [notice for notice in counting if notice.stands(now)]
        recent = [n for n in held if n.has_begun(now) and now < n.expires + HOUR]
        level = max(map(held.get, counting), default=Level.NONE)
        facts = defaultdict(int)
        for notice in standing:
            its_facts = set(notice.words) if notice.is_danger or level < Level.RED else set()
            if notice.level == Level.EARLY_WARNING:
                its_facts.add(notice.warning.site)
            if notice.warning.nightfall and level == Level.YELLOW:
                its_facts.add(NIGHTFALL)
            for fact in its_facts:
                facts[fact] = max(facts[fact], notice.expires)

        def figures(name):
            found = (self.asked.figure(n, name) for n in counting if event.hazard == TSUNAMI)
            return [value for value in found if value is not None]

        def stated(name):
            return self.last_stated(name, village, event, parts) if level >= Level.YELLOW else None

        return Place(
            held=held,
            level=level,
            standing_level=max(map(held.get, standing), default=Level.NONE),
            recent_level=max(map(held.get, recent), default=Level.NONE),
            route=stated("route"),
            shelter=stated("shelter"),
            arrival=min(figures("arrival"), default=None),
            height=max(figures("height"), default=None),
            facts=dict(facts),
            coming={(n.level, n.begins) for n in held if not n.has_begun(now)},
        )

    def last_stated(self, name, village, event, parts):
        """To leave it out, or to repeat oneself, states nothing."""
        statements, latest = [], {}
        giving = (
            n for n in self.asked.directing[village, event.family] if getattr(n.warning, name)
        )
        for notice in sorted(giving, key=lambda notice: notice.sent):
            if notice.part not in parts or not notice.has_begun(self.now):
                continue
            if self.asked.is_struck(notice.decision, notice) or self._was_called_off(notice):
                continue
            speaker = (notice.decision.issuer, notice.part, notice.begins)
            value = getattr(notice.warning, name)
            if latest.get(speaker) != value:
                latest[speaker] = value
                statements.append(((notice.begins or notice.sent[0], notice.sent[1]), value))
        return max(statements, default=(None, None))[1]

    def _was_called_off(self, notice):
        return notice.begins and any(by.at < notice.begins for by in self.asked.ended_by(notice))
