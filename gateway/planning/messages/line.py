"""A LINE message to each chat that lacks something: what the SMS tells, with nothing cut."""

from collections.abc import Iterator, Sequence

from gateway.model.delivery import Channel, Delivery
from gateway.model.places import Villages
from gateway.planning.messages.addresses import Address, cohorts
from gateway.planning.messages.sms import Section, footer, sections, to_phones, written
from gateway.planning.messages.untold import Untold
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item
from gateway.planning.wording.shortening import utf16_length

_ROOM = 18_000  # four bubbles of 5,000, less what breaking at the end of a line can waste


class Chatted(Untold):
    """A chat keeps its own account of what it has heard, so neither channel waits on the other."""

    channel = Channel.LINE


def plan_line(context: Context, unheard: Villages) -> Iterator[Delivery]:
    untold, earlier = Chatted(context), context.earlier(Channel.LINE)
    untold.revise_what_waits()
    for addresses, told in cohorts(context, Channel.LINE, lambda to: earlier.get(to.number, ())):
        for items in untold.messages(addresses[0].interests, told):
            text = _text(context, items, unheard, addresses[0])
            yield from to_phones(context, Channel.LINE, addresses, items, text)


def _text(context: Context, items: Sequence[Item], unheard: Villages, to: Address) -> str:
    parts, texts = sections(context, items, unheard, to), context.setup.texts

    def finish(body: str) -> str:
        return f"{parts[0][0].mark}{body}\n\n{footer(context, items, parts)}"

    whole = finish("\n\n".join(_in_full(section, texts.line.heading) for section in parts))
    if utf16_length(whole) <= _ROOM:
        return whole
    context.notice("Even LINE has no room for all of this, so it is shortened as an SMS is.")
    return written(context, parts, texts.layout.sms_section, finish, room=_ROOM, most_room=_ROOM)


def _in_full(section: Section, heading: str) -> str:
    """What to do comes before any figure. Places whose figures differ are listed again."""
    first, places = section[0], [phrase.where.in_full() for phrase in section]
    lines = [heading.format(title=first.title), "、".join(places), first.duty, *first.own_words]
    if len(section) == 1:
        return "\n".join([*lines, *first.figures])
    for place, phrase in zip(places, section, strict=True):
        if phrase.figures:
            lines.append(f"{place}：{'、'.join(phrase.figures)}")
    return "\n".join(lines)
