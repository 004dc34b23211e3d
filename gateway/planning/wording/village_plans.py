"""Where an order gives no route, each village is told its own.

The plan is added to the words and never to the decision, which stays as its issuer wrote it.
"""

from gateway.model.decision import Level
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement
from gateway.planning.setup import Setup
from gateway.planning.wording.phrases import Phrase, own_words

ByPlan = dict[VillagePlan | None, Villages]


def plans_of(said: Statement, villages: Villages, setup: Setup) -> ByPlan:
    """The villages by the plan that fills in what the warning leaves out."""
    warning, found = said.warning, ByPlan()
    if warning.route:
        return {None: villages}
    for own, theirs in setup.village_plans.split(villages, warning.hazard).items():
        # The way to the usual shelter would mislead people who are sent to another.
        fits = own and (not (warning.shelter and own.shelter) or warning.shelter == own.shelter)
        plan = VillagePlan(own.route, warning.shelter or own.shelter) if own and fits else None
        found[plan] = found.get(plan, frozenset()) | theirs
    return found


def by_plan(item: Item, setup: Setup) -> list[tuple[Item, VillagePlan | None]]:
    """An order, cut into the villages that go the same way.

    A tsunami warning names whole coasts and is never cut. It gives a plan only to a reader whose
    villages all share it.
    """
    said = item.statement
    is_order = said.warning.level is Level.EVACUATE
    sends_uphill = said.is_tsunami and not setup.is_low_tsunami(said.warning)
    if item.ending or not (is_order or sends_uphill):
        return [(item, None)]
    plans = plans_of(said, item.villages, setup)
    if len(plans) > 1 and not is_order:
        return [(item, None)]
    return [(item.only(villages), plan) for plan, villages in plans.items()]


def with_plan(phrase: Phrase, item: Item, plan: VillagePlan | None, setup: Setup) -> Phrase:
    if plan is None:
        return phrase
    filled_in = item.statement.warning.model_copy(update=plan._asdict())
    return phrase._replace(own_words=own_words(filled_in, setup))
