"""What stands in one village, by the rules of docs/warnings.md. It shares no code with the gateway.

It knows only what the drills' stories do: decisions are released in the order of their sending,
and an update, a lift or a cancel names one earlier warning.
"""

from dataclasses import dataclass
from datetime import datetime

LEVELS = ("yellow", "red", "evacuate", "tsunami")  # a tsunami has just the one


@dataclass(frozen=True)
class Actor:
    name: str
    office: str | None = None
    preapproved: bool = True
    sirens: bool = True

    @property
    def issuer(self):
        return self.office or self.name


@dataclass(frozen=True)
class Words:
    hazard: str
    level: str

    @property
    def severity(self):
        return LEVELS.index(self.level)

    @property
    def is_danger(self):
        return self.level != "yellow"


@dataclass(frozen=True, eq=False)
class Decision:
    id: str
    by: Actor
    action: str
    expires: datetime
    words: Words  # of a lift or a cancel, those of what it names
    names: "Decision | None" = None

    def __repr__(self):
        return self.id

    @property
    def warns(self):
        return self.action in ("issue", "update")

    @property
    def orders_sirens(self):
        return self.warns and self.by.sirens and self.words.level in ("evacuate", "tsunami")

    @property
    def slot(self):
        return self.by.issuer, self.words.hazard, self.words.level == "evacuate"


def standing(released):
    """The warnings that hold their slots after these decisions, if none of them has expired."""
    warnings, struck = [], set()
    endings = []  # each lift or update, with a warning that it ends
    for decision in released:
        if decision.action == "cancel":
            struck.update(_with_its_updates(decision.names, warnings, by_anybody=True))
        elif decision.names:
            named = _with_its_updates(decision.names, warnings, by_anybody=False)
            # A lift reaches the repeats before what it names too, which a cancel might uncover.
            since = 0 if decision.action == "lift" else warnings.index(decision.names)
            visible = [w for w in warnings[since:] if w in named or w not in struck]
            lifted = {warning for by, warning in endings if by.action == "lift"}
            for run in _runs(visible, lifted):
                if not named.isdisjoint(run):
                    endings += [(decision, warning) for warning in run]
        if decision.warns:
            warnings.append(decision)
    ended = {warning for by, warning in endings if by not in struck}
    latest = {warning.slot: warning for warning in warnings if warning not in struck}
    return [warning for warning in latest.values() if warning not in ended]


def _with_its_updates(original, warnings, *, by_anybody):
    found = {original}
    for warning in warnings:
        if warning.names in found and (by_anybody or warning.by.issuer == original.by.issuer):
            found.add(warning)
    return found


def _runs(warnings, lifted):
    """Unchanged repeats in one slot, with no lift between them."""
    runs, latest = [], {}
    for warning in warnings:
        run = latest.get(warning.slot)
        if not run or run[-1].words != warning.words or run[-1] in lifted:
            runs.append(run := [])
        run.append(warning)
        latest[warning.slot] = run
    return runs
