"""One topic in one village: what stands, which of it people are under, and how the rest ended."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from functools import cached_property
from itertools import product
from sys import maxsize

from gateway.model.checkpoints import checkpoint
from gateway.model.delivery import Ending
from gateway.planning.replayed.references import Position, References
from gateway.planning.replayed.replay import Fate, Replay
from gateway.planning.replayed.statements import Statement
from gateway.rules.tsunami import SIREN_LEAD

_MOST_CANCELS = 12  # to look back through. Beyond them, somebody may be told again what they know.


class History:
    def __init__(
        self, replay: Replay, references: References, partial: Collection[Statement], depth: int = 0
    ) -> None:
        """`partial` are the statements whose shapes cover only a part of the village."""
        self.warnings, self.fates = replay.warnings, replay.fates
        self._replay, self._references, self._partial = replay, references, partial
        self._start, self._depth = references.known_from, depth
        self._carried: dict[Statement, list[Statement]] = {}

    def standing(self, now: datetime) -> list[Statement]:
        checkpoint()
        return [said for said in self._replay.live if said.expires > now]

    @cached_property
    def longest_repeats(self) -> list[Statement]:
        """What has not been ended, with each issuer's unchanged repeats taken as one."""
        in_order = sorted(self._replay.live, key=lambda said: (said.expires, self._position(said)))
        return list({self._replay.run[said]: said for said in in_order}.values())

    def longest_repeat_of(self, said: Statement) -> Statement | None:
        run = self._replay.run
        return next((each for each in self.longest_repeats if run[each] is run.get(said)), None)

    def standing_before(self, said: Statement) -> list[Statement]:
        return [each for each in self._replay.run if self.stood_before(each, said)]

    def stood_before(self, earlier: Statement, said: Statement) -> bool:
        """Whether another decision had the one standing when the other came."""
        is_within = self._start(earlier.record) < self._start(said.record) <= self._end(earlier)
        return is_within and earlier in self._replay.run

    def follows_in_time(self, earlier: Statement, successor: Statement) -> bool:
        """Whether it was known before the earlier one had lapsed."""
        return self._start(successor.record).time <= earlier.lapses

    def leading(self, standing: Iterable[Statement], now: datetime) -> list[Statement]:
        """Those that nothing hides: usually just the most severe, and of equals the latest."""
        if len(standing := list(standing)) < 2:
            return standing
        front: dict[object, list[Statement]] = defaultdict(list)
        whole: list[Statement] = []  # what can hide a warning for some other part of the village
        for said in sorted(standing, key=self.rank, reverse=True):
            alike = front[said.slot.shapes, said.warning.site]
            if not any(_hides(other, said, now) for other in (*alike, *whole)):
                alike.append(said)
                if said not in self._partial and not (said.warning.site and whole):
                    whole.append(said)
        return sorted((s for alike in front.values() for s in alike), key=self.rank, reverse=True)

    def rank(self, said: Statement) -> tuple[int, Position, int]:
        """A renewal says nothing new, so it does not become the latest."""
        return said.severity, self._position(self._replay.original[said]), said.index

    def alike(self, said: Statement, now: datetime) -> list[Statement]:
        """What stands and says the same, whoever issued it."""
        same_words = self._by_instructions.get(said.instructions, ())
        return [
            each
            for each in same_words
            if each not in self.fates and each.expires > now and each.is_same_event(said)
        ]

    def succession(self, said: Statement) -> Iterator[Statement]:
        """A warning, what replaced it, what replaced that, and so on."""
        current: Statement | None = said
        while current:
            yield current
            current = fate.successor if (fate := self.fates.get(current)) else None

    def outcome(self, said: Statement) -> tuple[Statement, Fate | None]:
        """The last of a warning's succession, and how that ended if anybody ended it."""
        *_, last = self.succession(said)
        if last not in self.fates:  # an order's repeat does not replace it, and may outlast it
            longest = max(self._repeats_of(last), key=lambda each: each.expires, default=last)
            *_, last = self.succession(longest if longest.expires > last.expires else last)
        return last, self.fates.get(last)

    def was_cancelled(self, said: Statement) -> bool:
        return said in self.fates and self.fates[said].ending is Ending.CANCELLED

    def lapsed_by_mistake(self, said: Statement) -> bool:
        """Whether something since took its place, and had expired before it was cancelled."""
        return any(
            fate.ending is Ending.CANCELLED
            and said.record.number < mistake.record.number
            and mistake.expires <= fate.by.released
            and (mistake.decision.references or mistake.record.issuer.is_same(said.record.issuer))
            for mistake, fate in self.fates.items()
        )

    def is_unbroken(self, earlier: Statement, later: Statement) -> bool:
        """Whether the same words stood all the way from one to the other, from any issuer."""
        if earlier is later or not earlier.says_the_same(later):
            return earlier is later
        if self._start(later.record) < self._start(earlier.record):
            earlier, later = later, earlier
        return self._runs_into(earlier, later) or any(
            self._runs_into(*sorted((each, later), key=lambda said: self._start(said.record)))
            for each in self._carried_to_the_last_cancel(earlier)
        )

    def outlasting_the_lift_of(self, said: Statement) -> list[Statement]:
        """What said the same, and stood on when this was lifted."""
        fate = self.fates.get(said)
        if fate is None or fate.ending is not Ending.LIFTED:
            return []
        return [
            each
            for each, _, end in self._spans[said.instructions]
            if end > self._end(said) and each in self._replay.run and self.is_unbroken(said, each)
        ]

    def outlasting_the_cancel_of(self, said: Statement) -> list[Statement]:
        """Its issuer's other word on the matter, to which the mistake gave way."""
        if not self.was_cancelled(said):
            return []
        cancel = self.fates[said].by
        return [
            each
            for each in self._replay.run
            if each.record.issuer.is_same(said.record.issuer)
            and each.slot == said.slot
            and each.is_same_event(said)
            and each.record.number < cancel.number
            and self._end(each) >= self._start(cancel)
        ]

    def updates_while_it_stood(self, said: Statement) -> list[Statement]:
        """Those that named it, before an older decision came late and ended it instead."""
        fate = self.fates.get(said)
        if fate is None or fate.ending is Ending.CANCELLED:
            return []
        return [
            each
            for each in self._replay.run
            if each.record.number < fate.by.number
            and each.slot == said.slot
            and each.is_same_event(said)
            and said.record in self._references.named(each.record)
            and self.follows_in_time(said, each)
        ]

    def stood_together(self, one: Statement, other: Statement) -> bool:
        """Whether the words of both were ever in force at once."""
        ones, others = ([s for s in self.warnings if self.is_unbroken(s, e)] for e in (one, other))
        return any(
            self._start(a.record) <= self._end(b) and self._start(b.record) <= self._end(a)
            for a, b in product(ones, others)
        )

    def steps_down(self, earlier: Statement, to: Statement) -> bool:
        """Whether somebody lowered the one to the other. An expiry or a mistake is no step down."""
        if earlier.severity <= to.severity or not earlier.is_same_event(to):
            return False
        stood = (s for s in self._by_instructions.get(to.instructions, ()) if s in self._replay.run)
        if (first := next((s for s in stood if self.is_unbroken(s, to)), None)) is None:
            return False
        since = self._start(first.record)
        return any(
            since <= lowered and lowered.time <= said.lapses and self.is_unbroken(earlier, said)
            for said in self._by_instructions.get(earlier.instructions, ())
            if (fate := self.fates.get(said)) and fate.ending is not Ending.CANCELLED
            for lowered in [self._took_effect(said, fate)]
        )

    @cached_property
    def last_lifted(self) -> Statement | None:
        lifted = [said for said, fate in self.fates.items() if fate.ending is Ending.LIFTED]
        return max(lifted, key=lambda s: (self.fates[s].by.number, self.rank(s)), default=None)

    def _follows_a_lift(self, earlier: Statement, said: Statement) -> bool:
        """It was sent before the lift and approved after it, so people heard an end in between."""
        fate = self.fates.get(earlier) if said in self._replay.outlived_a_lift else None
        if fate is None or fate.ending is not Ending.LIFTED:
            return False
        return self._took_effect(earlier, fate) < self._start(said.record)

    def _runs_into(self, earlier: Statement, later: Statement) -> bool:
        last, until = earlier, self._end(earlier)
        for said, start, end in self._spans.get(later.instructions, ()):
            if start > until:
                break
            if said.record.number > earlier.record.number and self._follows_a_lift(last, said):
                continue
            if said is later:
                return True
            if end > until and said in self._replay.run and said.is_same_event(later):
                last, until = said, end
        return earlier is later

    def _carried_to_the_last_cancel(self, said: Statement) -> list[Statement]:
        """What then stood for it. A cancel rewrites the past, but people lived it as it was."""
        cancel = self._replay.last_cancel
        if cancel is None or cancel.number < said.record.number or self._depth == _MOST_CANCELS:
            return []
        if said not in self._carried:
            past = self.before_the_last_cancel
            alike = past.alike(said, cancel.released)
            self._carried[said] = [each for each in alike if past.is_unbroken(said, each)]
        return self._carried[said]

    @cached_property
    def before_the_last_cancel(self) -> "History":
        past = self._replay.before_the_last_cancel()
        return History(past, self._references, self._partial, self._depth + 1)

    def _repeats_of(self, said: Statement) -> Iterator[Statement]:
        run = self._replay.run
        alike = self._by_instructions.get(said.instructions, ())
        return (each for each in alike if each in run and run[each] is run.get(said))

    def _position(self, said: Statement) -> Position:
        return self._references.position(said.record)

    def _end(self, said: Statement) -> Position:
        lapsed = Position(said.lapses, maxsize)
        fate = self.fates.get(said)
        return min(lapsed, self._took_effect(said, fate)) if fate else lapsed

    def _took_effect(self, said: Statement, fate: Fate) -> Position:
        """A lift that came before what it names left that one's repeats standing meanwhile."""
        given, named = self._start(fate.by), self._references.named(fate.by)
        if fate.ending is not Ending.LIFTED or said.record in named:
            return given
        return max(given, min(map(self._start, named), default=given))

    @cached_property
    def _by_instructions(self) -> dict[object, list[Statement]]:
        found: dict[object, list[Statement]] = defaultdict(list)
        for said in sorted(self.warnings, key=lambda each: self._start(each.record)):
            found[said.instructions].append(said)
        return found

    @cached_property
    def _spans(self) -> dict[object, list[tuple[Statement, Position, Position]]]:
        """Worked out once, since days of bulletins are gone through again and again."""
        return {
            words: [(said, self._start(said.record), self._end(said)) for said in alike]
            for words, alike in self._by_instructions.items()
        }


def _hides(stronger: Statement, said: Statement, now: datetime) -> bool:
    if stronger.begins and stronger.begins > now and stronger.begins != said.begins:
        return False  # tomorrow's order must not hide today's red
    if stronger.is_same_event(said):
        names_other_site = stronger.warning.site not in (None, said.warning.site)
        return stronger.severity > said.severity or not names_other_site
    # A second tsunami is news unless a higher wave is on its way and comes first.
    due, other_due = (each.tsunami.arrival or each.decision.sent for each in (stronger, said))
    awaited_until = stronger.tsunami.arrival or due + SIREN_LEAD
    return (
        stronger.severity > said.severity
        and due <= other_due
        and said.decision.sent <= awaited_until
    )
