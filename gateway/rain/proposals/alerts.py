"""The yellows and reds that stand, whoever issued them, in the terms of the rain rules."""

from collections.abc import Iterator
from datetime import datetime

from gateway.model.decision import Hazard, Level, Warning
from gateway.model.places import Villages
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import GRACE, Event, Severity, Statement
from gateway.rain.model import Standing, Step, Zone

SOURCE = "rain watch"


class Alerts:
    def __init__(self, in_force: InForce) -> None:
        self._in_force = in_force

    def standing(self, hazard: Hazard, village: str, now: datetime) -> Standing:
        """The watch's own lapsed red counts, since people are still under it. No other does."""
        slots = self._in_force.at(village)
        counted = (
            entry
            for entry in slots.holders
            if _is_village_alert(entry.statement, hazard)
            and (entry.statement.expires > now or _is_our_lapsed_red(entry.statement, now))
        )
        top = max(
            counted, key=lambda e: (e.statement.severity, _is_ours(e.statement)), default=None
        )
        if top is None:
            return Standing(None, _lifted_at(slots, hazard))
        # The watch cannot lower another's warning, so no dry hour ever counts against it.
        since = self._level_set_at(top, slots) if _is_ours(top.statement) else now
        return Standing(top.statement.warning.level, since)

    def our_lapsed_reds(self, hazard: Hazard, village: str, now: datetime) -> list[Warning]:
        held = (entry.statement for entry in self._in_force.at(village).holders)
        return [
            s.warning for s in held if _is_village_alert(s, hazard) and _is_our_lapsed_red(s, now)
        ]

    def our_statements(self, now: datetime) -> Iterator[tuple[Statement, Villages]]:
        for statement, villages in self._in_force.holders():
            is_alert = _is_village_alert(statement, statement.event.hazard)
            if is_alert and _is_ours(statement) and statement.expires > now:
                yield statement, villages

    def _level_set_at(self, holder: Entry, slots: Slots) -> datetime:
        first = holder
        for entry in slots.unstruck(holder.slot):
            if entry.release is not first.release:
                is_same_level = entry.statement.severity == holder.statement.severity
                if not (is_same_level and _stood_until(entry, first, slots)):
                    break
                first = entry
        return self._in_force.releases.get(first.run, first.release).decision.sent


def steps_taken(zone: Zone, in_force: InForce) -> list[tuple[datetime, Step]]:
    """What has gone out to any of a zone's villages, leaving out the bulletins that repeat it."""
    steps = {
        step
        for slots in in_force.grouped(zone.villages)
        for entry in slots.all()
        if entry.statement.event == Event(zone.hazard)
        for step in _steps_of(entry, slots, in_force)
    }
    return sorted(steps)


def _steps_of(entry: Entry, slots: Slots, in_force: InForce) -> Iterator[tuple[datetime, Step]]:
    level, sent = entry.statement.warning.level, entry.statement.decision.sent
    if level in (Level.PREALERT, Level.EARLY_WARNING):
        yield sent, Step(level)
    elif level in (Level.YELLOW, Level.RED):
        before = {
            earlier.statement.warning.level
            for slot in slots.entries
            if slot.event == entry.statement.event
            for earlier in slots.top(slot, before=entry.position)
            if _stood_until(earlier, entry, slots)
        }
        if level not in before:
            began = in_force.releases.get(entry.run, entry.release).decision.sent
            yield began, Step.DOWNGRADE if Level.RED in before else Step(level)
        if lift := slots.lifted_by(entry):
            yield lift.decision.sent, Step.LIFT


def _stood_until(earlier: Entry, later: Entry, slots: Slots) -> bool:
    """A yellow that follows a lapsed red lowers it. A red that follows one starts afresh."""
    statement, sent = earlier.statement, later.statement.decision.sent
    if any(ending.position < later.position for ending in slots.endings(earlier)):
        return False
    is_lowered = statement.has_lapsed(sent) and later.statement.severity < statement.severity
    return is_lowered or sent <= statement.expires + GRACE


def _lifted_at(slots: Slots, hazard: Hazard) -> datetime | None:
    """When the village's last yellow or red was lifted, unless it only expired."""
    tops = (entry for slot in slots.entries for entry in slots.top(slot))
    alerts = (entry for entry in tops if _is_village_alert(entry.statement, hazard))
    last = max(alerts, key=lambda entry: entry.position, default=None)
    lift = slots.lifted_by(last) if last else None
    return lift.decision.sent if lift else None


def _is_village_alert(statement: Statement, hazard: Hazard) -> bool:
    is_coloured = hazard.has_levels and statement.severity in (Severity.YELLOW, Severity.RED)
    return is_coloured and statement.event == Event(hazard) and not statement.warning.has_shapes


def _is_ours(statement: Statement) -> bool:
    return statement.release.issuer.name == SOURCE


def _is_our_lapsed_red(statement: Statement, now: datetime) -> bool:
    return _is_ours(statement) and statement.has_lapsed(now)
