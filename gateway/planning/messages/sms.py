"""One SMS to each phone that lacks something, and the words of it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from functools import lru_cache

from gateway.model.checkpoints import with_checkpoints
from gateway.model.delivery import Channel, Delivery, TextContent
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.messages.addresses import Address, cohorts
from gateway.planning.messages.untold import Untold
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item, villages_of
from gateway.planning.wording.carriers import as_sms
from gateway.planning.wording.phrases import Phrase, where, with_alike_endings_joined
from gateway.planning.wording.shortening import (
    fewer_and_fewer,
    first_that_fits,
    utf16_length,
)
from gateway.planning.wording.village_plans import by_plan, with_plan

THREE_SEGMENTS, FIVE_SEGMENTS = 3 * 67, 5 * 67
# How many place names, figures and parts a section may have. Names give way first.
_STEPS = ((40, 4, 12), (12, 4, 12), (4, 4, 12), (4, 2, 12), (1, 1, 12), (1, 0, 12), (1, 0, 1))
_WITH_EVERY_FIGURE = 3
_MOST_SECTIONS = 8
_MOST_PLANS = 3  # an office with more villages reads their routes on its fax
_MOST_SIRENS = 3

Section = list[Phrase]  # those that share a title and an instruction


def plan_sms(context: Context, unheard: Villages) -> Iterator[Delivery]:
    """`unheard` is where a siren should sound an evacuation and cannot."""
    untold, earlier = Untold(context), context.earlier(Channel.SMS)
    untold.revise_what_waits()
    for addresses, told in cohorts(context, Channel.SMS, lambda to: earlier.get(to.number, ())):
        for items in untold.messages(addresses[0].interests, told):
            text = _text(context, items, unheard, addresses[0])
            yield from to_phones(context, Channel.SMS, addresses, items, text)


def to_phones(
    context: Context,
    channel: Channel,
    addresses: Sequence[Address],
    items: Sequence[Item],
    text: str,
    not_before: datetime | None = None,
) -> Iterator[Delivery]:
    content, about = TextContent(text=text), context.about(items)
    priority, expires = context.priority(*items), context.expires(*items)
    # A village may have hundreds of households, and its officers must hear before them.
    priority += is_for_residents(addresses[0], items)
    for address in with_checkpoints(addresses):
        person = address.reader(items)
        yield Delivery(
            channel=channel,
            recipient=person.id,
            name=person.name,
            address=address.number,
            content=content,
            about=about,
            priority=priority,
            expires=expires,
            not_before=not_before,
        )


def is_for_residents(to: Address, items: Sequence[Item]) -> bool:
    return to.reader(items).role is Role.RESIDENT


def _text(context: Context, items: Sequence[Item], unheard: Villages, to: Address) -> str:
    layout, parts = context.setup.texts.layout, sections(context, items, unheard, to)
    last, mark = footer(context, items, parts), utf16_length(layout.duplicate)
    # Beside an ending, a warning must keep its place names. And nothing later repeats the ending.
    is_crowded = len(parts) > 1 and any(item.ending and item.is_spoken for item in items)
    text = written(
        context,
        parts,
        layout.sms_section,
        lambda body: as_sms(parts[0][0].mark + body + last, context.setup),
        room=(FIVE_SEGMENTS if is_crowded else THREE_SEGMENTS) - mark,
        most_room=FIVE_SEGMENTS - mark,
        notice="An SMS has no room for this, so it is left out: {}",
    )
    if layout.phone_elsewhere in text:
        context.notice(
            "Carriers block an SMS that holds a phone number, so the SMS says where to find it."
        )
    return text


def footer(context: Context, items: Sequence[Item], parts: Sequence[Section]) -> str:
    issuers = "、".join(dict.fromkeys(section[0].issuer for section in parts))
    return _footer(context.setup.texts.layout.sms_footer, context.time_of(items), issuers)


@lru_cache(16)
def _footer(layout: str, time: datetime, issuers: str) -> str:
    return layout.format(time=f"{time:%m/%d %H:%M}", issuer=issuers)


def sections(
    context: Context, items: Sequence[Item], unheard: Villages, to: Address
) -> list[Section]:
    """The most urgent first. The agency has a warning per county, which should read as one."""
    alike: dict[object, dict[object, list[tuple[Item, Phrase]]]] = defaultdict(dict)
    spoken = with_alike_endings_joined(item for item in items if item.is_spoken)
    if len(spoken) > 1:
        spoken.sort(key=lambda item: (context.priority(item), -item.statement.severity))
    parts = [part for item in spoken for part in by_plan(item, context.setup)]
    if len({plan for _, plan in parts if plan}) > _MOST_PLANS:
        parts = [(item, None) for item in spoken]
    for_residents = is_for_residents(to, items)
    for item, plan in parts:
        phrase = with_plan(context.phrase(item), item, plan, context.setup)
        if for_residents:
            phrase = phrase._replace(duty=phrase.action)
        elif advice := _about_mute_sirens(context, item, unheard):
            phrase = phrase._replace(duty=f"{phrase.duty}；{advice}")
        section = alike[phrase.title, phrase.duty, phrase.own_words]
        section.setdefault((phrase.figures, phrase.where.site), []).append((item, phrase))

    def joined(twins: Sequence[tuple[Item, Phrase]]) -> Phrase:
        (item, phrase), *others = twins
        if not others:
            return phrase
        everywhere = item.only(villages_of(each for each, _ in twins))
        return phrase._replace(where=where(everywhere, context.setup))

    return [list(map(joined, section.values())) for section in alike.values()]


def _about_mute_sirens(context: Context, item: Item, unheard: Villages) -> str:
    route, here = context.route(item.statement), item.villages & unheard
    if item.ending or route.propose or route.motor_signal or not (route.signal and here):
        return ""
    names = dict.fromkeys(
        siren.name
        for siren in context.setup.directory.sirens
        if not (siren.voice or siren.villages.isdisjoint(here)) and siren.villages <= unheard
    )
    more = f"等{len(names)}處" * (len(names) > _MOST_SIRENS)
    named = "、".join(list(names)[:_MOST_SIRENS]) + more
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

    def draft(count: int, words: Collection[str], step: tuple[int, int, int]) -> str:
        rest = more.format(count=len(parts) - count) if count < len(parts) else ""
        return finish("".join(_section(s, layout, words, *step) for s in parts[:count]) + rest)

    def drafts() -> Iterator[tuple[str, Collection[str], int]]:
        for words in fewer_and_fewer(own_words, most_room):
            for step in _STEPS[:_WITH_EVERY_FIGURE] if words else ():
                yield draft(len(shown), words, step), words, room
            for step in _STEPS:
                yield draft(len(shown), words, step), words, most_room if words else room
        for count in range(len(shown) - 1, 0, -1):
            yield from ((draft(count, (), step), (), room) for step in _STEPS)

    text, words, _ = first_that_fits(drafts(), lambda each: utf16_length(each[0]) <= each[2])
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
    told = [first.duty, *(each for each in first.own_words if each in words)]
    if len(section) == 1:
        told += first.figures[:figures]
    elif figures:
        each_with_its_own = (
            f"{place}：{'、'.join(phrase.figures[:figures])}"
            for place, phrase in zip(places, shown, strict=True)
            if phrase.figures
        )
        told += filter(None, ["；".join(each_with_its_own)])
    more = f"等{len(section)}處" * (len(section) > parts)
    everywhere = "、".join(dict.fromkeys(places)) + more
    return layout.format(title=first.title, where=everywhere, action="，".join(told))
