"""Nothing ends silently: a danger's office is asked before it expires, and told if it does."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from gateway.model.checkpoints import with_checkpoints
from gateway.planning.replayed.in_force import InForce, merged_cells
from gateway.planning.replayed.items import Item, merged
from gateway.planning.replayed.statements import Cells, Statement
from gateway.rules.bulletins import is_bulletin_time

ASKED_BEFORE = timedelta(minutes=30)
RENEWED_BEFORE = timedelta(minutes=5)  # a broadcast, at the latest
_A_DAY = timedelta(days=1)
_BULLETIN_IS_LATE = timedelta(minutes=15)


def expiring(in_force: InForce, now: datetime) -> list[Item]:
    """Those whose offices are being asked to extend or lift them."""
    return _last_of_their_kind(in_force, lambda said: is_expiring(said, now))


def is_expiring(said: Statement, now: datetime) -> bool:
    return _is_watched(said) and _asked_at(said) <= now < said.expires


def to_ask(in_force: InForce, since: datetime, now: datetime) -> list[Item]:
    """One that was released too late for this is asked about by its own release."""

    def is_due(said: Statement) -> bool:
        return max(since, said.record.released) < _asked_at(said) <= now < said.expires

    return _last_of_their_kind(in_force, is_due)


def to_tell(in_force: InForce, since: datetime, now: datetime) -> list[Item]:
    return _last_of_their_kind(in_force, lambda said: since < _told_at(said) <= now)


def changed_by_time(in_force: InForce, since: datetime, now: datetime) -> Cells:
    """Where a warning has expired or begun, or a repeat is about to take over its broadcast."""
    found = []
    for said in _warnings(in_force):
        if since < said.expires <= now or (said.begins and since < said.begins <= now):
            found.append((said.topic, said.villages))
        elif since < said.expires - RENEWED_BEFORE <= now:
            for situation, villages in in_force.situations(said.villages).items():
                if situation.histories[said.topic].alike(said, said.expires):
                    found.append((said.topic, villages))
    return merged_cells(found)


def not_long_over(in_force: InForce, now: datetime) -> Cells:
    """Wherever anything stands, or a message about its end may still be waiting."""
    decisions = (each for each in in_force.records if each.decision.valid_until + _A_DAY > now)
    return merged_cells(cell for each in decisions for cell in in_force.cells_of(each).items())


def _is_watched(said: Statement) -> bool:
    return said.is_danger and not said.topic.exercise and said.record.released < said.expires


def _awaits_a_bulletin(said: Statement) -> bool:
    """The agency lets each bulletin expire when the next is due, so that expiry is no news."""
    return said.is_yellow_or_red and said.record.issuer.is_polled and is_bulletin_time(said.expires)


def _asked_at(said: Statement) -> datetime:
    return said.expires if _awaits_a_bulletin(said) else said.expires - ASKED_BEFORE


def _told_at(said: Statement) -> datetime:
    return said.expires + _BULLETIN_IS_LATE if _awaits_a_bulletin(said) else said.expires


def _warnings(in_force: InForce) -> Iterable[Statement]:
    warning = (each for each in in_force.records if each.decision.action.warns)
    return with_checkpoints(said for each in warning for said in each.statements)


def _last_of_their_kind(in_force: InForce, is_due: Callable[[Statement], bool]) -> list[Item]:
    """Leaves out the villages where a danger has been ended, or its issuer has renewed it."""
    due = (s for s in _warnings(in_force) if _is_watched(s) and is_due(s))
    return merged(
        Item(said, villages)
        for said in due
        for situation, villages in in_force.situations(said.villages).items()
        if said in situation.histories[said.topic].longest_repeats
    )
