"""The yellows and reds that stand, whoever issued them, in the terms of the rain rules."""

from collections.abc import Iterator
from datetime import datetime

from gateway.model.decision import Hazard, Level
from gateway.model.delivery import Ending
from gateway.model.places import Villages
from gateway.planning.replayed.history import History
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.statements import Statement, Topic
from gateway.rain.model import Standing, Step, Zone

SOURCE = "rain watch"


class Alerts:
    def __init__(self, in_force: InForce) -> None:
        self._in_force = in_force

    def standing(self, hazard: Hazard, village: str, now: datetime) -> Standing:
        if (history := _history(self._in_force, hazard, village)) is None:
            return Standing()
        if (top := self._top(history, now)) is None:
            coloured = list(filter(_is_for_a_village, history.warnings))
            fates = (history.fates.get(said) for said in reversed(coloured))
            last = next((f for f in fates if not f or f.ending is not Ending.CANCELLED), None)
            is_lifted = last is not None and last.ending is Ending.LIFTED
            return Standing(None, last.by.decision.sent if last and is_lifted else None)
        if not _is_ours(top):
            # The watch cannot lower another's warning, so no dry hour ever counts against it.
            return Standing(top.warning.level, now)
        first = top
        for said in reversed(history.warnings):
            is_alike = _is_for_a_village(said) and said.severity == top.severity
            if is_alike and history.stood_before(said, first):
                first = said
        return Standing(top.warning.level, first.decision.sent)

    def our_statements(self, now: datetime) -> Iterator[tuple[Statement, Villages]]:
        for said, villages in self._in_force.standing(now):
            if _is_for_a_village(said) and _is_ours(said) and not said.topic.exercise:
                yield said, villages

    def _top(self, history: History, now: datetime) -> Statement | None:
        coloured = filter(_is_for_a_village, history.standing(now))
        return max(coloured, key=lambda said: (said.severity, _is_ours(said)), default=None)


def steps_taken(zone: Zone, in_force: InForce) -> list[tuple[datetime, Step]]:
    """What has gone out to any of a zone's villages, leaving out the bulletins that repeat it."""
    steps = set[tuple[datetime, Step]]()
    for history in filter(None, {_history(in_force, zone.hazard, v) for v in zone.villages}):
        for said in history.warnings:
            steps |= set(_steps_of(said, history))
    return sorted(steps)


def _steps_of(said: Statement, history: History) -> Iterator[tuple[datetime, Step]]:
    level, fate = said.warning.level, history.fates.get(said)
    if level in (Level.PREALERT, Level.EARLY_WARNING):
        yield said.decision.sent, Step.PREALERT if level is Level.PREALERT else Step.EARLY_WARNING
    elif level and said.is_yellow_or_red and not (fate and fate.by is said.record):
        before = {s.warning.level for s in history.standing_before(said) if s.is_yellow_or_red}
        if level not in before:
            yield said.decision.sent, Step.DOWNGRADE if Level.RED in before else Step(level)
        if fate and fate.ending is Ending.LIFTED:
            yield fate.by.decision.sent, Step.LIFT


def _history(in_force: InForce, hazard: Hazard, village: str) -> History | None:
    return in_force.at(village).histories.get(Topic(False, hazard, ""))


def _is_for_a_village(said: Statement) -> bool:
    return said.is_yellow_or_red and not said.slot.shapes


def _is_ours(said: Statement) -> bool:
    return said.record.issuer.name == SOURCE
