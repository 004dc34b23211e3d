"""A warning in a few words and its official colour."""

from collections import defaultdict
from collections.abc import Iterable

from gateway.model.decision import Hazard, Level, Tsunami, Warning
from gateway.model.places import Villages
from gateway.planning.setup import Setup
from gateway.planning.standing.effect import Item
from gateway.planning.standing.statements import Release
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import issuer_name, titles
from gateway.rules.tsunami import grade
from gateway.views.warnings import Colour, Headline, Standing

WORST_FIRST: tuple[Colour, ...] = ("red", "orange", "yellow", "white")

_BY_LEVEL: dict[Level | None, Colour] = {
    Level.EVACUATE: "red",
    Level.RED: "red",
    Level.EARLY_WARNING: "orange",
    Level.YELLOW: "yellow",
}
_BY_GRADE: dict[int | None, Colour] = {0: "yellow", 1: "yellow", 2: "orange", 3: "red", None: "red"}


def headlines(warnings: Iterable[tuple[Warning, Villages]], setup: Setup) -> list[Headline]:
    """Those that read alike become one, and the worst comes first."""
    alike: dict[tuple[Hazard, Level | None, Colour, str, str], set[str]] = defaultdict(set)
    for warning, villages in warnings:
        alike[warning.hazard, warning.level, _colour(warning), *titles(warning, setup)] |= villages
    found = []
    for (hazard, level, colour, title, title_en), listed in alike.items():
        villages = frozenset(listed)
        where = Where.of(villages, hazard, setup.gazetteer)
        found.append(
            Headline(
                hazard=hazard,
                level=level,
                colour=colour,
                title=title,
                title_en=title_en,
                where=where.within(6),
                where_en=where.in_english() if where else "",
                areas=list(setup.gazetteer.areas(villages)),
            )
        )
    return sorted(found, key=lambda each: WORST_FIRST.index(each.colour))


def as_standing(items: Iterable[Item], setup: Setup) -> list[Standing]:
    """Each decision's warnings with whose they are, real ones and the worst first."""
    by_decision: dict[Release, list[Item]] = defaultdict(list)
    for item in items:
        by_decision[item.statement.release].append(item)
    found = [
        Standing(
            **dict(headline),
            decision=record.decision.id,
            drill=own[0].statement.event.exercise,
            until=max(item.statement.expires for item in own),
            issuer=issuer_name(record, setup),
            sent=record.decision.sent,
            report_number=record.decision.report_number,
        )
        for record, own in by_decision.items()
        for headline in headlines(((i.statement.warning, i.villages) for i in own), setup)
    ]
    return sorted(found, key=lambda each: (each.drill, WORST_FIRST.index(each.colour), each.areas))


def _colour(warning: Warning) -> Colour:
    if warning.hazard is Hazard.TSUNAMI:
        return _BY_GRADE[grade(warning.tsunami or Tsunami())]
    return _BY_LEVEL.get(warning.level, "white")
