"""One village, on every topic. Villages that have been told the same share one."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from gateway.model.decision import Level
from gateway.model.delivery import Ending, Remaining
from gateway.planning.replayed.history import History
from gateway.planning.replayed.replay import Fate
from gateway.planning.replayed.statements import Statement, Topic


class Cleared(NamedTuple):
    """A lift, or an update that left the village out, has left nothing standing."""

    last: Statement
    fate: Fate
    since: datetime  # from when something had stood without a break


class Situation:
    __slots__ = ("histories",)

    def __init__(self, histories: Mapping[Topic, History]) -> None:
        self.histories = histories

    def standing(self, now: datetime) -> list[Statement]:
        return [said for history in self.histories.values() for said in history.standing(now)]

    def remaining(self, now: datetime, *, exercise: bool) -> tuple[Remaining, ...]:
        """What the end of a warning must name. The end of a drill names real warnings too."""
        if not self.standing(now):
            return ()
        found = {
            Remaining(topic.hazard, said.warning.level, topic.exercise)
            for topic, history in self.histories.items()
            if exercise or not topic.exercise
            for said in history.leading(history.standing(now), now)
            if _matters(said)
        }
        return tuple(sorted(found, key=lambda each: (each.exercise, each.hazard, each.level or "")))

    def dangers(self, now: datetime, *, exercise: bool) -> list[Statement]:
        """What forbids an all-clear."""
        return [s for s in self.standing(now) if s.is_danger and (exercise or not s.topic.exercise)]

    def cleared(self, now: datetime, *, exercise: bool) -> Cleared | None:
        """None while anything stands, and when the last of it expired: that is never a lift."""
        if self.remaining(now, exercise=exercise):
            return None
        spans = []
        for topic, history in self.histories.items():
            for said in filter(_matters, history.warnings if topic.exercise == exercise else ()):
                fate = history.fates.get(said)
                if fate is None or fate.ending is not Ending.CANCELLED:
                    spans.append((fate.by.released if fate else said.expires, said, fate))
        spans.sort(key=lambda span: (span[0], span[1].severity), reverse=True)
        ends = ((s, f) for _, s, f in spans if not (f and f.successor and _matters(f.successor)))
        last, how = next(ends, (None, None))
        if last is None or how is None:
            return None
        since = last.decision.sent
        for ended, said, fate in spans:
            if since <= (ended if fate else said.lapses):
                since = min(since, said.decision.sent)
        return Cleared(last, how, since)


def _matters(said: Statement) -> bool:
    return said.is_danger or said.warning.level is Level.YELLOW
