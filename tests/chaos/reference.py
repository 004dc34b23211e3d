"""What stands, by the rules of docs/warnings.md. It shares no code with the gateway.

It is slow and plain: each question is answered afresh, from the whole list of decisions.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache

LEVELS = ("prealert", "early_warning", "yellow", "red", "evacuate")
SKEW, LATE_BULLETIN = timedelta(minutes=15), timedelta(hours=1)
NEVER = datetime.fromisoformat("2200-01-01T00:00+08:00")


@dataclass(frozen=True)
class Actor:
    name: str
    scope: frozenset
    office: str | None = None
    preapproved: bool = True
    sirens: bool = True

    @property
    def issuer(self):
        return self.office or self.name


@dataclass(frozen=True)
class Words:
    hazard: str
    level: str | None = None
    route: str | None = None
    tsunami: int | None = None  # its number
    height: float | None = None
    arrival: datetime | None = None  # of a far tsunami
    drill: bool = False
    audible: bool = False

    @property
    def topic(self):
        return self.hazard, self.drill

    @property
    def severity(self):
        return LEVELS.index(self.level) if self.level else (self.height >= 1) + (self.height >= 3)

    @property
    def is_colour(self):
        return self.level in ("yellow", "red")

    @property
    def is_danger(self):
        return self.level in (None, "red", "evacuate")


@dataclass(eq=False)
class Said:
    id: str
    by: Actor
    action: str
    sent: datetime
    expires: datetime
    words: Words  # of an ending, those of what it names
    villages: frozenset = frozenset()  # of an ending, the part that it confines itself to
    names: str | None = None
    extends: "Said | None" = None
    released: datetime | None = None
    waited: bool = False
    issuer: str = field(init=False)

    def __post_init__(self):
        self.issuer = self.extends.issuer if self.extends else self.by.issuer

    def __repr__(self):
        return self.id

    @property
    def warns(self):
        return self.action in ("issue", "update")

    @property
    def lapses(self):
        return self.expires + (LATE_BULLETIN if self.words.is_colour else timedelta())

    @property
    def original(self):
        return self.extends.original if self.extends else self


class Reference:
    def __init__(self, released=()):
        self.released = tuple(released)
        self.warnings = [each for each in released if each.warns]
        for name in ("target", "time", "is_cancelled", "end", "chain", "standing"):
            setattr(self, name, cache(getattr(self, name)))

    def standing(self, village, now):
        return [w for w in self.warnings if now < w.expires and self.is_unended(w, village)]

    def is_unended(self, warning, village):
        is_said = village in warning.villages and not self.is_cancelled(warning, village)
        return is_said and self.end(warning, village) is None

    def target(self, said):
        """An ending that comes first applies only to what was sent before it."""
        for each in self.released:
            if each.id == said.names and each.words.drill == said.words.drill:
                came_first = self.released.index(said) < self.released.index(each)
                return None if came_first and each.sent > said.sent + SKEW else each
        return None

    def time(self, said):
        """When it takes effect, as something that can be compared."""
        own = (
            (said.released if said.waited and not said.warns else said.sent),
            self.released.index(said),
        )
        named = self.target(said)
        return max(own, (*self.time(named), own[1])) if named else own

    def reaches(self, ending, village, hazard):
        is_listed = village in ending.villages and ending.words.hazard == hazard
        return village in ending.by.scope and (ending.warns or not ending.villages or is_listed)

    def chain(self, ending):
        """What it names, and the updates joined to that before it."""
        if (named := self.target(ending)) is None:
            return set()
        found, size = {named}, 0
        while len(found) > size:
            size = len(found)
            for update in self.released:
                old = self.target(update) if update.action == "update" else None
                if old is None:
                    continue
                if ending.action == "cancel":  # only what followed, from anybody
                    joined = {update} if old in found else set()
                else:
                    pair = {update, old}
                    joined = {s for s in pair if s.issuer == named.issuer and pair & found}
                found |= {each for each in joined if self.time(each) < self.time(ending)}
        return found

    def names_it(self, ending, said, village):
        """An extension is one with what it extends."""
        return any(
            each is said
            or (each.warns and village in each.villages and each.original is said.original)
            for each in self.chain(ending)
        )

    def is_cancelled(self, said, village):
        return any(
            cancel.action == "cancel"
            and self.time(said) < self.time(cancel)
            and self.names_it(cancel, said, village)
            and self.reaches(cancel, village, said.words.hazard)
            and not self.is_cancelled(cancel, village)
            for cancel in self.released
        )

    def end(self, warning, village, before=(NEVER,)):
        """The first decision that replaced or lifted it."""
        later = (s for s in self.released if self.time(warning) < self.time(s) < before)
        for said in sorted(later, key=self.time):
            if not self.is_cancelled(said, village) and self.ends(said, warning, village):
                return said
        return None

    def ends(self, said, warning, village):
        old, new = warning.words, said.words
        reaches = self.reaches(said, village, old.hazard)
        if said.warns:
            is_own = said.issuer == warning.issuer and village in said.villages
            is_same_sort = (old.is_colour and new.is_colour) or (
                old.tsunami and old.tsunami == new.tsunami
            )
            replaces = is_own and old.topic == new.topic and is_same_sort
            updates = reaches and self.names_it(said, warning, village)
            return said.sent <= warning.lapses and bool(replaces or updates)
        if said.action != "lift" or not reaches:
            return False
        still_waited = warning.waited and self.released.index(warning) > self.released.index(said)
        if still_waited and self.target(said) is not warning:
            return False
        return any(
            village in named.villages
            and not self.is_cancelled(named, village)
            and self.first_of_its_run(named, village) is self.first_of_its_run(warning, village)
            for named in self.chain(said)
            if named.warns
        )

    def first_of_its_run(self, warning, village):
        """Of its issuer's unchanged repeats, each sent while the one before still stood."""
        for earlier in sorted(self.warnings, key=self.time):
            if (
                self.time(earlier) < self.time(warning)
                and (earlier.issuer, earlier.words) == (warning.issuer, warning.words)
                and village in earlier.villages
                and warning.sent <= earlier.lapses
                and not self.is_cancelled(earlier, village)
                and self.end(earlier, village, self.time(warning)) is None
            ):
                return self.first_of_its_run(earlier, village)
        return warning

    def heir(self, warning, village):
        """What has taken its place there."""
        said = self.end(warning, village)
        takes_over = said and said.warns and village in said.villages
        return said if takes_over and said.words.topic == warning.words.topic else None
