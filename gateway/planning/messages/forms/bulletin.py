"""The debris-flow bulletin: appendix 3 of the handbook, and figure 10 of the guideline."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.decision import Hazard, Level, Rain
from gateway.model.places import Villages
from gateway.planning.messages.forms.counts import count
from gateway.planning.messages.forms.numbering import (
    belongs_on_it,
    is_bulletin,
    report_number,
    storm,
)
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import Item, merged, villages_of
from gateway.planning.replayed.statements import Record, Statement
from gateway.planning.wording.naming import Where
from gateway.rules.bulletins import COUNTIES_WITH_TORRENTS, next_bulletin, roc_time

_COLOURS = {Level.RED: "red", Level.YELLOW: "yellow"}
_NEW, _RAISED, _LOWERED, _ENDED, _SAME = _STATUSES = ("新增", "調升", "調降", "解除", "維持")


def bulletin(context: Context, author: Record, exercise: bool) -> dict[str, Any]:
    """It shows the colour that each village is under, whoever issued it."""
    decision, gazetteer = author.decision, context.setup.gazetteer
    histories = [
        (history, villages)
        for situation, villages in context.in_force.situations().items()
        for topic, history in situation.histories.items()
        if topic.exercise is exercise
    ]
    standing = merged(
        Item(said, villages)
        for history, villages in histories
        for said in history.leading(_coloured(context, history), context.now)
    )
    changes = _changes(context, author, histories)
    nightfall = villages_of(item for item in standing if item.statement.warning.nightfall)
    raised = merged(
        item.only(item.villages & changes.get((item.statement.topic.hazard, status), set()))
        for item in standing
        if item.statement.record is author
        for status in (_NEW, _RAISED)
    )
    # After a lift or a cancel, what still stands goes out again as a revision of its own report.
    is_revision = not is_bulletin(context, author)
    records = (item.statement.record for item in standing)
    report = max(records, key=lambda each: each.number, default=author) if is_revision else author
    by_county, name = _split(standing, COUNTY), storm(context, report)
    statuses = _statuses(changes)
    return {
        "title": f"{name}土石流及大規模崩塌警戒預報",
        "storm": name,
        "number": report_number(context, report),
        "revision": is_revision,
        "next": roc_time(next_bulletin(decision.sent)),
        "nightfall": Where.of(nightfall, Hazard.DEBRIS_FLOW, gazetteer).in_full(),
        "total": _summary(context, standing),
        "summary": [
            {
                "county": gazetteer[county].name,
                "status": statuses.get(county, ""),
                **_summary(context, by_county.get(county, ())),
            }
            for county in dict.fromkeys([*COUNTIES_WITH_TORRENTS, *by_county, *statuses])
        ],
        "raised": _details(context, raised, changes),
        "in_force": _details(context, standing, {}),
    }


def _coloured(context: Context, history: History) -> list[Statement]:
    return [said for said in history.standing(context.now) if belongs_on_it(context, said)]


Changes = dict[tuple[Hazard, str], set[str]]  # the villages of each hazard and status


def _changes(
    context: Context, author: Record, histories: Iterable[tuple[History, Villages]]
) -> Changes:
    """How each village's colour compares with the one that it had before this decision."""
    changes: Changes = defaultdict(set)
    for history, villages in histories:
        earlier = [
            said
            for said in history.warnings
            if said.record.number < author.number
            and said.decision.action.warns
            and belongs_on_it(context, said)
            and said.lapses > author.released
            and (said not in history.fates or history.fates[said].by.number >= author.number)
        ]
        standing = _coloured(context, history)
        before, after = (max((s.severity for s in each), default=0) for each in (earlier, standing))
        if after:
            status = _SAME if after == before else _LOWERED if after < before else _RAISED
            changes[standing[0].topic.hazard, status if before else _NEW] |= villages
        elif any(said in history.fates for said in earlier):  # an expiry is no lift
            changes[earlier[0].topic.hazard, _ENDED] |= villages
    return changes


