"""Makes a storm from a seed. It never looks at the gateway, so some of what it asks is refused.

Routes, shelters, sites and own words each hold a token such as R12, which can be heard in a text.
"""

import itertools
import random
from dataclasses import replace

from tests.listener import county, steps
from tests.listener.county import CHIEF, HEPING, MAYOR
from tests.listener.steps import (
    DAY,
    DEBRIS,
    FAR_TSUNAMI,
    HOUR,
    LAKE,
    LANDSLIDE,
    MINUTE,
    NEAR_TSUNAMI,
    TSUNAMI,
    Decide,
    Level,
    Warn,
)

LENGTH = 100
_PHRASES = {
    "route": "沿R{}路走",
    "shelter": "S{}國小",
    "site": "T{}橋",
    "headline": "H{}溪水暴漲",
    "instruction": "W{}橋已斷",
    "text": "請注意X{}溪即將潰決",
}
_OFFICERS = (county.DAY_SHIFT, county.NIGHT_SHIFT, county.TOWNSHIP)
_ISSUERS = (*_OFFICERS, county.TOWNSHIP, county.CLERK, county.RIVERS, county.AGENCY, county.WEATHER)
_LEVELS = (*Level,)[1:] + (Level.YELLOW, Level.RED, Level.EVACUATE) * 2
_BULLETIN_TIMES = [hour * HOUR + 30 * MINUTE for hour in (0, 6, 12, 15, 18, 21)]


def storm(seed, length=LENGTH):
    return _Storm(random.Random(seed)).make(length)


