"""Where an order gives no route, each village is told its own.

The plan is added to the words and never to the decision, which stays as its issuer wrote it.
"""

from gateway.model.decision import Hazard
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.briefing.briefing import Briefing
from gateway.planning.setup import Setup
from gateway.planning.standing.statements import Severity, Statement

ByPlan = dict[VillagePlan | None, Villages]


def plans_of(statement: Statement, villages: Villages, setup: Setup) -> ByPlan:
    """The villages by the plan that fills in what the warning leaves out."""
    warning = statement.warning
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
