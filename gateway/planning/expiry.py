"""Nothing ends silently: a danger's office is asked before it expires, and told when it lapses."""

from collections.abc import Callable
from datetime import datetime, timedelta

from gateway.model.decision import Level
from gateway.planning.standing.effect import Item
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.statements import Statement
from gateway.rules.bulletins import is_bulletin_time

ASKED_BEFORE = timedelta(minutes=30)
_BULLETIN_IS_LATE = timedelta(minutes=15)


def expiring(in_force: InForce, now: datetime) -> list[Item]:
    """The dangers whose offices are being asked to extend or lift them."""
    return _dangers(in_force, lambda danger: is_expiring(danger, now))


def lapsed(in_force: InForce, now: datetime) -> list[Item]:
    """The dangers that wait for somebody to renew or lift them."""
    return _dangers(in_force, lambda danger: danger.has_lapsed(now) and _told_at(danger) <= now)


def is_expiring(statement: Statement, now: datetime) -> bool:
    return _is_watched(statement) and _asked_at(statement) <= now < statement.expires


def is_overdue(statement: Statement, now: datetime) -> bool:
    return _is_watched(statement) and _told_at(statement) <= now


def to_ask(in_force: InForce, since: datetime, now: datetime) -> list[Item]:
    """One that was released too late for this is asked about by its own release."""

    def is_due(danger: Statement) -> bool:
        is_new = max(since, danger.release.released) < _asked_at(danger)
        return is_new and is_expiring(danger, now)

    return _dangers(in_force, is_due)


def to_tell(in_force: InForce, since: datetime, now: datetime) -> list[Item]:
    return _dangers(in_force, lambda danger: since < _told_at(danger) and is_overdue(danger, now))


def _is_real_danger(statement: Statement) -> bool:
    return statement.is_danger and not statement.event.exercise


def _is_watched(statement: Statement) -> bool:
    return _is_real_danger(statement) and statement.release.released < statement.expires


def _awaits_a_bulletin(danger: Statement) -> bool:
    """The agency lets each bulletin expire when the next is due, so that expiry is no news."""
    is_red = danger.warning.level is Level.RED
    return is_red and danger.release.issuer.is_polled and is_bulletin_time(danger.expires)


def _asked_at(danger: Statement) -> datetime:
    return danger.expires if _awaits_a_bulletin(danger) else danger.expires - ASKED_BEFORE


def _told_at(danger: Statement) -> datetime:
    return danger.expires + _BULLETIN_IS_LATE if _awaits_a_bulletin(danger) else danger.expires


def _dangers(in_force: InForce, is_due: Callable[[Statement], bool]) -> list[Item]:
    return [
        Item(statement, villages)
        for statement, villages in in_force.holders()
        if _is_real_danger(statement) and is_due(statement)
    ]
