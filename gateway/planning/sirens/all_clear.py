"""The all-clear, which tells a whole town to go home."""

from dataclasses import replace
from datetime import timedelta

from gateway.model.decision import Action
from gateway.model.delivery import Delivery, Ending
from gateway.model.directory import Siren
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement
from gateway.planning.sirens.commands import Commands
from gateway.planning.sirens.orders import ALL_CLEAR, Order, Orders
from gateway.planning.wording.phrases import titles

_STILL_AWAY = timedelta(days=1)  # after a signal that no all-clear has followed


def why_not(context: Context, siren: Siren, *, exercise: bool) -> str | None:
    """No all-clear sounds where any danger stands, whatever its issuer and hazard."""
    for situation in context.situations(context.around(siren)):
        for said in situation.standing(context.now):
            counts = exercise or not said.topic.exercise
            if counts and (said.is_danger or context.route(said).signal):
                title, _ = titles(said.warning, context.setup)
                return f"No all-clear sounds where {title} is still in force."
    return None


def withdraw_untrue(context: Context, siren: Siren, orders: Orders) -> list[Order]:
    """Returns those that are untrue, whether they are still to go or may be sounding."""
    untrue = []
    for order in (each for each in orders.all if each.content.signal == ALL_CLEAR):
        said = order.statement
        reason = why_not(context, siren, exercise=said.topic.exercise)
        histories = (s.histories.get(said.topic) for s in context.situations(context.around(siren)))
        if reason or not any(history and history.outcome(said)[1] for history in histories):
            untrue.append(order)
            if context.is_pending(order.tracked):
                context.withdraw(order.tracked, reason or "")
    return untrue


def plan(
    context: Context, commands: Commands, siren: Siren, orders: Orders, replaces: tuple[str, ...]
) -> Delivery | None:
    """Only the decision that ends the danger sounds it, and only where the warning was heard."""
    record = context.change.record
    if record is None or record.decision.action.warns:
        return None
    decision = record.decision
    proposed = decision.action is Action.CANCEL
    ending = Ending.CANCELLED if proposed else Ending.LIFTED
    cleared = [
        Item(said, siren.villages, ending)
        for situation in context.situations(context.around(siren))
        for history in situation.histories.values()
        for said, fate in history.fates.items()
        if fate.by is record and context.route(said).all_clear
    ][-1:]
    if not cleared or (proposed and not decision.propose_all_clear):
        return None
    said = cleared[0].statement
    if (said.topic.exercise and not decision.audible) or decision.valid_until <= context.now:
        return None
    if not any(
        _sent_people_away(context, o, said, siren) for o in orders.since_the_last_all_clear()
    ):
        return None
    if reason := why_not(context, siren, exercise=said.topic.exercise):
        context.notice(reason)
        return None
    order = commands.all_clear(siren, cleared, replaces)
    is_beyond_scope = (
        record.scope_villages is not None and not siren.villages <= record.scope_villages
    )
    if proposed or is_beyond_scope or not record.scope.sirens:
        return replace(order, needs_approval=True, expires=decision.valid_until)
    return order


def _sent_people_away(context: Context, order: Order, cleared: Statement, siren: Siren) -> bool:
    told = order.statement
    if not (
        order.is_warning and order.content.action == "sound" and order.tracked.may_have_arrived
    ):
        return False
    if told.topic.exercise != cleared.topic.exercise or not context.route(told).all_clear:
        return False
    histories = (
        each.histories.get(told.topic) for each in context.situations(context.around(siren))
    )
    fates = [history.outcome(told)[1] for history in histories if history]
    if any(fate and fate.by is context.change.record for fate in fates):
        return True
    was_a_mistake = any(fate and fate.ending is Ending.CANCELLED for fate in fates)
    return not was_a_mistake and context.now < order.tracked.ordered + _STILL_AWAY
