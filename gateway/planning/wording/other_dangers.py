"""Every message names the village's other real dangers, and leads with the gravest."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from gateway.planning.briefing.briefing import Briefing, Held, brief, dangers_in
from gateway.planning.briefing.figures import Figures, Height
from gateway.planning.setup import Setup
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import WHOLE, Event, Part
from gateway.planning.wording.phrases import Advice, Phrase, titles, wave_height


def other_dangers(briefing: Briefing, slots: Slots, now: datetime) -> list[Held]:
    """The gravest of each event and part that the briefing does not cover, gravest first.

    A part is left out where the whole village is in as grave a danger of that event.
    """
    dangers = dangers_in([slots], now)
    dangers.sort(key=lambda h: (-h.severity, h.entry.part != WHOLE, not h.statement.stands(now)))
    found: dict[tuple[Event, Part], Held] = {}
    for held in dangers:
        event, part = held.statement.event, held.entry.part
        is_covered = event == briefing.event and held.severity <= briefing.level
        if not is_covered and (event, WHOLE) not in found:
            found.setdefault((event, part), held)
    return list(found.values())


def naming_dangers(
    phrase: Phrase,
    dangers: Sequence[Held],
    briefing: Briefing,
    part: Part,
    setup: Setup,
    now: datetime,
) -> Phrase:
    texts, advice = setup.texts, phrase.advice
    standing = [held for held in dangers if held.statement.stands(now)]
    lapsed = [held for held in dangers if held not in standing]
    for text, group in ((texts.remains, standing), (texts.lapsed, lapsed)):
        if names := dict(_name(held, briefing, part, setup) for held in group):
            advice = advice.then(Advice.of(text, "、".join(names), ", ".join(names.values())))
    if graver := next((held for held in dangers if _is_graver(held, briefing)), None):
        layout = texts.leading.standing if graver in standing else texts.leading.lapsed
        title = layout.format(what=_name(graver, briefing, part, setup)[0], title=phrase.title)
        phrase = phrase._replace(title=title)
    return phrase.advising(advice)


def other_waves(briefing: Briefing, slots: Slots, setup: Setup, now: datetime) -> Iterator[str]:
    """The heights of graver tsunamis, lest the last text that people read gives only a low one."""
    for danger in other_dangers(briefing, slots, now) if briefing.height else ():
        # Its greatest height may be another issuer's.
        greatest = brief([slots], danger.statement.event, now, [danger.entry.part]).height
        held = danger._replace(figures=Figures(height=greatest.source if greatest else None))
        is_another = held.statement.event != briefing.event and _is_graver(held, briefing)
        if is_another and (report := held.figures.height):
            height = setup.texts.details.height.format(height=wave_height(report.tsunami))
            yield _name(held, briefing, WHOLE, setup)[0] + height


def _is_graver(danger: Held, briefing: Briefing) -> bool:
    if briefing.event.exercise or danger.severity > briefing.level:
        return True
    report, height = danger.figures.height, briefing.height
    its_height = Height.of(report.tsunami) if report else None
    is_higher = bool(its_height and height and its_height > height.value)
    return is_higher and danger.severity == briefing.level


def _name(danger: Held, briefing: Briefing, here: Part, setup: Setup) -> tuple[str, str]:
    texts, statement, part = setup.texts, danger.statement, danger.entry.part
    title, title_en = titles(statement.warning, setup)
    if part != WHOLE:
        shape = texts.details.part if here in (WHOLE, part) else texts.details.other_part
        title = texts.remains.part.format(part=part.site or shape, title=title)
        title_en = texts.remains.part_en.format(title=title_en)
    if briefing.event.exercise:
        return texts.remains.real.format(title=title), texts.remains.real_en.format(title=title_en)
    if statement.event != briefing.event and statement.event.hazard is briefing.event.hazard:
        another, another_en = texts.remains.another, texts.remains.another_en
        return another.format(title=title), another_en.format(title=title_en)
    return title, title_en
