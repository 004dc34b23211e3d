"""What the warnings around a siren ask of it, whatever it has done so far."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache

import shapely

from gateway.model.decision import Tsunami
from gateway.model.delivery import Channel, digest
from gateway.model.directory import Siren
from gateway.model.places import Villages
from gateway.model.shapes import outline
from gateway.planning.briefing.briefing import Briefing, Held, brief
from gateway.planning.briefing.directions import last_stated
from gateway.planning.context import Context
from gateway.planning.sirens.state import Facts, Subject
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import (
    GRACE,
    NO_FIGURES,
    WHOLE,
    Event,
    Part,
    Severity,
    Statement,
)
from gateway.rules import tsunami as tsunami_rules
from signals.statutory import SIGNALS

Directions = tuple[str | None, str | None]  # a route and a shelter


@dataclass(frozen=True, eq=False, kw_only=True)
class Demand:
    """Of one event. Sirens that are placed alike share one."""

    subject: Subject
    at: datetime
    facts: Facts
    grant: Severity  # the level at which a warning's issuer authorises it, if one does
    standing: list[Statement]  # those that call for it; the first is the one that it speaks for
    parts: frozenset[Part]
    due: datetime | None  # None for at once
    next_start: datetime | None  # of a warning that will call for it
    unplayable: list[Statement]  # they stand, and their signal needs a voice
    too_low: list[Statement]  # tsunami reports that stand

    def until(self, level: Severity) -> datetime | None:
        """When the last warning of at least this level expires. None if none stands."""
        return max((s.expires for s in self.standing if s.severity >= level), default=None)


class Demands:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._slots_in = cache(lambda villages: tuple(context.in_force.grouped(villages)))
        self.area = cache(lambda code: context.setup.gazetteer.villages([code]))
        self._villages_of = cache(lambda statement: statement.villages)
        self._outline = cache(lambda s: outline(s.warning.polygons, s.warning.circles))
        self._holders, self._demands = cache(_holders_in), cache(self._demands_of)
        self.directions = cache(_directions_in)

    def sirens(self) -> list[Siren]:
        """Those that are heard anywhere that the change concerns."""
        sirens, villages = self._context.setup.directory.sirens, self._context.villages
        return [siren for siren in sirens if not self.area(siren.area).isdisjoint(villages)]

    def around(self, siren: Siren) -> tuple[Slots, ...]:
        """Of its whole area, even if the village that it stands in is known."""
        return self._slots_in(self.area(siren.area))

    def on(self, siren: Siren, at: datetime) -> dict[Subject, Demand]:
        """A warning that covers a siren counts for as long as it holds anywhere in its area."""
        around = self.around(siren)
        holders = self._holders(around)
        covering = frozenset(s for s in holders if self._covers(s, siren, holders))
        return self._demands(around, self._slots_in(siren.villages), covering, siren.voice, at)

    def signal(self, statement: Statement, *, voice: bool) -> str:
        route = self._context.route(statement)
        return route.signal if voice else route.motor_signal

    def _covers(self, statement: Statement, siren: Siren, holders: Iterable[Statement]) -> bool:
        """One decision must name all the villages of a township's siren, in any of its lists."""
        if siren.position and statement.shape and siren.villages <= set(statement.warning.touched):
            return bool(self._outline(statement).intersects(shapely.Point(siren.position[::-1])))
        if not (unnamed := siren.villages - self._villages_of(statement)):
            return True
        return unnamed != siren.villages and not unnamed.difference(
            *(self._villages_of(other) for other in holders if goes_with(other, statement))
        )

    def _demands_of(
        self,
        around: tuple[Slots, ...],
        here: tuple[Slots, ...],
        covering: frozenset[Statement],
        voice: bool,
        at: datetime,
    ) -> dict[Subject, Demand]:
        parts = {entry.part for slots in around for entry in slots.holders}
        found = {}
        for subject in sorted({_subject_of(s) for s in covering if self._has_a_signal(s)}):
            warnings = {s for s in covering if _subject_of(s) == subject}
            briefing = brief(around, subject.event, at, parts, warnings.__contains__)
            found[subject] = self._demand(subject, briefing, here, voice, at)
        return found

    def _demand(
        self,
        subject: Subject,
        briefing: Briefing,
        here: tuple[Slots, ...],
        voice: bool,
        at: datetime,
    ) -> Demand:
        def calling(warnings: Iterable[Held]) -> list[Held]:
            playable = (held for held in warnings if self.signal(held.statement, voice=voice))
            return [held for held in playable if self._is_high_enough(held)]

        recent, standing = calling(briefing.recent), calling(briefing.standing)
        standing.sort(key=lambda held: (-held.statement.severity, bool(held.entry.part.site)))
        parts = frozenset({WHOLE, *(held.entry.part for held in calling(briefing.held))})
        # A township's siren must not send one village along another's route.
        stated = {self.directions(slots, subject.event, parts, at) for slots in here}
        reads_them = any(_reads_directions(self.signal(h.statement, voice=voice)) for h in recent)
        route, shelter = stated.pop() if len(stated) == 1 and reads_them else (None, None)
        expected = briefing.arrival.source.tsunami if briefing.arrival else NO_FIGURES
        lasting = sorted((h.statement.severity, h.statement.expires + GRACE) for h in recent)
        directing = (entry.statement for slots in here for entry in slots.directions)
        begun = [s for s in directing if s.event.family == subject.event.family and s.has_begun(at)]
        begun += (held.statement for held in briefing.recent)
        facts = Facts(
            levels=tuple(dict(lasting).items()),
            route=route,
            shelter=shelter,
            words=tuple(digest(words)[:12] for words, _ in briefing.words),
            sites=tuple(dict.fromkeys((h.statement.severity, h.entry.part.site) for h in recent)),
            arrival=expected.arrival,
            height=briefing.height.value if briefing.height else None,
            started=max((s.begins for s in begun if s.begins), default=None),
        )
        granting = (h.statement for h in recent if self._authorises(h.statement, expected))
        starts = (held.statement.begins for held in calling(briefing.coming))
        mute = [
            h for h in briefing.standing if self._has_a_signal(h.statement) and h not in standing
        ]
        return Demand(
            subject=subject,
            at=at,
            facts=facts,
            grant=min((statement.severity for statement in granting), default=Severity.NONE),
            standing=list(dict.fromkeys(held.statement for held in standing)),
            parts=parts,
            due=None if subject.is_silent else tsunami_rules.sirens_wait_until(expected, at),
            next_start=min(filter(None, starts), default=None),
            unplayable=[h.statement for h in mute if self._is_high_enough(h) and not voice],
            too_low=[h.statement for h in mute if not self._is_high_enough(h)],
        )

    def _has_a_signal(self, statement: Statement) -> bool:
        route = self._context.route(statement)
        return bool(route.signal or route.motor_signal)

    def _is_high_enough(self, held: Held) -> bool:
        report, least = held.figures.height, self._context.setup.policy.tsunami_siren_grade
        return report is None or tsunami_rules.is_dangerous(report.tsunami, least)

    def _authorises(self, statement: Statement, expected: Tsunami) -> bool:
        if _subject_of(statement).is_silent:
            return True
        is_untimed = tsunami_rules.sirens_need_a_person(statement.tsunami) and not expected.arrival
        needs_a_person = self._context.route(statement).propose or is_untimed
        return statement.release.scope.sirens and not needs_a_person


