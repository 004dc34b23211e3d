"""A LINE message to each chat that lacks something: what the SMS tells, with nothing cut."""

from collections.abc import Sequence

from gateway.model.delivery import Channel
from gateway.planning.context import Context
from gateway.planning.messages.phones import Phones
from gateway.planning.messages.sms import Section, footer, sections, written
from gateway.planning.messages.updates import Update
from gateway.planning.wording.shortening import utf16_length

_ROOM = 18_000  # four bubbles of 5,000, less what breaking at the end of a line can waste


def plan_line(context: Context, chats: Sequence[str]) -> None:
    LineMessages(context).plan(chats)


class LineMessages(Phones):
    """A chat keeps its own record, so neither channel waits on the other."""

    channel = Channel.LINE

    def text(self, updates: Sequence[Update], *, for_residents: bool) -> str:
        context, texts = self.context, self.context.setup.texts
        parts = sections(context, updates, for_residents=for_residents)
        last = footer(context, updates, parts)

        def finish(body: str) -> str:
            return f"{body}\n\n{last}"

        whole = finish("\n\n".join(_in_full(section, texts.line.heading) for section in parts))
        if utf16_length(whole) <= _ROOM:
            return whole
        context.notice("Even LINE has no room for all of this, so it is shortened as an SMS is.")
        layout = texts.layout.sms_section
        return written(context, parts, layout, finish, room=_ROOM, most_room=_ROOM)


def _in_full(section: Section, heading: str) -> str:
    """What to do comes before any figure. Places whose figures differ are listed again."""
    first, places = section[0], [phrase.where.in_full() for phrase in section]
    title = first.mark + heading.format(title=first.title)
    lines = [title, "、".join(places), *first.clauses(first.duty, first.own_words)]
    if len(section) == 1:
        return "\n".join([*lines, *first.figures])
    for place, phrase in zip(places, section, strict=True):
        if phrase.figures:
            lines.append(f"{place}：{'、'.join(phrase.figures)}")
    return "\n".join(lines)
