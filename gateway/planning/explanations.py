"""Says where what goes out differs from what a duty officer would expect, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from gateway.model.codes import TOWNSHIP
from gateway.model.decision import Action, Level
from gateway.model.delivery import MAIN_CHANNELS, Channel, Ending
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.model.values import local
from gateway.planning.briefing.briefing import Briefing, brief
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.routes import NO_ROUTE, Route
from gateway.planning.standing.effect import Item, villages_of
from gateway.planning.standing.in_force import Additions
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Release, Severity, Statement
from gateway.planning.wording.headlines import issuer_name
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import titles
from gateway.planning.wording.village_plans import plans_of
from gateway.rules.tsunami import falls_short_of_a_warning

_HERE = "\0"  # in a notice, where its places go
_READ_OUT_A_PLAN = (Level.RED, Level.EVACUATE)


def explain(context: Context, additions: Additions) -> None:
    for channel in MAIN_CHANNELS:
        if channel not in context.setup.channels:
            context.notice(f"No {channel} provider is configured, so nothing goes by {channel}.")
    _explain_references(context, additions.release)
    notices = _AboutPlaces(context)
    if additions.release.action.warns:
        statements = list(dict.fromkeys(entry.statement for entry in additions.entries))
        _explain_routes(context, statements, notices)
        _explain_entries(context, additions, notices)
        _explain_closed_shelters(context, statements, notices)
    else:
        _explain_ending(context, additions.release, notices)
    for item in context.change.effect.ended:
        if item.ending is Ending.DROPPED and item.statement.expires > context.now:
            notices.add(f"The update leaves out {_HERE}: it ends there.", item)
    notices.give()


class _AboutPlaces:
    """One notice of each kind, however many warnings it is true of."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._items: dict[str, list[Item]] = defaultdict(list)

    def add(self, notice: str, item: Item) -> None:
        if item.villages:
            self._items[notice].append(item)

    def give(self) -> None:
        for notice, items in self._items.items():
            hazard = items[0].statement.event.hazard
            where = Where.of(villages_of(items), hazard, self._context.setup.gazetteer)
            self._context.notice(notice.replace(_HERE, where.within(8)))


def _explain_references(context: Context, release: Release) -> None:
    named = {other.decision.id for other in context.in_force.named.get(release, ())}
    for reference in release.decision.references:
        if named.isdisjoint(release.issuer.ids_for(reference)):
            context.notice(
                f"{reference} was not sent from here. If it comes later, and was sent before this, "
                "this applies to it."
            )


def _explain_ending(context: Context, release: Release, notices: _AboutPlaces) -> None:
    effect, action = context.change.effect, release.action
    if not effect:
        context.notice(f"This {action} changes nothing that is in force, so nobody is told.")
        if context.in_force.named.get(release):
            context.notice("What it names has already ended there, or has been replaced.")
        elif action is Action.LIFT and release.limits:
            context.notice("A lift that names no decision ends only its own issuer's warnings.")
    for item in effect.remaining:
        notices.add(f"{_whose(context, item.statement)} still stands in {_HERE}.", item)


def _explain_routes(
    context: Context, statements: Sequence[Statement], notices: _AboutPlaces
) -> None:
    by_route: dict[Route, list[Item]] = defaultdict(list)
    for statement in statements:
        item, route = Item(statement, statement.villages), context.route(statement)
        if route is NO_ROUTE:
            what = statement.warning.event or statement.warning.hazard
            context.notice(f"{what} has no route: it is recorded and sent to nobody.")
        elif statement.expires <= context.now:
            notices.add(f"The warning for {_HERE} expired at {local(statement.expires)}.", item)
        else:
            by_route[route].append(item)
            if statement.is_tsunami and falls_short_of_a_warning(statement.tsunami, context.now):
                notices.add(
                    f"The figures for {_HERE} fall short of the criteria for a warning.", item
                )
    for route, items in by_route.items():
        if route.call and Channel.VOICE not in context.setup.channels:
            context.notice("No voice provider is configured, so officers are not rung to confirm.")
        if route.sms:
            nobody = _without_a_phone(context, route, items)
            notices.add(f"Nobody gets an SMS for {_HERE}.", Item(items[0].statement, nobody))


def _explain_entries(context: Context, additions: Additions, notices: _AboutPlaces) -> None:
    for entry, villages in additions.entries.items():
        statement = entry.statement
        if context.route(statement) is not NO_ROUTE and statement.expires > context.now:
            for slots, alike in context.in_force.grouped(villages).items():
                for notice in _about_an_entry(context, entry, slots, min(alike)):
                    notices.add(notice, Item(statement, alike))


