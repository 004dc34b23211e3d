"""The digest that ties a person's approval to what they were shown."""

from functools import cache

from gateway.model.delivery import Channel, content_as_json, digest
from gateway.planning.briefing.briefing import brief, places_in
from gateway.planning.briefing.heard import Heard
from gateway.planning.change import Change
from gateway.planning.plan import Plan


def substance(plan: Plan) -> str:
    """Of the briefings, the sirens, the audience and the notices.

    The messages follow from those, so the digest can be checked before they are planned.
    """
    words = cache(lambda content: content_as_json(content, {"replaces", "command"}))
    deliveries = (
        digest(d.lane, d.recipient, words(d.content), d.needs_approval, d.not_before)
        for d in plan.deliveries
        if d.channel is Channel.SIREN
    )
    ended = (
        digest(item.statement.decision.id, item.statement.index, *sorted(item.villages))
        for item in plan.effect.ended
    )
    return digest(
        plan.decision.model_dump_json(),
        *sorted(_briefings(plan.change)),
        *sorted(deliveries),
        *ended,
        plan.audience,
        *plan.first_notices,
    )


def _briefings(change: Change) -> list[str]:
    """Only what they say: a repeat of some other warning does not void a review."""
    by_gist: dict[str, set[str]] = {}
    for slots, villages in change.in_force.grouped(change.villages).items():
        for event, part in places_in(slots):
            briefing = brief([slots], event, change.now, [part])
            if briefing.level or briefing.coming:
                gist = digest(event.hazard, event.exercise, part, Heard.of(briefing).gist())
                by_gist.setdefault(gist, set()).update(villages)
    return [digest(gist, *sorted(villages)) for gist, villages in by_gist.items()]
