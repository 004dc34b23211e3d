"""The planner alone, with a list for its outbox. It is quick, and so it gives breadth."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from gateway.deployment.folder import load_setup
from gateway.intake.reading import normalise
from gateway.model.access import Caller, Scope
from gateway.model.decision import Decision
from gateway.model.delivery import Channel, State
from gateway.model.errors import Forbidden
from gateway.planning import expiry
from gateway.planning.context import Context
from gateway.planning.extensions import extension_of, still_standing
from gateway.planning.replayed.change import Cause, Change
from gateway.planning.replayed.in_force import InForce, cells_of
from gateway.planning.sirens.commands import as_of
from gateway.planning.sirens.planner import SirenPlanner
from gateway.planning.wording.phrases import titles
from gateway.rules import admission
from tests.model.cast import DUTY_ROOM, write_directory
from tests.model.reading import Arrival
from tests.support.county import write_deployment
from tests.support.story import Story


@cache
def _setup(version):
    with TemporaryDirectory() as folder:
        write_deployment(Path(folder))
        write_directory(Path(folder), version)
        setup = load_setup(Path(folder))
    return replace(setup, channels=setup.channels - {Channel.FAX, Channel.FEED})


@cache
def _caller(actor):
    areas = tuple(code for area in actor.areas for code in _setup(0).gazetteer.resolve(area))
    scope = Scope(areas=areas, sirens=actor.sirens)
    return Caller(name=actor.name, scope=scope, office=actor.office, preapproved=actor.preapproved)


class PlannerWorld:
    providers = ("sms", "broadcast", "siren")

    def begin(self):
        self._story = Story(_setup(0))
        self._submitted, self._waiting, self._origins = {}, {}, {}
        self._down, self._stalled, self._arrivals = set(), set(), []
        return self._story.now, ""

    def submit(self, actor, document):
        story, caller = self._story, _caller(actor)
        decision = normalise(Decision.model_validate(document), [], story.setup.gazetteer).decision
        unbounded = caller.model_copy(update={"scope": Scope()})
        if not self._is_allowed(caller, decision, lambda: story.change(decision, unbounded)):
            return 403, None
        self._submitted[decision.id] = decision
        own = [each for each in decision.references if self._waiting.get(each) is caller]
        if admission.goes_at_once(decision, caller) or (own and decision.action == "cancel"):
            self._release(story.change(decision, caller))
            return 202, "released"
        self._waiting[decision.id] = caller
        return 202, "waiting"

    def decide(self, actor, decision_id, approves):
        decision = self._submitted[decision_id]
        change = self._story.change(decision, self._waiting[decision_id], waited=True)
        if not self._is_allowed(_caller(actor), decision, lambda: change):
            return 403
        del self._waiting[decision_id]
        if approves:
            self._release(change)
        return 200

    def extend(self, actor, decision_id, expires):
        story = self._story
        record = story.standing.record(decision_id)
        items = still_standing(record, story.standing, story.now)
        decision = extension_of(f"{decision_id}+", items, expires, story.setup.gazetteer)
        number = len(story.standing.records) + 1
        new = replace(record, decision=decision, released=story.now, number=number)
        self._submitted[decision.id] = decision
        self._release(Change.by(new, story.standing, story.now, Cause.EXTENSION))
        return decision.id

    def approve_sirens(self, actor, decision_id):
        story, approved = self._story, []
        for number, each in enumerate(story.outbox):
            is_live = each.state is State.HELD and each.delivery.expires > story.now
            if is_live and self._origins.get(each.id) == decision_id:
                ordered = max(each.ordered, story.now)
                story.outbox[number] = replace(each, state=State.QUEUED, ordered=ordered)
                approved.append(each.delivery.recipient)
        return approved

    def stop_siren(self, actor, siren):
        story = self._story
        story.stopped[siren] = story.now
        stopped = {"state": State.CANCELLED, "withdrawn": True, "refusal": "stopped"}
        story.outbox = [
            replace(t, **stopped) if t.delivery.recipient == siren and self._is_due(t) else t
            for t in story.outbox
        ]

    def sound_again(self, actor, decision_id):
        story = self._story
        said = story.standing.record(decision_id).statements
        context = Context(
            Change(Cause.TIME, story.standing, cells_of(said), story.now), story.setup, story
        )
        context.revision.deliveries += SirenPlanner(context).again(
            said, story.setup.directory.sirens
        )
        story.apply(context.revision)

    def advance_to(self, now):
        story = self._story
        since, story.now = story.now, now
        if cells := expiry.changed_by_time(story.standing, since, now):
            story.carry_out(Change(Cause.TIME, story.standing, cells, now))
        self._tell_the_duty_room("[即將到期]", expiry.to_ask(story.standing, since, now))
        self._tell_the_duty_room("[已到期]", expiry.to_tell(story.standing, since, now))

    def set_provider(self, channel, up):
        (self._down.discard if up else self._down.add)(channel)
        # About half of the outages are stalls, in which nobody knows what has arrived.
        stalls = not up and len(self._story.outbox) % 2
        (self._stalled.add if stalls else self._stalled.discard)(channel)

    def reload(self, version):
        story = self._story
        story.setup = _setup(version)
        cells = expiry.not_long_over(story.standing, story.now)
        story.carry_out(Change(Cause.RELOAD, story.standing, cells, story.now))

    def restart(self):
        """Works everything out again from the decisions alone."""
        self._story.standing = InForce(self._story.standing.records)

    def settle(self):
        story = self._story
        story.progress(State.SENDING, lambda each: each.delivery.channel in self._stalled)
        due = [
            (each.delivery.priority, number, each)
            for number, each in enumerate(story.outbox)
            if self._is_due(each) and each.delivery.channel not in self._down
        ]
        for _, number, each in sorted(due):
            state = State.CONFIRMED if each.delivery.channel is Channel.VOICE else State.DELIVERED
            story.outbox[number] = replace(each, state=state, may_have_arrived=True)
            self._arrivals.append(self._arrival(each))
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def picture(self):
        story = self._story
        return {
            (
                said.topic.exercise,
                titles(said.warning, story.setup)[0],
                story.setup.gazetteer[v].name,
            )
            for said, villages in story.standing.standing(story.now)
            for v in villages
        }

    def feed(self):
        return None  # it is planned as a centre is, and read only from a whole gateway

    def _is_due(self, tracked):
        return (
            tracked.state in (State.QUEUED, State.SENDING)
            and tracked.ordered <= self._story.now < tracked.delivery.expires
        )

    def _is_allowed(self, caller, decision, change):
        if not caller.scope.is_limited:
            return True
        named, old = list(decision.warnings), decision
        while (old is decision and old.action.warns) or not old.warnings:
            if not (old := self._submitted.get(next(iter(old.references), None))):
                break
            named += old.warnings
        try:
            admission.require_scope(
                caller, named + change().effect.at_stake, self._story.setup.gazetteer
            )
        except Forbidden:
            return False
        return True

    def _release(self, change):
        story, decision = self._story, change.record.decision
        before = len(story.outbox)
        made = story.carry_out(change)
        self._origins |= {each.id: decision.id for each in story.outbox[before:]}
        if decision.action.warns or not decision.warnings:
            self._waiting.pop(next(iter(decision.references), None), None)
        asked = [i for i in made.effect.started if expiry.is_expiring(i.statement, story.now)]
        self._tell_the_duty_room("[即將到期]", asked)

    def _tell_the_duty_room(self, heading, items):
        texts = (f"{heading}{item.statement.expires:%m/%d %H:%M}" for item in items)
        self._arrivals += [Arrival(channel="sms", to=DUTY_ROOM, text=text) for text in texts]

    def _arrival(self, tracked):
        delivery, content = tracked.delivery, tracked.delivery.content
        more = {}
        if content.type == "siren":
            content = as_of(content, self._story.now)
            more = {"signal": content.signal or content.action}
        elif content.type == "broadcast":
            references = tuple(each.id for each in content.references)
            more = {"id": tracked.id, "references": references, "serial": tracked.sequence}
        return Arrival(
            channel=delivery.channel,
            to=delivery.address or delivery.recipient,
            text=content.text or "",
            expires=delivery.expires,
            **more,
        )
