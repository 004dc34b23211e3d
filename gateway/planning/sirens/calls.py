"""Which of the warnings that stand call for a siren."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from itertools import pairwise

import shapely

from gateway.model.directory import Siren
from gateway.model.shapes import outline
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.situation import Situation
from gateway.planning.replayed.statements import Statement


@dataclass(eq=False)
class Call:
    """Warnings that say the same, whoever issued them, and so are one matter to a siren."""

    alike: list[Statement] = field(default_factory=list)  # the latest first
    histories: list[History] = field(default_factory=list)  # of the villages where they stand
    # Those that cover the siren itself. For the others it goes on sounding, but does not begin.
    covering: list[Statement] = field(default_factory=list)
    leads: bool = False

    @property
    def statement(self) -> Statement:
        return self.alike[0]

    @property
    def until(self) -> datetime:
        return max(said.expires for said in self.alike)


class Calls:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._outline = cache(lambda said: outline(said.warning.polygons, said.warning.circles))
        self._standing, self._gathered = cache(self._standing_in), cache(self._gather)
        self.of = cache(self._of)

    def _of(self, siren: Siren) -> list[Call]:
        """The most urgent first. Sirens that are placed alike share them."""
        context, villages = self._context, siren.villages
        here, heard_in = tuple(context.situations(villages)), context.around(siren)
        around = here if heard_in == villages else tuple(context.situations(heard_in))
        by_position = frozenset(
            (said, self._outline(said).intersects(shapely.Point(siren.position[::-1])))
            for said, _ in self._standing(here)
            if siren.position and villages <= said.touched
        )
        # A township's siren needs all its villages named, in however many lists.
        covering = frozenset(
            said
            for said, _ in self._standing(around)
            if villages <= said.record.villages_by_instructions[said.instructions]
        )
        return self._gathered(around, here, by_position, covering)

    def continues(self, told: Statement, call: Call) -> bool:
        """Whether an order that was given for `told` now belongs to this call."""
        for history in call.histories if told.is_same_event(call.statement) else ():
            for each in self._heirs(told, history):
                if any(history.is_unbroken(each, own) for own in call.alike):
                    return True
            if history.was_cancelled(told) and any(
                self._continues_a_twin(each, call, history)
                for each in self._updates(told, history.before_the_last_cancel)
            ):
                return True
        return False

    def shares(self, told: Statement, call: Call) -> bool:
        """Whether an order that still waits serves this call too, or served what it replaced."""
        return told.says_the_same(call.statement) or any(
            self._continues_a_twin(told, call, history) for history in call.histories
        )

    def _heirs(self, told: Statement, history: History) -> Iterator[Statement]:
        """Whatever an order has passed to: by updates, and to what a lift or a cancel left."""
        for each in self._updates(told, history):
            yield each
            for twin in history.outlasting_the_lift_of(each):
                yield from self._updates(twin, history)
        for update in history.updates_while_it_stood(told):
            if self._keeps_its_approval(told, update):
                yield from self._updates(update, history)
        for survivor in history.outlasting_the_cancel_of(told):
            yield from self._updates(survivor, history)

    def _updates(self, told: Statement, history: History) -> Iterator[Statement]:
        for before, each in pairwise([told, *history.succession(told)]):
            if not (before.record is each.record or history.follows_in_time(before, each)):
                return
            if not self._keeps_its_approval(told, each):
                return
            yield each

    def _keeps_its_approval(self, told: Statement, later: Statement) -> bool:
        """An approval does not outlive a step down to what only proposes sirens."""
        route, then = self._context.route(told), self._context.route(later)
        return then.signal == route.signal and then.propose <= route.propose

    def _continues_a_twin(self, told: Statement, call: Call, history: History) -> bool:
        sound = (each for each in history.warnings if not history.was_cancelled(each))
        return any(history.is_unbroken(told, each) and self.continues(each, call) for each in sound)

    def _standing_in(self, situations: tuple[Situation, ...]) -> list[tuple[Statement, History]]:
        context = self._context
        found = [
            (said, history)
            for situation in situations
            for history in situation.histories.values()
            for said in history.standing(context.now)
            if context.route(said).signal or context.route(said).motor_signal
        ]
        return sorted(found, key=lambda pair: pair[1].rank(pair[0]), reverse=True)

    def _gather(
        self,
        around: tuple[Situation, ...],
        at_the_siren: tuple[Situation, ...],
        by_position: frozenset[tuple[Statement, bool]],
        covering: frozenset[Statement],
    ) -> list[Call]:
        now, inside = self._context.now, dict(by_position)
        here = {history for _, history in self._standing(at_the_siren)}
        leading = cache(lambda history: set(history.leading(history.standing(now), now)))
        calls: dict[object, list[Call]] = {}
        for said, history in self._standing(around):
            if inside.get(said, True):
                rivals = calls.setdefault(said.instructions, [])
                call = next((c for c in rivals if c.statement.is_same_event(said)), None) or Call()
                rivals += [call] * (not call.alike)
                call.alike += [said] * (said not in call.alike)
                call.histories += [history] * (history not in call.histories)
                covers = said in covering and history in here
                call.covering += [said] * (covers and said not in call.covering)
                call.leads |= said in leading(history)
        found = (call for rivals in calls.values() for call in rivals)
        return sorted(found, key=lambda call: self._context.route(call.statement).priority)
