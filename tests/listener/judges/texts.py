"""Promises 2 to 5, for the words that reach a village by any channel."""

from tests.listener import hearing
from tests.listener.asked import WHOLE
from tests.listener.judges.broken import Broken
from tests.listener.steps import DAY, Level

_LABEL = len("，疏散路線：")


def require_heard(lacks, texts, who, room, notices):
    """Words may be left out of a text that has no `room` for them, if their issuer is told."""
    for lack in lacks:
        needed = len(str(lack.value)) + _LABEL  # in each section
        is_full = any(len(t) + needed * max(len(hearing.sections(t)), 1) > room for t in texts)
        if (
            is_full
            and isinstance(lack.value, str)
            and any(lack.value in notice for notice in notices)
        ):
            continue
        if lack.is_owed and not any(map(lack.is_heard_in, texts)):
            what = f"{lack.value or ''} of {lack.event.hazard}"
            raise Broken(2, f"{lack.kind} not heard", f"{who} lacks {what}, and got {texts}")


def answered_by(text, lacks):
    """The places that a text speaks of, among those that lack anything."""
    topics = {(section.hazard, section.drill) for section in hearing.sections(text)}
    return {
        (lack.event, lack.part)
        for lack in lacks
        if lack.event[:2] in topics or (lack.kind == "own words" and lack.value in text)
    }


def require_true(text, memory, who):
    """Of a text that has just arrived."""
    truth, village, heard = memory.truth, memory.village, f"{who} got {text}"
    places = list(memory.places())
    true = set()
    for event, part, place in places:
        if place.coming:  # which is announced with the directions that it will have
            stated = (
                truth.last_stated(name, village, event, {WHOLE, part})
                for name in ("route", "shelter")
            )
            true |= hearing.tokens(str(list(stated)))
        true |= hearing.tokens(" ".join(filter(None, (place.route, place.shelter, *place.facts))))
        true |= {t for n in place.held if not n.has_begun(truth.now) for t in _tokens_of(n)}
    if hearing.tokens(text, "RSHWX") - true:
        raise Broken(3, "words that do not hold", heard)
    if hearing.heights(text) - {place.height for _, _, place in places}:
        raise Broken(3, "a height that does not hold", heard)
    if hearing.arrivals(text) - {p.arrival % DAY for _, _, p in places if p.arrival is not None}:
        raise Broken(3, "an arrival that does not hold", heard)

    dangers = truth.asked.dangers(village, truth.now)
    if dangers and hearing.sends_home(text):
        raise Broken(4, "sent home under a danger", f"{heard}, under {dangers}")
    for section in hearing.sections(text):
        ours = [(part, p) for event, part, p in places if event[:2] == section[:2]]
        if section.is_ending or any(
            section.level == level for _, p in ours for level, _ in p.coming
        ):
            continue
        if any(section.tells(place.level) for _, place in ours):
            continue
        if any(part == WHOLE and place.level > section.level for part, place in ours):
            raise Broken(4, "a lower level than holds", heard)
        raise Broken(5, "a level that does not hold", heard)


def require_dangers_named(texts, memory, who):
    named = {title for text in texts for title in hearing.titles(text)}
    gravest = {}
    for notice in memory.truth.asked.dangers(memory.village, memory.truth.now):
        hazard = notice.event.hazard
        gravest[hazard] = max(notice.level, gravest.get(hazard, Level.NONE))
    if unnamed := set(gravest.items()) - named:
        raise Broken(4, "another danger goes unnamed", f"{who} got {texts}, without {unnamed}")


def _tokens_of(notice):
    warning = notice.warning
    return hearing.tokens(" ".join(filter(None, (warning.route, warning.shelter, *notice.words))))
