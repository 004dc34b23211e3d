"""The one-page forms: the notice of an order, a tsunami or an ending, and the R10."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.decision import Rain, Tsunami
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import Briefing
from gateway.planning.briefing.figures import Height
from gateway.planning.briefing.heard import Heard, Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import Context
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.updates import Update
from gateway.planning.routes import Form
from gateway.planning.standing.statements import NO_FIGURES, Part, Statement
from gateway.planning.wording.briefings import as_worded, phrases, subject
from gateway.planning.wording.naming import Where
from gateway.planning.wording.phrases import wave_height
from gateway.rules.bulletins import roc_time
from gateway.rules.tsunami import grade


class _Heading(NamedTuple):
    title: str
    action: str
    number: str
    earthquake: str


class _Row(NamedTuple):
    """All that a row says, apart from its villages."""

    site: str
    own_words: tuple[str, ...]
    figures: tuple[str, ...]
    until: str | None
    rain: Rain | None
    wave: tuple[str | None, str | None, int | None] | None  # its arrival, height and grade


def repeat(briefing: Briefing, part: Part) -> Lacked:
    """A briefing that is given although none of it is new."""
    return Lacked(Lack.NEWS, part, briefing, frozenset(), Heard())


def short_form(context: Context, form: Form, updates: Sequence[Update]) -> dict[str, Any]:
    setup, now = context.setup, context.now
    sections: dict[_Heading, dict[_Row, tuple[Statement, set[str]]]] = defaultdict(dict)
    for lacked, slots, villages in sorted(updates, key=_worst_first):
        briefing, about = as_worded(lacked, slots, now), subject(lacked, slots, now)
        is_in_force = lacked.lack is not Lack.LIFTED and briefing.level and not briefing.has_lapsed
        at_its_level = (h.statement for h in briefing.standing if h.severity == briefing.level)
        until = roc_time(max(s.expires for s in at_its_level)) if is_in_force else None
        rain = about.warning.rain if is_in_force else None
        wave = _wave(briefing) if is_in_force and about.is_tsunami else None
        for phrase, group in phrases(lacked, villages, slots, setup, now):
            rows = sections[_Heading(phrase.title, phrase.duty, *_event(about.tsunami))]
            # A bulletin may have a warning for each of these villages, with rain of its own.
            is_one_of_many = rain and is_coloured(context, about) and not group <= about.villages
            figures = () if is_one_of_many else phrase.figures
            row = _Row(phrase.where.site, phrase.own_words, figures, until, rain, wave)
            rows.setdefault(row, (about, set()))[1].update(group)
    titles = list(dict.fromkeys(heading.title for heading in sections))
    return {
        "title": f"{titles[0]}通報單（R10）" if form == "r10" else f"{'、'.join(titles[:3])}通報",
        "sections": [
            {**heading._asdict(), "rows": [_written(context, row, *of) for row, of in rows.items()]}
            for heading, rows in sections.items()
        ],
    }


def _worst_first(update: Update) -> tuple[int, int, float, str]:
    briefing = update.lacked.briefing
    height = briefing.height.value if briefing.height else Height(0, 0)
    return -briefing.level, -height.grade, -height.metres, min(update.villages)


def _wave(briefing: Briefing) -> tuple[str | None, str | None, int | None]:
    arrival = f"{briefing.arrival.value:%m/%d %H:%M}" if briefing.arrival else None
    highest = briefing.height.source.tsunami if briefing.height else NO_FIGURES
    return arrival, wave_height(highest), grade(highest)


def _written(context: Context, row: _Row, about: Statement, listed: set[str]) -> dict[str, Any]:
    villages = frozenset(listed)
    written: dict[str, Any] = {
        "where": Where.of(
            villages, about.event.hazard, context.setup.gazetteer, row.site
        ).in_full(),
        "details": row.own_words + row.figures,
        "own_words": row.own_words,
        "until": row.until,
        "rain": (row.rain or Rain()).model_dump(),
    }
    if row.wave:
        figures = dict(zip(("arrival", "height", "grade"), row.wave, strict=True))
        written["coasts"] = [
            {"zone": zone, "townships": _townships(context, coast) + row.site, **figures}
            for zone, coast in _coasts(context, villages, about)
        ]
    return written


def _event(tsunami: Tsunami) -> tuple[str, str]:
    """The year's number, and the earthquake in words."""
    parts = [roc_time(tsunami.occurred) if tsunami.occurred else None, tsunami.location]
    if tsunami.epicentre:
        lat, lon = tsunami.epicentre
        north, east = "北" if lat >= 0 else "南", "東" if lon >= 0 else "西"
        parts.append(f"震央{north}緯{abs(lat):g}度、{east}經{abs(lon):g}度")
    if tsunami.magnitude is not None:
        parts.append(f"規模{tsunami.magnitude:.1f}")
    if tsunami.depth_km is not None:
        parts.append(f"深度{tsunami.depth_km:g}公里")
    return tsunami.number or "", "，".join(filter(None, parts))


def _coasts(context: Context, left: Villages, report: Statement) -> Iterator[tuple[str, Villages]]:
    """The villages by tsunami zone, and last any that lie outside them all."""
    gazetteer, warned = context.setup.gazetteer, report.villages
    zones = [(zone.name, gazetteer.villages(zone.townships)) for zone in gazetteer.zones]
    # A township may lie in two zones. It goes with the one that the warning covers best.
    zones.sort(key=lambda zone: -len(zone[1] & warned) / (len(zone[1]) or 1))
    for name, coast in (*zones, ("", left)):
        if villages := left & coast:
            left -= villages
            yield name, villages


def _townships(context: Context, villages: Villages) -> str:
    """Each by name, even where they make up a whole county."""
    gazetteer = context.setup.gazetteer

    def named(township: str) -> str:
        listed = sorted(villages & gazetteer.villages([township]))
        is_whole = len(listed) == len(gazetteer.children(township))
        some = "" if is_whole else f"（{'、'.join(gazetteer[code].name for code in listed)}）"
        return gazetteer[township].name + some

    townships = sorted({village[:TOWNSHIP] for village in villages})
    return "；".join(
        gazetteer[county].name + "、".join(map(named, its))
        for county, its in groupby(townships, key=lambda code: code[:COUNTY])
    )
