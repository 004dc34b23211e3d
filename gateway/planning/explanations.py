"""Says where what goes out differs from what a duty officer would expect, and why."""

from collections import defaultdict
from collections.abc import Sequence

from gateway.model.checkpoints import with_checkpoints
from gateway.model.codes import TOWNSHIP
from gateway.model.decision import Action, Level
from gateway.model.delivery import MAIN_CHANNELS, Channel, Ending
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.model.values import local
from gateway.planning.replayed.change import Cause
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import Item, villages_of
from gateway.planning.replayed.statements import Record, Statement
from gateway.planning.routes import NO_ROUTE, Route
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import issuer_name, titles
from gateway.planning.wording.village_plans import plans_of
from gateway.rules.tsunami import falls_short_of_a_warning

_HERE = "\0"  # in a notice, where its places go
_READ_OUT_A_PLAN = (Level.RED, Level.EVACUATE)


def explain(context: Context, record: Record) -> None:
    for channel in MAIN_CHANNELS:
        if channel not in context.setup.channels:
            context.notice(f"No {channel} provider is configured, so nothing goes by {channel}.")
    _explain_references(context, record)
    notices = _AboutPlaces(context)
    if record.decision.action.warns:
        _explain_warnings(context, record, notices)
        _explain_closed_shelters(context, record, notices)
    else:
        _explain_ending(context, record, notices)
    for item in context.change.effect.ended:
        if item.ending is Ending.DROPPED:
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
            villages = frozenset().union(*(item.villages for item in items))
            hazard = items[0].statement.topic.hazard
            where = Where.of(villages, hazard, self._context.setup.gazetteer)
            self._context.notice(notice.replace(_HERE, where.within(8)))


def _explain_references(context: Context, record: Record) -> None:
    named = {each.decision.id for each in context.in_force.named_by(record)}
    for reference in record.decision.references:
        if named.isdisjoint(record.issuer.ids_for(reference)):
            context.notice(
                f"{reference} was not sent from here. If it comes later, and was sent before this, "
                "this applies to it."
            )


def _explain_ending(context: Context, record: Record, notices: _AboutPlaces) -> None:
    effect, action = context.change.effect, record.decision.action
    if not effect:
        context.notice(f"This {action} changes nothing that is in force, so nobody is told.")
        if context.in_force.named_by(record):
            context.notice("What it names has already ended there, or has been replaced.")
        elif action is Action.LIFT and record.statements:
            context.notice("A lift that names no decision ends only its own issuer's warnings.")
    for item in effect.remaining:
        notices.add(f"{_whose(context, item.statement)} still stands in {_HERE}.", item)


def _explain_warnings(context: Context, record: Record, notices: _AboutPlaces) -> None:
    by_route: dict[Route, list[Item]] = defaultdict(list)
    for said in record.statements:
        item, route, warning = Item(said, said.villages), context.route(said), said.warning
        if route is NO_ROUTE:
            what = warning.event or warning.hazard
            context.notice(f"{what} has no route: it is recorded and sent to nobody.")
        elif said.expires <= context.now:
            notices.add(f"The warning for {_HERE} expired at {local(said.expires)}.", item)
        else:
            by_route[route].append(item)
            if said.is_tsunami and falls_short_of_a_warning(said.tsunami, context.now):
                notices.add(
                    f"The figures for {_HERE} fall short of the criteria for a warning.", item
                )
            for situation, villages in context.situations(said.villages).items():
                if why := _why_not_told(context, said, situation.histories[said.topic]):
                    notices.add(why, item.only(villages))
    for route, items in by_route.items():
        if route.call and Channel.VOICE not in context.setup.channels:
            context.notice("No voice provider is configured, so officers are not rung to confirm.")
        if route.sms:
            nobody = _without_a_phone(context, route, items)
            notices.add(f"Nobody gets an SMS for {_HERE}.", items[0].only(nobody))


def _explain_closed_shelters(context: Context, record: Record, notices: _AboutPlaces) -> None:
    """The words go as they are: only a person can say where people should go instead."""
    setup = context.setup
    moving_people = [
        said
        for said in record.statements
        if said.is_tsunami or said.warning.shelter or said.warning.level in _READ_OUT_A_PLAN
    ]
    if not (moving_people and setup.shelters.all):
        return
    closed = sorted(setup.shelters.by_id.keys() & context.ledger.closed_shelters())
    for shelter in (setup.shelters.by_id[each] for each in closed):
        # Names repeat across the country.
        nearby = setup.gazetteer.villages([shelter.area[:TOWNSHIP]]) | shelter.serves
        notice = f"{shelter.name} is out of service, but people in {_HERE} are sent there."
        for said in with_checkpoints(moving_people):
            for plan, villages in plans_of(said, said.villages & nearby, setup).items():
                if (plan or VillagePlan(None, said.warning.shelter)).names(shelter):
                    notices.add(notice, Item(said, villages))


def _why_not_told(context: Context, said: Statement, history: History) -> str | None:
    if fate := history.fates.get(said):
        if fate.by is said.record:
            return None
        if fate.successor:
            return f"A newer decision already covers {_HERE}, and it stands."
        return f"{fate.by.decision.id} has already ended it in {_HERE}."
    leading = history.leading(history.standing(context.now), context.now)
    if not any(said.says_the_same(each) for each in leading):
        if leading[0].record is said.record:
            return None
        return f"{_whose(context, leading[0])} stands in {_HERE}, so people there stay under that."
    is_repeat = any(said.says_the_same(each) for each in history.standing_before(said))
    if is_repeat and context.change.cause is Cause.DECISION:
        return f"The same already stands in {_HERE}, so only those who missed it are told again."
    return None


def _without_a_phone(context: Context, route: Route, items: Sequence[Item]) -> Villages:
    villages, exercise = villages_of(items), items[0].statement.topic.exercise
    directory = context.setup.directory.hearing_of(*(i.statement.topic.hazard for i in items))
    reached = {
        person.villages
        for person in with_checkpoints(directory.concerned(villages))
        if person.mobile and person.role in route.sms and (person.drill or not exercise)
    }
    return villages - frozenset().union(*reached)


def _whose(context: Context, said: Statement) -> str:
    title, _ = titles(said.warning, context.setup)
    return f"{title} from {issuer_name(said.record, context.setup)}"
