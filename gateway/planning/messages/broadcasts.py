"""Keeps each centre's broadcasts, and the feed, in step with the briefings.

There is one broadcast for each named place, so that a change in one village does not wake the
next. A broadcast is left alone only if all its villages still want it just as it is.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

from channels.broadcast.message import Earlier
from gateway.model.address_states import AddressState, StateKey
from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.delivery import HANDED_OVER, BroadcastContent, Channel, Delivery, Ending, Tracked
from gateway.model.places import Villages
from gateway.planning.change import Cause
from gateway.planning.context import FIRST, Context
from gateway.planning.messages import on_air
from gateway.planning.messages.broadcast_choice import RENEWED_BEFORE, Choice, Chooser, Wanted
from gateway.planning.messages.broadcast_text import Composed, compose
from gateway.planning.messages.on_air import Aired, Kind, Outlet, Record
from gateway.planning.standing.statements import MEMORY, Statement

_MOST_PLACES = 200  # of one warning; beyond that, one broadcast per county gets there sooner
_MOST_REFERENCES = 8  # the first and the latest, so that a long storm does not lengthen the list
_WORTH_RENEWING_AT_ONCE = timedelta(minutes=15)


def plan_broadcasts(context: Context) -> None:
    outlets = [Outlet(Channel.BROADCAST, centre) for centre in context.setup.centres]
    if Channel.FEED in context.setup.channels:
        outlets.append(Outlet(Channel.FEED, "feed"))  # the media read just what a centre is sent
    shared = _Shared(context)
    for outlet in outlets:
        _Planner(context, shared, outlet).plan()


def plan_again(context: Context, failed: Delivery) -> Delivery | None:
    """A broadcast that failed was not heard, so its centre lacks it for as long as it is true."""
    _Planner(context, _Shared(context), Outlet(failed.channel, failed.recipient)).plan()
    alike = (
        delivery
        for delivery in context.revision.deliveries
        if delivery.id and delivery.about[0].ending == failed.about[0].ending
    )
    return next(alike, None)


class _Shared:
    """What is the same for every centre."""

    def __init__(self, context: Context) -> None:
        self._context, self.chooser = context, Chooser(context)
        self.compose = cache(lambda script, villages: compose(context, script, villages))
        self.gist = cache(lambda script: script.gist(context))
        self.subject = cache(lambda script: script.subject(context))
        self.places = cache(self._places)

    def _places(self, warning: Statement) -> dict[str, str]:
        """For each village, which of the warning's tsunami zones or areas it falls under."""
        gazetteer, areas = self._context.setup.gazetteer, warning.warning.areas
        named = {
            village: code if len(areas) <= _MOST_PLACES else code[:COUNTY]
            for code in reversed(areas)
            for village in gazetteer.villages([code])
        }
        for zone in reversed(gazetteer.zones) if warning.is_tsunami else ():
            named.update(dict.fromkeys(gazetteer.villages(zone.townships), zone.name))
        return named


class _Group(NamedTuple):
    """Villages with the same slots and the same record."""

    villages: list[str]
    choices: list[Choice]


