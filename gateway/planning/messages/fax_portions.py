"""Keeps the batch that faxes a bulletin short, however many villages have routes of their own.

Such villages share no work. Where the bulletin only repeats itself to them, all that is left to do
is to keep the offices' records current, and that can follow a few villages at a time.
"""

from collections import defaultdict

from gateway.model.places import Villages
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.messages.forms.colours import is_coloured

_VILLAGES_AT_ONCE = 30


def put_off(context: Context) -> list[Villages]:
    """Each of these is to be looked at after the rest, as if only time had passed."""
    release = context.change.release
    if release is None or context.change.cause is not Cause.DECISION:
        return []
    warned: dict[object, set[str]] = defaultdict(set)
    later: set[str] = set()
    for slots, villages in context.in_force.grouped(context.villages).items():
        entries = [entry for entry in slots.holders if entry.release is release]
        for entry in entries:
            warned[entry.statement.event, context.route(entry.statement)] |= villages
        repeats = [
            e for e in entries if e.run != release.number and is_coloured(context, e.statement)
        ]
        if slots.directions and entries and repeats == entries:
            later |= villages
    if len(later) <= _VILLAGES_AT_ONCE:
        return []
    offices = context.setup.directory.concerned(context.villages)
    for area in sorted({office.villages for office in offices if office.fax}, key=len):
        for listed in warned.values():
            if (theirs := listed & area) and theirs <= later:
                later.remove(min(theirs))  # or that office would get no bulletin
    in_order = sorted(later)
    starts = range(0, len(in_order), _VILLAGES_AT_ONCE)
    return [frozenset(in_order[start : start + _VILLAGES_AT_ONCE]) for start in starts]
