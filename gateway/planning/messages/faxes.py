"""Faxes to offices. They are told as phones are, and get every bulletin even if it has no news."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import NamedTuple

from gateway.model.delivery import Channel, Delivery, FaxContent, State, Tracked
from gateway.planning.briefing.briefing import Briefing, brief
from gateway.planning.briefing.heard import Lack
from gateway.planning.briefing.lacking import Lacked
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.messages.addresses import Address
from gateway.planning.messages.alike import Alike
from gateway.planning.messages.comparing import NOTHING_HEARD, Case, Comparison, Subject, compare
from gateway.planning.messages.forms import signal_notice
from gateway.planning.messages.forms.bulletin import bulletin
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.forms.drafts import Drafts
from gateway.planning.messages.forms.heading import Document
from gateway.planning.messages.forms.notices import repeat, short_form
from gateway.planning.messages.forms.signal_notice import MUST_BE_TOLD, signal_entry, soundings
from gateway.planning.messages.phones import Phones
from gateway.planning.messages.records import Fate, Message, Version
from gateway.planning.messages.updates import Update, delivery_of
from gateway.planning.routes import Form
from gateway.planning.standing.in_force import NOWHERE
from gateway.planning.standing.slots import Slots
from gateway.planning.standing.statements import Part, Release, Statement
from gateway.planning.wording import briefings
from gateway.planning.wording.details import sources_of_news


def plan_faxes(context: Context, numbers: Sequence[str]) -> None:
    change, orders = context.change, context.revision.deliveries  # which a preview has not stored
    if change.decision and change.additions is None and change.cause is Cause.DECISION:
        stored = context.ledger.caused_by(change.decision.id, Channel.SIREN)
        orders = [t.delivery for t in stored if t.state is not State.HELD and not t.withdrawn]
    Faxes(context, orders).plan(numbers)


def plan_signal_notices(context: Context, orders: Sequence[Delivery]) -> None:
    """For sirens that a person has ordered, which leave no batch to do."""
    setup = context.setup
    villages = NOWHERE.union(*(sounding.villages for sounding in soundings(context, orders)))
    offices = setup.directory.concerned(villages) if Channel.FAX in setup.channels else ()
    numbers = dict.fromkeys(o.fax for o in offices if o.role in MUST_BE_TOLD and o.fax)
    there = Context(replace(context.change, villages=villages), setup, context.ledger)
    there.revision = context.revision
    Faxes(there, orders).plan(list(numbers))


class Paper(NamedTuple):
    """An office gets one of each at a time. A drill and a real warning never share one."""

    form: Form
    exercise: bool


class Faxes(Phones):
    channel = Channel.FAX

    def __init__(self, context: Context, siren_orders: Iterable[Delivery] = ()) -> None:
        super().__init__(context)
        self._sounded = soundings(context, siren_orders)
        self._sounded_for: dict[Slots, set[Statement]] = defaultdict(set)
        for _, entry, villages in self._sounded:
            self._sounded_for[context.in_force.at(min(villages))].add(entry.statement)
        self._release = context.change.release if context.change.cause is Cause.DECISION else None
        self._bulletin, self._repeat = cache(self._draft_bulletin), cache(_repeat)
        self._drafts = Drafts(context)
        self.alike = Alike(self._sounded_for, prints_rain=lambda s: not is_coloured(context, s))

    def plan(self, numbers: Sequence[str]) -> None:
        super().plan(numbers)
        self.context.revision.deliveries += self._drafts.addressed()

    def subject(self, case: Case) -> Subject:
        held = (entry.statement for entry in case.slots.holders)
        routed = (
            statement
            for statement in held
            if statement.event == case.event
            and (self._is_routed(statement, case) or self._is_told_for_its_signal(statement, case))
        )
        return Subject(case.event, case.slots, frozenset(routed), self.now)

    def owed(
        self, case: Case, subject: Subject, versions: Sequence[Version], fates: Sequence[Fate]
    ) -> Comparison:
        """What it lacks, and whatever this decision repeats or its sirens sound for."""
        owed = super().owed(case, subject, versions, fates)
        _, slots, routed, now = subject
        due = {
            entry.part
            for entry in slots.holders
            if entry.statement in routed and entry.statement.expires > now
            if entry.release is self._release or self._is_sounded(entry.statement, case)
        }
        parts = sorted(due - {lacked.part for lacked in owed.lacked})
        repeats = (self._repeat(subject, part) for part in parts)
        record = compare(NOTHING_HEARD, subject).record if due and not owed.lacked else owed.record
        return Comparison((*owed.lacked, *repeats), record)

    def messages_for(self, case: Case, lacked: Lacked) -> Iterable[Paper]:
        forms = set(self._forms_for_its_lack(case, lacked))
        for statement in _live(lacked.briefing):
            if statement.release is self._release and self._is_routed(statement, case):
                forms.add(self._form_of(statement))
            if self._is_sounded(statement, case):
                forms.add("notice")
        return [Paper(form, case.event.exercise) for form in sorted(forms)]

    def delivery(
        self, address: Address, updates: Sequence[Update], key: object
    ) -> tuple[Delivery, int]:
        assert isinstance(key, Paper)
        author = self._author(updates)
        if key.form == "bulletin":
            content = self._bulletin(author, key.exercise)
        else:
            content = self._drafts.add(self._one_page(updates, key.form), author, key.exercise)
        self._drafts.concerns(content, (update.lacked.briefing.event.hazard for update in updates))
        delivery, reader = delivery_of(
            self.context, self.channel, address, updates, lambda updates, for_residents: ""
        )
        return replace(delivery, content=content), reader

    def send(self, delivery: Delivery, address: Address, instead_of: Iterable[Message]) -> None:
        self._drafts.copy(delivery, address)

    def retime(self, tracked: Tracked, until: datetime) -> None:
        """Any other repeat has a fax of its own, and these must not pile up on a dead line."""
        if self.context.change.cause is Cause.EXTENSION:
            super().retime(tracked, until)

    def _is_routed(self, statement: Statement, case: Case) -> bool:
        return not case.roles.isdisjoint(self.context.route(statement).fax)

    def _is_sounded(self, statement: Statement, case: Case) -> bool:
        is_sounded = statement in self._sounded_for.get(case.slots, ())
        return is_sounded and not case.roles.isdisjoint(MUST_BE_TOLD)

    def _is_told_for_its_signal(self, statement: Statement, case: Case) -> bool:
        """The notice of a signal needs no route, and stays true as long as its warning does."""
        heard = ((basis.release, basis.warning) for basis in self.alike.bases(case.versions))
        is_heard = (statement.release.number, statement.likeness) in heard
        return self._is_sounded(statement, case) or (is_heard and bool(case.roles & MUST_BE_TOLD))

    def _form_of(self, statement: Statement) -> Form:
        """Only a notice can speak of a warning that has lapsed, or is yet to begin."""
        return self.context.route(statement).form if statement.stands(self.now) else "notice"

    def _forms_for_its_lack(self, case: Case, lacked: Lacked) -> Iterator[Form]:
        lead, standing = lacked.briefing.lead, [held.statement for held in lacked.briefing.standing]
        can_lead = lacked.briefing.has_lapsed or (lead and is_coloured(self.context, lead))
        is_on_bulletin = can_lead and any(
            is_coloured(self.context, s) and self._is_routed(s, case) for s in standing
        )
        for source in sources_of_news(lacked):
            form = self._form_of(source) if source in standing else "notice"
            is_remark = source is lead or form == "bulletin"
            yield (
                "r10" if form == "r10" else "bulletin" if is_on_bulletin and is_remark else "notice"
            )
        if lacked.lack is Lack.NEWS:
            return
        gone = briefings.ended(lacked, case.slots)
        if lead and is_on_bulletin and gone and is_coloured(self.context, gone.statement):
            yield "bulletin"
            by = briefings.author(lacked, case.slots, self.now)
            if lacked.lack is Lack.LOWERED and by is lead.release:
                return  # its own 調降 says so
        yield "notice"

    def _author(self, updates: Sequence[Update]) -> Release:
        held = (statement for update in updates for statement in _live(update.lacked.briefing))
        if self._release and any(statement.release is self._release for statement in held):
            return self._release
        authors = (briefings.author(lacked, slots, self.now) for lacked, slots, _ in updates)
        return max(authors, key=lambda release: release.number)

    def _one_page(self, updates: Sequence[Update], form: Form) -> Document:
        if form == "r10":
            sites = [site for update in updates for site in self._sites(update)]
            return {**short_form(self.context, form, sites), "form": form}
        signal = signal_entry(self._sounded, updates)
        body = {**short_form(self.context, form, updates), **signal, "form": form}
        has_another_cause = any(
            lacked.lack is not Lack.NEWS
            or (statement.release is self._release and self._form_of(statement) == form)
            for lacked, _, _ in updates
            for statement in _live(lacked.briefing)
        )
        return {**body, "title": signal_notice.TITLE} if signal and not has_another_cause else body

    def _sites(self, update: Update) -> Iterator[Update]:
        """The R10 gives each early warning by itself, with its own station's rain."""
        lacked, slots, _ = update
        news = set(sources_of_news(lacked))
        for statement in _live(lacked.briefing):
            is_wanted = statement in news or statement.release is self._release
            if is_wanted and self._form_of(statement) == "r10":
                is_it = {statement}.__contains__
                alone = brief([slots], statement.event, self.now, [lacked.part], is_it)
                yield update._replace(lacked=repeat(alone, lacked.part))

    def _draft_bulletin(self, author: Release, exercise: bool) -> FaxContent:
        body = {**bulletin(self.context, author, exercise), "form": "bulletin"}
        return self._drafts.add(body, author, exercise)


def _repeat(subject: Subject, part: Part) -> Lacked:
    event, slots, routed, now = subject
    return repeat(brief([slots], event, now, [part], routed.__contains__), part)


def _live(briefing: Briefing) -> Iterator[Statement]:
    return (held.statement for held in (*briefing.standing, *briefing.coming))
