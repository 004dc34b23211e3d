"""What one cell broadcast says, within the few characters that it has."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from gateway.model.decision import Hazard
from gateway.model.delivery import BroadcastContent, Ending, Mention
from gateway.model.places import Villages
from gateway.planning.briefing.briefing import Briefing, Held
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import AFTER_ALL_REAL_WORK, CORRECTION, GOOD_NEWS, Context
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import Severity, Statement
from gateway.planning.wording.briefings import as_worded, phrases, subject
from gateway.planning.wording.details import is_low_tsunami, trimmed
from gateway.planning.wording.phrases import Phrase, issuer
from gateway.planning.wording.shortening import first_that_fits, new_words_last, utf16_length
from gateway.planning.wording.village_plans import plans_for

_EVENT_CODES = {
    Hazard.DEBRIS_FLOW: "debrisFlow",
    Hazard.LANDSLIDE: "debrisFlowLandSlide",
    Hazard.TSUNAMI: "tsunami",
    Hazard.BARRIER_LAKE: "barrierLake",
}
_ENDINGS = {Lack.CORRECTION: Ending.CANCELLED, Lack.LIFTED: Ending.LIFTED}
_PRIORITIES = {Lack.CORRECTION: CORRECTION, Lack.LIFTED: GOOD_NEWS}
_USUAL_IDENTIFIER = 911


@dataclass(frozen=True, eq=False)
class Script:
    """A broadcast, but for its villages."""

    context: Context
    lacked: Lacked
    slots: Slots
    apart: frozenset[str]  # the issuers' texts that have broadcasts of their own
    text_of: Held | None = None  # if it is one of those

    @cached_property
    def subject(self) -> Statement:
        held = self.text_of
        return held.statement if held else subject(self.lacked, self.slots, self.context.now)

    @cached_property
    def identifier(self) -> int:
        if self.subject.event.exercise and not self.subject.decision.audible:
            return self.context.setup.policy.exercise_broadcast
        return self.context.route(self.subject).broadcast or _USUAL_IDENTIFIER

    @cached_property
    def gist(self) -> object:
        """Equal for scripts that read alike."""
        if self.text_of:
            return self.text_of
        setup, now = self.context.setup, self.context.now
        ((phrase, _),) = phrases(self.lacked, frozenset(), self.slots, setup, now)
        fields = phrase._asdict() | {"where": phrase.where.site}
        return *fields.values(), self.apart, self.identifier


class Composed(NamedTuple):
    content: BroadcastContent
    about: Mention
    priority: int
    villages: Villages


def as_written(context: Context, briefing: Briefing) -> list[Held]:
    """The warnings whose `text` is on the air, newest first."""
    found: dict[str, Held] = {}
    words, most = {fact.value for fact in briefing.words}, context.setup.policy.broadcast_characters
    for held in briefing.standing:
        text = held.statement.own_words.text
        if text is None or text not in words or _is_overtaken(held, briefing):
            continue
        if utf16_length(_marked(context, held.statement)) > most:
            notice = f"The issuer's broadcast text is over {most} characters, so ours is used."
            context.notice(notice)
        elif text not in found or held.severity > found[text].severity:
            found[text] = held
    return list(found.values())


def says_more(
    context: Context, briefing: Briefing, texts: Sequence[Held], villages: Collection[str]
) -> bool:
    """Than these issuers' texts do."""
    if not any(held.severity == briefing.level for held in texts):
        return True
    if briefing.arrival or briefing.height or briefing.nightfall or briefing.coming:
        return True
    facts = (*briefing.words, *briefing.sites, briefing.route, briefing.shelter)
    plans = plans_for(briefing, frozenset(villages), context.setup)
    values = [fact.value for fact in facts if fact] + [v for plan in plans for v in plan or () if v]
    written = " ".join(held.statement.own_words.text or "" for held in texts)
    return any(trimmed(value) not in written for value in values)


