"""What stands, worked out from the decisions alone by the rules of docs/warnings.md.

It is plain and slow: after each decision, every warning is held against every lift and cancel.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tests.listener.steps import (
    DAY,
    DEBRIS,
    FAR_TSUNAMI,
    HOUR,
    LANDSLIDE,
    MINUTE,
    TSUNAMI,
    Decide,
    Level,
    Warn,
)

CLOCKS_DIFFER = 15 * MINUTE
WHOLE = (None, None)  # a part is a shape and a site


class Event(NamedTuple):
    hazard: str
    drill: bool
    number: int | None = None  # of a tsunami

    @property
    def family(self):
        """Debris flows and landslides share their routes and shelters."""
        return self._replace(hazard=DEBRIS) if self.hazard == LANDSLIDE else self


@dataclass(eq=False)
class Released:
    step: Decide
    at: int
    count: int
    waited: bool
    issuer: str
    sent: tuple = ()  # which counts as after whatever it names
    notices: list = field(default_factory=list)
    named: list = field(default_factory=list)
    updates: list = field(default_factory=list)
    strikes: set = field(default_factory=set)  # the decisions, for a cancel

    def __repr__(self):
        return self.step.id

    @property
    def action(self):
        return self.step.action

    @property
    def reaches_back_from(self):
        """A lift also ends the repeats that came while it awaited approval."""
        has_waited = self.waited and self.action == "lift"
        return max(self.sent, (self.at, self.count)) if has_waited else self.sent

    def covers(self, notice):
        step = self.step
        if notice.village not in step.by.scope or step.drill != notice.event.drill:
            return False
        if step.action == "update" or not step.warnings:
            return True
        return any(
            area.hazard == notice.event.hazard
            and notice.village in area.villages
            and area.level in (None, notice.warning.level)
            for area in step.warnings
        )


@dataclass(eq=False)
class Notice:
    """One warning in one village."""

    decision: Released
    warning: Warn
    village: str
    endings: list = field(default_factory=list)  # the lifts and updates, even if since cancelled
    original: "Notice" = None  # what it renews, or itself

    def __post_init__(self):
        warning, step = self.warning, self.decision.step
        self.original = self
        self.event = Event(warning.hazard, step.drill, warning.number)
        self.level = Level.EVACUATE if warning.hazard == TSUNAMI else warning.level
        self.part = (warning.shape, warning.site if warning.level == Level.EVACUATE else None)
        self.expires = step.expires
        self.begins = warning.begins if (warning.begins or 0) > step.sent + CLOCKS_DIFFER else None
        self.is_danger = self.level >= Level.RED
        self.is_far = warning.number == FAR_TSUNAMI
        if warning.level in (Level.PREALERT, Level.EARLY_WARNING, Level.EVACUATE):
            kind = (warning.level, warning.site)
        else:
            kind = "alert"
        self.slot = (self.event, self.part, self.decision.issuer, kind, self.begins)
        self.content = replace(warning, villages=(), nightfall=False)
        self.words = {
            words for words in (warning.headline, warning.instruction, warning.text) if words
        }

    def __repr__(self):
        return f"{self.decision} in {self.village}"

    @property
    def sent(self):
        return self.decision.sent

    def has_begun(self, now):
        return not self.begins or self.begins <= now

    def stands(self, now):
        return self.has_begun(now) and now < self.expires

    def has_lapsed(self, now):
        return self.is_danger and self.expires <= now < self.expires + DAY

    def counts(self, now):
        return self.stands(now) or self.has_lapsed(now)


class Asked:
    def __init__(self):
        self.released, self.lifts, self.cancels = {}, [], []
        self.slots = defaultdict(lambda: defaultdict(list))  # by village; the latest sent is last
        self.holders = defaultdict(list)  # by village. They may have expired
        self.directing = defaultdict(list)  # the yellows and dangers, by village and family
        self._struck = {}

    def release(self, step, now, *, waited=False, issuer=None):
        count = len(self.released)
        new = Released(step, now, count, waited, issuer or step.by.issuer)
        new.named = [self.released[name] for name in step.names if name in self.released]
        early = [
            ending
            for ending in self.released.values()
            if step.id in ending.step.names and step.sent <= ending.step.sent + CLOCKS_DIFFER
        ]
        sent = max([step.sent, *(named.sent[0] for named in new.named)])
        new.sent = (min([sent, *(ending.sent[0] - 0.001 for ending in early)]), count)
        self.released[step.id] = new
        for ending in early:
            ending.named.append(new)
        new.updates = [ending for ending in early if ending.action == "update"]
        if step.action == "update":
            for named in new.named:
                named.updates.append(new)
        if step.action in ("issue", "update"):
            for warning in step.warnings:
                for village in warning.villages:
                    self._add(Notice(new, warning, village))
        if step.action == "lift" or (step.action == "update" and not step.unresolved):
            self.lifts.append(new)
        if step.action == "cancel":
            self.cancels.append(new)
        for cancel in self.cancels:
            cancel.strikes = self._struck_by(cancel)
        self._struck = {}
        for lift in sorted(self.lifts, key=lambda lift: lift.sent):
            # What is sent before a lift is reached by it, however late it arrives.
            if lift is new or lift in early or (new.notices and new.sent < lift.reaches_back_from):
                self._end_what_it_reaches(lift)
        self.holders = defaultdict(list, {v: self._holders(v) for v in self.slots})
        return new

    def _add(self, notice):
        slot = self.slots[notice.village][notice.slot]
        earlier = self.top(other for other in slot if other.sent < notice.sent)
        if earlier and notice.decision.step.renewal:
            notice.original = earlier.original
        directing = self.directing[notice.village, notice.event.family]
        if self._have_been_over_for_a_day(
            directing, min(notice.decision.step.sent, notice.decision.at)
        ):
            directing.clear()
        if notice.level >= Level.YELLOW:
            directing.append(notice)
        slot.append(notice)
        slot.sort(key=lambda other: other.sent)
        notice.decision.notices.append(notice)

    def _have_been_over_for_a_day(self, notices, now):
        tops = (self.top(self.slots[notice.village][notice.slot]) for notice in notices)
        ends = (min([top.expires, *(by.at for by in self.ended_by(top))]) for top in tops if top)
        return all(end + DAY <= now for end in ends)

    def _struck_by(self, cancel):
        """What it names with its updates and renewals, and for CAP the whole chain."""
        found, unseen = set(), list(cancel.named)
        while unseen:
            if (decision := unseen.pop()) in found:
                continue
            found.add(decision)
            unseen += (u for u in decision.updates if u.sent < cancel.sent)
            if cancel.step.by.cap and decision.action == "update":
                unseen += (named for named in decision.named if named.issuer == decision.issuer)
            for notice in decision.notices:
                slot = self.slots[notice.village][notice.slot]
                if cancel.covers(notice):
                    unseen += (o.decision for o in slot if o.original is notice.original)
        return found

    def is_struck(self, decision, notice):
        """Whether the decision is struck out in the place of this notice."""
        key = (decision, notice.village, notice.event)
        if key not in self._struck:
            self._struck[key] = any(
                decision in cancel.strikes
                and cancel.covers(notice)
                and not self.is_struck(cancel, notice)
                for cancel in self.cancels
            )
        return self._struck[key]

    def top(self, notices):
        return next((n for n in reversed(list(notices)) if not self.is_struck(n.decision, n)), None)

    def ended_by(self, notice):
        return [lift for lift in notice.endings if not self.is_struck(lift, notice)]

    def lifted_by(self, notice):
        return [ending for ending in self.ended_by(notice) if ending.action == "lift"]

    def repeats_of(self, first):
        """Its issuer's unchanged repeats, before and after it, and itself."""
        slot = self.slots[first.village][first.slot]
        run = []
        for notice in (n for n in slot if n is first or not self.is_struck(n.decision, n)):
            if not (run and self._repeats(notice, run[-1])):
                if first in run:
                    break
                run = []
            run.append(notice)
        return run

    def _repeats(self, notice, earlier):
        return (
            notice.content == earlier.content
            and notice.decision.step.sent <= earlier.expires + HOUR
            and not any(lift.sent < notice.sent for lift in self.lifted_by(earlier))
        )

    def _end_what_it_reaches(self, lift):
        if lift.step.names:
            named = [
                n for d in lift.named for update in _with_updates(d, lift) for n in update.notices
            ]
        else:
            theirs = (
                d for d in self.released.values() if d.issuer == lift.issuer and d.sent < lift.sent
            )
            named = [notice for decision in theirs for notice in decision.notices]
        named = list(filter(lift.covers, named))
        repeats = [
            repeat
            for notice in named
            for repeat in self.repeats_of(notice)
            if repeat.sent < lift.reaches_back_from
            if lift.action == "lift" or repeat.sent > notice.sent
        ]
        for notice in dict.fromkeys((*named, *repeats)):
            decision = notice.decision
            still_waited = decision.waited and decision.count > lift.count
            if lift not in notice.endings and (decision in lift.named or not still_waited):
                notice.endings.append(lift)
                if lift.action == "lift" and (
                    notice in self.holders[notice.village] or decision.count > lift.count
                ):
                    self._sweep(lift, notice)

    def _sweep(self, lift, lifted):
        """Whoever lifts a danger also ends any, no graver, that lapsed there over an hour ago."""
        for other in self.holders[lifted.village]:
            is_there = other.event == lifted.event and lifted.part in (WHOLE, other.part)
            has_lapsed = other.is_danger and other.expires + HOUR <= lift.at
            if (
                is_there
                and has_lapsed
                and other.level <= lifted.level
                and other.decision.count < lift.count
            ):
                other.endings.append(lift)

    def _holders(self, village):
        tops = {slot: self.top(notices) for slot, notices in self.slots[village].items()}

        def has_yielded(notice):
            at_once = notice.begins and tops.get((*notice.slot[:-1], None))
            return at_once and at_once.decision.step.sent >= notice.begins

        return [n for n in tops.values() if n and not self.ended_by(n) and not has_yielded(n)]

    def figure(self, holder, name):
        """The last that its issuer has given since its last lift."""
        for notice in reversed(self.slots[holder.village][holder.slot]):
            if self.is_struck(notice.decision, notice):
                continue
            if self.lifted_by(notice):
                break
            if (value := getattr(notice.warning, name)) is not None:
                return value
        return None

    def dangers(self, village, now):
        """The real ones that stand or have lapsed, in any part."""
        held = self.holders[village]
        return [n for n in held if n.is_danger and not n.event.drill and n.counts(now)]


def _with_updates(decision, lift):
    """Its own issuer's, that were sent before the lift."""
    yield decision
    for update in decision.updates:
        if update.issuer == decision.issuer and update.sent < lift.sent:
            yield from _with_updates(update, lift)
