"""How warnings ended, for one topic in villages that were told the same.

Cancels come first, since what they undo counts as never sent. The rest is played in order.
"""

from collections.abc import Iterable, Mapping, Sequence

from gateway.model.decision import Action
from gateway.upgrade.earlier_rules.records import Item, Record
from gateway.upgrade.earlier_rules.references import References


class Replay:
    def __init__(self, references: References) -> None:
        self._references, self._position = references, references.position
        self.items: dict[Record, Sequence[Item]] = {}  # what each decision says here
        self._reaching: set[Record] = set()  # those that may end a warning here
        self._play_all()

    def add(self, record: Record, items: Sequence[Item], *, reaches: bool, is_late: bool) -> None:
        """Begins again only if the decision rewrites the past, so a long storm takes seconds."""
        self.items[record] = items
        if reaches:
            self._reaching.add(record)
        is_late = is_late or any(self._position(record) < self._position(r) for r in self._last)
        if not is_late:
            self._note(record)
        is_renewed_mistake = record.legacy and record.decision.renewal and self._struck
        strikes = record.action is Action.CANCEL or self._left_out_by(record) - self._struck
        if is_late or is_renewed_mistake or strikes:
            self._play_all()
        else:
            self._play(record)

    def standing(self) -> Mapping[Item, Item]:
        """What nobody has ended, each with the longest of its issuer's unchanged repeats."""
        in_order = sorted(self._live, key=lambda i: (i.expires, self._position(i.record)))
        longest = {self._run[item]: item for item in in_order}
        return {item: longest[self._run[item]] for item in self._live}

    def _play_all(self) -> None:
        in_order = sorted(self.items, key=self._position)
        self.ended_by: dict[Item, Record] = {}
        self._last: list[Record] = []
        self._live: list[Item] = []  # expired ones too, since they could still be lifted
        self._run: dict[Item, Item] = {}  # the first of an issuer's unchanged repeats
        self._original: dict[Item, Item] = {}  # for every warning, itself or what it renews
        for record in in_order:
            self._note(record)
        undone = self._take_cancels(in_order)
        self._struck = set(self.ended_by)
        for record in in_order:
            if record not in undone:
                self._play(record)

    def _note(self, record: Record) -> None:
        self._last = [record]
        for item in self.items[record] if record.action.warns else ():
            earlier = reversed(self._original) if record.decision.renewal else ()
            repeated = [other for other in earlier if item.repeats(other)]
            sound = (other for other in repeated if not self._was_cancelled(other, before=record))
            renewed = next(sound, repeated[0] if repeated else None)
            self._original[item] = self._original[renewed] if renewed else item

    def _was_cancelled(self, item: Item, before: Record) -> bool:
        return any(
            other.action is Action.CANCEL
            and other.number < before.number
            and item.record in self._references.named[other]
            for other in self._reaching
        )

    def _take_cancels(self, in_order: Sequence[Record]) -> set[Record]:
        """Newest first, since a cancel can itself be cancelled. Returns what is undone."""
        undone: set[Record] = set()
        for record in reversed(in_order):
            if record in undone or record not in self._reaching:
                continue
            struck = self._left_out_by(record)
            if record.action is Action.CANCEL:
                chain = self._references.chain(record)
                struck = self._with_renewals(chain, record)
                undone |= {r for r in chain if not record.legacy or r.action is Action.LIFT}
                undone |= {item.record for item in struck if not record.legacy}
            self.ended_by.update(dict.fromkeys(struck, record))
        return undone

    def _with_renewals(self, records: Iterable[Record], by: Record) -> set[Item]:
        named = {self._original.get(i) for record in records for i in self.items.get(record, ())}
        return {
            item
            for item, original in self._original.items()
            if original in named
            and (
                self._position(item.record) < self._position(by)
                or (by.legacy and item.record.legacy)
            )
        }

    def _left_out_by(self, update: Record) -> set[Item]:
        """Under schema 0004, what an update left out counted as never sent."""
        is_legacy_update = update.legacy and update.action is Action.UPDATE
        if not is_legacy_update or update not in self._reaching or update.decision.unplaced:
            return set()
        restated, position = {item.slot for item in self.items[update]}, self._position(update)
        chain = (r for r in self._references.chain(update) if self._position(r) < position)
        return {item for item in self._with_renewals(chain, update) if item.slot not in restated}

    def _play(self, record: Record) -> None:
        if record.action.warns:
            self._warn(record)
        elif record.action is Action.LIFT and record in self._reaching:
            self._lift(record)
        self._live = [item for item in self._live if item not in self.ended_by]

    def _warn(self, record: Record) -> None:
        added = self._most_severe([i for i in self.items[record] if i not in self.ended_by])
        for item in added:
            self._run[item] = next((self._run[i] for i in self._live if item.repeats(i)), item)
        updated = self._updated_by(record)
        for earlier in self._live:
            rivals = [item for item in added if item.slot == earlier.slot]
            is_updated = earlier in updated and (rivals or not record.decision.unplaced)
            is_replaced = is_updated or any(item.replaces(earlier) for item in rivals)
            if is_replaced and earlier.lapses >= record.decision.sent:
                self.ended_by[earlier] = record
        self._live += added

    def _most_severe(self, items: Sequence[Item]) -> list[Item]:
        """The agency lists a village under both colours when its torrents differ: red won."""
        kept: list[Item] = []
        for item in sorted(items, key=lambda item: (-item.severity, -item.index)):
            if any(_hides(rival, item) for rival in kept):
                self.ended_by[item] = item.record
            else:
                kept.append(item)
        return kept

    def _updated_by(self, record: Record) -> set[Item]:
        named = self._references.named[record]
        if record.legacy or record not in self._reaching or not named or not self._live:
            return set()
        is_plain = all(item.record in named for item in self._live)
        return self._with_renewals(named if is_plain else self._references.chain(record), record)

    def _lift(self, lift: Record) -> None:
        named = self._references.named[lift]
        if not named and lift.decision.references and not (lift.issuer.is_cap or lift.legacy):
            return
        if named:
            chain = (record for record in self._references.chain(lift) if record.action.warns)
            meant = [item for record in chain for item in self.items.get(record, ())]
        else:
            meant = [i for i in self._original if any(place.lifts(i) for place in self.items[lift])]
        runs = {self._run[item] for item in meant if item in self._run}
        slots = {item.slot for item in (meant if named else self.items[lift])}
        for item in self._live:
            record = item.record
            is_spared = record.waited and record.number > lift.number and record not in named
            is_meant = self._run[item] in runs and not is_spared
            if item.slot in slots if lift.legacy and record.legacy else is_meant:
                self.ended_by[item] = lift


def _hides(rival: Item, item: Item) -> bool:
    is_alike = (rival.warning.site, rival.begins) == (item.warning.site, item.begins)
    outlasts = rival.is_same_event(item) and rival.expires >= item.expires
    return rival.slot == item.slot and (item.record.legacy or (is_alike and outlasts))
