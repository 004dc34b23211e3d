"""From CAP info blocks to warnings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gateway.intake.cap import times
from gateway.intake.cap.area import Area, description_of, places_of
from gateway.intake.cap.info import Info
from gateway.intake.cap.tsunami import tsunami_parts
from gateway.intake.draft import Draft, Fields
from gateway.intake.drawings import require_few_crossings
from gateway.intake.unknown_villages import township_of
from gateway.intake.wording import is_chinese
from gateway.model.codes import VILLAGE
from gateway.model.decision import Hazard, Level, Warning
from gateway.model.errors import some
from gateway.model.places import Gazetteer
from gateway.model.shapes import outline

_PREFERRED_LANGUAGES = ("zh-tw", "zh-hant", "zh")


def without_translations(infos: Sequence[Info]) -> list[Info]:
    """Keeps the Chinese, and any other block that adds a place or a level to it."""
    by_language = defaultdict(list)
    for info in sorted(infos, key=_preference):
        by_language[info.is_chinese, info.language].append(info)
    kept: list[Info] = []
    said: dict[tuple[str, Level | None], set[object]] = {}
    for blocks in by_language.values():
        news = [info for info in blocks if not _is_among(said, info)]
        for info in news:
            for level in (None, *info.levels[:1]):
                said.setdefault((_topic(info), level), set()).update(_exact_places(info))
        kept += news
    return kept


def add_warnings(draft: Draft, infos: Sequence[Info], gazetteer: Gazetteer) -> None:
    has_finer_places = any(
        area.shapes or len(area.codes) > len(area.bare_counties)
        for info in infos
        for area in info.areas
    )
    tagged = (area for info in infos for area in info.areas if area.codes)
    require_few_crossings(area.shapes.get("polygons", ()) for area in tagged)
    for info in infos:
        for area in info.areas:
            draft.described |= dict.fromkeys(area.unknown, area.described)
            for fault in area.faults:
                draft.leave_out(area.described or info.title, fault)
        areas = info.areas
        if info.hazard.has_levels:
            areas = [_as_drawn(draft, area, gazetteer) for area in areas]
        if info.hazard.has_levels and not info.ends:
            areas = [_narrowed(draft, area, gazetteer, has_finer_places) for area in areas]
        if all(area.is_empty for area in areas):
            if all(area.is_empty and not area.faults for area in info.areas):
                draft.leave_out(info.title or "A block", "names no area")
            if info.hazard is not Hazard.OTHER:
                continue
        common: Fields = {
            "hazard": info.hazard,
            "headline": (info.title if info.hazard is Hazard.OTHER else info.headline) or None,
            "instruction": info.instruction or None,
            "text": _broadcast_text(draft, info),
        }
        if not info.ends:
            common["effective"] = times.start(draft, info)
        if not info.ends and info.expires != draft.fields["expires"]:
            common["expires"] = info.expires
        for own, described in _parts(draft, info, areas, gazetteer):
            draft.add(common | own, described)


def places_named(infos: Sequence[Info], gazetteer: Gazetteer) -> list[Warning]:
    """For a Cancel, whose blocks say only which places its sender had in mind."""
    areas = [area for info in infos for area in info.areas]
    require_few_crossings(area.shapes.get("polygons", ()) for area in areas)
    named = []
    for info in infos:
        codes, is_a_village = [], False
        for area in info.areas:
            codes += area.codes
            if area.shapes:
                shapes = outline(area.shapes.get("polygons", ()), area.shapes.get("circles", ()))
                codes += gazetteer.areas(gazetteer.touching(shapes))
            is_a_village |= any(township_of(each, gazetteer) for each in area.unknown)
        if codes or is_a_village:
            named.append(Warning(hazard=info.hazard, areas=tuple(sorted(set(codes)))))
    return named


def _parts(
    draft: Draft, info: Info, areas: Sequence[Area], gazetteer: Gazetteer
) -> Iterator[tuple[Fields, str]]:
    if info.hazard is Hazard.TSUNAMI:
        yield from tsunami_parts(info, draft, gazetteer)
        return
    own: Fields
    if info.hazard is Hazard.OTHER:
        own = {"event": info.event or None}
    else:
        own = {"torrents": info.ids("debrisid"), "landslides": info.ids("landslideid")}
        own["level"] = next(iter(info.levels), None) if info.ends else _level(draft, info)
    yield own | places_of(areas), description_of(areas)


def _broadcast_text(draft: Draft, info: Info) -> str | None:
    if info.broadcast_text and not is_chinese(info.broadcast_text):
        draft.notices.append("The issuer's broadcast text is not in Chinese, so ours is used.")
        return None
    return info.broadcast_text or None


def _as_drawn(draft: Draft, area: Area, gazetteer: Gazetteer) -> Area:
    """Beside a shape that covers little of it, a county's or township's code only says where."""
    wide = [code for code in area.codes if len(code) < VILLAGE]
    if not (wide and area.shapes):
        return area
    shapes = outline(area.shapes.get("polygons", ()), area.shapes.get("circles", ()))
    drawn, labels = gazetteer.touching(shapes), []
    for code in wide:
        whole = gazetteer.boundaries.outline(code)
        is_inside = not drawn.isdisjoint(gazetteer.villages([code]))
        if is_inside and whole and shapes.intersection(whole).area < whole.area / 2:
            labels.append(code)
    if labels:
        names = some(map(gazetteer.full_name, labels))
        draft.notices.append(f"Only the drawn area is taken, and not all of {names}.")
    return replace(area, codes=[code for code in area.codes if code not in labels])


def _narrowed(draft: Draft, area: Area, gazetteer: Gazetteer, has_finer_places: bool) -> Area:
    """These hazards threaten villages. A county's name with no code is more likely a label."""
    for county in map(gazetteer.full_name, area.bare_counties):
        if has_finer_places:  # which must not wait on its account
            draft.leave_out(county, "is a whole county, named with no code or shape")
        else:
            draft.hold(f"It names all of {county}, with no code or shape")
    if not (has_finer_places and area.bare_counties):
        return area
    return replace(area, codes=[code for code in area.codes if code not in area.bare_counties])


def _level(draft: Draft, info: Info) -> Level:
    if info.levels:
        level, *others = info.levels
        if others:
            draft.notices.append(f"{info.title} also says {others[0]}; it is taken as {level}.")
        return level
    # Never `evacuate`: only a local government orders the evacuation signal.
    is_grave = info.severity in ("extreme", "severe") or "evacuate" in info.responses
    level = Level.RED if is_grave else Level.YELLOW
    draft.notices.append(f"{info.title} gives no colour, so it is taken as {level}.")
    return level


def _preference(info: Info) -> list[bool]:
    tagged = (info.language.startswith(language) for language in _PREFERRED_LANGUAGES)
    return [not is_so for is_so in (info.is_chinese, *tagged)]


def _is_among(said: dict[tuple[str, Level | None], set[object]], info: Info) -> bool:
    level = next(iter(info.levels), None) if info.hazard.has_levels else None
    places = said.get((_topic(info), level))
    return places is not None and _exact_places(info) <= places


def _topic(info: Info) -> str:
    # An event's name is translated too. Without a code, the severity is all there is to match.
    return info.code.lower() or info.severity


def _exact_places(info: Info) -> set[object]:
    return {place for area in info.areas for place in area.exact}
