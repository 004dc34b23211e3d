"""Why a siren that an issuer may expect to sound does not."""

from collections.abc import Mapping

from gateway.model.errors import some
from gateway.model.values import local
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.sirens.demands import Demand
from gateway.planning.sirens.orders import Orders
from gateway.planning.sirens.state import Phase
from gateway.planning.standing.statements import Severity, Statement
from gateway.planning.wording.naming import Where


def explain_silence(context: Context, events: Mapping[Orders, Demand | None]) -> None:
    if context.change.cause is not Cause.DECISION:
        return
    started = {item.statement for item in context.change.effect.started}
    reasons: dict[Statement, str] = {}
    mute: dict[str, None] = {}
    for orders, demand in ((o, demand) for o, demand in events.items() if demand):
        state, until = orders.record.state, demand.until(Severity.NONE)
        reasons.update(dict.fromkeys(demand.too_low, "the predicted wave is low."))
        if demand.due and until and demand.due >= until:
            reasons[demand.standing[0]] = (
                f"the warning expires before {local(demand.due)}, when they would be due. "
                "Send an update before then."
            )
        if started.intersection(demand.unplayable):
            mute[orders.siren.name] = None
        is_stopped = state.authority and state.phase in (Phase.SILENCED, Phase.PROPOSED)
        if is_stopped and orders.record.sounded_at and started.intersection(demand.standing):
            context.notice("A siren that a person stopped stays silent until it is sounded again.")
    for statement in filter(started.__contains__, reasons):
        where = Where.of(statement.villages, statement.event.hazard, context.setup.gazetteer)
        context.notice(f"No siren sounds for {where.within(3)}: {reasons[statement]}")
    if mute:
        context.notice(
            "A motor siren cannot play the evacuation signal, so these stay silent and "
            f"loudspeakers are needed: {some(mute)}."
        )
