"""The fields of a briefing in words: what to do, then the issuers' words, then the figures."""

from collections.abc import Iterator
from datetime import datetime

from gateway.model.decision import Hazard, Level, Rain, Warning
from gateway.model.shelters import VillagePlan
from gateway.planning.briefing.briefing import Briefing, Held
from gateway.planning.briefing.heard import Field, Lack, Point
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.setup import Setup
from gateway.planning.standing.statements import WHOLE, Severity, Statement
from gateway.planning.wording.phrases import Advice, titles, wave_height
from gateway.rules.bulletins import EVACUATE_EARLY

_Clauses = Iterator[tuple[str, bool]]  # each, and whether it is new


def is_low_tsunami(briefing: Briefing, setup: Setup) -> bool:
    """Such a coast is asked to keep off the shore. Nobody is rung, or sent uphill."""
    is_low = briefing.event.hazard is Hazard.TSUNAMI and briefing.level == Severity.RED
    return is_low and setup.policy.tsunami_siren_grade > 0


def instructions(briefing: Briefing, setup: Setup, now: datetime) -> Advice:
    texts, lead = setup.texts, briefing.lead
    if lead is None:
        return Advice()
    if briefing.has_lapsed:
        advice = Advice.of(texts.lapsed, *titles(lead.warning, setup))
        if briefing.standing_level == Severity.RED and not lead.is_tsunami:
            red = next(held.statement for held in briefing.standing if held.statement.is_danger)
            return advice.then(Advice.of(texts.of(red.warning)))
        return advice
    advice = Advice.of(texts.of(lead.warning))
    if is_low_tsunami(briefing, setup):
        advice = Advice.of(texts.low_tsunami)
    elif _is_for_a_secondary_site(briefing):
        advice = Advice.of(texts.secondary_site)
    if lead.has_begun(now):
        return advice
    begins, begins_en = _start(lead, setup)
    return Advice(advice.action + begins, advice.action_en + begins_en, advice.duty + begins)


def site_of(lacked: Lacked, briefing: Briefing, subject: Statement, setup: Setup) -> str:
    """What follows the villages' names. A part is called a part."""
    if lacked.part != WHOLE:
        return lacked.part.site or setup.texts.details.part
    if subject is not briefing.lead:
        return subject.warning.site or ""
    sites = dict.fromkeys(held.statement.warning.site or "" for held in _at_its_level(briefing))
    return "" if "" in sites else "、".join(sites)


def details(
    lacked: Lacked, briefing: Briefing, plan: VillagePlan | None, setup: Setup, now: datetime
) -> tuple[tuple[str, ...], tuple[str, ...], frozenset[str]]:
    """The words, each of which goes whole or not at all, the figures, and which words are new."""
    words = dict(_words(lacked, briefing, plan, setup))
    figures = dict(_figures(lacked, briefing, setup, now))
    if lacked.heard.level and not all(words.values()):  # a new figure goes before old words
        words.update((figure, figures.pop(figure)) for figure in list(figures) if figures[figure])
    return _new_first(words), _new_first(figures), frozenset(filter(words.get, words))


def new_words(lacked: Lacked) -> frozenset[str]:
    """Where people know what to do already, an issuer's new words are the point of the message."""
    if lacked.lack is not Lack.NEWS or any(point.field is Field.LEVEL for point in lacked.new):
        return frozenset()
    return frozenset(trimmed(point.value) for point in lacked.new if point.field is Field.WORDS)


def sources_of_news(lacked: Lacked) -> Iterator[Statement]:
    briefing, fields = lacked.briefing, {point.field for point in lacked.new}
    if Field.LEVEL in fields and briefing.lead:
        yield briefing.lead
    if Field.NIGHTFALL in fields and briefing.nightfall:
        yield briefing.nightfall
    if Field.START in fields:
        yield from (held.statement for held in briefing.coming)
    for field, facts in ((Field.WORDS, briefing.words), (Field.SITE, briefing.sites)):
        yield from (source for value, source in facts if Point(field, value) in lacked.new)
    single = {
        Field.ROUTE: briefing.route,
        Field.SHELTER: briefing.shelter,
        Field.ARRIVAL: briefing.arrival,
        Field.HEIGHT: briefing.height,
    }
    yield from (fact.source for field, fact in single.items() if fact and field in fields)


def trimmed(words: str) -> str:
    """A layout supplies the punctuation."""
    return words.rstrip("。.， ")


def _new_first(clauses: dict[str, bool]) -> tuple[str, ...]:
    return tuple(sorted(filter(None, clauses), key=lambda clause: not clauses[clause]))


