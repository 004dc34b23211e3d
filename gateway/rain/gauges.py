"""The conditions at every gauge, measured again only where something has changed."""

import asyncio
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from gateway.model.values import local
from gateway.rain.model import Formula, Gauge, RainTables
from gateway.rain.rules.conditions import Conditions
from gateway.rain.rules.gauges import Due, Log, Sources, conditions_of, sources
from gateway.rain.store import readings
from gateway.store.database import Database

# Small enough that no read or thread is held for long, and that memory stays flat.
_GAUGES_AT_ONCE = 100


class Gauges:
    def __init__(self, tables: RainTables, database: Database, formula: Formula) -> None:
        self.conditions: dict[Gauge, Conditions | None] = {}
        self._tables, self._database, self._formula = tables, database, formula
        self._dues: dict[str, Due] = {}
        self._sources: dict[Gauge, Sources] = {}

    async def refresh(self, changed: Collection[str], cutoff: datetime) -> None:
        stale = await asyncio.to_thread(self._stale, changed, cutoff)
        for begin in range(0, len(stale), _GAUGES_AT_ONCE):
            gauges = stale[begin : begin + _GAUGES_AT_ONCE]
            stations = {station for gauge in gauges for station in gauge.stations}
            logs = await self._database.read(readings.logs, stations)
            await asyncio.to_thread(self._measure, gauges, logs, cutoff)

    def silences(self, cutoff: datetime) -> dict[str, str]:
        """Each silent station, with what follows from that."""
        faults = {}
        for station, places in self._tables.places_by_station.items():
            due = max(filter(None, self._dues.get(station, ())), default=None)
            if due is None or due < cutoff:
                since = f"silent since {local(due)}" if due else "has sent no readings"
                blind = sum(self.conditions[place.gauge] is None for place in places)
                outcome = f"{blind} unwatched" if blind else "another station stands in"
                faults[station] = f"{since}; of its {len(places)} zones and sites, {outcome}"
        return faults

    def _stale(self, changed: Collection[str], cutoff: datetime) -> list[Gauge]:
        return sorted(
            (
                gauge
                for gauge in self._tables.gauges
                if any(station in changed for station in gauge.stations)
                or sources(gauge, self._dues, cutoff) != self._sources.get(gauge)
            ),
            key=lambda gauge: gauge.main,
        )

    def _measure(self, gauges: Sequence[Gauge], logs: Mapping[str, Log], cutoff: datetime) -> None:
        dues = {station: log.due for station, log in logs.items()}
        self._dues |= dues
        for gauge in gauges:
            self._sources[gauge] = live = sources(gauge, dues, cutoff)
            self.conditions[gauge] = conditions_of(gauge, logs, live, self._formula)
