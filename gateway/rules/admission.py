"""The checks that stand between a request and a warning nobody meant."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from gateway.model.access import Caller
from gateway.model.decision import Action, Decision, Status, Warning
from gateway.model.directory import Recipient, Siren
from gateway.model.errors import BadInput, Forbidden, some
from gateway.model.places import Gazetteer
from gateway.model.values import local

CLOCK_TOLERANCE = timedelta(minutes=15)

_DRILL_MARK = re.compile(r"[\[(【〔「]\s*(演練|演習|drill|exercise)\s*[\])】〕」]", re.IGNORECASE)


def is_marked_as_drill(texts: Iterable[str | None]) -> bool:
    """Agencies send public drills as actual alerts, and say so only in the text."""
    return any(_DRILL_MARK.search(unicodedata.normalize("NFKC", text or "")) for text in texts)


def require_current(decision: Decision, now: datetime) -> None:
    if decision.status is Status.TEST:
        return
    # A message from the future would outrank every correction until its time came.
    if decision.sent > now + CLOCK_TOLERANCE:
        raise BadInput(
            f"sent: {local(decision.sent)} is in the future (it is {local(now)} in Taiwan); "
            "check the clock and the time zone"
        )
    if decision.action.warns and decision.valid_until <= now:
        raise BadInput(f"expires: the decision expired at {local(decision.valid_until)}")


def require_scope(caller: Caller, warnings: Iterable[Warning], gazetteer: Gazetteer) -> None:
    for warning in warnings:
        if not caller.scope.allows(warning.hazard):
            raise Forbidden(f"hazard: {caller.name} may not act on {warning.hazard}")
        villages = gazetteer.villages(warning.areas)
        if beyond := villages - caller.scope.part_of(warning.hazard, villages, gazetteer):
            names = some(map(gazetteer.full_name, gazetteer.areas(beyond)))
            raise Forbidden(f"areas: {caller.name} may not act on {names}")


def may_order(caller: Caller, siren: Siren, gazetteer: Gazetteer) -> bool:
    areas = caller.scope.areas
    return caller.scope.sirens and (not areas or siren.villages <= gazetteer.villages(areas))


def require_trust(caller: Caller) -> None:
    """For what takes effect at once, with nobody else to look at it."""
    if not (caller.preapproved or caller.approver):
        raise Forbidden(f"{caller.name} is neither preapproved nor an approver")


def require_say_over(caller: Caller, person: Recipient | None, gazetteer: Gazetteer) -> None:
    require_trust(caller)
    areas = caller.scope.areas
    if areas and not (person and person.villages <= gazetteer.villages(areas)):
        raise Forbidden(f"this recipient is beyond the scope of {caller.name}")


def warnings_at_stake(decision: Decision, referenced: Sequence[Decision]) -> list[Warning]:
    """What a decision would issue or end, all of which its source must be entitled to."""
    if decision.warnings and not decision.action.warns:
        return list(decision.warnings)  # it ends only the part that it names
    return [warning for each in (decision, *referenced) for warning in each.warnings]


def with_status_of(decision: Decision, referenced: Sequence[Decision]) -> Decision:
    """Whatever follows up a drill is part of the drill, and no drill touches a real warning."""
    statuses = {each.status for each in referenced}
    if decision.status is Status.EXERCISE and Status.ACTUAL in statuses:
        raise BadInput(f"status: an exercise cannot {decision.action} an actual warning")
    if decision.status is Status.ACTUAL and statuses == {Status.EXERCISE}:
        # An update that drops the drill mark may mean that it has become real: ask a person.
        if decision.action is Action.UPDATE:
            return decision.model_copy(update={"hold": True})
        return decision.model_copy(update={"status": Status.EXERCISE})
    return decision


def goes_at_once(decision: Decision, caller: Caller) -> bool:
    return decision.status is Status.TEST or (caller.preapproved and not decision.needs_a_person)


def require_second_person(approver: Caller, source: str) -> None:
    if not approver.approver:
        raise Forbidden(f"{approver.name} is not an approver")
    if approver.name == source:
        raise Forbidden("nobody approves their own decision")
