"""What one cell broadcast says, within the few characters that it has."""

from collections.abc import Collection, Iterator
from typing import Literal

from gateway.model.decision import Hazard, Level
from gateway.model.delivery import BroadcastContent
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.wording.phrases import Phrase
from gateway.planning.wording.shortening import fewer_and_fewer, first_that_fits, utf16_length
from gateway.planning.wording.village_plans import by_plan, with_plan

_EVENT_CODES = {
    Hazard.DEBRIS_FLOW: "debrisFlow",
    Hazard.LANDSLIDE: "debrisFlowLandSlide",
    Hazard.TSUNAMI: "tsunami",
    Hazard.BARRIER_LAKE: "barrierLake",
}
_SEVERITIES: dict[Level | None, Literal["Extreme", "Severe", "Moderate", "Minor"]] = {
    Level.PREALERT: "Minor",
    Level.EARLY_WARNING: "Moderate",
    Level.YELLOW: "Moderate",
    Level.EVACUATE: "Extreme",
}
_USUAL_IDENTIFIER = 911


def compose(context: Context, item: Item) -> BroadcastContent:
    said, setup, phrase = item.statement, context.setup, context.phrase(item)
    (_, plan), *other_plans = by_plan(item, setup)
    if other_plans:
        context.notice("One shape covers villages with different plans, so its broadcast has none.")
    else:
        phrase = with_plan(phrase, item, plan, setup)
    warning, quiet = said.warning, said.topic.exercise and not said.decision.audible
    identifier = context.route(said).broadcast or _USUAL_IDENTIFIER
    severity = "Moderate" if setup.is_low_tsunami(warning) else _SEVERITIES.get(warning.level)
    return BroadcastContent(
        kind="alert",
        channel=setup.policy.exercise_broadcast if quiet else identifier,
        exercise=said.topic.exercise,
        event=setup.texts.hazard(warning).name,
        event_code=_EVENT_CODES.get(warning.hazard, warning.event or "other"),
        severity="Minor" if item.ending else severity or "Severe",
        issuer=phrase.issuer,
        text=_own_text(context, item, phrase) or _text(context, phrase),
        place=phrase.where.within(3),
        areas=setup.gazetteer.areas(item.villages - said.touched),
        polygons=warning.polygons,
        circles=warning.circles,
    )


def _own_text(context: Context, item: Item, phrase: Phrase) -> str | None:
    """Ours is used where the issuer's would not say when it begins."""
    own, most = item.statement.warning.text, context.setup.policy.broadcast_characters
    if not own or item.ending or item.statement.begins:
        return None
    own = own if own.startswith(phrase.mark) else phrase.mark + own
    if utf16_length(own) <= most:
        return own
    context.notice(f"The issuer's broadcast text is over {most} characters, so ours is used.")
    return None


def _text(context: Context, phrase: Phrase) -> str:
    """The English place name gives way first, then places, figures, and the issuer's words."""
    layout, most = context.setup.texts.layout, context.setup.policy.broadcast_characters

    def draft(words: Collection[str], english: str, names: int, figures: int) -> str:
        own = (each for each in phrase.own_words if each in words)
        return phrase.mark + layout.broadcast.format(
            title=phrase.title,
            where=phrase.where.within(names),
            action="，".join([phrase.action, *own, *phrase.figures[:figures]]),
            issuer=phrase.issuer,
            title_en=(layout.exercise_en if phrase.mark else "") + phrase.title_en,
            where_en=english and f"{english}: ",
            action_en=phrase.action_en,
        )

    def drafts() -> Iterator[tuple[str, Collection[str]]]:
        steps = ((phrase.where.in_english(), 8, 4), ("", 8, 4), ("", 2, 4), ("", 1, 1))
        for words in fewer_and_fewer(phrase.own_words, most):
            yield from ((draft(words, *step), words) for step in steps)
        yield draft((), "", 1, 0), ()

    text, words = first_that_fits(drafts(), lambda each: utf16_length(each[0]) <= most)
    for left_out in phrase.own_words:
        if left_out not in words:
            context.notice(f"The broadcast has no room for this, so it is left out: {left_out}")
    return text