def compose(script: Script, villages: Villages) -> list[Composed]:
    """One broadcast, or one for each of the plans that its villages have."""
    context = script.context
    setup, now, lacked, slots = context.setup, context.now, script.lacked, script.slots
    briefing, warning, part = as_worded(lacked, slots, now), script.subject, lacked.part
    shape = next(e.statement.warning for e in slots.all() if e.part == part) if part.shape else None
    if shape and len(plans_for(briefing, villages, setup)) > 1:
        context.notice("One shape covers villages with different plans, so its broadcast has none.")
    priority = _PRIORITIES.get(lacked.lack) or context.route(briefing.lead or warning).priority
    priority += AFTER_ALL_REAL_WORK if briefing.event.exercise else 0
    ending, composed = _ENDINGS.get(lacked.lack), []
    by_plan = not (shape or script.text_of)
    for phrase, group in phrases(lacked, villages, slots, setup, now, by_plan=by_plan):
        areas = setup.gazetteer.areas(group)
        content = BroadcastContent(
            kind="alert",
            channel=script.identifier,
            exercise=briefing.event.exercise,
            event=setup.texts.hazard(warning.warning).name,
            event_code=_EVENT_CODES.get(briefing.event.hazard, warning.warning.event or "other"),
            severity="Minor" if ending else _severity(context, warning, briefing),
            issuer=issuer(warning.decision, setup) if script.text_of else phrase.issuer,
            text=_marked(context, warning) if script.text_of else _text(context, phrase, script),
            place=phrase.where.within(3),
            areas=() if shape else areas,
            polygons=shape.polygons if shape else (),
            circles=shape.circles if shape else (),
        )
        about = Mention(warning.decision.id, warning.index, areas, ending)
        composed.append(Composed(content, about, priority, group))
    return composed


def _is_overtaken(held: Held, briefing: Briefing) -> bool:
    """Whether somebody else has since stated a higher level, directions or figures."""
    author, since = held.entry.release.issuer.name, held.entry.run
    statements = [(s.source, s.since.number) for s in (briefing.route, briefing.shelter) if s]
    statements += [
        (other.statement, other.entry.run)
        for other in (*briefing.standing, *briefing.lapsed)
        if other.severity > held.severity or any(other.figures)
    ]
    return any(s.release.issuer.name != author and number > since for s, number in statements)


def _severity(
    context: Context, warning: Statement, briefing: Briefing
) -> Literal["Extreme", "Severe", "Moderate", "Minor"]:
    if warning.warning.level is None:
        return "Moderate" if is_low_tsunami(briefing, context.setup) else "Severe"
    if warning.is_danger:
        return "Extreme" if warning.severity == Severity.EVACUATE else "Severe"
    return "Minor" if warning.severity == Severity.PREALERT else "Moderate"


def _marked(context: Context, warning: Statement) -> str:
    text = warning.own_words.text or ""
    mark = context.setup.texts.layout.exercise if warning.event.exercise else ""
    return text if text.startswith(mark) else mark + text


def _text(context: Context, phrase: Phrase, script: Script) -> str:
    """The English place name gives way first, then places, rain, all English, and own words."""
    layout, most = context.setup.texts.layout, context.setup.policy.broadcast_characters
    apart = set(map(trimmed, script.apart))
    own_words = [words for words in phrase.own_words if words not in apart]

    def draft(
        words: Collection[str], english: tuple[str, str, str], names: int, figures: int
    ) -> str:
        title_en, where_en, action_en = english
        text = phrase.mark + layout.broadcast.format(
            title=phrase.title,
            where=phrase.where.within(names),
            action="，".join([*phrase.clauses(phrase.action, words), *phrase.figures[:figures]]),
            issuer=phrase.issuer,
            title_en=title_en,
            where_en=where_en and f"{where_en}: ",
            action_en=action_en,
        )
        return text if title_en else text.rstrip().removesuffix("[]")

    def drafts() -> Iterator[tuple[str, Collection[str]]]:
        title = (layout.exercise_en if phrase.mark else "") + phrase.title_en
        full, unplaced = (
            (title, phrase.where.in_english(), phrase.action_en),
            (title, "", phrase.action_en),
        )
        short, none = (title, "", "".join(phrase.action_en.partition(".")[:2])), ("", "", "")
        steps = [(full, 8, 4), (unplaced, 8, 4), (unplaced, 2, 4), (short, 2, 4), (short, 1, 2)]
        for words in new_words_last(own_words, phrase.unheard, most):
            yield from ((draft(words, *step), words) for step in (*steps, (none, 1, 2)))
        yield draft((), none, 1, 0), ()

    text, words = first_that_fits(drafts(), lambda draft: utf16_length(draft[0]) <= most)
    for left_out in own_words:
        if left_out not in words:
            context.notice(f"The broadcast has no room for this, so it is left out: {left_out}")
    return text
