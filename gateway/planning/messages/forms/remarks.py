"""What a bulletin's tables cannot show: other dangers, a lapse, directions and issuers' words."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from gateway.model.decision import Hazard
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import brief
from gateway.planning.context import Context
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.forms.notices import repeat
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Severity
from gateway.planning.wording.briefings import phrases
from gateway.planning.wording.naming import Where
from gateway.planning.wording.other_dangers import other_dangers


def remarks(context: Context, exercise: bool) -> list[dict[str, Any]]:
    """The gravest first. Most bulletins have none."""
    alike: dict[object, list[tuple[Slots, Villages]]] = defaultdict(list)
    for slots, villages in context.in_force.grouped().items():
        # Without directions, villages whose pasts differ have the same remarks all the same.
        live = tuple(entry for entry in slots.holders if _is_live(context, entry))
        alike[slots if slots.directions else live].append((slots, villages))
    found: dict[tuple[Severity, str, str], set[str]] = defaultdict(set)
    for groups in alike.values():
        for remark in _remarks_on(context, *groups[0], exercise):
            found[remark].update(*(villages for _, villages in groups))
    rows = sorted(found.items(), key=lambda row: (-row[0][0], min(row[1]), row[0]))
    gazetteer = context.setup.gazetteer
    return [
        {
            "where": Where.of(frozenset(where), Hazard.OTHER, gazetteer, site).in_full(),
            "words": words,
        }
        for (_, site, words), where in rows
    ]


def _is_live(context: Context, entry: Entry) -> bool:
    return entry.statement.stands(context.now) or entry.statement.has_lapsed(context.now)


def _remarks_on(
    context: Context, slots: Slots, villages: Villages, exercise: bool
) -> Iterator[tuple[Severity, str, str]]:
    """How grave each is, the part that it is for, and its words."""
    now, belongs = context.now, partial(is_coloured, context)
    live = [entry for entry in slots.holders if _is_live(context, entry)]
    places = {
        (entry.statement.event, entry.part)
        for entry in live
        if entry.statement.event.exercise == exercise and belongs(entry.statement)
    }
    is_plain = len(live) == 1 and live[0].statement.stands(now)
    if is_plain and not (slots.directions or any(live[0].statement.own_words)):
        return
    for event, part in places:
        briefing = brief([slots], event, now, [part], belongs)
        lacked = repeat(briefing, part)
        dangers = [
            held
            for held in other_dangers(briefing, slots, now)
            if (held.statement.event, held.entry.part) not in places
            or not belongs(held.statement)  # or else it has its own row or remark
        ]
        ((phrase, _),) = phrases(lacked, villages, slots, context.setup, now, by_plan=False)
        if dangers or briefing.has_lapsed or phrase.own_words:
            level = max([briefing.level, *(held.severity for held in dangers)])
            words = "，".join((phrase.duty, *phrase.own_words))
            yield level, phrase.where.site, f"[{phrase.title}]{words}"
