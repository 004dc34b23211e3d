"""The listener. It is given what was asked and what arrived, and raises `Broken`."""

from dataclasses import replace

from tests.listener import county, steps
from tests.listener.asked import Asked
from tests.listener.county import VILLAGES
from tests.listener.judges import desk, offices
from tests.listener.judges.air import AirJudge
from tests.listener.judges.broken import Broken
from tests.listener.judges.phones import PhoneJudge
from tests.listener.judges.rain import RainJudge
from tests.listener.judges.sirens import SirenJudge
from tests.listener.steps import HOUR
from tests.listener.truth import Truth


class Listener:
    def __init__(self, channels=county.CHANNELS):
        self.channels, self.asked = channels, Asked()
        self.truth = Truth(self.asked)
        self.phones, self.sirens, self.waiting = {}, {}, {}
        self.air = [AirJudge(village, self.truth) for village in sorted(VILLAGES)]
        self.offices, self.rain = offices.OfficeJudge(self.truth), RainJudge(self.truth)
        self.down_until, self.edition = {}, 0
        self._changed = set()
        self._read_the_directory()

    def _read_the_directory(self):
        self.phones = {
            phone.number: self.phones.get(phone.number) or PhoneJudge(phone, self.truth)
            for phone in county.PHONES
            if self.edition in phone.editions
        }
        self.sirens = {
            siren.id: self.sirens.get(siren.id) or SirenJudge(siren, self.truth)
            for siren in county.SIRENS
            if self.edition in siren.editions
        }
        self._changed |= VILLAGES

    def next_moment(self):
        """When the passing of time next calls for anything."""
        times = [time for village in VILLAGES for time in self.truth.moments(village)]
        times += self.down_until.values()
        for notice in self.offices.dangers():
            times += offices.deadlines(notice).values()
            if arrival := self.asked.figure(notice, "arrival"):
                times.append(arrival - HOUR)
        return min((time for time in times if time > self.truth.now), default=None)

    def _move_to(self, now, *, may_order=True):
        changed = self.truth.move_to(now)
        self._changed |= changed
        for judge in self.sirens.values():
            if judge.siren.village in changed or judge.is_new:
                judge.follow(may_order=may_order)

    def _release(self, step, **how):
        before = {village: set(self.asked.holders[village]) for village in VILLAGES}
        decision = self.asked.release(step, self.truth.now, **how)
        # A cancel can bring back somebody else's order, and sounding it takes the right to.
        self._move_to(self.truth.now, may_order=step.by.sirens or step.action != "cancel")
        for judge in self.sirens.values():
            village = judge.siren.village
            judge.after(decision, before[village] - set(self.asked.holders[village]))

    def note(self, step, reply):
        """What somebody asked, and the desk's answer."""
        self._move_to(step.at)
        if isinstance(step, steps.Decide):
            desk.judge_submission(step, reply, step.at)
        if reply.state == "refused":
            if isinstance(step, steps.Review) and step.id in self.waiting:
                desk.judge_refused_approval(self.waiting[step.id], step, reply, self.asked, step.at)
            return
        match step:
            case steps.Decide() if reply.state == "waiting":
                self.waiting[step.id] = step
            case steps.Decide() if reply.state == "released":
                self._release(step)
            case steps.Review(action="approve"):
                self._release(self.waiting.pop(step.id), waited=True)
            case steps.Review():
                del self.waiting[step.id]
            case steps.Extend() if (
                reply.state == "released" and reply.id not in self.asked.released
            ):
                self._extend(step, reply)
            case steps.AtSiren(action="stop"):
                self.sirens[step.siren].stopped()
            case steps.AtSiren(action="cut"):
                self.sirens[step.siren].cut_short(reply.id)
            case steps.AtSiren():
                for proposal in reply.proposals:
                    self.sirens[proposal.siren].decided(proposal, step.action)
            case steps.SoundAgain():
                notices = self.asked.released[step.id].notices
                for judge in self.sirens.values():
                    if (village := judge.siren.village) in step.by.scope:
                        judge.sounded_again({n.event for n in notices if n.village == village})
            case steps.Outage():
                self.down_until[step.channel] = step.until
            case steps.Rain():
                self.rain.rains(step.mm_an_hour)
            case steps.ReviewRain(action="reject"):
                self.rain.rejected()
            case steps.Reload():
                self.edition = min(self.edition + 1, county.EDITIONS - 1)
                self._read_the_directory()
                self._move_to(step.at)

    def _extend(self, step, reply):
        """It repeats what is left of a decision, as last repeated, in its issuer's name."""
        original, now = self.asked.released[step.id], step.at
        repeats = {r for notice in original.notices for r in self.asked.repeats_of(notice)}
        left = [
            notice
            for village in sorted(step.by.scope)
            for notice in self.asked.holders[village]
            if notice in repeats and notice.expires < step.expires
            if now < notice.expires or notice.has_lapsed(now)
        ]
        if not left:
            raise Broken(1, "what has ended is extended", step.id)
        # After an hour it is a new warning, and has the rights of whoever renews it.
        unbroken = [notice for notice in left if now < notice.expires + HOUR]
        extension = replace(
            original.step,
            id=reply.id,
            by=original.step.by if unbroken else step.by,
            action="issue",
            names=(),
            sent=reply.sent,
            expires=step.expires,
            warnings=tuple(replace(n.warning, villages=(n.village,)) for n in unbroken or left),
            renewal=True,
        )
        waited = any(notice.decision.waited for notice in unbroken or left)
        self._release(extension, waited=waited, issuer=original.issuer)

    def hear(self, now, arrivals):
        self._move_to(now)
        for step, waited in arrivals.rain_decisions:
            self.rain.judge_decision(step, waited)
            self._release(step, waited=waited)
        if arrivals.rain_proposals is not None:
            self.rain.judge_proposals(arrivals.rain_proposals)
        if back := [channel for channel, until in self.down_until.items() if until <= now]:
            self.down_until = {c: u for c, u in self.down_until.items() if c not in back}
            self._changed |= VILLAGES
        if arrivals.in_force is not None:
            desk.judge_picture(self.truth, arrivals.in_force, arrivals.lapsed)
        if "siren" in self.channels:
            self._hear_sirens(arrivals)
        if "broadcast" in self.channels:
            self._hear_the_air(arrivals)
        if "sms" in self.channels:
            self._hear_phones(arrivals)
            self.offices.judge(arrivals.texts, "sms" not in self.down_until)
        self._changed = set()

    def _hear_sirens(self, arrivals):
        for siren_id, judge in self.sirens.items():
            judge.judge_proposals([p for p in arrivals.proposals if p.siren == siren_id])
            if "siren" not in self.down_until:
                judge.judge_commands([c for c in arrivals.commands if c.siren == siren_id])

    def _hear_phones(self, arrivals):
        for number, text in arrivals.texts:
            if number not in self.phones and number not in county.DESK_PHONES.values():
                raise Broken(5, "a text to a number that is not listed", f"{number} got {text}")
        for number, judge in self.phones.items():
            has_changed = judge.phone.village in self._changed
            texts = [text for to, text in arrivals.texts if to == number]
            calls = [text for to, text in arrivals.calls if to == number]
            if "sms" in self.down_until:
                judge.texted.lacks()  # what it has heard still grows old
            elif has_changed or texts:
                judge.judge_texts(texts, arrivals.notices)
            if has_changed or calls:
                judge.judge_calls(calls)

    def _hear_the_air(self, arrivals):
        needless = []
        for judge in self.air:
            if "broadcast" in self.down_until:
                judge.memory.lacks()
            elif judge.village in self._changed or arrivals.broadcasts:
                needless += judge.judge(arrivals.broadcasts, arrivals.notices)
            else:
                judge.require_shown(judge.on_air.values(), "on the air")
            judge.require_shown(arrivals.feed, "in the feed")
        for broadcast in arrivals.broadcasts:
            if broadcast.id in needless:
                raise Broken(5, "a broadcast without a cause", broadcast.text)
