"""Briefings as the API and reviews show them, with the villages that read alike together."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from gateway.model.decision import Hazard
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.briefing.briefing import Briefing, Fact, brief, places_in
from gateway.planning.briefing.directions import Stated
from gateway.planning.change import Change
from gateway.planning.routes import NO_ROUTE
from gateway.planning.setup import Setup
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import WHOLE, Event, Part, Statement
from gateway.planning.wording.details import instructions
from gateway.planning.wording.headlines import WORST_FIRST, colour_of, issuer_name
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import titles, wave_height
from gateway.planning.wording.village_plans import plans_for
from gateway.views.briefings import (
    ArrivalView,
    BriefingChange,
    BriefingView,
    ComingView,
    PlacedBriefing,
    StatedView,
)

_MOST_NAMES = 6

_ByVillage = dict[str, BriefingView]


def briefings_in(
    in_force: InForce, villages: Villages | None, setup: Setup, now: datetime
) -> list[PlacedBriefing]:
    """Real ones and the worst first. With no villages, those of the whole country."""
    places: dict[tuple[Event, BriefingView], set[str]] = defaultdict(set)
    decisions: dict[tuple[Event, BriefingView], set[str]] = defaultdict(set)
    for slots, group in in_force.grouped(villages).items():
        for event, part in places_in(slots):
            briefing = _briefing(slots, event, part, setup, now)
            behind = (*briefing.standing, *briefing.lapsed, *briefing.coming)
            for view, alike in _views(briefing, slots, part, group, setup, now):
                places[event, view] |= alike
                decisions[event, view].update(held.statement.decision.id for held in behind)
    found = [
        PlacedBriefing(
            **dict(view),
            **_places(alike, event.hazard, setup),
            decisions=sorted(decisions[event, view]),
        )
        for (event, view), alike in places.items()
    ]
    return sorted(found, key=lambda briefing: (*_rank(briefing), briefing.areas))


def before_and_after(change: Change, setup: Setup) -> list[BriefingChange]:
    """Every briefing in a change's villages. Those that it changes come first."""
    before, after = change.before or change.in_force, change.in_force
    groups: dict[tuple[Slots, Slots], set[str]] = defaultdict(set)
    for village in change.villages:
        groups[before.at(village), after.at(village)].add(village)
    places: dict[tuple[Event, BriefingView | None, BriefingView | None], set[str]]
    places = defaultdict(set)
    for both, villages in groups.items():
        for event, part in {place for slots in both for place in places_in(slots)}:
            old, new = (
                _by_village(slots, event, part, frozenset(villages), setup, change.now)
                for slots in both
            )
            for village in old.keys() | new.keys():
                places[event, old.get(village), new.get(village)].add(village)
    found = [
        BriefingChange(
            **_places(alike, event.hazard, setup),
            changed=_changed(was, will),
            before=was,
            after=will,
        )
        for (event, was, will), alike in places.items()
    ]
    return sorted(found, key=_in_order_of_review)


def _briefing(slots: Slots, event: Event, part: Part, setup: Setup, now: datetime) -> Briefing:
    return brief([slots], event, now, [part], lambda s: setup.route(s.warning) is not NO_ROUTE)


def _by_village(
    slots: Slots, event: Event, part: Part, villages: Villages, setup: Setup, now: datetime
) -> _ByVillage:
    views = _views(_briefing(slots, event, part, setup, now), slots, part, villages, setup, now)
    return {village: view for view, alike in views for village in alike}


def _views(
    briefing: Briefing, slots: Slots, part: Part, villages: Villages, setup: Setup, now: datetime
) -> Iterator[tuple[BriefingView, Villages]]:
    """One for each of the villages' plans. A part has none unless it differs from the whole."""
    whole = _briefing(slots, briefing.event, WHOLE, setup, now) if part != WHOLE else None
    for plan, alike in plans_for(briefing, villages, setup).items():
        view = _view(briefing, plan, setup, now)
        if view and whole is None:
            yield view, alike
        elif view and whole and view != _view(whole, plan, setup, now):
            yield view.model_copy(update={"part": part.site or setup.texts.details.part}), alike


