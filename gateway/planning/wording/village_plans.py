"""Where an order gives no route, each village is told its own.

The plan is added to the words and never to the decision, which stays as its issuer wrote it.
"""

from gateway.model.decision import Hazard, Level
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.briefing.briefing import Briefing
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement
from gateway.planning.setup import Setup
from gateway.planning.standing.statements import Severity
from gateway.planning.wording.phrases import Phrase, own_words

ByPlan = dict[VillagePlan | None, Villages]


def plans_of(said: Statement, villages: Villages, setup: Setup) -> ByPlan:
    """The villages by the plan that fills in what the warning leaves out."""
    warning = said.warning
    if warning.route:
        return {None: villages}
    return usual_plans(villages, warning.hazard, warning.shelter, setup)


def plans_for(briefing: Briefing, villages: Villages, setup: Setup) -> ByPlan:
    """Villages that are told to leave, by the plan that fills in what nobody has stated.

    A tsunami warning names whole coasts and is never cut. It gives a plan only to a reader whose
    villages all share it.
    """
    if briefing.route or briefing.level < Severity.EVACUATE:
        return {None: villages}
    hazard, shelter = briefing.event.hazard, briefing.shelter
    plans = usual_plans(villages, hazard, shelter.value if shelter else None, setup)
    return {None: villages} if hazard is Hazard.TSUNAMI and len(plans) > 1 else plans


def usual_plans(villages: Villages, hazard: Hazard, shelter: str | None, setup: Setup) -> ByPlan:
    """For villages that have been given no route, and perhaps a shelter."""
    found = ByPlan()
    for usual, group in setup.village_plans.split(villages, hazard).items():
        # The way to the usual shelter would mislead people who are sent to another.
        fits = usual and (not (shelter and usual.shelter) or shelter == usual.shelter)
        plan = VillagePlan(usual.route, shelter or usual.shelter) if usual and fits else None
        found[plan] = found.get(plan, frozenset()) | group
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
