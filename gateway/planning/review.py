"""A plan as a person checks it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache

from gateway.model.codes import TOWNSHIP
from gateway.model.decision import Decision, Hazard, Status
from gateway.model.delivery import (
    MAIN_CHANNELS,
    Channel,
    Content,
    Delivery,
)
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.briefing_views import before_and_after
from gateway.planning.digests import substance
from gateway.planning.plan import Plan
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import as_standing
from gateway.views.decisions import PlannedView, PlanView
from gateway.views.places import PlaceName
from gateway.views.review import Message, Review
from gateway.views.warnings import EffectView


def plan_view(plan: Plan, setup: Setup) -> PlanView:
    shown = [PlannedView.of(delivery) for delivery in plan.deliveries]
    return PlanView(
        decision=plan.decision.as_json(),
        notices=plan.notices,
        effect=effect_view(plan, setup),
        briefings=before_and_after(plan.change, setup),
        deliveries=[each for each in shown if each.channel in MAIN_CHANNELS],
        other_deliveries=[each for each in shown if each.channel not in MAIN_CHANNELS],
    )


def effect_view(plan: Plan, setup: Setup) -> EffectView:
    effect = plan.effect
    return EffectView(
        ends=as_standing(effect.ended, setup),
        returns=as_standing(
            (i for i in effect.started if i.statement.decision.id != plan.decision.id), setup
        ),
        remains=as_standing(effect.remaining, setup),
    )


def sounding_in(deliveries: Iterable[Delivery]) -> list[str]:
    """The townships where these would be heard with no further approval."""
    orders = (each.content for each in deliveries if not each.needs_approval)
    return sorted({o.township for o in orders if o.type == "siren" and o.action == "sound"})


def review(plan: Plan, setup: Setup) -> Review:
    name = setup.gazetteer.full_name
    reached = {(each.channel, each.recipient) for each in plan.deliveries}
    counts = Counter(channel for channel, _ in reached)
    no_officer, no_siren = _uncovered(plan.decision, setup)
    return Review(
        digest=substance(plan),
        decision=plan.decision.as_json(),
        reach={channel: counts[channel] for channel in Channel if counts[channel]},
        messages=_messages(plan.deliveries),
        sirens_in=[PlaceName(code=c, name=name(c)) for c in sounding_in(plan.deliveries)],
        notices=plan.notices,
        effect=effect_view(plan, setup),
        briefings=before_and_after(plan.change, setup),
        no_officer=list(map(name, setup.gazetteer.areas(no_officer))),
        no_siren=list(map(name, setup.gazetteer.areas(no_siren))),
    )


def _siren_time(delivery: Delivery) -> datetime | None:
    return delivery.not_before if delivery.channel is Channel.SIREN else None


def _messages(deliveries: Sequence[Delivery]) -> list[Message]:
    @cache
    def heard(content: Content) -> Content:
        same_everywhere = {"command": "", "township": "", "replaces": ()}
        return content.model_copy(update=same_everywhere) if content.type == "siren" else content

    alike: dict[object, list[Delivery]] = defaultdict(list)
    for each in deliveries:
        if each.channel is not Channel.FEED:
            key = each.channel, heard(each.content), each.needs_approval, _siren_time(each)
            alike[key].append(each)
    return [
        Message(
            **dict(PlannedView.of(first)),
            fax=first.content.document if first.content.type == "fax" else None,
            recipients=[each.name for each in (first, *rest)],
        )
        for first, *rest in alike.values()
    ]


def _uncovered(decision: Decision, setup: Setup) -> tuple[Villages, Villages]:
    """Where the route calls for an officer or a siren, and the deployment has none."""
    real = decision.status is Status.ACTUAL

    @cache
    def with_an_officer(hazard: Hazard) -> Villages:
        people = setup.directory.hearing_of(hazard).recipients
        officers = (p for p in people if p.role is Role.OFFICER and p.mobile and (real or p.drill))
        return frozenset().union(*{person.villages for person in officers})

    with_siren = {siren.township for siren in setup.directory.sirens}
    need_officer, no_siren = set[str](), set[str]()
    for warning in decision.warnings if decision.action.warns else ():
        route, villages = setup.route(warning), setup.gazetteer.villages(warning.areas)
        if Role.OFFICER in route.sms:
            need_officer |= villages - with_an_officer(warning.hazard)
        if route.signal or route.motor_signal:
            no_siren |= {each for each in villages if each[:TOWNSHIP] not in with_siren}
    return frozenset(need_officer), frozenset(no_siren)
