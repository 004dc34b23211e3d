"""Keeps each centre's broadcasts, and the feed, in step with the briefings.

There is one broadcast for each named place, so that a change in one village does not wake the
next. A broadcast is left alone only if all its villages still want it just as it is.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from gateway.model.codes import COUNTY
from gateway.model.delivery import BroadcastContent, Channel, Delivery, Ending, State, Tracked
from gateway.planning.context import FIRST, Context
from gateway.planning.messages.broadcast_choice import Chooser
from gateway.planning.messages.broadcast_serials import Sent, content_of
from gateway.planning.messages.broadcast_text import Composed, compose
from gateway.planning.messages.broadcast_wanted import Choice, Group, Wanted
from gateway.planning.messages.on_air import Kind, Outlet, Records
from gateway.planning.standing.statements import Statement

_MOST_PLACES = 200  # of one warning; beyond that, one broadcast per county gets there sooner

_Place = dict[Wanted, list[str]]  # what one broadcast serves, with the villages that want each


def plan_broadcasts(context: Context) -> None:
    outlets = [Outlet(Channel.BROADCAST, centre) for centre in context.setup.centres]
    if Channel.FEED in context.setup.channels:
        outlets.append(Outlet(Channel.FEED, "feed"))  # the media read just what a centre is sent
    planner = _Planner(context)
    for outlet in outlets:
        planner.plan(outlet)


def plan_again(context: Context, failed: Delivery) -> Delivery | None:
    """A broadcast that failed was not heard, so its centre lacks it for as long as it is true."""
    _Planner(context).plan(Outlet(failed.channel, failed.recipient))
    ending = failed.about[0].ending
    return next((new for new in context.revision.deliveries if new.about[0].ending == ending), None)


class _Planner:
    def __init__(self, context: Context) -> None:
        self._context, self._chooser, self._sent = context, Chooser(context), Sent(context)
        self._compose, self._places = cache(compose), cache(self._named_places)

    def plan(self, outlet: Outlet) -> None:
        records = Records(self._context, outlet)
        groups, going = self._settle(records)
        choices = [choice for group in groups for choice in group.choices]
        cancelled = dict.fromkeys(old for choice in choices for old in choice.give_up(going))
        for old in cancelled:
            self._cancel(self._sent[old])
        self._withdraw_expired(choices)
        for place in self._by_place(choices):
            self._air(outlet, place, cancelled)
        for group in groups:
            for villages, record, keep_until in group.records(self._sent, self._context.now):
                records.put(villages, record, keep_until)
        records.save()

    def _settle(self, records: Records) -> tuple[list[Group], set[str]]:
        """What the villages want, and the broadcasts that must go.

        One that must go brings in its other villages. One that is withdrawn in time was not heard,
        which changes what they lack.
        """
        context, sent, villages = self._context, self._sent, self._context.villages
        while True:
            groups = self._chooser.choose(records, villages, sent)
            going = {old for g in groups for choice in g.choices for old in choice.unwanted()}
            waiting = [old for old in going if context.is_pending(sent[old])]
            wider = villages.union(*(sent.villages(sent[old]) for old in going))
            if not waiting and len(wider) == len(villages):
                return groups, going
            for old in waiting:
                context.withdraw(old)
            villages = wider

    def _withdraw_expired(self, choices: list[Choice]) -> None:
        """If the clock is wrong, one that has a successor would otherwise go once it is right."""
        for wanted in (wanted for choice in choices for wanted in choice.wanted):
            old = self._sent.get(wanted.old.delivery) if wanted.old else None
            if old and not wanted.is_on_air and (old.unfinished or old.state is State.EXPIRED):
                self._context.withdraw(old.id)

    def _by_place(self, choices: list[Choice]) -> Iterator[_Place]:
        """An issuer's text, or a correction, goes before the briefing."""
        places: dict[object, _Place] = defaultdict(lambda: defaultdict(list))
        owed = [(choice, w) for choice in choices for w in choice.wanted if not w.is_on_air]
        for choice, wanted in sorted(owed, key=lambda pair: pair[1].spot.kind is Kind.BRIEFING):
            event, part, named = choice.aired.event, choice.aired.part, defaultdict(list)
            is_placed = (
                wanted.serial or part.shape
            )  # by the broadcast that it continues, or a shape
            place_of = {} if is_placed else self._places(wanted.script.subject)
            for village in choice.villages:
                named[place_of.get(village)].append(village)
            for name, within in named.items():
                places[name, event, part, wanted.spot, wanted.until, wanted.serial][wanted] += (
                    within
                )
        for place in places.values():
            by_words: dict[object, _Place] = defaultdict(dict)
            for wanted, villages in place.items():
                old = wanted.renews
                gist = len(place) == 1 or (old.id if old else wanted.script.gist)
                by_words[gist][wanted] = villages
            yield from by_words.values()

    def _named_places(self, warning: Statement) -> dict[str, str]:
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

    def _air(self, outlet: Outlet, place: _Place, cancelled: dict[str, None]) -> None:
        first, villages = next(iter(place)), frozenset().union(*place.values())
        if (old := first.renews) and self._sent.villages(old) == villages:
            made = [Composed(content_of(old), old.about[0], old.delivery.priority, villages)]
        else:
            made = self._compose(first.script, villages)
        for content, about, priority, group in made:
            new_id = self._context.ledger.new_id()
            replaced: list[str] = []
            for wanted, within in place.items():
                if served := group.intersection(within):
                    wanted.deliveries.update(dict.fromkeys(served, new_id))
                    replaced += (old for old in wanted.replaces if old not in cancelled)
            references = self._sent.references(replaced)
            delivery = Delivery(
                id=new_id,
                channel=outlet.channel,
                recipient=outlet.name,
                name=outlet.name,
                content=replace(
                    content,
                    kind="update" if references else "alert",
                    references=references,
                    renews=first.serial,
                ),
                about=(about,),
                priority=priority,
                expires=first.until,
            )
            self._context.revision.deliveries.append(delivery)

    def _cancel(self, old: Tracked) -> None:
        content = content_of(old)
        if references := self._sent.references([old.id]):
            cancel = BroadcastContent(
                kind="cancel",
                channel=content.channel,
                exercise=content.exercise,
                references=references,
                place=content.place,
            )
            about = (old.about[0]._replace(ending=Ending.SUPERSEDED),)
            delivery = replace(old.delivery, id="", content=cancel, about=about, priority=FIRST)
            expires = self._sent.on_air_until(old)
            self._context.revision.deliveries.append(replace(delivery, expires=expires))