def _about_an_entry(context: Context, entry: Entry, slots: Slots, village: str) -> Iterator[str]:
    statement = entry.statement
    if entry not in slots.holders:
        ender = slots.struck_by(entry) or slots.ended_by(entry)
        if ender and not ender.action.warns:
            yield f"{ender.decision.id} has already ended it in {_HERE}."
        elif ender or entry not in slots.top(entry.slot):
            yield f"A newer decision already covers {_HERE}, and it stands."
        return
    if not statement.has_begun(context.now):
        return
    has_graver = any(other.statement.severity > statement.severity for other in slots.holders)
    briefed = partial(brief, event=statement.event, now=context.now, parts=[entry.part])
    lead = briefed([slots]).lead if has_graver else None
    if lead and lead.severity > statement.severity and lead.release is not statement.release:
        yield f"{_whose(context, lead)} stands in {_HERE}, so people there stay under that."
        if any(statement.own_words) and lead.is_danger and not statement.is_danger:
            yield f"Its own words are not sent in {_HERE} while a danger stands there."
    elif entry.run != statement.release.number and context.change.cause is Cause.DECISION:
        yield f"The same already stands in {_HERE}, so only those who missed it are told again."
    if statement.warning.route or statement.warning.shelter:
        assert context.change.before
        was = briefed([context.change.before.at(village)])
        yield from _about_directions(context, statement, was, briefed([slots]))


def _about_directions(
    context: Context, statement: Statement, was: Briefing, briefing: Briefing
) -> Iterator[str]:
    warning, route = statement.warning, briefing.route
    if warning.route and (route is None or statement.severity < Severity.YELLOW):
        yield f"Its route is not used in {_HERE}: a route counts only from a yellow up."
    elif warning.route and route and route.value != warning.route:
        yield f"Its route is not used in {_HERE}. {_by(context, route.source)} gave: {route.value}"
    elif warning.route and was.route and was.route.value != warning.route:
        if not was.route.source.release.issuer.is_same(statement.release.issuer):
            by = _by(context, was.route.source)
            yield f"In {_HERE} its route replaces that of {by}: {was.route.value}"
    elif route and not warning.route and (not was.shelter or was.shelter.value != warning.shelter):
        yield f"In {_HERE} its shelter goes with an earlier route: {route.value}"


def _explain_closed_shelters(
    context: Context, statements: Sequence[Statement], notices: _AboutPlaces
) -> None:
    """The words go as they are: only a person can say where people should go instead."""
    setup = context.setup
    moving_people = [
        s
        for s in statements
        if s.is_tsunami or s.warning.shelter or s.warning.level in _READ_OUT_A_PLAN
    ]
    if not (moving_people and setup.shelters.all):
        return
    closed = sorted(setup.shelters.by_id.keys() & context.ledger.closed_shelters())
    for shelter in map(setup.shelters.by_id.__getitem__, closed):
        # Names repeat across the country.
        nearby = setup.gazetteer.villages([shelter.area[:TOWNSHIP]]) | shelter.serves
        notice = f"{shelter.name} is out of service, but people in {_HERE} are sent there."
        for statement in moving_people:
            for plan, villages in _directions(context, statement, statement.villages & nearby):
                if plan.names(shelter):
                    notices.add(notice, Item(statement, villages))


def _directions(
    context: Context, statement: Statement, villages: Villages
) -> Iterator[tuple[VillagePlan, Villages]]:
    for plan, theirs in plans_of(statement, villages, context.setup).items():
        yield plan or VillagePlan(None, statement.warning.shelter), theirs


def _without_a_phone(context: Context, route: Route, items: Sequence[Item]) -> Villages:
    villages, exercise = villages_of(items), items[0].statement.event.exercise
    directory = context.setup.directory.hearing_of(*{i.statement.event.hazard for i in items})
    reached = {
        person.villages
        for person in directory.concerned(villages)
        if person.mobile and person.role in route.sms and (person.drill or not exercise)
    }
    return villages - frozenset().union(*reached)


def _by(context: Context, statement: Statement) -> str:
    return issuer_name(statement.release.issuer, context.setup)


def _whose(context: Context, statement: Statement) -> str:
    title, _ = titles(statement.warning, context.setup)
    return f"{title} from {_by(context, statement)}"
