"""The deliveries that make a siren sound, or stop."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from gateway.model.delivery import Channel, Delivery, SirenContent, digest
from gateway.model.directory import Siren
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.replayed.context import FIRST, Context
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Statement
from gateway.planning.sirens.calls import Call
from gateway.planning.sirens.orders import ALL_CLEAR
from gateway.planning.wording.village_plans import plans_of
from gateway.rules import tsunami as rules
from signals.announcements import evacuation_announcement, tsunami_announcement
from signals.statutory import SIGNALS

# A siren that comes back after this long should not startle the town with an all-clear.
_TIME_TO_END = timedelta(minutes=30)
_LONGEST_SPOKEN = 150  # of a route or a shelter


def as_of(content: SirenContent, now: datetime) -> SirenContent:
    """Once a tsunami's time of arrival has passed, its announcement leaves the time out."""
    if not (content.arrival and content.text and content.arrival <= now):
        return content
    far, near = tsunami_announcement(content.arrival.time()), tsunami_announcement(None)
    return content.model_copy(update={"text": content.text.replace(far, near), "arrival": None})


class Commands:
    def __init__(self, context: Context) -> None:
        self._context = context
        # Alike sirens of one township get the same command, and so share one publish.
        self._content, self._named = cache(self._sound), cache(self._with_id)
        self._order_in, self.due = cache(self._order_for), cache(self._due)

    def signal(self, siren: Siren, said: Statement) -> str:
        route = self._context.route(said)
        return route.signal if siren.voice else route.motor_signal

    def _due(self, said: Statement) -> datetime | None:
        """None for at once."""
        now = self._context.now
        times = (rules.sirens_wait_until(said.tsunami, now), said.begins)
        return None if is_silent(said) else max((t for t in times if t and t > now), default=None)

    def words(self, siren: Siren, said: Statement) -> str | None:
        return self._order(siren, said).text

    def sound(
        self, siren: Siren, call: Call, said: Statement, replaces: tuple[str, ...], *, held: bool
    ) -> Delivery:
        content, item = self._order(siren, said), Item(said, siren.villages)
        return Delivery(
            channel=Channel.SIREN,
            recipient=siren.id,
            name=siren.name,
            content=self._named(content, replaces * (not is_silent(said)), (said,)),
            about=self._context.about([item]),
            priority=self._context.priority(item),
            expires=call.until,
            not_before=self.due(said),
            needs_approval=held and not is_silent(said),
        )

    def stop(self, siren: Siren, ended: Sequence[Item], replaces: tuple[str, ...]) -> Delivery:
        content = SirenContent(command="", township=siren.township, action="stop")
        return self._delivery(siren, ended, content, replaces)

    def all_clear(self, siren: Siren, ended: Sequence[Item], replaces: tuple[str, ...]) -> Delivery:
        content = SirenContent(
            command="", township=siren.township, action="sound", signal=ALL_CLEAR
        )
        priority = self._context.priority(*ended)
        return replace(self._delivery(siren, ended, content, replaces), priority=priority)

    def _delivery(
        self, siren: Siren, items: Sequence[Item], content: SirenContent, replaces: tuple[str, ...]
    ) -> Delivery:
        return Delivery(
            channel=Channel.SIREN,
            recipient=siren.id,
            name=siren.name,
            content=self._named(content, replaces, tuple(item.statement for item in items)),
            about=self._context.about(items),
            priority=FIRST,
            expires=self._context.now + _TIME_TO_END,
        )

    def _with_id(
        self, content: SirenContent, replaces: tuple[str, ...], about: tuple[Statement, ...]
    ) -> SirenContent:
        change, content = self._context.change, content.model_copy(update={"replaces": replaces})
        occasion = change.record.decision.id if change.record else change.now
        said = [(each.decision.id, each.index) for each in about]
        return content.model_copy(
            update={"command": digest(occasion, said, content.model_dump_json())}
        )

    def _order(self, siren: Siren, said: Statement) -> SirenContent:
        signal = self.signal(siren, said)
        if signal == "tsunami_voice" and said.is_tsunami:  # whose words are the same everywhere
            return self._content(said, siren.township, signal, None)
        return self._order_in(said, siren.villages, siren.township, signal)

    def _order_for(
        self, said: Statement, villages: Villages, township: str, signal: str
    ) -> SirenContent:
        """It reads out a village's own plan only if that is the plan wherever it may stand."""
        plans = plans_of(said, villages & _named_with(said), self._context.setup)
        plan = next(iter(plans)) if len(plans) == 1 else None
        return self._content(said, township, signal, plan)

    def _sound(
        self, said: Statement, township: str, signal: str, plan: VillagePlan | None
    ) -> SirenContent:
        if is_silent(said):
            return SirenContent(command="", township=township, action="test")
        context, text, arrival = self._context, None, None
        if signal == "tsunami_voice" and said.is_tsunami:
            expected = said.tsunami.arrival if rules.is_far(said.tsunami) else None
            arrival = expected if expected and expected > context.now else None
            text = tsunami_announcement(arrival.time() if arrival else None)
        elif SIGNALS[signal].has_voice:
            text = self._evacuation(said, township, plan)
        return SirenContent(
            command="",
            township=township,
            action="sound",
            signal=signal,
            text=text and context.setup.texts.layout.exercise * said.topic.exercise + text,
            rounds=context.route(said).rounds,
            arrival=arrival,
        )

    def _evacuation(self, said: Statement, township: str, plan: VillagePlan | None) -> str:
        context = self._context

        def whole(words: str | None) -> str | None:
            if words and len(words) > _LONGEST_SPOKEN:
                context.notice(f"The sirens have no time for this, so it is left out: {words}")
                return None
            return words and words.rstrip("。.， ")

        here = context.setup.gazetteer.villages([township]) & _named_with(said)
        if plan:
            here = plans_of(said, here, context.setup)[plan]
        route, shelter = plan or (said.warning.route, said.warning.shelter)
        area = context.place(Item(said, here), names=12)
        return evacuation_announcement(area, whole(route), whole(shelter))


def _named_with(said: Statement) -> set[str]:
    return said.record.villages_by_instructions[said.instructions]


def is_silent(said: Statement) -> bool:
    return said.topic.exercise and not said.decision.audible
