"""Where the passing of time calls for another look."""

from datetime import datetime, timedelta

from gateway.planning.messages.broadcast_wanted import RENEWED_BEFORE
from gateway.planning.replayed.in_force import InForce, merged_cells
from gateway.planning.replayed.statements import Cells

_A_DAY = timedelta(days=1)


def changed_by_time(in_force: InForce, since: datetime, now: datetime) -> Cells:
    """Where a warning has expired or begun, or a repeat is about to take over its broadcast."""
    found = []
    for said in (s for r in in_force.records if r.decision.action.warns for s in r.statements):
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
