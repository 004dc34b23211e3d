"""The deliveries that make a siren sound, or stop."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from gateway.model.delivery import (
    GOOD_NEWS,
    Channel,
    Delivery,
    Ending,
    Mention,
    SirenContent,
    digest,
)
from gateway.model.directory import Siren
from gateway.model.places import Villages
from gateway.planning.context import AFTER_ALL_REAL_WORK, FIRST, Context
from gateway.planning.sirens.demands import Demand, Demands, Directions, goes_with
from gateway.planning.sirens.orders import Orders
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.wording.naming import Where
from gateway.planning.wording.village_plans import usual_plans
from gateway.rules import tsunami as tsunami_rules
from signals.announcements import evacuation_announcement, tsunami_announcement
from signals.statutory import SIGNALS

ALL_CLEAR = "all_clear"

# A siren that comes back after this long should not startle the town with an all-clear.
_TIME_TO_END = timedelta(minutes=30)
_LONGEST_SPOKEN = 150  # of a route or a shelter


def as_of(content: SirenContent, now: datetime) -> SirenContent:
    """Once a tsunami's time of arrival has passed, its announcement leaves the time out."""
    if not (content.arrival and content.text and content.arrival <= now):
        return content
    far, near = tsunami_announcement(content.arrival.time()), tsunami_announcement(None)
    return content.model_copy(update={"text": content.text.replace(far, near), "arrival": None})


def sound_of(content: SirenContent, now: datetime) -> tuple[object, ...]:
    """What would be heard."""
    return content.action, content.signal, as_of(content, now).text, content.rounds


class Commands:
    def __init__(self, context: Context, demands: Demands) -> None:
        self._context, self._demands = context, demands
        self._occasion = context.ledger.new_id()  # a controller drops an id that it has obeyed
        # Alike sirens of one township get the same command, and so share one publish.
        self._signal, self._named = cache(self._signal_for), cache(self._with_id)
        self._by_directions = cache(self._township_by_directions)

    def order(
        self, orders: Orders, demand: Demand, expires: datetime, *, needs_approval: bool
    ) -> Delivery:
        """It speaks the briefing."""
        context, siren, lead = self._context, orders.siren, demand.standing[0]
        priority, areas = context.route(lead).priority, context.setup.gazetteer.areas
        signal = self._demands.signal(lead, voice=siren.voice)
        # Only an evacuation's words depend on the village.
        villages = NOWHERE if lead.is_tsunami and signal != "evacuation" else siren.villages
        return Delivery(
            id=orders.approved_id,
            channel=Channel.SIREN,
            recipient=siren.id,
            name=siren.name,
            content=self._signal(demand, siren.township, villages, signal),
            about=(Mention(lead.decision.id, lead.index, areas(siren.villages)),),
            priority=priority + AFTER_ALL_REAL_WORK if lead.event.exercise else priority,
            expires=expires,
            not_before=demand.due,
            needs_approval=needs_approval,
        )

    def stop(self, siren: Siren, about: tuple[Mention, ...]) -> Delivery:
        return Delivery(
            channel=Channel.SIREN,
            recipient=siren.id,
            name=siren.name,
            content=SirenContent(command="", township=siren.township, action="stop"),
            about=tuple(mention._replace(ending=Ending.SUPERSEDED) for mention in about),
            priority=FIRST,
            expires=self._context.now + _TIME_TO_END,
        )

    def all_clear(self, siren: Siren, about: tuple[Mention, ...], ending: Ending) -> Delivery:
        return replace(
            self.stop(siren, ()),
            content=SirenContent(
                command="", township=siren.township, action="sound", signal=ALL_CLEAR
            ),
            about=tuple(mention._replace(ending=ending) for mention in about),
            priority=GOOD_NEWS,
        )

    def send(self, delivery: Delivery, event: object, replaces: tuple[str, ...]) -> str:
        """Gives it a command's id and adds it to the plan. Returns the delivery's id."""
        content = self._named(delivery.content, event, replaces)
        delivery_id = delivery.id or self._context.ledger.new_id()
        self._context.revision.deliveries.append(replace(delivery, id=delivery_id, content=content))
        return delivery_id

    def _with_id(
        self, content: SirenContent, event: object, replaces: tuple[str, ...]
    ) -> SirenContent:
        command = digest(self._occasion, event, content.model_dump_json(), replaces)
        return content.model_copy(update={"command": command, "replaces": replaces})

    def _signal_for(
        self, demand: Demand, township: str, villages: Villages, signal: str
    ) -> SirenContent:
        if demand.subject.is_silent:
            return SirenContent(command="", township=township, action="test")
        context, lead, text, arrival = self._context, demand.standing[0], None, None
        if signal == "tsunami_voice" and lead.is_tsunami:
            expected = demand.facts.arrival if tsunami_rules.is_far(lead.tsunami) else None
            arrival = expected if expected and expected > context.now else None
            text = tsunami_announcement(arrival.time() if arrival else None)
        elif SIGNALS[signal].has_voice:
            text = self._evacuation(demand, township, villages)
        return SirenContent(
            command="",
            township=township,
            action="sound",
            signal=signal,
            text=context.setup.texts.layout.exercise + text
            if text and lead.event.exercise
            else text,
            rounds=context.route(lead).rounds,
            arrival=arrival,
        )

    def _evacuation(self, demand: Demand, township: str, villages: Villages) -> str:
        """It reads out a route only if that is the route wherever the siren may stand."""
        lead, groups = demand.standing[0], self._by_directions(demand, township)
        here = {key: group for key, group in groups.items() if not villages.isdisjoint(group)}
        route, shelter = next(iter(here)) if len(here) == 1 else (None, None)
        sites = [s.warning.site or "" for s in demand.standing if goes_with(s, lead)]
        site = "、".join(dict.fromkeys(sites)) if all(sites) else ""
        gazetteer = self._context.setup.gazetteer
        where = Where.of(
            frozenset().union(*here.values()) or villages, lead.event.hazard, gazetteer, site
        )
        return evacuation_announcement(where.within(12), self._whole(route), self._whole(shelter))

    def _township_by_directions(self, demand: Demand, township: str) -> dict[Directions, Villages]:
        """Those of its villages that the same decision names."""
        context, lead, found = self._context, demand.standing[0], dict[Directions, Villages]()
        for slots, villages in context.in_force.grouped(self._demands.area(township)).items():
            if any(goes_with(entry.statement, lead) for entry in slots.holders):
                route, shelter = self._demands.directions(
                    slots, lead.event, demand.parts, demand.at
                )
                plans = usual_plans(villages, lead.event.hazard, shelter, context.setup)
                for plan, group in [(None, villages)] if route else plans.items():
                    directions = plan or (route, shelter)
                    found[directions] = group.union(found.get(directions, ()))
        return found

    def _whole(self, words: str | None) -> str | None:
        if words and len(words) > _LONGEST_SPOKEN:
            self._context.notice(f"The sirens have no time for this, so it is left out: {words}")
            return None
        return words and words.rstrip("。.， ")
