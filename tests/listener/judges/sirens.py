"""Promises 5 to 7, for one siren."""

from dataclasses import dataclass, field

from tests.listener import hearing
from tests.listener.judges.broken import Broken
from tests.listener.steps import DAY, HOUR, LAKE, MINUTE, TSUNAMI, Level
from tests.listener.truth import grade

ALL_CLEAR = "all_clear"
_SOUNDS_FOR = 85  # seconds, for the shortest signal


@dataclass
class Call:
    """What one event asks of the siren, for as long as it is called for."""

    level: Level = Level.NONE
    authority: Level = Level.NONE  # the level at which it was given
    directions: tuple = (None, None)
    words: set = field(default_factory=set)
    sites: set = field(default_factory=set)
    arrival: int | None = None
    height: float | None = None
    # A cause for a sounding or a proposal. It is owed where the rules leave no choice.
    may_sound: bool = False
    must_sound: bool = False
    may_propose: bool = False
    must_propose: bool = False
    has_sounded: bool = False
    is_silenced: bool = False

    def ask(self, *, owed=True):
        if self.authority:
            self.order(owed=owed)
        else:
            self.propose(owed=owed)

    def order(self, *, owed=True):
        self.may_sound, self.must_sound = True, self.must_sound or owed
        if owed:
            self.may_propose = self.must_propose = self.is_silenced = False

    def propose(self, *, owed=True):
        self.may_propose, self.must_propose = True, self.must_propose or owed

    def silence(self):
        self.may_sound = self.must_sound = self.may_propose = self.must_propose = False
        self.has_sounded, self.is_silenced = False, True


