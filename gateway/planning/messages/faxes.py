"""Faxes to offices, which get every bulletin whether or not it holds news for them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from gateway.model.delivery import Channel, Delivery
from gateway.planning.messages.addresses import Address, Roles, cohorts
from gateway.planning.messages.forms.bulletin import bulletin
from gateway.planning.messages.forms.heading import fax_of, heading, written
from gateway.planning.messages.forms.notices import short_form
from gateway.planning.messages.forms.signal_notice import signal_entry, signal_notices, soundings
from gateway.planning.messages.untold import Case, Untold, says_all
from gateway.planning.replayed.change import Cause
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.history import History
from gateway.planning.replayed.items import Item
from gateway.planning.replayed.statements import Record, Statement
from gateway.planning.routes import Form

Readers = list[tuple[list[Address], list[Item]]]


def plan_faxes(context: Context) -> Iterator[Delivery]:
    untold, earlier = Faxes(context), context.earlier(Channel.FAX)
    untold.revise_what_waits()
    # Everyone gets the one bulletin. The other forms name the reader's own places.
    readers: dict[tuple[Form, Record, bool, tuple[Item, ...]], Readers] = defaultdict(list)
    for offices, told in cohorts(context, Channel.FAX, lambda to: earlier.get(to.number, ())):
        for items in untold.messages(offices[0].interests, told):
            for form, on_it in _by_form(context, items).items():
                own = () if form == "bulletin" else tuple(i for i in on_it if i.is_spoken)
                exercise = on_it[0].statement.topic.exercise
                readers[form, _author(context, on_it), exercise, own].append((offices, on_it))

    sounded, know_of_it = soundings(context, context.revision.deliveries), []
    for (form, author, exercise, own), groups in readers.items():
        people = (
            each
            for some, items in groups
            for address in some
            for each in address.people
            if any(each.hears_of(item.statement.topic.hazard) for item in items)
        )
        document = heading(author.decision, people, context.setup, exercise=exercise)
        document |= (
            bulletin(context, author, exercise)
            if form == "bulletin"
            else short_form(context, form, own)
        )
        document["form"] = form
        if form == "notice" and sounded:
            document |= signal_entry(context, sounded, own)
            know_of_it += [(to.number, item) for some, _ in groups for to in some for item in own]
        if lacking := context.setup.unprintable(written(document)):
            context.notice(f"The fax font lacks {lacking}, so the fax shows each one's code.")
        content = fax_of(document)
        context.revision.documents[content.document] = document
        for offices, items in groups:
            about = context.about(items)
            priority, expires = context.priority(*items), context.expires(*items)
            for address in offices:
                office = address.reader(items)
                yield Delivery(
                    channel=Channel.FAX,
                    recipient=office.id,
                    name=office.name,
                    address=address.number,
                    content=content,
                    about=about,
                    priority=priority,
                    expires=expires,
                )
    yield from signal_notices(context, sounded, know_of_it)


class Faxes(Untold):
    """An office keeps the whole record: an order does not hide a bulletin, or the end of one."""

    channel = Channel.FAX
    is_read_as_a_whole = False

    def is_routed(self, said: Statement, roles: Roles) -> bool:
        return not roles.isdisjoint(self.context.route(said).fax)

    def leading(self, history: History, standing: Iterable[Statement]) -> list[Statement]:
        by_slot = defaultdict(list)
        for said in standing:
            by_slot[said.slot].append(said)
        return [said for alike in by_slot.values() for said in history.leading(alike, self.now)]

    def is_whole(self, said: Sequence[Statement], history: History, case: Case) -> bool:
        standing, forms = history.standing(self.now), set(map(self._form_of, said))
        leading = (each for each in self.leading(history, standing) if self._form_of(each) in forms)
        return says_all(standing, said) and says_all(said, leading)

    def to_tell(
        self,
        leading: list[Statement],
        news: Sequence[Statement],
        gone: Sequence[Statement],
        history: History,
        case: Case,
    ) -> list[Statement]:
        """The decision's own warnings, and whatever leads where anything has changed."""
        standing = history.standing(self.now)
        own = [s for s in standing if self.is_owed([s]) and self.is_routed(s, case.roles)]
        successors = (history.outcome(said)[0] for said in gone)
        slots = {said.slot for said in (*own, *news, *gone, *successors)}
        return list(dict.fromkeys([*(said for said in leading if said.slot in slots), *own]))

    def is_owed(self, told: Sequence[Statement]) -> bool:
        change = self.context.change
        return change.cause is Cause.DECISION and any(s.record is change.record for s in told)

    def hides_endings(self, said: Statement, known: Sequence[Statement]) -> bool:
        return False

    def _form_of(self, said: Statement) -> object:
        return said.slot, self.context.route(said).form


def _by_form(context: Context, items: Sequence[Item]) -> dict[Form, list[Item]]:
    """The notice of an ending comes first, so that what stands is the last word."""
    by_form: dict[Form, list[Item]] = defaultdict(list)
    for item in sorted((i for i in items if i.is_spoken), key=lambda item: not item.ending):
        by_form["notice" if item.ending else context.route(item.statement).form].append(item)
    if by_form:
        next(iter(by_form.values())).extend(item for item in items if not item.is_spoken)
    return {form: sorted(on_it, key=context.priority) for form, on_it in by_form.items()}


def _author(context: Context, items: Sequence[Item]) -> Record:
    """Whose name and time the fax carries."""
    records = (item.ended_by or item.statement.record for item in items)
    return context.change.record or max(records, key=lambda record: record.number)
