"""One look at every zone and site: what goes out by itself, and what a person is asked."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from gateway.model.decision import Hazard, Level, Rain, Warning
from gateway.rain.model import Advice, Gauge, Outlook, RainTables, Site, Standing, Step, Trend, Zone
from gateway.rain.proposals.alerts import Alerts
from gateway.rain.proposals.drafts import site_warning, zone_warning
from gateway.rain.rules import automatic, reasons, zones
from gateway.rain.rules.conditions import Conditions
from gateway.rain.views import Proposal, ZoneState

_NO_OUTLOOK = Outlook()


class Alarm(NamedTuple):
    """An automatic warning, and the memo that keeps it from going twice in one event."""

    memo: str
    rain: Conditions
    warning: Warning | None  # none where a yellow or red already says more


def rejection_memo(item_id: str) -> str:
    return f"rejected {item_id}"


@dataclass(frozen=True, kw_only=True)
class Survey:
    tables: RainTables
    conditions: Mapping[Gauge, Conditions | None]
    outlooks: Mapping[str, Outlook]
    alerts: Alerts
    memos: Mapping[str, datetime]
    now: datetime

    def prealerts(self, *, only_showers: bool) -> Iterator[Alarm]:
        for zone in self.tables.zones:
            memo, rain = f"prealert {zone.id}", self.conditions[zone.gauge]
            if (
                zone.hazard is Hazard.DEBRIS_FLOW
                and rain
                and automatic.is_new_event(rain, self.memos.get(memo))
                and (
                    shown := automatic.prealert(zone.threshold_mm, rain, only_showers=only_showers)
                )
            ):
                calm = [v for v, standing in self._standings[zone].items() if not standing.level]
                warning = zone_warning(zone, Level.PREALERT, calm, shown) if calm else None
                yield Alarm(memo, rain, warning)

    def early_warnings(self) -> Iterator[Alarm]:
        for site in self.tables.sites:
            memo, rain = f"early warning {site.id}", self.conditions[site.gauge]
            if rain and (shown := self._reached(site, rain, memo)):
                yield Alarm(memo, rain, site_warning(site, shown))

    def proposals(self, ask_again_after: timedelta) -> list[Proposal]:
        advice = {zone: self._advice(zone, ask_again_after) for zone in self.tables.zones}
        proposals = []
        for zone, by_village in advice.items():
            by_step: dict[Step, dict[str, Advice]] = defaultdict(dict)
            for village in self._standings[zone]:
                sharing = self.tables.zones_by_village[zone.hazard, village]
                of_all = [advice[other].get(village) for other in sharing]
                if (advised := by_village.get(village)) and _all_allow(advised.step, of_all):
                    by_step[advised.step][village] = advised
                elif self._renews(zone, village, of_all, ask_again_after):
                    by_step[Step.RED][village] = reasons.LAPSED
            proposals += [self._proposal(zone, villages) for villages in by_step.values()]
        return sorted(proposals, key=lambda item: (_URGENCY.index(item.step), item.id))

    def figures(self, zone: Zone) -> Rain:
        return zones.figures(zone, self.conditions[zone.gauge])

    def nightfall(self, zone: Zone, level: Level | None) -> bool:
        return level is Level.YELLOW and zones.may_turn_red_tonight(
            zone, self.conditions[zone.gauge], self._outlook(zone), self.now
        )

    def state_of(self, zone: Zone) -> ZoneState:
        rain = self.conditions[zone.gauge]
        levels = {standing.level for standing in self._standings[zone].values()}
        outlook = self._outlook(zone)
        return ZoneState(
            id=zone.id,
            name=zone.name,
            hazard=zone.hazard,
            level=next((each for each in (Level.RED, Level.YELLOW) if each in levels), None),
            forecast_mm=outlook.expected_mm,
            forecast=outlook.freshness,
            forecast_issued=outlook.forecast_issued,
            advisory=outlook.advisory,
            time=rain.at if rain else None,
            regime=rain.regime if rain else None,
            trend=rain.trend if rain else Trend.UNKNOWN,
            **self.figures(zone).model_dump(exclude_none=True),
        )

    @cached_property
    def _standings(self) -> Mapping[Zone, Mapping[str, Standing]]:
        return {
            zone: {v: self.alerts.standing(zone.hazard, v, self.now) for v in sorted(zone.villages)}
            for zone in self.tables.zones
        }

    def _outlook(self, zone: Zone) -> Outlook:
        return self.outlooks.get(zone.id, _NO_OUTLOOK)

    def _reached(self, site: Site, rain: Conditions, memo: str) -> Rain | None:
        is_armed = automatic.is_new_event(rain, self.memos.get(memo))
        return automatic.early_warning(site.risk_class, rain) if is_armed else None

    def _advice(self, zone: Zone, ask_again_after: timedelta) -> dict[str, Advice]:
        """By village, since a person may have raised or lifted only a part of the zone."""
        standings, found = self._standings[zone], {}
        rain, outlook = self.conditions[zone.gauge], self._outlook(zone)
        for standing in set(standings.values()):
            advice = zones.advise(zone, rain, outlook, standing, self.now)
            if advice and self._may_ask(zone, advice.step, ask_again_after):
                found[standing] = advice
        return {village: found[level] for village, level in standings.items() if level in found}

    def _may_ask(self, zone: Zone, step: Step, ask_again_after: timedelta) -> bool:
        rejected = self.memos.get(rejection_memo(f"{zone.id}:{step}"))
        return rejected is None or self.now >= rejected + ask_again_after

    def _renews(
        self, zone: Zone, village: str, of_all: list[Advice | None], ask_again_after: timedelta
    ) -> bool:
        """A lapsed red that cannot come down yet is renewed by the zones that raised it."""
        lapsed = self.alerts.our_lapsed_reds(zone.hazard, village, self.now)
        if not lapsed or any(advice and _all_allow(advice.step, of_all) for advice in of_all):
            return False
        listed = {red.torrents + red.landslides for red in lapsed}
        sharing = self.tables.zones_by_village[zone.hazard, village]
        raisers = [other for other in sharing if other.torrents in listed] or sharing
        return zone in raisers and self._may_ask(zone, Step.RED, ask_again_after)

    def _proposal(self, zone: Zone, advised: Mapping[str, Advice]) -> Proposal:
        advice, rain = next(iter(advised.values())), self.conditions[zone.gauge]
        return Proposal(
            id=f"{zone.id}:{advice.step}",
            zone=zone.id,
            name=zone.name,
            hazard=zone.hazard,
            step=advice.step,
            villages={village: self._standings[zone][village].level for village in advised},
            reason_zh=advice.reason_zh,
            reason_en=advice.reason_en,
            trend=rain.trend if rain else Trend.UNKNOWN,
            rain=self.figures(zone),
            nightfall=self.nightfall(zone, advice.step.level),
        )


_URGENCY = (Step.RED, Step.YELLOW, Step.DOWNGRADE, Step.LIFT)


def _all_allow(step: Step, advice: Collection[Advice | None]) -> bool:
    """Any zone can raise a village, but it comes down only as far as all of its zones agree."""
    enough = {step, Step.LIFT}
    return not step.lowers or all(each and each.step in enough for each in advice)
