"""The all-clear, which tells a whole town to go home."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from gateway.model.decision import Action, Status
from gateway.model.delivery import HANDED_OVER, Delivery, Ending, State
from gateway.planning.context import Context
from gateway.planning.sirens.commands import Commands
from gateway.planning.sirens.orders import Orders
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import LAPSE, Statement
from gateway.planning.wording.phrases import titles


def dangers_in(context: Context, around: Iterable[Slots]) -> list[Statement]:
    """What keeps people away, drills included: a danger, or anything else with a signal."""
    holders, now = (entry.statement for slots in around for entry in slots.holders), context.now
    return [
        s
        for s in dict.fromkeys(holders)
        if s.has_lapsed(now) or (s.stands(now) and (s.is_danger or context.route(s).signal))
    ]


def why_not(context: Context, dangers: Iterable[Statement], *, exercise: bool) -> str | None:
    for danger in dangers:
        if exercise or not danger.event.exercise:
            title, _ = titles(danger.warning, context.setup)
            if danger.has_lapsed(context.now):
                return f"No all-clear sounds where {title} has lapsed and is not lifted."
            return f"No all-clear sounds where {title} is still in force."
    return None


def plan(
    context: Context, commands: Commands, events: Collection[Orders], dangers: list[Statement]
) -> Delivery | None:
    """For one siren, whose events share one all-clear."""
    owing = [orders for orders in events if _is_due(context, orders, dangers)]
    release = context.change.release
    if not (owing and release):
        return None
    decision, scope, siren = release.decision, release.scope, owing[0].siren
    if reason := why_not(context, dangers, exercise=decision.status is Status.EXERCISE):
        context.notice(reason)
        return None
    hazard, is_lift = owing[0].subject.event.hazard, decision.action is Action.LIFT
    may_sound = scope.sirens and scope.covers(hazard, siren.villages, context.setup.gazetteer)
    is_proposal = not (is_lift and may_sound)
    earlier = [orders.all_clear for orders in owing if orders.all_clear]
    if earlier and (is_proposal or earlier[0].state is not State.HELD):
        return None
    for proposal in earlier:
        context.withdraw(proposal.id)
    ending = Ending.LIFTED if is_lift else Ending.CANCELLED
    order = commands.all_clear(siren, owing[0].record.about, ending)
    expires = decision.valid_until if is_proposal else order.expires
    order = replace(order, id=context.ledger.new_id(), needs_approval=is_proposal, expires=expires)
    for orders in owing:
        orders.record.all_clear = order.id
    return order


def _is_due(context: Context, orders: Orders, dangers: list[Statement]) -> bool:
    """Brings what the siren owes up to date, and says whether this decision is to give it."""
    record, event, now = orders.record, orders.subject.event, context.now
    _follow_up(context, orders, dangers)
    if record.owes_all_clear_until is None or record.owes_all_clear_until <= now:
        return False
    if expiries := [danger.expires for danger in dangers if danger.event == event]:
        record.owes_all_clear_until, record.danger_is_gone = max(expiries) + LAPSE, False
        return False
    if context.change.release is None:
        return False
    decision = context.change.release.decision
    is_cancelled = decision.action is Action.CANCEL and not record.danger_is_gone
    if not record.danger_is_gone:
        record.owes_all_clear_until = None if is_cancelled else now + LAPSE
        record.danger_is_gone = True
    gives_one = decision.propose_all_clear if is_cancelled else decision.action is Action.LIFT
    is_real = decision.status is not Status.EXERCISE
    is_its_kind = decision.audible and not is_real if event.exercise else is_real
    return gives_one and is_its_kind and decision.valid_until > now


def _follow_up(context: Context, orders: Orders, dangers: list[Statement]) -> None:
    """One that is withdrawn or expires on its way is still owed."""
    if (order := orders.all_clear) is None:
        return
    if order.refusal or order.state in (*HANDED_OVER, State.FAILED):
        orders.record.owes_all_clear_until = None
    elif reason := why_not(context, dangers, exercise=orders.subject.event.exercise):
        context.withdraw(order.id, reason)
    elif context.is_pending(order) or not context.change.release:  # the clock may be ahead
        return
    else:
        context.withdraw(order.id)
    orders.all_clear = orders.record.all_clear = None
