"""The rules by which warnings end, applied to one topic in one village.

Cancels are taken first, since what they undo counts as never said. The rest is then played in
order: a warning joins those that stand, and may replace its issuer's earlier one; an update or a
lift ends what it names.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gateway.model.decision import Action
from gateway.model.delivery import Ending
from gateway.planning.replayed.references import References
from gateway.planning.replayed.statements import Record, Slot, Statement


class Fate(NamedTuple):
    """How a warning ended. One that merely expired has none."""

    ending: Ending
    by: Record
    successor: Statement | None = None

    @property
    def spoken(self) -> Ending:
        """As it is told to somebody who does not hear of its successor."""
        return Ending.DROPPED if self.ending is Ending.SUPERSEDED else self.ending


class Replay:
    def __init__(
        self,
        said: Mapping[Record, Sequence[Statement]],
        reaching: frozenset[Record],
        references: References,
    ) -> None:
        """`said` is what each decision says here, and `reaching` are those that may end any."""
        self._said, self._references, self._reaching = said, references, reaching
        in_order = sorted({*said, *self._reaching}, key=references.position)
        self.warnings = [s for r in in_order if r.decision.action.warns for s in said.get(r, ())]
        self.live: list[Statement] = []  # expired ones too, since they can still be lifted
        self.fates: dict[Statement, Fate] = {}
        self.run: dict[Statement, Statement] = {}  # the first of an issuer's unchanged repeats
        self.original = self._originals()  # what a renewal renews
        self.outlived_a_lift: tuple[Statement, ...] = ()
        undone = self._apply_cancels(in_order)
        for record in in_order:
            if record not in undone and record.decision.action is Action.LIFT:
                self._lift(record)
            elif record not in undone and record.decision.action.warns:
                self._warn(record)

    @property
    def last_cancel(self) -> Record | None:
        return max(filter(_is_cancel, self._reaching), key=lambda each: each.number, default=None)

    def before_the_last_cancel(self) -> "Replay":
        """As things were known then."""
        until = self.last_cancel.number if self.last_cancel else 0
        said = {record: own for record, own in self._said.items() if record.number < until}
        reaching = frozenset(record for record in self._reaching if record.number < until)
        return Replay(said, reaching, self._references)

    def _originals(self) -> dict[Statement, Statement]:
        originals: dict[Statement, Statement] = {}
        earlier: dict[object, list[Statement]] = defaultdict(list)
        for said in self.warnings:
            alike = earlier[said.instructions] if said.decision.renewal else ()
            repeated = [each for each in reversed(alike) if _is_repeat(said, each)]
            # Not a mistaken copy that has since been cancelled, if there is any other.
            sound = (each for each in repeated if not self._was_cancelled(each, before=said))
            renewed = next(sound, repeated[0] if repeated else None)
            originals[said] = originals[renewed] if renewed else said
            earlier[said.instructions].append(said)
        return originals

    def _was_cancelled(self, said: Statement, before: Statement) -> bool:
        return any(
            _is_cancel(each)
            and each.number < before.record.number
            and said.record in self._references.named(each)
            for each in self._reaching
        )

    def _apply_cancels(self, in_order: Sequence[Record]) -> set[Record]:
        """Newest first, since a cancel can itself be cancelled. Returns what is undone."""
        undone: set[Record] = set()
        for record in reversed(in_order):
            if record in undone or record not in self._reaching:
                continue
            if record.decision.action is Action.CANCEL:
                chain = self._references.chain(record)
                undone |= {
                    r for r in chain if not record.legacy or r.decision.action is Action.LIFT
                }
                self._strike(
                    struck := self._with_renewals(chain, record), Fate(Ending.CANCELLED, record)
                )
                undone |= {said.record for said in struck if not record.legacy}
            elif record.legacy and record.decision.action is Action.UPDATE:
                self._strike(self._left_out_by_legacy(record), Fate(Ending.DROPPED, record))
        return undone

    def _strike(self, struck: Iterable[Statement], fate: Fate) -> None:
        self.fates.update(dict.fromkeys(struck, fate))

    def _with_renewals(self, records: Iterable[Record], by: Record) -> list[Statement]:
        """A warning and its renewals are one, whichever of them is named."""
        position = self._references.position
        named = {self.original.get(s) for record in records for s in self._said.get(record, ())}
        return [
            said
            for said in self.warnings
            if self.original[said] in named
            and (position(said.record) < position(by) or (by.legacy and said.record.legacy))
        ]

    def _left_out_by_legacy(self, update: Record) -> list[Statement]:
        if update.decision.unplaced:
            return []
        position, restated = self._references.position, {s.slot for s in self._said.get(update, ())}
        chain = (r for r in self._references.chain(update) if position(r) < position(update))
        return [s for s in self._with_renewals(chain, update) if s.slot not in restated]

    def _warn(self, record: Record) -> None:
        own = self._most_severe([s for s in self._said.get(record, ()) if s not in self.fates])
        alike: dict[object, list[Statement]] = defaultdict(list)
        for old in self.live:
            alike[old.instructions].append(old)
        by_slot: dict[Slot, list[Statement]] = defaultdict(list)
        for said in own:
            repeated = (old for old in alike[said.instructions] if _is_repeat(said, old))
            self.run[said] = next((self.run[old] for old in repeated), said)
            by_slot[said.slot].append(said)
        updated = self._updated_by(record)
        for old in self.live:
            if old.lapses < record.decision.sent:
                continue  # it had expired, and that is how it ended
            rivals = [new for new in by_slot[old.slot] if old in updated or _replaces(new, old)]
            if rivals:
                self.fates[old] = Fate(Ending.SUPERSEDED, record, rivals[0])
            # What an update with a misspelt place seems to leave out may be that very place.
            elif old in updated and not record.decision.unplaced:
                ending = Ending.SUPERSEDED if own else Ending.DROPPED
                self.fates[old] = Fate(ending, record, own[0] if own else None)
        self.live = [old for old in self.live if old not in self.fates] + own

    def _most_severe(self, own: Sequence[Statement]) -> list[Statement]:
        """The agency lists a village under both colours when its torrents differ: red wins."""
        kept: dict[object, list[Statement]] = defaultdict(list)
        for said in sorted(own, key=lambda each: (-each.severity, -each.index)):
            legacy = said.record.legacy
            rivals = kept[said.slot, None if legacy else (said.warning.site, said.begins)]
            for rival in reversed(rivals):
                if legacy or (rival.is_same_event(said) and rival.expires >= said.expires):
                    self.fates[said] = Fate(Ending.SUPERSEDED, said.record, rival)
                    break
            else:
                rivals.append(said)
        return sorted((s for alike in kept.values() for s in alike), key=lambda s: -s.severity)

    def _updated_by(self, record: Record) -> set[Statement]:
        if record.legacy or record not in self._reaching or not self._references.named(record):
            return set()
        named = self._references.named(record)
        # Nearly every update names just what stands, and then no chain need be followed.
        is_plain = all(old.record in named for old in self.live)
        return set(
            self._with_renewals(named if is_plain else self._references.chain(record), record)
        )

    def _lift(self, lift: Record) -> None:
        if lift not in self._reaching:
            return
        named = self._references.named(lift)
        # A CAP lift may name a bulletin that we missed. Anybody else's unknown id is a mistake.
        if not named and lift.decision.references and not (lift.issuer.is_cap or lift.legacy):
            return
        if named:
            meant = [s for each in self._references.chain(lift) for s in self._said.get(each, ())]
        else:
            parts = self._said.get(lift, ())
            meant = [s for s in self.warnings if any(_is_own_part(part, s) for part in parts)]
        runs = {self.run[said] for said in meant if said in self.run}
        slots = {
            s.slot for s in (meant if named else parts) if not named or s.decision.action.warns
        }
        for old in self.live:
            if lift.legacy and old.record.legacy:
                if old.slot in slots:
                    self.fates[old] = Fate(Ending.LIFTED, lift)
            elif self.run[old] in runs:
                # Whoever approved it after the lift meant it to stand.
                if (
                    old.record.waited
                    and old.record.number > lift.number
                    and old.record not in named
                ):
                    self.outlived_a_lift += (old,)
                else:
                    self.fates[old] = Fate(Ending.LIFTED, lift)
        self.live = [old for old in self.live if old not in self.fates]


def _is_cancel(record: Record) -> bool:
    return record.decision.action is Action.CANCEL


def _is_repeat(said: Statement, earlier: Statement) -> bool:
    return (
        said.record.issuer.is_same(earlier.record.issuer)
        and said.says_the_same(earlier)
        and said.decision.sent <= earlier.lapses
    )


def _replaces(new: Statement, old: Statement) -> bool:
    """An issuer's later yellow or red replaces its own, and so does a later tsunami report."""
    if new.record.legacy and old.record.legacy:
        return True
    return (
        (new.is_yellow_or_red or new.is_tsunami)
        and new.record.issuer.is_same(old.record.issuer)
        and new.is_same_event(old)
        and (new.begins is None or old.begins is not None)  # tomorrow's yellow leaves today's red
    )


def _is_own_part(part: Statement, said: Statement) -> bool:
    """For a lift that names places and no decision: its own issuer's warnings there."""
    return (
        part.record.issuer.is_same(said.record.issuer)
        and said.decision.sent.replace(microsecond=0) <= part.decision.sent
        and part.warning.level in (None, said.warning.level)
        and part.slot.shapes in ("", said.slot.shapes)
        and (not part.tsunami.is_identified or part.is_same_event(said))
    )