def _words(lacked: Lacked, briefing: Briefing, plan: VillagePlan | None, setup: Setup) -> _Clauses:
    texts, new, lead = setup.texts.details, lacked.new, briefing.lead
    fields = {point.field for point in new}
    needless = {titles(lead.warning, setup)[0]} if lead else set()  # a headline may be the title
    if _is_for_a_secondary_site(briefing):
        needless.add(trimmed(EVACUATE_EARLY))
    for words, _ in briefing.words:
        if trimmed(words) not in needless:
            yield trimmed(words), Point(Field.WORDS, words) in new
    route = briefing.route.value if briefing.route else plan and plan.route
    shelter = briefing.shelter.value if briefing.shelter else plan and plan.shelter
    is_first = Field.LEVEL in fields and not briefing.route  # the plan comes with the order
    if route:
        yield texts.route.format(route=trimmed(route)), is_first or Field.ROUTE in fields
    if shelter:
        yield texts.shelter.format(shelter=trimmed(shelter)), is_first or Field.SHELTER in fields
    # An early warning's own message has its sites after the villages' names.
    is_named = briefing.level == Severity.EARLY_WARNING and lacked.lack is not Lack.LIFTED
    if not (is_named and lacked.part == WHOLE and all(site for site, _ in briefing.sites)):
        for site, source in briefing.sites:
            if site or not is_named:
                what = site + titles(source.warning, setup)[0]
                yield texts.also.format(what=what), Point(Field.SITE, site) in new
    for held in briefing.coming:
        what = titles(held.statement.warning, setup)[0] + _start(held.statement, setup)[0]
        yield texts.also.format(what=what), Field.START in fields


def _figures(lacked: Lacked, briefing: Briefing, setup: Setup, now: datetime) -> _Clauses:
    texts, fields = setup.texts.details, {point.field for point in lacked.new}
    if briefing.arrival:
        time = _clock_time(briefing.arrival.value, now)
        yield texts.arrival.format(time=time), Field.ARRIVAL in fields
    if briefing.height:
        is_new = Field.HEIGHT in fields or lacked.lack in (Lack.LOWER_WAVE, Lack.LOWERED)
        yield texts.height.format(height=wave_height(briefing.height.source.tsunami)), is_new
    if briefing.nightfall:
        yield texts.nightfall, Field.NIGHTFALL in fields
    if briefing.lead and not briefing.has_lapsed and lacked.lack is not Lack.LIFTED:
        yield from ((figure, False) for figure in rain_figures(briefing.lead.warning, setup))


def rain_figures(warning: Warning, setup: Setup) -> Iterator[str]:
    texts, rain = setup.texts.details, warning.rain or Rain()
    if warning.level is Level.PREALERT and rain.effective_mm and rain.threshold_mm:
        percent = int(100 * rain.effective_mm / rain.threshold_mm + 1e-9)
        yield texts.percent.format(percent=percent)
    if rain.threshold_mm and rain.usual_threshold_mm:
        usual, cut = f"{rain.usual_threshold_mm:g}", f"{rain.threshold_mm:g}"
        yield texts.cloudburst.format(usual=usual, threshold=cut)
    if rain.hours and rain.total_mm:
        yield texts.total_rain.format(hours=rain.hours, total=f"{rain.total_mm:.1f}")
    if rain.effective_mm:
        yield texts.effective_rain.format(effective=f"{rain.effective_mm:.0f}")
    if rain.threshold_mm and not rain.usual_threshold_mm:
        yield texts.threshold.format(threshold=f"{rain.threshold_mm:g}")


def _at_its_level(briefing: Briefing) -> Iterator[Held]:
    return (h for h in (*briefing.standing, *briefing.lapsed) if h.severity == briefing.level)


def _is_for_a_secondary_site(briefing: Briefing) -> bool:
    is_yellow = briefing.level == Severity.YELLOW
    return is_yellow and any(words == EVACUATE_EARLY for words, _ in briefing.words)


def _start(statement: Statement, setup: Setup) -> tuple[str, str]:
    texts, time = setup.texts.details, f"{statement.begins:%m/%d %H:%M}"
    return texts.begins.format(time=time), texts.begins_en.format(time=time)


def _clock_time(moment: datetime, now: datetime) -> str:
    is_today = moment.date() == now.astimezone(moment.tzinfo).date()
    return f"{moment:%H:%M}" if is_today else f"{moment:%m/%d %H:%M}"
