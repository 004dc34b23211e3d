"""How many torrents and large landslides a bulletin's places have. Unknown is None, never 0."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from gateway.model.decision import Hazard
from gateway.model.torrents import Torrent
from gateway.planning.context import Context
from gateway.planning.standing.effect import Item, villages_of


class Count(NamedTuple):
    total: int | None
    at_most: bool  # some lie in a zone that reaches beyond these villages
    by_village: dict[str, int]  # for those whose own figure is known


class Counts:
    """For one bulletin, whose tables count each item several times."""

    def __init__(self, context: Context) -> None:
        self.setup, self._in = context.setup, cache(partial(_torrents_in, context))

    def of(self, items: Sequence[Item], hazard: Hazard) -> Count:
        found: set[Torrent] = set()
        for item in items:
            if (its := self._in(item, hazard)) is None:
                return Count(None, False, {})
            found |= its
        villages, total = villages_of(items), len({torrent.number for torrent in found})
        known = self.setup.torrents.by_number
        at_most = any(not torrent.villages <= villages for torrent in found)
        placed = [
            known.get((hazard, torrent.number), torrent).villages & villages for torrent in found
        ]
        vague = frozenset().union(*(where for where in placed if len(where) > 1))
        tally = Counter(v for where in placed for v in where - vague)
        return Count(total, at_most, {} if at_most or len(found) > total else tally)


def _torrents_in(context: Context, item: Item, hazard: Hazard) -> set[Torrent] | None:
    """Those that the decision lists here or, if it lists none, those that the deployment knows."""
    warning, torrents = item.statement.warning, context.setup.torrents
    listed = warning.landslides if hazard is Hazard.LANDSLIDE else warning.torrents
    if listed:
        if _holds_whole(context, item):
            return {Torrent(number, hazard, item.villages, None) for number in listed}
        known = [torrents.by_number.get((hazard, number)) for number in listed]
        here = {t for t in known if t and not t.villages.isdisjoint(item.villages)}
        return here if all(known) else None
    if warning.torrents or warning.landslides or warning.hazard is not hazard:
        return set()
    gazetteer = context.setup.gazetteer
    places = (gazetteer.villages([code]) for code in gazetteer.areas(item.villages))
    by_place = [torrents.touching(villages, hazard) for villages in places]
    return set[Torrent]().union(*by_place) if all(by_place) else None


def _holds_whole(context: Context, item: Item) -> bool:
    """A village that the same decision also lists as red keeps its yellow torrents."""
    statement = item.statement
    return all(
        any(
            other.release is statement.release
            and other.statement.event == statement.event
            and other.statement.severity > statement.severity
            for other in context.in_force.at(village).holders
        )
        for village in statement.villages
        if village not in item.villages
    )
