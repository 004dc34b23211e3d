"""An item in words, before any channel has cut it to length."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import NamedTuple

from gateway.model.decision import Decision, Hazard, Level, Rain, Tsunami, Warning
from gateway.model.delivery import Ending, Remaining
from gateway.planning.replayed.items import Item, joined
from gateway.planning.replayed.statements import Record
from gateway.planning.setup import Setup
from gateway.planning.wording.naming import Where
from gateway.planning.wording.shortening import whole_clauses
from gateway.planning.wording.texts import Instructions, StillText
from gateway.rules.bulletins import EVACUATE_EARLY

_HAS_A_UNIT = re.compile(r"公尺|公分|米|\d\s*c?m|ｍ", re.IGNORECASE)


class Advice(NamedTuple):
    """What to do, for residents, in English and for officers."""

    action: str = ""
    action_en: str = ""
    duty: str = ""

    @classmethod
    def of(cls, text: Instructions | StillText, what: str = "", what_en: str = "") -> "Advice":
        if isinstance(text, Instructions):
            return cls(text.action, text.action_en, text.duty)
        action, duty = text.action.format(what=what), text.duty.format(what=what)
        return cls(action, text.action_en.format(what=what_en), duty)

    def then(self, more: "Advice") -> "Advice":
        pairs = zip(("；", " ", "；"), zip(self, more, strict=True), strict=True)
        return Advice(*(joint.join(filter(None, both)) for joint, both in pairs))


class Phrase(NamedTuple):
    mark: str  # of a drill
    title: str
    title_en: str
    action: str  # for residents. This and `duty`, which is for officers, are never left out
    action_en: str
    duty: str
    where: Where
    issuer: str
    own_words: tuple[str, ...] = ()  # the issuer's, each of which goes whole or not at all
    figures: tuple[str, ...] = ()  # the most important first
    news: frozenset[str] = frozenset()  # those of `own_words` that go before what to do
    unheard: frozenset[str] = frozenset()  # those of `own_words` that are new, and give way last

    def clauses(self, advice: str, words: Collection[str]) -> list[str]:
        """`action` or `duty` in its place among those own words that there is room for."""
        kept = [clause for clause in self.own_words if clause in words]
        first = [clause for clause in kept if clause in self.news]
        return [*first, advice, *(clause for clause in kept if clause not in self.news)]

    @property
    def advice(self) -> Advice:
        return Advice(self.action, self.action_en, self.duty)

    def advising(self, advice: Advice) -> "Phrase":
        return self._replace(action=advice.action, action_en=advice.action_en, duty=advice.duty)


def phrase(item: Item, setup: Setup, today: date) -> Phrase:
    said, texts = item.statement, setup.texts
    warning, layout = said.warning, texts.layout
    text: Instructions = texts.low_tsunami if setup.is_low_tsunami(warning) else texts.of(warning)
    if _is_for_a_secondary_site(warning):
        text = texts.secondary_site
    title, title_en = titles(warning, setup)
    plain = Phrase(
        mark=layout.exercise if said.topic.exercise else "",
        title=title,
        title_en=title_en,
        action=text.action,
        action_en=text.action_en,
        duty=text.duty,
        where=where(item, setup),
        issuer=issuer((item.ended_by or said.record).decision, setup),
    )
    if item.ending:
        return _ended(plain, item, item.ending, setup)
    if item.lowered:
        lowered = texts.lower_wave if said.is_tsunami else texts.step_down
        title, title_en = lowered.title.format(title=title), lowered.title_en.format(title=title_en)
    begins = begins_en = ""
    if said.begins:
        time = f"{said.begins:%m/%d %H:%M}"
        begins = texts.details.begins.format(time=time)
        begins_en = texts.details.begins_en.format(time=time)
    return plain._replace(
        title=title,
        title_en=title_en,
        action=text.action + begins,
        action_en=text.action_en + begins_en,
        duty=text.duty + begins,
        own_words=own_words(warning, setup),
        figures=_figures(warning, setup, today),
    )


def with_alike_endings_joined(items: Iterable[Item]) -> list[Item]:
    """An ending gives no figures, so thousands of them may differ only in their places."""
    alike: dict[object, list[Item]] = defaultdict(list)
    for item in items:
        alike[ending_but_for_its_place(item) if item.ending else item].append(item)
    return list(map(joined, alike.values()))


def ending_but_for_its_place(item: Item) -> object:
    """Equal for endings that read alike."""
    said, warning = item.statement, item.statement.warning
    is_both = bool(warning.torrents and warning.landslides)
    return said.instructions, said.tsunami.number, said.tsunami.epicentre, is_both, item[2:]


def titles(warning: Warning, setup: Setup) -> tuple[str, str]:
    hazard = setup.texts.hazard(warning)
    if warning.hazard.has_levels and warning.level is None:  # a lift need not name one
        return hazard.name, hazard.name_en
    text = setup.texts.of(warning)
    own = whole_clauses(warning.headline or "", 30) if warning.hazard is Hazard.OTHER else ""
    return own or text.title.format(hazard=hazard.name), text.title_en.format(hazard=hazard.name_en)


def where(item: Item, setup: Setup) -> Where:
    warning = item.statement.warning
    return Where.of(item.villages, warning.hazard, setup.gazetteer, warning.site or "")


def issuer(decision: Decision, setup: Setup) -> str:
    return decision.issuer or setup.policy.issuer


def issuer_name(record: Record, setup: Setup) -> str:
    """Whose a warning is, for the duty room. Unlike the name in its texts, nobody can choose it."""
    if (areas := record.issuer.jurisdiction) is None:
        return record.issuer.name
    return "、".join(map(setup.gazetteer.full_name, areas)) or "全國"


def _ended(warned: Phrase, item: Item, ending: Ending, setup: Setup) -> Phrase:
    end, still = setup.texts.endings[ending], setup.texts.remains
    action, action_en, duty = end.action, end.action_en, end.duty
    if item.remains:
        names = [_remaining(each, item, setup) for each in item.remains]
        what, what_en = "、".join(zh for zh, _ in names), ", ".join(en for _, en in names)
        # A lift's own words send people home, so they give way. A correction's are still needed.
        kept = (
            ("", "", "")
            if ending is Ending.LIFTED
            else (f"{action}；", f"{action_en} ", f"{duty}；")
        )
        action = kept[0] + still.action.format(what=what)
        action_en = kept[1] + still.action_en.format(what=what_en)
        duty = kept[2] + still.duty.format(what=what)
    return warned._replace(
        title=end.title.format(title=warned.title),
        title_en=end.title_en.format(title=warned.title_en),
        action=action,
        action_en=action_en,
        duty=duty,
    )


def _remaining(kind: Remaining, ended: Item, setup: Setup) -> tuple[str, str]:
    title, title_en = titles(Warning(hazard=kind.hazard, level=kind.level), setup)
    if ended.statement.topic.exercise and not kind.exercise:
        still = setup.texts.remains
        return still.real.format(title=title), still.real_en.format(title=title_en)
    return title, title_en


def _is_for_a_secondary_site(warning: Warning) -> bool:
    return warning.level is Level.YELLOW and warning.instruction == EVACUATE_EARLY


def own_words(warning: Warning, setup: Setup) -> tuple[str, ...]:
    words = setup.texts.details
    written = (
        ("{}", None if _is_for_a_secondary_site(warning) else warning.instruction),
        (words.route.format(route="{}"), warning.route),
        (words.shelter.format(shelter="{}"), warning.shelter),
    )
    return tuple(
        layout.replace("{}", trimmed, 1)
        for layout, text in written
        if (trimmed := (text or "").rstrip("。.， "))
    )


def _figures(warning: Warning, setup: Setup, today: date) -> tuple[str, ...]:
    words, tsunami, rain = setup.texts.details, warning.tsunami, warning.rain or Rain()
    said: list[str] = []
    if tsunami and tsunami.arrival:
        said.append(words.arrival.format(time=_clock_time(tsunami.arrival, today)))
    if tsunami and (height := wave_height(tsunami)):
        said.append(words.height.format(height=height))
    if warning.nightfall:
        said.append(words.nightfall)
    if warning.level is Level.PREALERT and rain.effective_mm and rain.threshold_mm:
        percent = int(100 * rain.effective_mm / rain.threshold_mm + 1e-9)
        said.append(words.percent.format(percent=percent))
    if rain.threshold_mm and rain.usual_threshold_mm:
        usual, cut = f"{rain.usual_threshold_mm:g}", f"{rain.threshold_mm:g}"
        said.append(words.cloudburst.format(usual=usual, threshold=cut))
    if rain.hours and rain.total_mm:
        said.append(words.total_rain.format(hours=rain.hours, total=f"{rain.total_mm:.1f}"))
    if rain.effective_mm:
        said.append(words.effective_rain.format(effective=f"{rain.effective_mm:.0f}"))
    if rain.threshold_mm and not rain.usual_threshold_mm:
        said.append(words.threshold.format(threshold=f"{rain.threshold_mm:g}"))
    return tuple(said)


def wave_height(tsunami: Tsunami) -> str | None:
    if tsunami.height_m is not None:
        return f"{tsunami.height_m:g}公尺"
    return _with_unit(tsunami.band) if tsunami.band else None


def _with_unit(band: str) -> str:
    """The weather agency gives bands such as 0.3~1, which are in metres."""
    return band if _HAS_A_UNIT.search(band) else re.sub(r"(\d)(\D*)$", r"\1公尺\2", band)


def _clock_time(moment: datetime, today: date) -> str:
    return f"{moment:%H:%M}" if moment.date() == today else f"{moment:%m/%d %H:%M}"