def _statuses(changes: Changes) -> dict[str, str]:
    """A county is said to be unchanged only if all of it is."""
    found = defaultdict(set)
    for (_, status), villages in changes.items():
        for county in {village[:COUNTY] for village in villages}:
            found[county].add(status)
    return {
        county: "、".join(sorted(its - {_SAME} or its, key=_STATUSES.index))
        for county, its in sorted(found.items())
    }


def _split(items: Iterable[Item], length: int) -> dict[str, list[Item]]:
    """The items cut along county or township lines, in the order of the codes."""
    parts: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        for place, villages in groupby(sorted(item.villages), key=lambda code: code[:length]):
            parts[place].append(item.only(frozenset(villages)))
    return dict(sorted(parts.items()))


def _summary(context: Context, items: Sequence[Item]) -> dict[str, Any]:
    columns = {
        colour: [item for item in items if item.statement.warning.level is level]
        for level, colour in _COLOURS.items()
    }
    return {name: _figures(context, part) for name, part in {**columns, "all": items}.items()}


def _figures(context: Context, items: Sequence[Item]) -> dict[str, Any]:
    villages = villages_of(items)
    torrents, landslides = (
        count(context, items, h) for h in (Hazard.DEBRIS_FLOW, Hazard.LANDSLIDE)
    )
    return {
        "torrents": torrents.total,
        "landslides": landslides.total,
        "at_most": {"torrents": torrents.at_most, "landslides": landslides.at_most},
        "townships": len({code[:TOWNSHIP] for code in villages}),
        "villages": len(villages),
    }


def _details(context: Context, items: Sequence[Item], changes: Changes) -> list[dict[str, Any]]:
    """For each county, a row per township, colour and threshold."""
    gazetteer = context.setup.gazetteer
    under_debris = villages_of(i for i in items if i.statement.topic.hazard is Hazard.DEBRIS_FLOW)

    def row(township: str, threshold: float, alike: Sequence[Item]) -> dict[str, Any]:
        warning, villages = alike[0].statement.warning, sorted(villages_of(alike))
        is_landslide = warning.hazard is Hazard.LANDSLIDE
        each_villages = count(context, alike, warning.hazard).by_village
        moved = (
            s for s in (_NEW, _RAISED) if changes.get((warning.hazard, s), set()) & {*villages}
        )
        return {
            "township": gazetteer[township].name,
            "threshold": round(threshold) or None,
            "red": warning.level is Level.RED,
            "change": "／".join(moved),
            "landslide": is_landslide,
            "names": [gazetteer[village].name for village in villages],
            "counts": [each_villages.get(village) for village in villages],
            "overlaps": [is_landslide and village in under_debris for village in villages],
            **_figures(context, alike),
        }

    return [
        {
            "county": gazetteer[county].name,
            "rows": [
                row(township, threshold, alike)
                for township, parts in _split(in_county, TOWNSHIP).items()
                for threshold, alike in _by_colour_and_threshold(context, parts)
            ],
            **_figures(context, in_county),
        }
        for county, in_county in sorted(_split(items, COUNTY).items(), key=_as_in_the_summary)
    ]


def _as_in_the_summary(county: tuple[str, object]) -> int:
    return [*COUNTIES_WITH_TORRENTS, county[0]].index(county[0])


def _by_colour_and_threshold(
    context: Context, items: Sequence[Item]
) -> Iterator[tuple[float, list[Item]]]:
    """Where a decision gives no threshold, a village has the lowest of its torrents'."""
    rows = defaultdict(list)
    for item in items:
        said = item.statement
        given, hazard = (said.warning.rain or Rain()).threshold_mm, said.topic.hazard
        for village in item.villages:
            known = (t.threshold_mm for t in context.setup.torrents.touching([village], hazard))
            threshold = given or min(filter(None, known), default=0)
            rows[-said.severity, hazard, threshold].append(item.only(frozenset([village])))
    return ((key[-1], merged(rows[key])) for key in sorted(rows))