def unheard(context: Context) -> Villages:
    """Where a motor siren stands that cannot play the signal which a warning calls for."""
    if Channel.SIREN not in context.setup.channels:
        return frozenset()
    demands = Demands(context)
    mute = (
        siren.villages
        for siren in demands.sirens()
        if not siren.voice and any(d.unplayable for d in demands.on(siren, context.now).values())
    )
    return frozenset().union(*mute)


def _subject_of(statement: Statement) -> Subject:
    return Subject(statement.event, statement.event.exercise and not statement.decision.audible)


def goes_with(other: Statement, statement: Statement) -> bool:
    """Whether the same decision says at least as much in another of its lists."""
    is_beside = other.release is statement.release and other.event == statement.event
    return is_beside and other.severity >= statement.severity and other.begins == statement.begins


def _reads_directions(signal: str) -> bool:
    return signal != "tsunami_voice" and SIGNALS[signal].has_voice


def _holders_in(villages: tuple[Slots, ...]) -> set[Statement]:
    return {entry.statement for slots in villages for entry in slots.holders}


def _directions_in(slots: Slots, event: Event, parts: frozenset[Part], at: datetime) -> Directions:
    route = last_stated("route", [slots], event, parts, at)
    shelter = last_stated("shelter", [slots], event, parts, at)
    return route.value if route else None, shelter.value if shelter else None
