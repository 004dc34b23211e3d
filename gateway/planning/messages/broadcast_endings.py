"""Which endings go on the air: a correction, and the word that it is all over."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from gateway.model.delivery import BroadcastContent, Ending, Tracked
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import NOWHERE, Item
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Statement

ENDING_ON_AIR = timedelta(hours=1)


class Aired(NamedTuple):
    """A broadcast that went, may have gone, or will go."""

    tracked: Tracked
    content: BroadcastContent
    item: Item


class Endings:
    def __init__(self, context: Context, leading: Callable[[History], list[Statement]]) -> None:
        """`leading` gives what is broadcast of a history."""
        self._context, self._leading, self._now = context, leading, context.now
        self._after = cache(self._owed_after)  # each centre has usually aired the same

    def owed(
        self, aired: Sequence[Aired], retiring: Collection[str], situation: Situation
    ) -> list[Item]:
        """In a village that has had these broadcasts, of which some are being taken off."""
        return self._after(tuple(_not_yet_ended(aired, retiring)), situation)

    def _owed_after(self, heard: Sequence[Statement], situation: Situation) -> list[Item]:
        return [*self._corrections(heard, situation), *self._all_over(heard, situation)]

    def _corrections(self, heard: Sequence[Statement], situation: Situation) -> Iterator[Item]:
        corrected: list[Statement] = []  # of a yellow and the red after it, only the red
        for said in sorted(heard, key=lambda each: (-each.severity, -each.record.number)):
            history = situation.histories.get(said.topic)
            if history is None or history.alike(said, self._now) or _is_under(said, corrected):
                continue
            _, fate = history.outcome(said)
            hidden = any(each.severity > said.severity for each in self._leading(history))
            if fate and fate.ending is Ending.CANCELLED and not hidden:
                remains = situation.remaining(self._now, exercise=said.topic.exercise)
                if self._now < fate.by.released + ENDING_ON_AIR:
                    corrected.append(said)
                    yield Item(said, NOWHERE, fate.ending, remains, fate.by)

    def _all_over(self, heard: Sequence[Statement], situation: Situation) -> Iterator[Item]:
        """Residents who were sent away are told when nothing stands any more."""
        sent_away = [
            s for s in heard if s.is_danger and not self._context.setup.is_low_tsunami(s.warning)
        ]
        for exercise in {said.topic.exercise for said in sent_away}:
            cleared = situation.cleared(self._now, exercise=exercise)
            if not cleared or cleared.fate.by.legacy:
                continue
            meant = (
                said.topic.exercise is exercise
                and said.decision.sent >= cleared.since
                and (history := situation.histories.get(said.topic))
                and not history.was_cancelled(said)
                for said in sent_away
            )
            if any(meant) and self._now < cleared.fate.by.released + ENDING_ON_AIR:
                yield Item(cleared.last, NOWHERE, cleared.fate.spoken, (), cleared.fate.by)


def _not_yet_ended(aired: Sequence[Aired], retiring: Collection[str]) -> list[Statement]:
    """The warnings that a village may have heard, and that no broadcast since has ended."""
    heard: list[Statement] = []
    for tracked, _, item in aired:
        said = item.statement
        if not item.ending:
            heard += [said] * tracked.may_have_arrived
        elif tracked.id in retiring:
            continue  # what is still true of it is said again
        elif item.ending is Ending.CANCELLED:
            heard = [each for each in heard if not _is_under(each, [said])]
        else:
            heard = [each for each in heard if each.topic.exercise != said.topic.exercise]
    return heard


def _is_under(said: Statement, corrected: Sequence[Statement]) -> bool:
    return any(
        said.is_same_event(each)
        and said.slot.shapes == each.slot.shapes
        and said.severity <= each.severity
        for each in corrected
    )
