"""Cutting a list down to what concerns one area, which is usually the reader's jurisdiction."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import TypeVar

from gateway.model.access import Scope
from gateway.model.codes import COUNTY, TOWNSHIP
from gateway.model.delivery import Channel
from gateway.model.places import Gazetteer, Villages
from gateway.planning.setup import Setup
from gateway.planning.wording.naming import Where
from gateway.views.situation import Brief, Picture
from gateway.views.warnings import Headline

Said = TypeVar("Said", bound=Headline)

_MOST_NAMES = 6


def warnings_in(area: Scope, warnings: Iterable[Said], gazetteer: Gazetteer) -> list[Said]:
    """Those that reach the area, each named by its places there."""
    found = []
    for said in warnings:
        if villages := area.part_of(said.hazard, gazetteer.villages(said.areas), gazetteer):
            where = Where.of(villages, said.hazard, gazetteer)
            places = {"where": _named(where, villages), "where_en": where.in_english()}
            found.append(said.model_copy(update={**places, "areas": gazetteer.areas(villages)}))
    return found


def _named(where: Where, villages: Villages) -> str:
    """With too many to name, the townships or counties that have the most, and how many in all."""
    if len(where) <= _MOST_NAMES or where.zones:
        return where.within(_MOST_NAMES)
    is_one_county = len({village[:COUNTY] for village in villages}) == 1
    counts = Counter(
        village[: TOWNSHIP if is_one_county else COUNTY] for village in sorted(villages)
    )
    most = tuple(sorted(code for code, _ in counts.most_common(_MOST_NAMES)))
    more = "等" * (len(counts) > _MOST_NAMES)
    return f"{replace(where, codes=most).in_full()}{more}，共 {len(villages)} 個村里"


def brief_in(area: Scope, brief: Brief, gazetteer: Gazetteer) -> Brief | None:
    """A decision that names no known place could be anybody's, so everybody sees it."""
    own = warnings_in(area, brief.headlines, gazetteer)
    is_placed = any(each.areas for each in brief.headlines)
    if not own:
        return None if is_placed else brief
    return brief.model_copy(update={"headlines": own})


def picture_in(area: Scope, picture: Picture, gazetteer: Gazetteer) -> Picture:
    lists = {"in_force": picture.in_force, "lapsed": picture.lapsed, "lifted": picture.lifted}
    within = {name: warnings_in(area, warnings, gazetteer) for name, warnings in lists.items()}
    return picture.model_copy(update=within)


def serving(area: Scope, setup: Setup) -> Callable[[str, str], bool]:
    """Tells from a channel and a recipient whether a delivery concerns the area.

    The offices above an area serve it too, and so does what is in no directory, such as a webhook.
    """
    people, sirens = setup.directory.by_id, setup.directory.sirens_by_id
    touches = cache(lambda villages: area.touches(villages, setup.gazetteer))

    def serves(channel: str, recipient: str) -> bool:
        found = sirens.get(recipient) if channel == Channel.SIREN else people.get(recipient)
        return found is None or touches(found.villages)

    return serves
