"""A bulletin may have a broadcast for each of 600 villages, which is too much for one commit."""

from collections import defaultdict

from gateway.model.places import Villages
from gateway.planning.standing.in_force import NOWHERE, InForce
from gateway.planning.standing.slots import Slots

_WITH_THE_SIRENS = 20  # villages
_AT_ONCE = 60  # villages that differ in what they have been told


def later_portions(in_force: InForce, changed: Villages) -> list[Villages]:
    """None if the change is small. One warning's villages stay together, as its broadcasts do."""
    if len(changed) <= _WITH_THE_SIRENS:
        return []
    by_warning: dict[tuple[int, int, int], list[Villages]] = defaultdict(list)
    for slots, villages in in_force.grouped(changed).items():
        by_warning[_its_latest(slots)].append(villages)
    portions: list[list[Villages]] = []
    for warning in sorted(by_warning, reverse=True):
        if not portions or len(portions[-1]) >= _AT_ONCE:
            portions.append([])
        portions[-1] += by_warning[warning]
    return [NOWHERE.union(*portion) for portion in portions]


def _its_latest(slots: Slots) -> tuple[int, int, int]:
    """In the order in which they should go, so that a bulletin's reds precede its yellows."""
    tops = (stack[-1].statement for stack in slots.entries.values())
    return max(((s.release.number, s.severity, -s.index) for s in tops), default=(0, 0, 0))