class _Planner:
    def __init__(self, context: Context, shared: _Shared, outlet: Outlet) -> None:
        self._context, self._shared, self._outlet, self._now = context, shared, outlet, context.now
        self._states: dict[StateKey, AddressState] = {}
        self._records: dict[str, Record] = {}
        self._sent: dict[str, Tracked] = {}

    def plan(self) -> None:
        groups, ending = self._settle()
        for choice in (choice for group in groups for choice in group.choices):
            if choice.staying and choice.staying.delivery in ending:
                choice.staying = None
        changed = [
            (group.villages, choice, wanted)
            for group in groups
            for choice in group.choices
            for wanted in choice.wanted
            if not self._is_on_air(wanted) or (wanted.old and wanted.old.delivery in ending)
        ]
        replacing, cancelled = self._successors(groups, ending, {w for _, _, w in changed})
        self._context.revision.deliveries += (self._cancel(self._sent[old]) for old in cancelled)
        for place in self._by_place(changed):
            self._air(place, replacing, cancelled)
        self._record(groups, ending)

    def _settle(self) -> tuple[list[_Group], set[str]]:
        """What the villages want, and the broadcasts that must go.

        One that must go brings in its other villages. One that is withdrawn in time was not heard,
        which changes what they lack.
        """
        context, villages = self._context, self._context.villages
        while True:
            groups = list(self._choose(villages))
            ending = {old for g in groups for choice in g.choices for old in self._unwanted(choice)}
            waiting = [old for old in ending if context.is_pending(self._sent[old])]
            wider = villages.union(*(self._villages_of(self._sent[old]) for old in ending))
            if not waiting and len(wider) == len(villages):
                return groups, ending
            for old in waiting:
                context.withdraw(old)
            villages = wider

    def _choose(self, villages: Villages) -> Iterator[_Group]:
        context, outlet = self._context, self._outlet
        stored = context.ledger.states(outlet.channel, {village[:TOWNSHIP] for village in villages})
        for key, state in stored.items():
            if key.subject == outlet.name and key not in self._states:
                self._states[key] = state
                self._records |= on_air.read(state)
        by_record = on_air.grouped(self._records, sorted(villages))
        self._fetch(old for record in by_record for aired in record.aired for old in _ids(aired))
        for record, alike in by_record.items():
            for slots, group in context.in_force.grouped(alike).items():
                listed = sorted(group)
                choices = self._shared.chooser.choose(slots, record, listed, self._sent)
                yield _Group(listed, [choice for choice in choices if self._carries(choice)])

    def _carries(self, choice: Choice) -> bool:
        return not (choice.aired.event.exercise and self._outlet.channel is Channel.FEED)

    def _fetch(self, ids: Iterable[str]) -> None:
        self._sent.update(self._context.ledger.deliveries(set(ids) - self._sent.keys()))

    def _villages_of(self, tracked: Tracked) -> Villages:
        return self._context.setup.gazetteer.villages(tracked.about[0].areas)

    def _unwanted(self, choice: Choice) -> Iterator[str]:
        kept = [choice.staying, *(w.old for w in choice.wanted if self._is_on_air(w))]
        for spot in choice.aired.spots:
            tracked = self._sent.get(spot.delivery)
            if tracked and not (spot.is_off or spot in kept) and self._ends(tracked) > self._now:
                yield tracked.id

    def _is_on_air(self, wanted: Wanted) -> bool:
        """Just as it is wanted. A few minutes more can wait, since a centre may alert again."""
        tracked = self._with_its_words(wanted)
        if not (tracked and wanted.old and self._context.is_certain(tracked)) or wanted.old.is_off:
            return False
        expires, is_extension = (
            tracked.delivery.expires,
            self._context.change.cause is Cause.EXTENSION,
        )
        if expires <= self._now + RENEWED_BEFORE or is_extension:
            return expires == wanted.until
        return abs(wanted.until - expires) <= _WORTH_RENEWING_AT_ONCE

    def _with_its_words(self, wanted: Wanted) -> Tracked | None:
        """The old broadcast, if its text was heard and may go on."""
        old, new = wanted.old, wanted.spot
        if wanted.rings or old is None or (tracked := self._sent.get(old.delivery)) is None:
            return None
        content = _content(tracked)
        is_true = (old.kind, old.level) == (new.kind, new.level) and {*old.dangers} <= {
            *new.dangers
        }
        is_same = content.channel == wanted.script.identifier(self._context)
        return tracked if is_true and is_same and self._serial(wanted) == tracked.sequence else None

    def _serial(self, wanted: Wanted) -> int | None:
        """One that handsets have shown already, so that they stay quiet."""
        if wanted.rings or not wanted.old or not (tracked := self._sent.get(wanted.old.delivery)):
            return None
        if tracked.may_have_arrived or self._context.is_pending(tracked):
            return tracked.sequence
        content = _content(tracked)
        return content.renews or (content.references[-1].sequence if content.references else None)

    def _ends(self, tracked: Tracked) -> datetime:
        """If an update was lost on its way, what it was to replace is still there."""
        earlier = (
            [] if tracked.state in HANDED_OVER else [e.id for e in _content(tracked).references]
        )
        self._fetch(earlier)
        lost = (self._sent[old].delivery.expires for old in earlier if old in self._sent)
        return max([tracked.delivery.expires, *lost])

    def _successors(
        self, groups: list[_Group], ending: set[str], changed: set[Wanted]
    ) -> tuple[dict[Wanted, list[str]], list[str]]:
        """An update stands in for a cancel only where none of its villages is left without one."""
        replacing, cancelled = defaultdict(list), []
        for choice in (choice for group in groups for choice in group.choices):
            fresh = [w for w in choice.wanted if w in changed and w.spot.kind is not Kind.ENDING]
            for spot in choice.aired.spots:
                heir = next((wanted for wanted in fresh if wanted.old == spot), None)
                if spot.is_off or spot.delivery not in self._sent:
                    continue
                if spot.delivery in ending and not fresh:
                    cancelled.append(spot.delivery)
                elif spot.delivery in ending or (heir and not heir.rings):
                    replacing[heir or fresh[-1]].append(spot.delivery)
        return replacing, [old for old in dict.fromkeys(cancelled) if self._references([old])]

    def _by_place(
        self, changed: list[tuple[list[str], Choice, Wanted]]
    ) -> Iterator[dict[Wanted, list[str]]]:
        """Those that one broadcast can serve. An issuer's text goes before the briefing."""
        places: dict[object, dict[Wanted, list[str]]] = defaultdict(lambda: defaultdict(list))
        for villages, choice, wanted in sorted(
            changed, key=lambda c: c[2].spot.kind is Kind.BRIEFING
        ):
            aired, serial = choice.aired, self._serial(wanted)
            alike = (aired.event, aired.part, wanted.spot, wanted.until, serial)
            if serial or aired.part.shape:
                places[alike][wanted] += villages
                continue
            place_of, named = (
                self._shared.places(self._shared.subject(wanted.script)),
                defaultdict(list),
            )
            for village in villages:
                named[place_of[village]].append(village)
            for place, within in named.items():
                places[place, alike][wanted] += within
        for place_wants in places.values():
            by_words: dict[object, dict[Wanted, list[str]]] = defaultdict(dict)
            for wanted, villages in place_wants.items():
                old = self._with_its_words(wanted)
                is_alone = len(place_wants) == 1
                gist = is_alone or (old.id if old else self._shared.gist(wanted.script))
                by_words[gist][wanted] = villages
            yield from by_words.values()

    def _air(
        self,
        place: dict[Wanted, list[str]],
        replacing: dict[Wanted, list[str]],
        cancelled: list[str],
    ) -> None:
        first, villages = next(iter(place)), frozenset().union(*place.values())
        old = self._with_its_words(first)
        if old and self._villages_of(old) == villages:
            made = [Composed(_content(old), old.about[0], old.delivery.priority, villages)]
        else:
            made = self._shared.compose(first.script, villages)
        for content, about, priority, group in made:
            new_id, replaced = self._context.ledger.new_id(), []
            for wanted, theirs in place.items():
                wanted.deliveries |= (served := dict.fromkeys(group.intersection(theirs), new_id))
                replaced += [i for i in replacing.get(wanted, ()) if served and i not in cancelled]
            references = self._references(replaced)
            kind = "update" if references else "alert"
            content = replace(content, kind=kind, references=references, renews=self._serial(first))
            self._context.revision.deliveries.append(
                Delivery(
                    id=new_id,
                    channel=self._outlet.channel,
                    recipient=self._outlet.name,
                    name=self._outlet.name,
                    content=content,
                    about=(about,),
                    priority=priority,
                    expires=first.until,
                )
            )

    def _cancel(self, old: Tracked) -> Delivery:
        content = _content(old)
        cancel = BroadcastContent(
            kind="cancel",
            channel=content.channel,
            exercise=content.exercise,
            references=self._references([old.id]),
            place=content.place,
        )
        about = (old.about[0]._replace(ending=Ending.SUPERSEDED),)
        return replace(
            old.delivery,
            id="",
            content=cancel,
            about=about,
            priority=FIRST,
            expires=self._ends(old),
        )

    def _references(self, replaced: Iterable[str]) -> tuple[Earlier, ...]:
        found: list[Earlier] = []
        for old in map(self._sent.__getitem__, dict.fromkeys(replaced)):
            content = _content(old)
            found += content.references[:1] + content.references[1:][2 - _MOST_REFERENCES :]
            if old.may_have_arrived:
                found.append(Earlier(old.id, old.ordered, content.channel, old.sequence))
        return tuple(dict.fromkeys(found))

    def _record(self, groups: list[_Group], ending: set[str]) -> None:
        keep_until: dict[StateKey, datetime] = {}
        for villages, choices in groups:
            wanted = [wanted for choice in choices for wanted in choice.wanted]
            planned, alike = [w.deliveries for w in wanted if w.deliveries], defaultdict(list)
            for village in villages:
                alike[tuple(deliveries[village] for deliveries in planned)].append(village)
            until = max([self._now, *(w.until for w in wanted)]) + MEMORY
            for group in alike.values():
                record = self._record_of(group[0], choices, ending)
                if record.aired or group[0] in self._records:
                    self._records.update(dict.fromkeys(group, record))
                    for key in map(self._outlet.key, {village[:TOWNSHIP] for village in group}):
                        keep_until[key] = max(until, keep_until.get(key, until))
        townships: dict[str, dict[str, Record]] = defaultdict(dict)
        for village, record in self._records.items():
            if record.aired:
                townships[village[:TOWNSHIP]][village] = record
        for key, until in keep_until.items():
            old = self._states.get(key)
            until = max(until, old.keep_until) if old else until
            new = on_air.written(townships[key.address], until, self._now)
            if old is None or (new.body, new.look_again) != (old.body, old.look_again):
                self._context.revision.states[key] = new

    def _record_of(self, village: str, choices: list[Choice], ending: set[str]) -> Record:
        aired, expiries = [], []
        for choice in choices:
            spots, unless = {}, choice.aired.unless
            words = {point.value for point, _ in choice.aired.heard.points}
            for spot in choice.aired.spots:
                if (
                    spot.kind is Kind.BRIEFING
                    or spot == choice.staying
                    or spot.text in words - {""}
                ):
                    is_off = spot.is_off or spot.delivery in ending
                    spots[spot.kind, spot.text] = spot._replace(is_off=is_off)
            if unless and (tracked := self._sent.get(unless[0])) and tracked.state in HANDED_OVER:
                unless = None
            for wanted in choice.wanted:
                new, expires = wanted.deliveries.get(village), wanted.until
                if new:
                    spots[wanted.spot.kind, wanted.spot.text] = wanted.spot._replace(delivery=new)
                    if wanted.rings:
                        unless = (new, choice.heard_before)
                elif wanted.old:
                    expires = self._sent[wanted.old.delivery].delivery.expires
                expiries += [] if wanted.spot.kind is Kind.ENDING else [expires]
            if spots:
                aired.append(choice.aired._replace(spots=tuple(spots.values()), unless=unless))
        return Record(tuple(aired), min(expiries) - RENEWED_BEFORE if expiries else None)


def _ids(aired: Aired) -> Iterator[str]:
    yield from (spot.delivery for spot in aired.spots)
    if aired.unless:
        yield aired.unless[0]


def _content(tracked: Tracked) -> BroadcastContent:
    assert isinstance(tracked.delivery.content, BroadcastContent)
    return tracked.delivery.content
