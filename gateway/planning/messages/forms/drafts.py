"""Offices whose faxes read the same share one document, which lists them all as its addressees."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from gateway.model.decision import Hazard
from gateway.model.delivery import Channel, Delivery, FaxContent
from gateway.model.directory import Recipient, Role
from gateway.planning.change import Cause
from gateway.planning.context import Context
from gateway.planning.messages.addresses import Address, Interest
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.messages.forms.heading import Document, fax_of, heading, written
from gateway.planning.standing.statements import Event, Release


@dataclass
class _Draft:
    body: Document
    author: Release  # whose name and time it carries
    exercise: bool
    hazards: set[Hazard] = field(default_factory=set)
    copies: list[tuple[Delivery, Address]] = field(default_factory=list)


class Drafts:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._drafts: dict[object, _Draft] = {}

    def add(self, body: Document, author: Release, exercise: bool) -> FaxContent:
        """Returns what stands for the fax until it is addressed."""
        content = fax_of(
            heading(author.decision, (), self._context.setup, exercise=exercise) | body
        )
        self._drafts.setdefault(content, _Draft(body, author, exercise))
        return content

    def concerns(self, content: FaxContent, hazards: Iterable[Hazard]) -> None:
        """Of the offices that share a number, only those who hear of these are named."""
        self._drafts[content].hazards.update(hazards)

    def copy(self, delivery: Delivery, address: Address) -> None:
        self._drafts[delivery.content].copies.append((delivery, address))

    def addressed(self) -> Iterator[Delivery]:
        """Adds their documents to the revision. The bulletin goes last, as the last word."""
        context, setup = self._context, self._context.setup
        for draft in sorted(self._drafts.values(), key=lambda d: d.body["form"] != "notice"):
            readers = {reader.id: reader for reader in self._readers(draft)}.values()
            top = heading(draft.author.decision, readers, setup, exercise=draft.exercise)
            document = top | draft.body
            if lacking := setup.unprintable(written(document)):
                context.notice(f"The fax font lacks {lacking}, so the fax shows each one's code.")
            content = fax_of(document)
            context.revision.documents[content.document] = document
            served = self._have_it_already(content) if draft.body["form"] == "bulletin" else ()
            yield from (
                replace(d, content=content) for d, _ in draft.copies if d.address not in served
            )

    def _have_it_already(self, bulletin: FaxContent) -> set[str | None]:
        """For the villages that were put off, an office may lack only what has just been sent."""
        change = self._context.change
        if change.decision is None or change.cause is not Cause.TIME:
            return set()
        return {
            sent.delivery.address
            for sent in self._context.ledger.caused_by(change.decision.id, Channel.FAX)
            if sent.delivery.content.text == bulletin.text and not sent.withdrawn
        }

    def _readers(self, draft: _Draft) -> Iterator[Recipient]:
        if draft.body["form"] == "bulletin" and draft.author is self._context.change.release:
            yield from self._all_who_get(draft.author)
        for _, address in draft.copies:
            yield from (p for p in address.people if any(map(p.hears_of, draft.hazards)))

    def _all_who_get(self, bulletin: Release) -> Iterator[Recipient]:
        """From the directory, so that every batch sends the same pages."""
        context = self._context
        warned: dict[tuple[Event, frozenset[Role]], set[str]] = defaultdict(set)
        for slots, villages in context.in_force.grouped(context.villages).items():
            for statement in (e.statement for e in slots.holders if e.release is bulletin):
                if statement.stands(context.now) and is_coloured(context, statement):
                    warned[statement.event, context.route(statement).fax] |= villages
        for office in context.setup.directory.concerned(context.villages):
            if office.fax and any(
                office.role in roles
                and Interest.of(office).covers(event)
                and not office.villages.isdisjoint(villages)
                for (event, roles), villages in warned.items()
            ):
                yield office
