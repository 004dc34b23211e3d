"""The planner alone, with a list in place of the outbox."""

import itertools
import json
from dataclasses import replace
from functools import cache

from gateway.deployment.folder import SAMPLE, load_setup
from gateway.intake.reading import read_decision
from gateway.model.access import Caller, Scope
from gateway.model.delivery import State, Tracked
from gateway.planning.change import Change
from gateway.planning.context import Context
from gateway.planning.plan import whole_plan
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.releasing import releasing
from tests.support.decisions import START, decision, minutes


@cache
def sample():
    return load_setup(SAMPLE)


def read(document, setup=None):
    data = document if isinstance(document, bytes) else json.dumps(document).encode()
    return read_decision(data, (setup or sample()).gazetteer)


class Told:
    """A plan, in the terms that tests ask about."""

    def __init__(self, made):
        self.plan, self.id, self.notices = made, made.decision.id, "\n".join(made.notices)

    def by(self, channel):
        return [each for each in self.plan.deliveries if each.channel == channel]

    def who(self, channel):
        return {each.recipient for each in self.by(channel)}

    def text(self, channel, recipient):
        (only,) = (each for each in self.by(channel) if each.recipient == recipient)
        return only.content.text

    @property
    def sirens(self):
        return {d.recipient: d.content.signal or d.content.action for d in self.by("siren")}

    @property
    def broadcasts(self):
        return [(each.content.kind, each.content.place) for each in self.by("broadcast")]

    def fax(self, recipient):
        (only,) = (each for each in self.by("fax") if each.recipient == recipient)
        return self.plan.documents[only.content.document]


class Story:
    def __init__(self, setup=None):
        self.setup, self.now = setup or sample(), START
        self.stands, self.outbox, self.stored = InForce(), [], {}
        self._ids, self._delivery_ids = itertools.count(1), itertools.count(1)

    def tell(self, *warnings, arrives=True, scope=None, by="duty", **fields):
        """Releases a decision a minute on. With `arrives`, what is due is then delivered."""
        self.now += minutes(1)
        fields = {"id": f"d{next(self._ids)}", "sent": self.now, **fields}
        return self.release(decision(*warnings, **fields), arrives=arrives, scope=scope, by=by)

    def follow(self, action, earlier, *warnings, **fields):
        return self.tell(*warnings, action=action, references=[earlier.id], **fields)

    def release(self, document, *, arrives=True, scope=None, by="duty"):
        reading = read(document, self.setup)
        caller = Caller(name=by, scope=scope or Scope())
        additions, after = releasing(
            self.stands,
            reading.decision,
            number=len(self.stands.releases) + 1,
            issuer=caller.issuer(reading.sender),
            scope=caller.scope,
            now=self.now,
            waited=False,
            gazetteer=self.setup.gazetteer,
        )
        change = Change.by(reading.decision, additions, self.stands, after)
        self.stands = change.in_force
        made = self.apply(whole_plan(Context(change, self.setup, self)))
        if arrives:
            self.progress(State.DELIVERED)
        return Told(made)

    def states(self, channel, addresses):
        wanted = set(addresses)
        return {
            key: state
            for key, state in self.stored.items()
            if state and key.channel == channel and key.address in wanted
        }

    def deliveries(self, ids):
        return {tracked.id: tracked for tracked in self.outbox if tracked.id in ids}

    def caused_by(self, origin, channel):
        return []  # a story plans every stage at once

    def new_id(self):
        return f"n{next(self._delivery_ids)}"

    def apply(self, made):
        self.stored |= made.states
        self.outbox = [self._revised(tracked, made) for tracked in self.outbox]
        for delivery in made.deliveries:
            state = State.HELD if delivery.needs_approval else State.QUEUED
            number, due = len(self.outbox) + 1, delivery.not_before or self.now
            sequence = getattr(delivery.content, "renews", None) or number
            self.outbox.append(
                Tracked(
                    id=delivery.id or f"t{number}",
                    delivery=delivery,
                    state=state,
                    ordered=due,
                    sequence=sequence,
                )
            )
        return made

    def progress(self, state, chosen=lambda tracked: True):
        """Moves what is due to `state`. SENDING stands for an attempt whose outcome is unknown."""
        self.outbox = [
            replace(t, state=state, may_have_arrived=t.may_have_arrived or state != State.FAILED)
            if t.state in (State.QUEUED, State.SENDING)
            and t.ordered <= self.now < t.delivery.expires
            and chosen(t)
            else t
            for t in self.outbox
        ]

    def in_force(self):
        name = self.setup.gazetteer.full_name
        standing = (pair for pair in self.stands.holders() if pair[0].expires > self.now)
        return {(name(v), str(s.warning.level)) for s, where in standing for v in where}

    def closed_shelters(self):
        return ()

    def enrolled_chats(self):
        return {}

    @staticmethod
    def _revised(tracked, made):
        if tracked.id in made.withdrawn:
            return replace(tracked, state=State.CANCELLED, withdrawn=True)
        if tracked.id in made.retimed:
            return replace(
                tracked, delivery=replace(tracked.delivery, expires=made.retimed[tracked.id])
            )
        return tracked
