"""An extension, written as a renewal of whatever still stands of a decision."""

from collections.abc import Sequence
from datetime import datetime

from gateway.model.decision import Action, Decision, Warning
from gateway.model.places import Gazetteer
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.items import Item, merged
from gateway.planning.replayed.statements import Record


def extension_of(
    extension_id: str, items: Sequence[Item], expires: datetime, gazetteer: Gazetteer
) -> Decision:
    latest = max((item.statement.decision for item in items), key=lambda each: each.sent)
    return Decision(
        id=extension_id,
        status=latest.status,
        action=Action.ISSUE,
        # Not now: a newer warning from its issuer that is still on its way must outrank it.
        sent=latest.sent,
        expires=expires,
        warnings=tuple(_warning(item, gazetteer) for item in items),
        issuer=latest.issuer,
        report_number=latest.report_number,
        storm=latest.storm,
        contact=latest.contact,
        audible=latest.audible,
        renewal=True,
    )


def still_standing(record: Record, in_force: InForce, now: datetime) -> list[Item]:
    """Its warnings, or the repeats and extensions of them that now last longest."""
    return merged(
        Item(repeat, villages)
        for said in (record.statements if record.decision.action.warns else ())
        for situation, villages in in_force.situations(said.villages).items()
        if (repeat := situation.histories[said.topic].longest_repeat_of(said))
        and repeat.expires > now
    )


def _warning(item: Item, gazetteer: Gazetteer) -> Warning:
    said, changes = item.statement, dict[str, object](expires=None)
    if item.villages != said.villages:
        touched = sorted(said.touched & item.villages)
        whole = gazetteer.areas(item.villages - said.touched)
        changes |= {"areas": (*whole, *touched), "touched": tuple(touched)}
    return said.warning.model_copy(update=changes)
