"""The promises of docs/warnings.md, held against what each village's story should have left.

What stands comes from the reference model in reference.py. A fault blurs the moment at which a
decision took effect, so a message need be true of only one of the states that could have been
current when it left. Once all is quiet there is one state, and no such allowance.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from tests.chaos import reference
from tests.chaos.judge.reading import TITLES, sections, sends_home
from tests.chaos.judge.timing import CLOCKS_DIFFER_S, last_landing

_TEXTS = ("sms", "line")
_SIGNALS = {"debris_flow": "evacuation", "barrier_lake": "tsunami", "tsunami": "tsunami_voice"}


@dataclass(frozen=True)
class State:
    """What stood, and the earliest and latest moments at which it can have."""

    standing: list
    since: float
    until: float
    lapsed: tuple = ()

    def worst(self, hazard):
        """The level that people are to hear, which a lapse does not lower."""
        words = [w.words for w in (*self.standing, *self.lapsed) if w.words.hazard == hazard]
        return max(words, key=lambda each: each.severity).level if words else None

    def has_standing(self, hazard):
        return any(warning.words.hazard == hazard for warning in self.standing)

    @property
    def is_dangerous(self):
        return any(warning.words.is_danger for warning in (*self.standing, *self.lapsed))


class Village:
    def __init__(self, story, heard, evidence):
        self.name, self.addresses, self.heard = story.village, story.addresses, heard
        self._evidence = evidence
        # One that expired before it had an answer may have been stored all the same.
        self.steps = [s for s in story.steps if s.post.accepted or s.post.id in evidence.stored]
        self.states, self.expired, standing, since = [], None, [], -math.inf
        for count, step in enumerate(self.steps, start=1):
            self.states.append(State(standing, since, step.by))
            standing = reference.standing([each.decision for each in self.steps[:count]])
            since = step.since
        lapsed = ()
        if self.steps and (last := self.steps[-1]).post.expires < evidence.finished:
            self.expired = last.decision
            self.states.append(State(standing, since, last.post.expires))
            standing = [each for each in standing if each is not last.decision]
            lapsed = (last.decision,) if last.decision.words.is_danger else ()
            since = last.post.expires - CLOCKS_DIFFER_S
        self.now = State(standing, since, math.inf, lapsed)
        self.states.append(self.now)

    def possible(self, message):
        return [
            state
            for state in self.states
            if state.since <= message.at <= last_landing(state.until, self._evidence)
        ]

    def decided(self, message):
        return [step.decision for step in self.steps if step.since <= message.at]

    def at(self, channel, to=None):
        return [m for m in self.heard if m.channel == channel and to in (None, m.to)]

    def addresses_on(self, *channels):
        return sorted(address for address in self.addresses if address[0] in channels)

    def may_have_last_heard(self, hazard):
        """Nobody is told of an expiry, so the last word may be from just before one."""
        is_blurred = self.expired and self.expired.words.hazard == hazard
        return {state.worst(hazard) for state in self.states[-3 if is_blurred else -1 :]}


def villages(evidence):
    heard = defaultdict(list)
    for message in evidence.heard:
        heard[message.village].append(message)
    return [Village(story, heard[story.village], evidence) for story in evidence.stories]


def _of_each_village(check):
    def of_all(evidence):
        return (f"{each.name}: {f}" for each in villages(evidence) for f in check(each, evidence))

    return of_all


def _worded(village):
    for message in village.heard:
        if message.channel in (*_TEXTS, "voice", "broadcast"):
            yield from ((message, section) for section in sections(message.text))


@_of_each_village
def wrongly_in_force(village, evidence):
    shown = evidence.shown.get(village.name, set())
    if shown != (standing := {TITLES[each.words] for each in village.now.standing}):
        yield f"the gateway shows {sorted(shown)}, but {sorted(standing)} stand"


@_of_each_village
def out_of_date(village, _):
    for channel, to in village.addresses_on(*_TEXTS):
        last = {}
        for message in village.at(channel, to):
            # A step down names the warning that stands and the one that has ended.
            for section in sorted(sections(message.text), key=lambda each: not each.ending):
                last[section.hazard] = None if section.ending else section.level
        for hazard in _SIGNALS:
            if last.get(hazard) not in village.may_have_last_heard(hazard):
                stands = village.now.worst(hazard)
                yield f"{to} last heard {last.get(hazard)} of {hazard} by {channel}, under {stands}"
    for _, to in village.addresses_on("fax"):
        faxes = [message.text for message in village.at("fax", to)]
        for hazard in _SIGNALS:
            standing = [w.words for w in village.now.standing if w.words.hazard == hazard]
            if words := max(standing, key=lambda words: words.severity, default=None):
                hazard_name, level_name = TITLES[words][:-4], TITLES[words][-4:]
                if not any(hazard_name in fax and level_name in fax for fax in faxes):
                    yield f"{to} has no fax of {TITLES[words]}"
        is_over = not village.now.standing and not village.expired
        if faxes and is_over and not re.search("解除|取消", faxes[-1]):
            yield f"the last fax to {to} is a warning, and nothing stands"


@_of_each_village
def never_rung(village, _):
    calls = (section for message in village.at("voice") for section in sections(message.text))
    rung_for = {section.words for section in calls}
    for words in {warning.words for warning in village.now.standing if warning.words.is_danger}:
        if not any(w.hazard == words.hazard and w.severity >= words.severity for w in rung_for):
            yield f"{TITLES[words]} stands, and its officer was not rung"


@_of_each_village
def untrue(village, _):
    for message in village.heard:
        if (message.channel, message.to) not in village.addresses:
            yield f"{message}: it is not for them"
        elif not village.decided(message):
            yield f"{message}: nobody had decided anything"
        elif message.text and village.name[-3:] not in message.text and message.channel != "siren":
            yield f"{message}: it is of somewhere else"
    for message, section in _worded(village):
        if section.ending:
            if all(decision.action == "issue" for decision in village.decided(message)):
                yield f"{message}: nobody had ended anything"
        elif all(s.worst(section.hazard) != section.level for s in village.possible(message)):
            yield f"{message}: that was not the worst that stood"


@_of_each_village
def sent_home(village, _):
    for message in village.heard:
        is_good_news = message.text == "all_clear" or (
            message.channel != "fax" and sends_home(message.text)
        )
        if is_good_news and all(state.is_dangerous for state in village.possible(message)):
            yield f"{message}: a danger stood or had lapsed"


@_of_each_village
def silenced(village, _):
    commands = [message.text for message in village.at("siren")]
    for decision in village.now.standing:
        if decision.orders_sirens and commands[-1:] != [_SIGNALS[decision.words.hazard]]:
            yield f"{decision} stands, and its siren was told {commands}"


@_of_each_village
def sounded_for_nothing(village, _):
    commands = village.at("siren")
    for message in (each for each in commands if each.text in _SIGNALS.values()):
        was_ordered = any(decision.orders_sirens for decision in village.decided(message))
        if not (was_ordered and any(state.is_dangerous for state in village.possible(message))):
            yield f"{message}: nothing called for it"
    is_left_sounding = commands and commands[-1].text in _SIGNALS.values()
    if is_left_sounding and not any(w.words.is_danger for w in village.now.standing):
        yield "its siren was never stopped"


@_of_each_village
def off_the_air(village, evidence):
    on_air = {}
    for message in village.at("broadcast"):
        for earlier in message.references:
            on_air.pop(earlier, None)
        on_air[message.id] = message
    aired = [each.text for each in on_air.values() if each.expires > evidence.finished]
    published = [text for text in evidence.feed if village.name in text]
    for where, texts in (("on the air", aired), ("in the feed", published)):
        warned = [section for text in texts for section in sections(text) if section.is_its_subject]
        for hazard in _SIGNALS:
            levels = {section.level for section in warned if section.hazard == hazard}
            stands = village.now.worst(hazard) if village.now.has_standing(hazard) else None
            if levels != {stands} - {None}:
                yield f"{sorted(levels)} of {hazard} is {where}, under {stands}"


@_of_each_village
def without_an_action(village, _):
    for message, section in _worded(village):
        if not section.ending and not re.match(r"\D*請", section.body):
            yield f"{message}: it does not say what to do before any figure"


@_of_each_village
def ended_silently(village, evidence):
    decision = village.expired
    # One that arrived too late, or that its issuer's earlier warning outlasts, ends nothing.
    if (
        decision
        and decision.words.is_danger
        and village.steps[-1].by < decision.expires.timestamp()
    ):
        is_outlasted = any(each.words == decision.words for each in village.now.standing)
        if not is_outlasted and not any(village.name in text for text in evidence.expiries):
            yield f"{decision} expired, and no office was told"


INVARIANTS = {
    "What stands is what was decided": wrongly_in_force,
    "Each address ends up to date": out_of_date,
    "An officer under a danger is rung": never_rung,
    "Each message was true when it left": untrue,
    "Nobody is sent home under a danger": sent_home,
    "A siren that is authorised sounds": silenced,
    "No siren sounds for nothing": sounded_for_nothing,
    "What stands is on the air and in the feed": off_the_air,
    "Every text says what to do first": without_an_action,
    "No danger expires silently": ended_silently,
}
MENDED_BY_WAITING = (
    out_of_date,
    never_rung,
    silenced,
    sounded_for_nothing,
    off_the_air,
    ended_silently,
)
