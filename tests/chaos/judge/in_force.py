"""The invariants of docs/warnings.md, held against what each village's story should have left.

What stands comes from the reference model in reference.py. A fault blurs the moment at which a
decision took effect, so a message need be true of only one of the states that could have been
current when it left. Once all is quiet there is one state, and no such allowance.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from tests.chaos.judge.reading import HAZARDS, TITLES, sections, title
from tests.chaos.judge.timing import CLOCKS_DIFFER_S, last_landing
from tests.chaos.reference import Reference

_TEXTS = ("sms", "line")
_SIGNALS = {"debris_flow": "evacuation", "barrier_lake": "tsunami"}


@dataclass(frozen=True)
class State:
    """What stood, and the earliest and latest moments at which it can have."""

    standing: list
    since: float
    until: float

    def worst(self, hazard):
        words = [each.words for each in self.standing if each.words.hazard == hazard]
        return max(words, key=lambda each: each.severity).level if words else None

    @property
    def is_dangerous(self):
        return any(each.words.is_danger for each in self.standing)


class Village:
    def __init__(self, story, heard, evidence):
        self.name, self.addresses, self.heard = story.village, story.addresses, heard
        self._evidence = evidence
        # One that expired before it had an answer may have been stored all the same.
        self.steps = [s for s in story.steps if s.post.accepted or s.post.id in evidence.stored]
        self.states, self.expired, standing, since = [], None, [], -math.inf
        for count, step in enumerate(self.steps, start=1):
            self.states.append(State(standing, since, step.by))
            model = Reference([each.said for each in self.steps[:count]])
            standing, since = model.standing(self.name, step.said.sent), step.since
        if self.steps and (last := self.steps[-1]).post.expires < evidence.finished:
            self.expired = last.said
            self.states.append(State(standing, since, last.post.expires))
            standing = [each for each in standing if each is not last.said]
            since = last.post.expires - CLOCKS_DIFFER_S
        self.now = State(standing, since, math.inf)
        self.states.append(self.now)

    def possible(self, message):
        return [
            state
            for state in self.states
            if state.since <= message.at <= last_landing(state.until, self._evidence)
        ]

    def decided(self, message):
        return [step.said for step in self.steps if step.since <= message.at]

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
        if message.channel in (*_TEXTS, "broadcast"):
            yield from ((message, section) for section in sections(message.text))


@_of_each_village
def wrongly_in_force(village, evidence):
    shown = evidence.shown.get(village.name, set())
    if shown != (standing := {title(each.words) for each in village.now.standing}):
        yield f"the gateway shows {sorted(shown)}, but {sorted(standing)} stand"


@_of_each_village
def out_of_date(village, _):
    for channel, to in village.addresses_on(*_TEXTS):
        last = {}
        for message in village.at(channel, to):
            # A step down names the warning that stands and the one that has ended.
            for section in sorted(sections(message.text), key=lambda each: not each.is_ending):
                last[section.hazard] = None if section.is_ending else section.level
        for hazard in _SIGNALS:
            if last.get(hazard) not in village.may_have_last_heard(hazard):
                stands = village.now.worst(hazard)
                yield f"{to} last heard {last.get(hazard)} of {hazard} by {channel}, under {stands}"
    for _, to in village.addresses_on("fax"):
        faxes = [message.text for message in village.at("fax", to)]
        for hazard in _SIGNALS:
            level = village.now.worst(hazard)
            if level and not any(HAZARDS[hazard] in f and TITLES[level] in f for f in faxes):
                yield f"{to} has no fax of {level} {hazard}"
        is_over = not village.now.standing and not village.expired
        if faxes and is_over and not re.search("解除|取消", faxes[-1]):
            yield f"the last fax to {to} is a warning, and nothing stands"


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
        if section.is_ending:
            if all(said.action == "issue" for said in village.decided(message)):
                yield f"{message}: nobody had ended anything"
        elif all(s.worst(section.hazard) != section.level for s in village.possible(message)):
            yield f"{message}: that was not the worst that stood"


@_of_each_village
def sent_home(village, _):
    for message in village.heard:
        is_good_news = message.text == "all_clear" or (
            message.channel != "fax" and "返家" in message.text
        )
        if is_good_news and all(state.is_dangerous for state in village.possible(message)):
            yield f"{message}: a red or an order stood"


@_of_each_village
def silenced(village, _):
    commands = [message.text for message in village.at("siren")]
    for said in village.now.standing:
        is_ordered = said.by.sirens and said.words.level == "evacuate"
        if is_ordered and commands[-1:] != [_SIGNALS[said.words.hazard]]:
            yield f"{said} stands, and its siren was told {commands}"


@_of_each_village
def sounded_for_nothing(village, _):
    commands = village.at("siren")
    for message in (each for each in commands if each.text in _SIGNALS.values()):
        was_ordered = any(
            said.warns and said.by.sirens and said.words.level == "evacuate"
            for said in village.decided(message)
        )
        if not (was_ordered and any(state.is_dangerous for state in village.possible(message))):
            yield f"{message}: nothing called for it"
    is_left_sounding = commands and commands[-1].text in _SIGNALS.values()
    if is_left_sounding and not (village.now.is_dangerous or village.expired):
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
        told = [section for text in texts for section in sections(text) if not section.is_ending]
        for hazard in _SIGNALS:
            levels = {section.level for section in told if section.hazard == hazard}
            if levels != {stands := village.now.worst(hazard)} - {None}:
                yield f"{sorted(levels)} of {hazard} is {where}, under {stands}"


@_of_each_village
def without_an_action(village, _):
    for message, section in _worded(village):
        if not section.is_ending and not re.match(r"\D*請", section.body):
            yield f"{message}: it does not say what to do before any figure"


@_of_each_village
def ended_silently(village, evidence):
    said = village.expired
    # One that arrived too late, or that its issuer's earlier warning outlasts, ends nothing.
    if said and said.words.is_danger and village.steps[-1].by < said.expires.timestamp():
        is_outlasted = any(each.words == said.words for each in village.now.standing)
        if not is_outlasted and not any(village.name in text for text in evidence.expiries):
            yield f"{said} expired, and no office was told"


INVARIANTS = {
    "1. What stands is what was decided": wrongly_in_force,
    "2. Each address ends up to date": out_of_date,
    "2. Each message was true when it left": untrue,
    "3. Nobody is sent home under a danger": sent_home,
    "4. A siren that is called for sounds": silenced,
    "5. No siren sounds for nothing": sounded_for_nothing,
    "6. What stands is on the air and in the feed": off_the_air,
    "7. Every text says what to do first": without_an_action,
    "8. No danger expires silently": ended_silently,
}
MENDED_BY_WAITING = (out_of_date, silenced, sounded_for_nothing, off_the_air, ended_silently)