def bulletin_times(after):
    times = (day * DAY + time for day in itertools.count(after // DAY) for time in _BULLETIN_TIMES)
    return (time for time in times if time > after)


class _Storm:
    def __init__(self, chance):
        self.chance, self.now, self.numbers = chance, 6 * HOUR, itertools.count(1)
        self.decisions, self.late, self.phrases = [], [], {kind: [] for kind in _PHRASES}
        # Each storm has its own temper, so that rare things meet in some.
        self.hazards = chance.choice(
            [[DEBRIS], [TSUNAMI], [LAKE], [DEBRIS, LANDSLIDE], [DEBRIS, LAKE], [TSUNAMI, LAKE]]
            + [[DEBRIS, DEBRIS, LANDSLIDE, LAKE, TSUNAMI]] * 2
        )
        self.drills, self.audible = chance.choice([0, 0, 0.2]), self.maybe(0.5)
        self.parts, self.wordy = chance.choice([0, 0.1, 0.3]), chance.choice([0.05, 0.15, 0.3])
        self.pace = chance.choice([0.3, 1, 1, 3])
        rainy = DEBRIS in self.hazards and self.maybe(0.3)
        self.moves = {
            self.issue: 26,
            self.repeat: 9,
            self.update: 9,
            self.lift: 15,
            self.cancel: 7,
            self.review: 5,
            self.extend: 4,
            self.at_siren: 13,
            self.sound_again: 2,
            self.outage: chance.choice([0, 4]),
            self.reload: 2,
            self.rain: 12 if rainy else 0,
        }

    def make(self, length):
        made = []
        while len(made) < length:
            self.now += self.gap()
            if self.late and self.maybe(0.4):
                made.append(replace(self.late.pop(0), at=self.now))
                continue
            (move,) = self.chance.choices(list(self.moves), list(self.moves.values()))
            step = move()
            if isinstance(step, Decide):
                self.decisions.append(step)
            if isinstance(step, Decide) and self.maybe(0.07):
                self.late.append(step)  # so whatever names it may arrive first
            elif step:
                made.append(step)
        return [*made, steps.Wait(self.now + self.pick(HOUR, 8 * HOUR, 2 * DAY))]

    def maybe(self, odds):
        return self.chance.random() < odds

    def pick(self, *choices):
        return self.chance.choice(choices)

    def gap(self):
        if self.maybe(0.008):
            return self.chance.randrange(6 * HOUR, 30 * HOUR)
        longest = self.pick(MINUTE, 5 * MINUTE, 20 * MINUTE, 20 * MINUTE, 90 * MINUTE)
        return 1 + int(self.chance.random() * longest * self.pace)

    def phrase(self, kind, odds):
        if not self.maybe(odds):
            return None
        earlier = self.phrases[kind]
        if not (earlier and self.maybe(0.4)):
            earlier.append(_PHRASES[kind].format(next(self.numbers)))
            return earlier[-1]
        return self.pick(*earlier[-3:])

    def recent(self, *actions):
        found = [d for d in self.decisions if d.action in actions]
        return self.pick(*found[-self.pick(1, 3, 8, 20) :]) if found else None

    def villages(self, by):
        offered = sorted(county.VILLAGES if self.maybe(0.05) else by.scope)
        if self.maybe(0.5):
            return (HEPING,)
        return tuple(sorted(self.chance.sample(offered, self.pick(1, 1, 2, len(offered)))))

    def decide(self, by, action, warnings=(), names=(), drill=False, **more):
        expires = None
        if action in ("issue", "update"):
            begins = max(warning.begins or self.now for warning in warnings)
            expires = begins + self.pick(20, 45, 120, 120, 360, 360, 720) * MINUTE
            if by.is_polled and self.maybe(0.5):
                expires = next(bulletin_times(begins))
            more["audible"] = drill and self.audible and not by.cap
        its_id = f"d{len(self.decisions) + 1}"
        sent = self.now + (self.pick(-9, -3, 3, 9) * MINUTE if self.maybe(0.05) else 0)
        return Decide(self.now, its_id, by, action, sent, expires, names, warnings, drill, **more)

    def warning(self, by, hazard, number=None):
        warning = Warn(hazard, villages=self.villages(by))
        if hazard == TSUNAMI:
            warning = self.with_figures(replace(warning, number=number), by)
        else:
            level = self.pick(*((Level.YELLOW, Level.RED) if by.cap else _LEVELS))
            warning = replace(warning, level=level)
        if self.maybe(self.parts) and hazard != TSUNAMI:
            if warning.level == Level.EVACUATE and self.maybe(0.5):
                warning = replace(warning, site=self.phrase("site", 1))
            else:
                warning = replace(warning, villages=(HEPING,), shape=self.pick(*county.SHAPES))
        if warning.level == Level.EARLY_WARNING:
            warning = replace(warning, site=self.phrase("site", 1))
        if self.maybe(0.04) and hazard != TSUNAMI:
            begins = (self.now // MINUTE + self.pick(30, 90, 240)) * MINUTE
            warning = replace(warning, begins=begins)
        directs = not by.cap and (warning.level or Level.EVACUATE) >= Level.YELLOW
        return replace(
            warning,
            route=self.phrase("route", 0.3) if directs else None,
            shelter=self.phrase("shelter", 0.15) if directs else None,
            instruction=self.phrase("instruction", self.wordy),
            headline=self.phrase("headline", self.wordy / 3),
            text=self.phrase("text", self.wordy / 3),
            nightfall=not by.cap and warning.level == Level.YELLOW and self.maybe(0.15),
        )

    def with_figures(self, warning, by):
        arrival = (self.now // MINUTE + self.pick(10, 30, 55, 70, 100, 170)) * MINUTE
        if warning.arrival and self.maybe(0.7):
            arrival = warning.arrival + self.pick(-20, -5, 0, 0, 0, 10, 10, 15, 30) * MINUTE
        height = self.pick(None, 0.2, 0.5, 2, 2.5, 4, 12, warning.height, warning.height)
        return replace(warning, arrival=arrival if self.maybe(0.7) else None, height=height)

    def issue(self):
        by, hazard = self.pick(*_ISSUERS), self.pick(*self.hazards)
        drill = self.maybe(self.drills) and not (by.cap and self.audible)
        if drill:
            hazard = DEBRIS  # whose signal speaks, so that a drill can be told from the real thing
        number = self.pick(FAR_TSUNAMI, FAR_TSUNAMI, FAR_TSUNAMI, NEAR_TSUNAMI)
        warnings = [self.warning(by, hazard, number)]
        second = self.warning(by, hazard, number)
        is_elsewhere = set(second.villages).isdisjoint(warnings[0].villages)
        if is_elsewhere and self.maybe(0.5):
            warnings.append(second)
        return self.decide(by, "issue", tuple(warnings), drill=drill)

    def repeat(self):
        if not (earlier := self.recent("issue", "update")):
            return None
        warnings = tuple(replace(w, begins=None) for w in earlier.warnings)
        if warnings[0].hazard == TSUNAMI and self.maybe(0.7):
            warnings = tuple(self.with_figures(w, earlier.by) for w in warnings)
        return self.decide(earlier.by, "issue", warnings, drill=earlier.drill)

    def follower(self, earlier):
        """A CAP sender can name only its own alerts, so others' are named by officers."""
        return earlier.by if self.maybe(0.7) else self.pick(*_OFFICERS, county.CLERK, county.RIVERS)

    def update(self):
        if not (earlier := self.recent("issue", "update")):
            return None
        by, old = self.follower(earlier), earlier.warnings[0]
        new = self.warning(by, old.hazard, old.number)
        if self.maybe(0.6) and not (new.shape or old.shape):
            new = replace(new, villages=old.villages)
        if old.hazard == TSUNAMI:
            new = self.with_figures(replace(new, arrival=old.arrival, height=old.height), by)
        unresolved = not by.cap and self.maybe(0.08)
        return self.decide(
            by, "update", (new,), (earlier.id,), earlier.drill, unresolved=unresolved
        )

    def confined(self, earlier, by):
        if by.cap or not earlier.warnings or self.maybe(0.75):
            return ()
        warning = self.pick(*earlier.warnings)
        return (Warn(warning.hazard, villages=(self.pick(*warning.villages),)),)

    def lift(self):
        if not (earlier := self.recent("issue", "update")):
            return None
        if self.maybe(0.35):
            by, hazard = earlier.by, earlier.warnings[0].hazard
            villages = self.pick(tuple(sorted(by.scope)), self.villages(by))
            return self.decide(by, "lift", (Warn(hazard, villages=villages),), drill=earlier.drill)
        by = self.follower(earlier)
        return self.decide(by, "lift", self.confined(earlier, by), (earlier.id,), earlier.drill)

    def cancel(self):
        actions = ("lift", "cancel") if self.maybe(0.25) else ("issue", "update")
        if not (earlier := self.recent(*actions)):
            return None
        by = self.follower(earlier)
        return self.decide(by, "cancel", self.confined(earlier, by), (earlier.id,), earlier.drill)

    def review(self):
        waiting = [d for d in self.decisions[-12:] if d.audible or not d.by.preapproved]
        if not waiting:
            return None
        action = self.pick("approve", "approve", "approve", "approve", "reject")
        return steps.Review(self.now, self.pick(*waiting[-2:]).id, self.approver(), action)

    def approver(self):
        return self.pick(CHIEF, CHIEF, CHIEF, MAYOR)

    def extend(self):
        earlier, expires = self.recent("issue", "update"), self.now + self.pick(2, 6, 13) * HOUR
        return earlier and steps.Extend(self.now, earlier.id, self.pick(*_OFFICERS), expires)

    def at_siren(self):
        action = self.pick("approve", "approve", "approve", "decline", "stop", "stop", "cut")
        siren = self.pick(county.SIRENS[0], *county.SIRENS)
        return steps.AtSiren(self.now, action, siren.id, self.approver())

    def sound_again(self):
        earlier = self.recent("issue", "update")
        return earlier and steps.SoundAgain(self.now, earlier.id, self.pick(*_OFFICERS))

    def outage(self):
        channel = self.pick("sms", "sms", "broadcast", "siren")
        minutes = self.pick(5, 20) if channel == "siren" else self.pick(5, 30, 180)
        return steps.Outage(self.now, channel, self.now + minutes * MINUTE)

    def reload(self):
        return self.pick(steps.Reload, steps.Reload, steps.Restart)(self.now)

    def rain(self):
        if self.maybe(0.1):  # so that it misses a bulletin, and its red lapses
            return steps.Outage(self.now, "rain", self.now + self.pick(3, 8) * HOUR)
        if self.maybe(0.4):
            return steps.Rain(self.now, self.pick(0, 0, 5, 40, 70, 70))
        return steps.ReviewRain(self.now, self.pick("approve", "approve", "approve", "reject"))
