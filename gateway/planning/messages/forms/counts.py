"""How many torrents and large landslides a bulletin's places have. Unknown is None, never 0."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gateway.model.decision import Hazard
from gateway.model.torrents import Torrent
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item, villages_of


class Count(NamedTuple):
    total: int | None
    at_most: bool  # some lie in a zone that reaches beyond these villages
    by_village: dict[str, int]  # for those whose own figure is known


def count(context: Context, items: Sequence[Item], hazard: Hazard) -> Count:
    found: set[Torrent] = set()
    for item in items:
        if (its := _of(context, item, hazard)) is None:
            return Count(None, False, {})
        found |= its
    villages, total = villages_of(items), len({each.number for each in found})
    known = context.setup.torrents.by_number
    at_most = any(not each.villages <= villages for each in found)
    placed = [known.get((hazard, each.number), each).villages & villages for each in found]
    vague = frozenset().union(*(where for where in placed if len(where) > 1))
    tally = Counter(v for where in placed for v in where - vague)
    return Count(total, at_most, {} if at_most or len(found) > total else tally)


def _of(context: Context, item: Item, hazard: Hazard) -> set[Torrent] | None:
    """Those that the decision lists here or, if it lists none, those that the deployment knows."""
    warning, torrents = item.statement.warning, context.setup.torrents
    listed = warning.landslides if hazard is Hazard.LANDSLIDE else warning.torrents
    if listed:
        if _holds_whole(context, item):
            return {Torrent(number, hazard, item.villages, None) for number in listed}
        known = [torrents.by_number.get((hazard, number)) for number in listed]
        here = {each for each in known if each and not each.villages.isdisjoint(item.villages)}
        return here if all(known) else None
    if warning.torrents or warning.landslides or warning.hazard is not hazard:
        return set()
    gazetteer = context.setup.gazetteer
    places = (gazetteer.villages([code]) for code in gazetteer.areas(item.villages))
    each_places = [torrents.touching(villages, hazard) for villages in places]
    return set[Torrent]().union(*each_places) if all(each_places) else None


def _holds_whole(context: Context, item: Item) -> bool:
    """A village that the same decision also lists as red keeps its yellow torrents."""
    said = item.statement
    elsewhere = context.situations(said.villages - item.villages)
    fates = (situation.histories[said.topic].fates.get(said) for situation in elsewhere)
    return all(fate and fate.by is said.record for fate in fates)
