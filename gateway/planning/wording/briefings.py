"""A briefing in words: 更正, 調降, 解除 or plain news, beside the village's other dangers."""

from collections.abc import Collection
from datetime import datetime

from gateway.model.delivery import Ending
from gateway.model.places import Villages
from gateway.model.shelters import VillagePlan
from gateway.planning.briefing.briefing import Briefing, brief
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.setup import Setup
from gateway.planning.standing.effect import ending_of
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Event, Part, Release, Severity, Statement
from gateway.planning.wording.details import (
    details,
    instructions,
    new_words,
    site_of,
    sources_of_news,
)
from gateway.planning.wording.naming import Where
from gateway.planning.wording.other_dangers import naming_dangers, other_dangers
from gateway.planning.wording.phrases import Advice, Phrase, issuer, titles
from gateway.planning.wording.texts import Retitling
from gateway.planning.wording.village_plans import plans_for


def phrases(
    lacked: Lacked,
    villages: Villages,
    slots: Slots,
    setup: Setup,
    now: datetime,
    *,
    beside: Collection[tuple[Event, Part]] = (),
    by_plan: bool = True,
) -> list[tuple[Phrase, Villages]]:
    """One phrase, or one for each group of the villages whose plans send them the same way.

    `beside` is what has a section in the same message, and so need not be named as a danger.
    Without `by_plan` there is only one, which gives a plan only if all the villages share it.
    """
    briefing = as_worded(lacked, slots, now)
    plans = plans_for(briefing, villages, setup)
    if len(plans) > 1 and not by_plan:
        plans = {None: villages}
    return [
        (_phrase(lacked, briefing, group, plan, slots, setup, now, beside), group)
        for plan, group in plans.items()
    ]


def as_worded(lacked: Lacked, slots: Slots, now: datetime) -> Briefing:
    """Where all is yet to begin, people are given the briefing as it will be at the start."""
    briefing = lacked.briefing
    if briefing.level or not briefing.coming or lacked.lack is Lack.LIFTED:
        return briefing
    start = min(held.statement.begins or now for held in briefing.coming)
    coming = {held.statement for held in briefing.coming}
    return brief([slots], briefing.event, start, [lacked.part], coming.__contains__)


def ended(lacked: Lacked, slots: Slots) -> Entry | None:
    """The gravest warning that was heard, and whose end is the reason for a 更正, 調降 or 解除."""
    if lacked.lack is Lack.NEWS:
        return None
    held, is_correction = {h.entry for h in lacked.briefing.held}, lacked.lack is Lack.CORRECTION
    behind = (basis for basis in lacked.heard.basis if is_correction or basis.part is not None)
    heard = (slots.find(basis.release, basis.warning, basis.part) for basis in behind)
    gone = (entry for entry in heard if entry and entry not in held)
    if is_correction:
        gone = (entry for entry in gone if slots.struck_by(entry))
    return max(gone, key=lambda entry: (entry.statement.severity, entry.position), default=None)


def subject(lacked: Lacked, slots: Slots, now: datetime) -> Statement:
    """The warning that gives a message its title."""
    lead, gone = as_worded(lacked, slots, now).lead, ended(lacked, slots)
    if gone and (lead is None or lacked.lack is Lack.LIFTED):
        return gone.statement
    return lead or lacked.briefing.held[0].statement


def author(lacked: Lacked, slots: Slots, now: datetime) -> Release:
    """The decision that a message is signed and dated by: the latest of those that caused it."""
    causes = [statement.release for statement in sources_of_news(lacked)]
    if (gone := ended(lacked, slots)) and (by := slots.struck_by(gone) or slots.ended_by(gone)):
        causes.append(by)
    latest = max(causes, key=lambda release: release.position, default=None)
    return latest or subject(lacked, slots, now).release