class SirenJudge:
    def __init__(self, siren, truth):
        self.siren, self.truth, self.calls = siren, truth, {}
        self.sounding = {}  # by command: it, when it came, and the events that it may be for
        self.owes_all_clear = {}  # by event: since when its danger has been gone
        self.all_clear = None  # the one that is due, as ("sound" or "propose", whether it is owed)
        self.is_new, self._is_stopped_by_hand, self._proposals = truth.now > 0, False, set()

    def broken(self, promise, kind, detail=""):
        return Broken(promise, kind, f"Siren {self.siren.id}: {detail}")

    def signal(self, event):
        if event.hazard == TSUNAMI:
            return "tsunami_voice" if self.siren.voice else "tsunami"
        if event.hazard == LAKE:
            return "tsunami"
        return "evacuation" if self.siren.voice else None

    def place(self, event):
        village = self.siren.village
        parts = (part for _, part in self.truth.places(village))
        return self.truth.of(village, event, [p for p in parts if p[0] in (None, self.siren.shape)])

    def directions(self, event):
        """Those of the village, and of the parts around it whose danger nobody has ended."""
        parts = [notice.part for notice in self.place(event).held if notice.is_danger]
        place = self.truth.of(self.siren.village, event, parts)
        return place.route, place.shelter

    def callers(self, event):
        """The warnings that call for it, with those that expired within the hour."""
        now, figure = self.truth.now, self.truth.asked.figure
        return [
            notice
            for notice in self.place(event).held
            if notice.is_danger and notice.has_begun(now) and now < notice.expires + HOUR
            if not event.drill or notice.decision.step.audible
            if (height := figure(notice, "height")) is None or grade(height) > 0
        ]

    def is_live(self, event):
        call, now = self.calls.get(event), self.truth.now
        standing = (notice for notice in self.callers(event) if notice.stands(now))
        return bool(call and call.authority) and any(n.level >= call.authority for n in standing)

    def is_drowned(self, event):
        """A drill never sounds over a real danger."""
        return event.drill and self.truth.asked.dangers(self.siren.village, self.truth.now)

    def is_due(self, event):
        is_time = (self.place(event).arrival or 0) - HOUR <= self.truth.now
        return self.is_live(event) and is_time and not self.is_drowned(event)

    def follow(self, *, may_order=True):
        """Takes in whatever has changed. Without `may_order`, new authority only proposes it."""
        for event in dict.fromkeys(event for event, _ in self.truth.places(self.siren.village)):
            if self.signal(event) and (callers := self.callers(event)):
                self._follow(event, callers, may_order)
            else:
                self.calls.pop(event, None)
        self.is_new = False

    def _follow(self, event, callers, may_order):
        place, call = self.place(event), self.calls.setdefault(event, Call())
        level, had = max(notice.level for notice in callers), call.authority
        if level < call.authority:
            call.authority = Level.NONE
        if not call.authority and any(
            n.level == Level.EVACUATE
            and n.decision.step.by.sirens
            and not (n.is_far and place.arrival is None)
            for n in callers
        ):
            call.authority = Level.EVACUATE
        now, directions = self.truth.now, self.directions(event)
        words = {words for n in place.held if n.is_danger and n.stands(now) for words in n.words}
        arrival, height = place.arrival, place.height
        is_worse = (
            level > call.level
            or (call.authority and not had)
            or (arrival is not None and (call.arrival is None or arrival < call.arrival))
            or (height is not None and (call.height is None or height > call.height))
        )
        is_later = None not in (arrival, call.arrival) and arrival > call.arrival + 15 * MINUTE
        sites = {notice.part[1] for notice in callers if notice.level == level}
        # New directions must be sounded only where the signal speaks them.
        is_spoken = self.signal(event) == "evacuation" and directions != call.directions
        is_news = bool(is_later or words - call.words or is_spoken)
        may_be_news = is_news or directions != call.directions or sites - call.sites
        if self.is_new or (call.authority and not had and not may_order):
            call.silence()
            call.propose()
        elif is_worse:
            call.ask()
        elif had and not call.authority:
            call.silence()
        elif may_be_news and call.is_silenced:
            call.propose(owed=is_news)
        elif may_be_news and call.has_sounded:
            call.ask(owed=is_news)
        if is_worse or is_news or call.must_sound:
            call.arrival, call.height = arrival, height
        call.level, call.directions = level, directions
        call.words |= words
        call.sites = sites

    def decided(self, proposal, action):
        if proposal.signal == ALL_CLEAR:
            self.all_clear = ("sound", True) if action == "approve" else None
            self.owes_all_clear = self.owes_all_clear if action == "approve" else {}
            return
        released = self.truth.asked.released
        events = {n.event for name in proposal.decisions for n in released[name].notices}
        for event, call in self.calls.items():
            if event in events and call.may_propose and action == "approve":
                call.authority = call.authority or call.level
                call.order()
            elif event in events and call.may_propose:
                call.silence()

    def stopped(self):
        self._is_stopped_by_hand = True
        if self.all_clear and self.all_clear[0] == "sound":
            self.all_clear = None
        for event, call in self.calls.items():
            arrival = self.place(event).arrival
            is_due = arrival is None or arrival - HOUR <= self.truth.now
            if is_due if call.must_sound else call.has_sounded:
                call.silence()

    def sounded_again(self, events):
        for event in events & self.calls.keys():
            if self.calls[event].authority:
                self.calls[event].order(owed=self.is_due(event))

    def cut_short(self, command_id):
        for event in self.sounding.get(command_id, (None, None, ()))[2]:
            if (call := self.calls.get(event)) and call.has_sounded:
                call.order()

    def after(self, decision, ended):
        """`ended` is what a decision has taken out of force in its village."""
        now, step = self.truth.now, decision.step
        dangers = self.truth.asked.dangers(self.siren.village, now)
        here = [n for n in dangers if n.part[0] in (None, self.siren.shape)]
        self._age_all_clears(by_time=False)
        if here:
            self.all_clear = None
        elif self.owes_all_clear and not step.drill:
            is_owed = not dangers and any(
                notice.is_danger and notice.counts(now) for notice in ended
            )
            if step.action == "lift":
                self.all_clear = ("sound" if step.by.sirens else "propose", is_owed)
            elif step.action == "cancel" and step.by.cap:
                is_ours = any(notice.event in self.owes_all_clear for notice in ended)
                self.all_clear = ("propose", is_owed and is_ours)
        if step.action == "cancel":
            for event in {notice.event for notice in ended} - {notice.event for notice in here}:
                self.owes_all_clear.pop(event, None)

    def _age_all_clears(self, *, by_time):
        now = self.truth.now
        for event, since in list(self.owes_all_clear.items()):
            if since and since + DAY <= now:
                del self.owes_all_clear[event]
            elif any(n.is_danger and n.counts(now) for n in self.place(event).held):
                self.owes_all_clear[event] = None
            elif by_time and not since:  # it expired a day ago
                del self.owes_all_clear[event]
            else:
                self.owes_all_clear[event] = since or now

    def judge_proposals(self, proposals):
        self._age_all_clears(by_time=True)
        for proposal in proposals:
            if proposal.signal == ALL_CLEAR:
                self._judge_proposed_all_clear(proposal)
            elif not any(c.may_propose for c in self._calls_for(proposal.signal).values()):
                raise self.broken(5, "a proposal without a cause", proposal)
        self._proposals = {proposal.id for proposal in proposals}
        signals = {proposal.signal for proposal in proposals}
        for event, call in self.calls.items():
            due = max(self.truth.now, (self.place(event).arrival or 0) - HOUR)
            stands = any(notice.expires > due for notice in self.callers(event))
            is_owed = call.must_propose and stands and not self.is_drowned(event)
            if is_owed and self.signal(event) not in signals:
                raise self.broken(6, "a siren is not proposed", event)
        if self.all_clear == ("propose", True) and ALL_CLEAR not in signals:
            raise self.broken(6, "an all-clear is not proposed")
        if self.all_clear and self.all_clear[0] == "propose":
            self.all_clear = None

    def _judge_proposed_all_clear(self, proposal):
        if proposal.id not in self._proposals and not self.all_clear:
            raise self.broken(5, "an all-clear is proposed without a cause")

    def _calls_for(self, signal):
        return {event: call for event, call in self.calls.items() if self.signal(event) == signal}

    def judge_commands(self, commands):
        """While the link works."""
        now, sounded = self.truth.now, {}
        for command in (command for command in commands if command.signal != "test"):
            ends_all = command.signal == ALL_CLEAR or (
                command.signal == "stop" and not command.replaces
            )
            cut = [
                self.sounding.pop(i, None)
                for i in (list(self.sounding) if ends_all else command.replaces)
            ]
            if command.signal == "stop":
                self._judge_stop(command, list(filter(None, cut)), commands)
            elif command.signal == ALL_CLEAR:
                self._judge_all_clear()
            else:
                events = self._judge_sounding(command)
                self.sounding[command.id] = (command, now, events)
                sounded[command.signal, command.text] = (
                    sounded.get((command.signal, command.text), 0) + 1
                )
                if sounded[command.signal, command.text] > len(events):
                    raise self.broken(5, "it sounds twice for one cause", command)
        for event in {e for _, at, events in self.sounding.values() if at == now for e in events}:
            self._note_sounding(event)
        for event, call in self.calls.items():
            if call.must_sound and self.is_due(event):
                raise self.broken(6, "an authorised siren does not sound", event)
        if self.all_clear == ("sound", True):
            raise self.broken(6, "an all-clear does not arrive")
        for command, _, events in self.sounding.values():
            is_stopped = self._is_stopped_by_hand and command not in commands
            if command.expires > now and (is_stopped or not any(map(self.is_live, events))):
                raise self.broken(6, "a stop does not arrive", command)
        self.all_clear, self._is_stopped_by_hand = None, False

    def _note_sounding(self, event):
        call = self.calls[event]
        call.may_sound = call.must_sound = call.is_silenced = False
        call.has_sounded = True
        if event.hazard in (TSUNAMI, LAKE):
            self.owes_all_clear[event] = None

    def _judge_stop(self, command, cut, commands):
        if self._is_stopped_by_hand:
            return
        goes_on = any(c.signal not in ("stop", "test") for c in commands[commands.index(command) :])
        for sounding, at, events in cut:
            is_heard = self.truth.now < at + _SOUNDS_FOR
            if is_heard and all(map(self.is_due, events)) and not goes_on:
                raise self.broken(6, "an authorised siren is cut short", sounding)

    def _judge_all_clear(self):
        now = self.truth.now
        dangers = self.truth.asked.dangers(self.siren.village, now)
        if any(notice.part[0] in (None, self.siren.shape) for notice in dangers):
            raise self.broken(4, "an all-clear under a danger", dangers)
        if not self.all_clear or self.all_clear[0] != "sound":
            raise self.broken(5, "an all-clear without a cause")
        self.all_clear, self.owes_all_clear = None, {}

    def _judge_sounding(self, command):
        is_drill, now = hearing.DRILL in command.text, self.truth.now
        calls = {e: c for e, c in self._calls_for(command.signal).items() if e.drill == is_drill}
        if not (due := [event for event in calls if self.is_due(event)]):
            raise self.broken(7, "it sounds with nothing authorised and due", command)
        if not (caused := [event for event in due if calls[event].may_sound]):
            if all(calls[event].is_silenced for event in due):
                raise self.broken(6, "a person's stop does not hold", command)
            raise self.broken(5, "a sounding without a cause", command)
        arrivals = filter(None, (self.place(event).arrival for event in caused))
        to_come = [arrival % DAY for arrival in arrivals if arrival > now]
        if hearing.spoken_arrival(command.text) not in (None, *to_come):
            raise self.broken(7, "it announces an arrival that has passed or changed", command)
        directions = [hearing.tokens(str(self.directions(event))) for event in caused]
        spoken = hearing.tokens(command.text, "RS")
        if command.signal == "evacuation" and spoken not in directions:
            promise = 3 if all(spoken - true for true in directions) else 2
            raise self.broken(promise, "it speaks other directions", f"{command}, not {directions}")
        return caused
