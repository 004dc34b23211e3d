"""An extension, written as a renewal of whatever is left of a decision."""

from collections.abc import Sequence
from datetime import datetime

from gateway.model.decision import Action, Decision, Warning
from gateway.model.places import Gazetteer
from gateway.planning.standing.effect import Item, merged
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import GRACE, Release


def extension_of(
    extension_id: str, items: Sequence[Item], expires: datetime, gazetteer: Gazetteer
) -> Decision:
    latest = max((item.statement.decision for item in items), key=lambda decision: decision.sent)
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


def left_of(in_force: InForce, decision_id: str) -> list[Item]:
    """What nobody has ended of a decision's warnings, as last repeated. It may have expired."""
    if (release := in_force.release_of(decision_id)) is None:
        return []
    return merged(
        Item(holder.statement, villages)
        for slots, villages in in_force.grouped(in_force.reached[release]).items()
        for holder in slots.holders
        if _continues(holder, release, slots)
    )


def originals_of(in_force: InForce, decision_id: str) -> list[str]:
    """The decisions that a renewal prolongs without telling anybody, the oldest first."""
    release = in_force.release_of(decision_id)
    if not (release and release.decision.renewal):
        return []
    numbers = {
        renewal.run
        for slots in in_force.grouped(in_force.reached[release])
        for renewal in slots.all()
        if renewal.release is release and renewal.run != release.number
        for renewed in slots.top(renewal.slot, before=release.position)
        if release.released < renewed.statement.expires + GRACE
    }
    return [in_force.releases[n].decision.id for n in sorted(numbers) if n in in_force.releases]


def _continues(holder: Entry, release: Release, slots: Slots) -> bool:
    runs = (entry.run for entry in slots.entries[holder.slot] if entry.release is release)
    return holder.run == release.number or holder.run in runs


def _warning(item: Item, gazetteer: Gazetteer) -> Warning:
    warning, changes = item.statement.warning, dict[str, object](expires=None)
    if item.villages != item.statement.villages:
        touched = sorted(item.villages.intersection(warning.touched))
        whole = gazetteer.areas(item.villages.difference(touched))
        changes |= {"areas": (*whole, *touched), "touched": tuple(touched)}
    return warning.model_copy(update=changes)