def _phrase(
    lacked: Lacked,
    briefing: Briefing,
    villages: Villages,
    plan: VillagePlan | None,
    slots: Slots,
    setup: Setup,
    now: datetime,
    beside: Collection[tuple[Event, Part]],
) -> Phrase:
    texts, about, gone = setup.texts, subject(lacked, slots, now), ended(lacked, slots)
    own_words, figures, unheard = details(lacked, briefing, plan, setup, now)
    site = site_of(lacked, briefing, about, setup)
    title, title_en = titles(about.warning, setup)
    advice = instructions(briefing, setup, now)
    phrase = Phrase(
        mark=texts.layout.exercise if briefing.event.exercise else "",
        title=title,
        title_en=title_en,
        action=advice.action,
        action_en=advice.action_en,
        duty=advice.duty,
        where=Where.of(villages, briefing.event.hazard, setup.gazetteer, site),
        issuer=issuer(author(lacked, slots, now).decision, setup),
        own_words=own_words,
        figures=figures,
        news=new_words(lacked),
        unheard=unheard,
    )
    dangers = other_dangers(lacked.briefing, slots, now)
    if lacked.lack is Lack.CORRECTION:
        phrase = _corrected(phrase, briefing, gone, setup, now)
    elif lacked.lack is Lack.LIFTED:
        phrase = _lifted(phrase, briefing, setup, is_safe=not dangers and not briefing.coming)
        if gone and ending_of(gone, slots) is Ending.DROPPED:
            phrase = phrase.advising(Advice.of(texts.endings[Ending.DROPPED]).then(phrase.advice))
    elif lacked.lack is not Lack.NEWS:
        phrase = _retitled(phrase, texts.lower_wave if about.is_tsunami else texts.step_down)
    if lacked.lack is not Lack.LIFTED:  # which has nothing else to advise
        dangers = [
            held for held in dangers if (held.statement.event, held.entry.part) not in beside
        ]
    phrase = naming_dangers(phrase, dangers, lacked.briefing, lacked.part, setup, now)
    return phrase if phrase.action else phrase.advising(Advice.of(texts.stay_ready))


def _corrected(
    phrase: Phrase, briefing: Briefing, gone: Entry | None, setup: Setup, now: datetime
) -> Phrase:
    """A level that was wrong is called cancelled. Otherwise only something that it said was."""
    texts, cancelled = setup.texts, gone.statement if gone else None
    is_its_level = (
        cancelled
        and cancelled.event == briefing.event  # a landslide may have given a debris flow's route
        and (cancelled.severity > _stated_level(briefing) or not cancelled.has_begun(now))
    )
    if briefing.level and not is_its_level:
        return _retitled(phrase, texts.amended).advising(
            Advice.of(texts.amended).then(phrase.advice)
        )
    advice = Advice.of(texts.endings[Ending.CANCELLED])
    if briefing.level and not briefing.has_lapsed:
        advice = advice.then(Advice.of(texts.remains, phrase.title, phrase.title_en))
    if cancelled:
        title, title_en = titles(cancelled.warning, setup)
        phrase = phrase._replace(title=title, title_en=title_en)
    return _retitled(phrase, texts.endings[Ending.CANCELLED]).advising(advice.then(phrase.advice))


def _stated_level(briefing: Briefing) -> Severity:
    """As a warning's own severity counts it, which is the same for every tsunami."""
    return briefing.lead.severity if briefing.lead else Severity.NONE


def _lifted(phrase: Phrase, briefing: Briefing, setup: Setup, *, is_safe: bool) -> Phrase:
    """A lift's own words send people home, so they give way to any danger."""
    lifted = setup.texts.endings[Ending.LIFTED]
    advice = Advice.of(lifted) if is_safe else Advice()
    if briefing.lead:  # a pre-alert or an early warning
        advice = advice.then(Advice.of(setup.texts.remains, *titles(briefing.lead.warning, setup)))
    return _retitled(phrase, lifted).advising(advice)


def _retitled(phrase: Phrase, text: Retitling) -> Phrase:
    return phrase._replace(
        title=text.title.format(title=phrase.title),
        title_en=text.title_en.format(title=phrase.title_en),
    )
