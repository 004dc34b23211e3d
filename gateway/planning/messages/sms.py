"""One SMS to each phone that lacks something, and the words of it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from gateway.model.delivery import Channel
from gateway.model.shelters import VillagePlans
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.context import Context
from gateway.planning.messages.phones import Phones
from gateway.planning.messages.updates import Update, priority
from gateway.planning.sirens.demands import unheard
from gateway.planning.standing.statements import Event, Part
from gateway.planning.wording import briefings
from gateway.planning.wording.carriers import as_sms
from gateway.planning.wording.details import rain_figures
from gateway.planning.wording.naming import Where
from gateway.planning.wording.other_dangers import other_waves
from gateway.planning.wording.phrases import Phrase
from gateway.planning.wording.shortening import first_that_fits, new_words_last, utf16_length
from gateway.planning.wording.village_plans import plans_for

THREE_SEGMENTS, FIVE_SEGMENTS = 3 * 67, 5 * 67
# How many place names, figures and parts a section may have. Names give way first.
_STEPS = ((40, 4, 12), (12, 4, 12), (4, 4, 12), (4, 2, 12), (1, 1, 12), (1, 0, 12), (1, 0, 1))
_WITH_EVERY_FIGURE = 3
_MOST_SECTIONS = 8
_MOST_PLANS = 3  # an office with more villages reads their routes on its fax
_MOST_SIRENS = 3

Section = list[Phrase]  # those that share a title and an instruction


def plan_sms(context: Context, numbers: Sequence[str]) -> None:
    SmsMessages(context).plan(numbers)


class SmsMessages(Phones):
    channel = Channel.SMS

    def text(self, updates: Sequence[Update], *, for_residents: bool) -> str:
        context, layout = self.context, self.context.setup.texts.layout
        parts = sections(context, updates, for_residents=for_residents)
        last, mark = footer(context, updates, parts), utf16_length(layout.duplicate)
        # Beside an ending, a warning must keep its place names. And nothing repeats the ending.
        has_an_ending = any(u.lacked.lack in (Lack.CORRECTION, Lack.LIFTED) for u in updates)
        text = written(
            context,
            parts,
            layout.sms_section,
            lambda body: as_sms(body + last, context.setup),
            room=(FIVE_SEGMENTS if has_an_ending and len(parts) > 1 else THREE_SEGMENTS) - mark,
            most_room=FIVE_SEGMENTS - mark,
            notice="An SMS has no room for this, so it is left out: {}",
        )
        if layout.phone_elsewhere in text:
            context.notice(
                "Carriers block an SMS that holds a phone number, so the SMS says where to find it."
            )
        return text


def footer(context: Context, updates: Sequence[Update], parts: Sequence[Section]) -> str:
    issuers = "、".join(dict.fromkeys(phrase.issuer for section in parts for phrase in section))
    authors = (briefings.author(lacked, slots, context.now) for lacked, slots, _ in updates)
    time = max(author.decision.sent for author in authors)
    return _footer(context.setup.texts.layout.sms_footer, time, issuers)


@lru_cache(16)
def _footer(layout: str, time: datetime, issuers: str) -> str:
    return layout.format(time=f"{time:%m/%d %H:%M}", issuer=issuers)


def sections(context: Context, updates: Sequence[Update], *, for_residents: bool) -> list[Section]:
    """The gravest first. The agency has a warning per county, which should read as one."""
    alike: dict[object, dict[object, list[tuple[Phrase, Update]]]] = defaultdict(dict)
    for phrase, update in _worded(context, updates):
        if for_residents:
            phrase = phrase._replace(duty=phrase.action)
        elif advice := _about_mute_sirens(context, update):
            phrase = phrase._replace(duty=f"{phrase.duty}；{advice}")
        section = alike[phrase.title, phrase.duty, phrase.own_words]
        section.setdefault((phrase.figures, phrase.where.site), []).append((phrase, update))

    def joined(twins: Sequence[tuple[Phrase, Update]]) -> Phrase:
        (phrase, first), *others = twins
        if not others:
            return phrase
        everywhere = frozenset().union(*(update.villages for _, update in twins))
        hazard, gazetteer = first.lacked.briefing.event.hazard, context.setup.gazetteer
        return phrase._replace(where=Where.of(everywhere, hazard, gazetteer, phrase.where.site))

    return [list(map(joined, section.values())) for section in alike.values()]


def _worded(context: Context, updates: Sequence[Update]) -> Iterator[tuple[Phrase, Update]]:
    setup, now, known = context.setup, context.now, context.once(_known_phrases)
    plans = {plan for u in updates for plan in plans_for(u.lacked.briefing, u.villages, setup)}
    if len(plans - {None}) > _MOST_PLANS:
        setup = replace(setup, village_plans=VillagePlans())
    mentioned: dict[tuple[Event, Part], set[str]] = defaultdict(set)
    for lacked, _, villages in updates:
        mentioned[lacked.briefing.event, lacked.part] |= villages
    for update in sorted(updates, key=lambda u: (-u.lacked.briefing.level, priority(context, u))):
        lacked, slots, villages = update
        beside = frozenset(place for place, where in mentioned.items() if villages <= where)
        for plan, group in plans_for(
            briefings.as_worded(lacked, slots, now), villages, setup
        ).items():
            # Officers in hundreds of villages have the same words, but for the place and its rain.
            if (key := (id(lacked), plan, beside)) not in known:
                ((phrase, _),) = briefings.phrases(lacked, group, slots, setup, now, beside=beside)
                waves = other_waves(lacked.briefing, slots, setup, now)
                phrase = phrase._replace(figures=(*phrase.figures, *waves))
                known[key] = phrase, lacked  # which keeps its id from being used again
            yield from _in_each_place(context, known[key][0], Update(lacked, slots, group))


def _known_phrases(context: Context) -> dict[object, tuple[Phrase, Lacked]]:
    return {}


def _in_each_place(
    context: Context, phrase: Phrase, update: Update
) -> Iterator[tuple[Phrase, Update]]:
    """It was worded for one of the villages that are alike, and gives that one's rain."""
    setup, (lacked, slots, villages) = context.setup, update
    lead = briefings.as_worded(lacked, slots, context.now).lead
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    its_rain = set(rain_figures(lead.warning, setup)) if lead else set()
    figures = tuple(figure for figure in phrase.figures if figure not in its_rain)
    if lead and not (lacked.briefing.has_lapsed or lacked.lack is Lack.LIFTED):
        for there, group in context.in_force.grouped(sorted(villages)).items():
            held = (entry.statement for entry in there.holders if entry.release is lead.release)
            twin = next((s for s in held if s.likeness == lead.likeness), lead)
            groups[(*figures, *rain_figures(twin.warning, setup))] += group
    for theirs, alike in (groups or {figures: list(villages)}).items():
        place = Update(lacked, slots, frozenset(alike))
        hazard = lacked.briefing.event.hazard
        where = Where.of(place.villages, hazard, setup.gazetteer, phrase.where.site)
        yield phrase._replace(where=where, figures=theirs), place


