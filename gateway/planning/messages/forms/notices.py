"""The one-page forms: the notice of an order, a tsunami or an ending, and the R10."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.decision import Rain, Tsunami
from gateway.model.places import Villages
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.routes import Form
from gateway.planning.wording.phrases import wave_height, with_alike_endings_joined
from gateway.planning.wording.village_plans import by_plan, with_plan
from gateway.rules.bulletins import roc_time
from gateway.rules.tsunami import grade


def short_form(context: Context, form: Form, items: Sequence[Item]) -> dict[str, Any]:
    setup = context.setup
    sections: dict[tuple[str, str, tuple[str, str]], list[dict[str, Any]]] = defaultdict(list)
    worst_first = sorted(
        with_alike_endings_joined(items), key=lambda i: (context.priority(i), -i.statement.severity)
    )
    for item, plan in (part for whole in worst_first for part in by_plan(whole, setup)):
        said, phrase = item.statement, with_plan(context.phrase(item), item, plan, setup)
        row: dict[str, Any] = {
            "where": phrase.where.in_full(),
            "details": phrase.own_words + phrase.figures,
            "until": None if item.ending else roc_time(said.expires),
            "rain": (said.warning.rain or Rain()).model_dump(),
        }
        if said.is_tsunami and not item.ending:
            row |= {"coasts": list(_coasts(context, item)), "own_words": phrase.own_words}
        sections[phrase.title, phrase.duty, _event(said.tsunami)].append(row)
    titles = list(dict.fromkeys(title for title, _, _ in sections))
    return {
        "title": f"{titles[0]}通報單（R10）" if form == "r10" else f"{'、'.join(titles[:3])}通報",
        "sections": [
            {"title": title, "action": action, "number": number, "earthquake": quake, "rows": rows}
            for (title, action, (number, quake)), rows in sections.items()
        ],
    }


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


def _coasts(context: Context, item: Item) -> Iterator[dict[str, Any]]:
    """A row for each tsunami zone, and one for any places outside them all."""
    gazetteer, tsunami, left = context.setup.gazetteer, item.statement.tsunami, item.villages
    zones = [(zone.name, gazetteer.villages(zone.townships)) for zone in gazetteer.zones]
    # A township may lie in two zones. It goes with the one that the warning covers best.
    zones.sort(key=lambda zone: -len(zone[1] & item.statement.villages) / (len(zone[1]) or 1))
    for name, coast in (*zones, ("", left)):
        if villages := left & coast:
            left -= villages
            yield {
                "zone": name,
                "townships": _townships(context, villages),
                "arrival": tsunami.arrival and f"{tsunami.arrival:%m/%d %H:%M}",
                "height": wave_height(tsunami),
                "grade": grade(tsunami),
            }


def _townships(context: Context, villages: Villages) -> str:
    """Each by name, even where they make up a whole county."""
    gazetteer = context.setup.gazetteer

    def named(township: str) -> str:
        own = sorted(villages & gazetteer.villages([township]))
        is_whole = len(own) == len(gazetteer.children(township))
        some = "" if is_whole else f"（{'、'.join(gazetteer[code].name for code in own)}）"
        return gazetteer[township].name + some

    townships = sorted({village[:TOWNSHIP] for village in villages})
    return "；".join(
        gazetteer[county].name + "、".join(map(named, its))
        for county, its in groupby(townships, key=lambda code: code[:COUNTY])
    )
