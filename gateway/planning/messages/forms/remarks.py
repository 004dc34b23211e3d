"""What a bulletin's tables cannot show: other dangers, a lapse, directions and issuers' words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from gateway.model.decision import Hazard
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import brief
from gateway.planning.context import Context
from gateway.planning.messages.alike import likeness
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.forms.notices import repeat
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Severity, Statement
from gateway.planning.wording.briefings import phrases
from gateway.planning.wording.naming import Where
from gateway.planning.wording.other_dangers import other_dangers


class _Remark(NamedTuple):
    level: Severity
    part: str
    words: str


def remarks(context: Context, exercise: bool) -> list[dict[str, Any]]:
    """The gravest first. Most bulletins have none."""
    now = context.now
    alike: dict[object, tuple[Slots, list[Entry], set[str]]] = {}
    for slots, villages in context.in_force.grouped().items():
        live = [e for e in slots.holders if e.statement.stands(now) or e.statement.has_lapsed(now)]
        is_directed = any(_gives_directions(entry.statement) for entry in live)
        key = slots if is_directed else tuple(map(likeness, live))
        if key not in alike:
            # Directions that have outlasted their warning were faxed with it.
            alike[key] = slots if is_directed else replace(slots, directions=()), live, set()
        alike[key][2].update(villages)
    found: dict[_Remark, set[str]] = defaultdict(set)
    for slots, live, listed in alike.values():
        for remark, villages in _remarks_on(context, slots, live, frozenset(listed), exercise):
            found[remark] |= villages
    named = partial(Where.of, hazard=Hazard.OTHER, gazetteer=context.setup.gazetteer)
    in_order = sorted(found, key=lambda remark: (-remark.level, min(found[remark]), remark))
    return [
        {"where": named(frozenset(found[r]), site=r.part).in_full(), "words": r.words}
        for r in in_order
    ]


def _gives_directions(statement: Statement) -> bool:
    warning = statement.warning
    return bool(warning.route or warning.shelter) or statement.severity > Severity.RED


def _remarks_on(
    context: Context, slots: Slots, live: list[Entry], villages: Villages, exercise: bool
) -> Iterator[tuple[_Remark, Villages]]:
    def counts(statement: Statement) -> bool:
        return statement.is_danger or is_coloured(context, statement)

    places = {
        (entry.statement.event, entry.part)
        for entry in live
        if entry.statement.event.exercise == exercise and is_coloured(context, entry.statement)
    }
    for event, part in places:
        briefing = brief([slots], event, context.now, [part], counts)
        dangers = [
            held.severity
            for held in other_dangers(briefing, slots, context.now)
            if (held.statement.event, held.entry.part) not in places  # or it has a row of its own
        ]
        level = max([briefing.level, *dangers])
        is_beyond_the_tables = dangers or briefing.has_lapsed or level > Severity.RED
        worded = phrases(repeat(briefing, part), villages, slots, context.setup, context.now)
        for phrase, group in worded:
            if is_beyond_the_tables or phrase.own_words:
                words = "，".join((phrase.duty, *phrase.own_words))
                yield _Remark(level, phrase.where.site, f"[{phrase.title}]{words}"), group