def _about_mute_sirens(context: Context, update: Update) -> str:
    routes = (context.route(held.statement) for held in update.lacked.briefing.standing)
    if not any(route.signal and not (route.propose or route.motor_signal) for route in routes):
        return ""
    if not (here := update.villages & (silent := context.once(unheard))):
        return ""
    names = dict.fromkeys(
        siren.name
        for siren in context.setup.directory.sirens
        if not (siren.voice or siren.villages.isdisjoint(here)) and siren.villages <= silent
    )
    named = "、".join(list(names)[:_MOST_SIRENS])
    if len(names) > _MOST_SIRENS:
        named += f"等{len(names)}處"
    return context.setup.texts.details.loudspeakers.replace("{sirens}", named)


def written(
    context: Context,
    parts: Sequence[Section],
    layout: str,
    finish: Callable[[str], str],
    *,
    room: int,
    most_room: int,
    notice: str = "",
) -> str:
    """Place names give way first, then figures, then the issuer's words, then lesser warnings.

    Only the issuer's words may take `most_room`.
    """
    shown, more = parts[:_MOST_SECTIONS], context.setup.texts.layout.sms_more
    own_words = [words for section in shown for words in section[0].own_words]
    unheard_words = {words for section in shown for phrase in section for words in phrase.unheard}

    def draft(count: int, words: Collection[str], step: tuple[int, int, int]) -> str:
        rest = more.format(count=len(parts) - count) if count < len(parts) else ""
        return finish("".join(_section(s, layout, words, *step) for s in parts[:count]) + rest)

    def drafts() -> Iterator[tuple[str, Collection[str], int]]:
        for words in new_words_last(own_words, unheard_words, most_room):
            for step in _STEPS[:_WITH_EVERY_FIGURE] if words else ():
                yield draft(len(shown), words, step), words, room
            for step in _STEPS:
                yield draft(len(shown), words, step), words, most_room if words else room
        for count in range(len(shown) - 1, 0, -1):
            yield from ((draft(count, (), step), (), room) for step in _STEPS)

    text, words, _ = first_that_fits(drafts(), lambda tried: utf16_length(tried[0]) <= tried[2])
    for left_out in own_words if notice else ():
        if left_out not in words:
            context.notice(notice.format(left_out))
    return text


def _section(
    section: Section, layout: str, words: Collection[str], names: int, figures: int, parts: int
) -> str:
    """What to do comes before any figure. Places whose figures differ are listed again."""
    first, shown = section[0], section[:parts]
    places = [phrase.where.within(names) for phrase in shown]
    clauses = first.clauses(first.duty, words)
    if len(section) == 1:
        clauses += first.figures[:figures]
    elif figures:
        by_place = (
            f"{place}：{'、'.join(phrase.figures[:figures])}"
            for place, phrase in zip(places, shown, strict=True)
            if phrase.figures
        )
        clauses += filter(None, ["；".join(by_place)])
    more = f"等{len(section)}處" if len(section) > parts else ""
    everywhere = "、".join(dict.fromkeys(places)) + more
    return first.mark + layout.format(
        title=first.title, where=everywhere, action="，".join(clauses)
    )
