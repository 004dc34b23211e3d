"""The debris-flow bulletin: appendix 3 of the handbook, and figure 10 of the guideline."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.decision import Hazard, Level, Rain
from gateway.planning.context import Context
from gateway.planning.messages.forms.colours import NEW, RAISED, SAME, STATUSES, Changes, colours
from gateway.planning.messages.forms.counts import Counts
from gateway.planning.messages.forms.numbering import Report, report_of
from gateway.planning.messages.forms.remarks import remarks
from gateway.planning.standing.effect import Item, merged, villages_of
from gateway.planning.standing.statements import Release
from gateway.planning.wording.naming import Where
from gateway.rules.bulletins import COUNTIES_WITH_TORRENTS, next_bulletin, roc_time

_COLOURS = {Level.RED: "red", Level.YELLOW: "yellow"}


def bulletin(context: Context, author: Release, exercise: bool) -> dict[str, Any]:
    """It shows the colour that each village is under, whoever issued it."""
    decision, gazetteer = author.decision, context.setup.gazetteer
    standing, changes = colours(context, author, exercise)
    nightfall = villages_of(item for item in standing if item.statement.warning.nightfall)
    raised = merged(
        Item(statement, villages & changes.get((statement.event.hazard, status), set()))
        for statement, villages, _ in standing
        if statement.release is author
        for status in (NEW, RAISED)
    )
    # After a lift or a cancel, what still stands goes out again as a revision of its own report.
    releases = {item.statement.release for item in standing}
    is_revision = author not in releases and report_of(context, author) is None
    newest = max(releases, key=lambda release: release.number, default=author)
    number, name = _report(context, newest if is_revision else author)
    counts = Counts(context)
    by_county, statuses = _split(standing, COUNTY), _statuses(changes)
    return {
        "title": f"{name}土石流及大規模崩塌警戒預報",
        "storm": name,
        "number": number,
        "revision": is_revision,
        "next": roc_time(next_bulletin(decision.sent)),
        "nightfall": Where.of(nightfall, Hazard.DEBRIS_FLOW, gazetteer).in_full(),
        "remarks": remarks(context, exercise),
        "total": _summary(counts, standing),
        "summary": [
            {
                "county": gazetteer[county].name,
                "status": statuses.get(county, ""),
                **_summary(counts, by_county.get(county, ())),
            }
            for county in dict.fromkeys([*COUNTIES_WITH_TORRENTS, *by_county, *statuses])
        ],
        "raised": _details(counts, raised, changes),
        "in_force": _details(counts, standing, {}),
    }


def _report(context: Context, release: Release) -> Report:
    """A warning has no stored number if a reload has since routed it to this form."""
    decision = release.decision
    return report_of(context, release) or Report(decision.report_number or 1, decision.storm or "")


def _statuses(changes: Changes) -> dict[str, str]:
    """A county is statement to be unchanged only if all of it is."""
    found = defaultdict(set)
    for (_, status), villages in changes.items():
        for county in {village[:COUNTY] for village in villages}:
            found[county].add(status)
    return {
        county: "、".join(sorted(its - {SAME} or its, key=STATUSES.index))
        for county, its in sorted(found.items())
    }


def _split(items: Iterable[Item], length: int) -> dict[str, list[Item]]:
    """The items cut along county or township lines, in the order of the codes."""
    parts: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        for place, villages in groupby(sorted(item.villages), key=lambda code: code[:length]):
            parts[place].append(Item(item.statement, frozenset(villages)))
    return dict(sorted(parts.items()))


def _summary(counts: Counts, items: Sequence[Item]) -> dict[str, Any]:
    columns = {
        colour: [item for item in items if item.statement.warning.level is level]
        for level, colour in _COLOURS.items()
    }
    return {name: _figures(counts, part) for name, part in {**columns, "all": items}.items()}


def _figures(counts: Counts, items: Sequence[Item]) -> dict[str, Any]:
    villages = villages_of(items)
    torrents, landslides = (counts.of(items, h) for h in (Hazard.DEBRIS_FLOW, Hazard.LANDSLIDE))
    return {
        "torrents": torrents.total,
        "landslides": landslides.total,
        "at_most": {"torrents": torrents.at_most, "landslides": landslides.at_most},
        "townships": len({code[:TOWNSHIP] for code in villages}),
        "villages": len(villages),
    }


def _details(counts: Counts, items: Sequence[Item], changes: Changes) -> list[dict[str, Any]]:
    """For each county, a row per township, colour and threshold."""
    gazetteer = counts.setup.gazetteer
    under_debris = villages_of(i for i in items if i.statement.event.hazard is Hazard.DEBRIS_FLOW)

    def row(township: str, threshold: float, alike: Sequence[Item]) -> dict[str, Any]:
        warning, villages = alike[0].statement.warning, sorted(villages_of(alike))
        is_landslide = warning.hazard is Hazard.LANDSLIDE
        by_village = counts.of(alike, warning.hazard).by_village
        moved = (s for s in (NEW, RAISED) if changes.get((warning.hazard, s), set()) & {*villages})
        return {
            "township": gazetteer[township].name,
            "threshold": round(threshold) or None,
            "red": warning.level is Level.RED,
            "change": "／".join(moved),
            "landslide": is_landslide,
            "names": [gazetteer[village].name for village in villages],
            "counts": [by_village.get(village) for village in villages],
            "overlaps": [is_landslide and village in under_debris for village in villages],
            **_figures(counts, alike),
        }

    return [
        {
            "county": gazetteer[county].name,
            "rows": [
                row(township, threshold, alike)
                for township, parts in _split(in_county, TOWNSHIP).items()
                for threshold, alike in _by_colour_and_threshold(counts, parts)
            ],
            **_figures(counts, in_county),
        }
        for county, in_county in sorted(_split(items, COUNTY).items(), key=_as_in_the_summary)
    ]


def _as_in_the_summary(county: tuple[str, object]) -> int:
    return [*COUNTIES_WITH_TORRENTS, county[0]].index(county[0])


def _by_colour_and_threshold(
    counts: Counts, items: Sequence[Item]
) -> Iterator[tuple[float, list[Item]]]:
    """Where a decision gives no threshold, a village has the lowest of its torrents'."""
    rows = defaultdict(list)
    for item in items:
        statement = item.statement
        given, hazard = (statement.warning.rain or Rain()).threshold_mm, statement.event.hazard
        for village in item.villages:
            known = (t.threshold_mm for t in counts.setup.torrents.touching([village], hazard))
            threshold = given or min(filter(None, known), default=0)
            rows[-statement.severity, hazard, threshold].append(
                Item(statement, frozenset([village]))
            )
    return ((key[-1], merged(rows[key])) for key in sorted(rows))
