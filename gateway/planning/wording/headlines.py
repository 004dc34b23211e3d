"""A warning in a few words and its official colour."""

from collections import defaultdict
from collections.abc import Iterable

from gateway.model.access import Issuer
from gateway.model.decision import Hazard, Level, Tsunami, Warning
from gateway.model.places import Villages
from gateway.planning.setup import Setup
from gateway.planning.standing.effect import Item
from gateway.planning.standing.statements import Release
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import titles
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
        alike[warning.hazard, warning.level, colour_of(warning), *titles(warning, setup)] |= (
            villages
        )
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
    return sorted(found, key=lambda headline: WORST_FIRST.index(headline.colour))


def as_standing(items: Iterable[Item], setup: Setup) -> list[Standing]:
    """Each decision's warnings with whose they are, real ones and the worst first."""
    by_decision: dict[Release, list[Item]] = defaultdict(list)
    for item in items:
        by_decision[item.statement.release].append(item)
    found = [
        Standing(
            **dict(headline),
            decision=release.decision.id,
            drill=its_items[0].statement.event.exercise,
            until=max(item.statement.expires for item in its_items),
            issuer=issuer_name(release.issuer, setup),
            sent=release.decision.sent,
            report_number=release.decision.report_number,
        )
        for release, its_items in by_decision.items()
        for headline in headlines(((i.statement.warning, i.villages) for i in its_items), setup)
    ]
    return sorted(found, key=lambda w: (w.drill, WORST_FIRST.index(w.colour), w.areas))


def issuer_name(issuer: Issuer, setup: Setup) -> str:
    """Whose a warning is, for the duty room. Unlike the name in its texts, nobody can choose it."""
    if (areas := issuer.jurisdiction) is None:
        return issuer.name
    return "、".join(map(setup.gazetteer.full_name, areas)) or "全國"


def colour_of(warning: Warning) -> Colour:
    if warning.hazard is Hazard.TSUNAMI:
        return _BY_GRADE[grade(warning.tsunami or Tsunami())]
    return _BY_LEVEL.get(warning.level, "white")