def _view(
    briefing: Briefing, plan: VillagePlan | None, setup: Setup, now: datetime
) -> BriefingView | None:
    def by(source: Statement) -> str:
        return issuer_name(source.release.issuer, setup)

    def stated(fact: Fact[str] | Stated) -> StatedView:
        return StatedView(value=fact.value, by=by(fact.source))

    def directions(fact: Stated | None, usual: str | None) -> StatedView | None:
        if fact:
            return stated(fact)
        return StatedView(value=usual) if usual else None

    lead, arrival, height = briefing.lead, briefing.arrival, briefing.height
    coming = [held.statement for held in briefing.coming]
    if not (subject := lead or next(iter(coming), None)):
        return None
    title, title_en = titles(subject.warning, setup)
    advice = instructions(briefing, setup, now)
    return BriefingView(
        hazard=briefing.event.hazard,
        drill=briefing.event.exercise,
        level=lead.warning.level if lead else None,
        colour=colour_of((height.source if height else lead).warning) if lead else "white",
        title=title,
        title_en=title_en,
        by=by(lead) if lead else None,
        lapsed=briefing.has_lapsed,
        action=advice.action,
        action_en=advice.action_en,
        route=directions(briefing.route, plan.route if plan else None),
        shelter=directions(briefing.shelter, plan.shelter if plan else None),
        arrival=ArrivalView(value=arrival.value, by=by(arrival.source)) if arrival else None,
        height=stated(Fact(_height(height.source), height.source)) if height else None,
        words=tuple(map(stated, briefing.words)),
        sites=tuple(stated(site) for site in briefing.sites if site.value),
        nightfall=briefing.nightfall is not None,
        coming=tuple(dict.fromkeys(_coming(later, by(later), setup) for later in coming)),
    )


def _height(report: Statement) -> str:
    return wave_height(report.tsunami) or ""


def _coming(statement: Statement, by: str, setup: Setup) -> ComingView:
    assert statement.begins
    title, title_en = titles(statement.warning, setup)
    return ComingView(title=title, title_en=title_en, begins=statement.begins, by=by)


def _places(villages: set[str], hazard: Hazard, setup: Setup) -> dict[str, Any]:
    where = Where.of(frozenset(villages), hazard, setup.gazetteer)
    return {
        "areas": list(setup.gazetteer.areas(frozenset(villages))),
        "where": where.within(_MOST_NAMES),
        "where_in_full": where.in_full(),
        "village_count": len(villages),
    }


def _changed(before: BriefingView | None, after: BriefingView | None) -> list[str]:
    old, new = (_as_heard(view) if view else {} for view in (before, after))
    return [field for field in {**new, **old} if old.get(field) != new.get(field)]


def _as_heard(view: BriefingView) -> dict[str, object]:
    """To people it makes no difference whose warning a field comes from."""
    single = {name: getattr(view, name) for name in ("route", "shelter", "arrival", "height")}
    fields = {
        "level": view.by and (view.title, view.colour, view.lapsed),
        "action": view.action,
        **{name: stated and stated.value for name, stated in single.items()},
        "words": {words.value for words in view.words},
        "sites": {site.value for site in view.sites},
        "nightfall": view.nightfall,
        "coming": {(later.title, later.begins) for later in view.coming},
    }
    return {field: value for field, value in fields.items() if value}


def _rank(view: BriefingView) -> tuple[bool, int, str, str]:
    return view.drill, WORST_FIRST.index(view.colour), view.title, view.part or ""


def _in_order_of_review(change: BriefingChange) -> tuple[object, ...]:
    gravest = min(_rank(view) for view in (change.before, change.after) if view)
    return not change.changed, gravest, -change.village_count, change.areas
