"""What each phone is texted, and when it is rung."""

from collections import Counter

from tests.listener import hearing
from tests.listener.judges import texts as words
from tests.listener.judges.broken import Broken
from tests.listener.judges.memory import Memory
from tests.listener.steps import Level

_ROOM = 5 * 67  # characters, in five segments
_NO_REASON_TO_RING = ("step down", "ending", "site or nightfall")


class PhoneJudge:
    def __init__(self, phone, truth):
        least = Level.PREALERT if phone.role == "officer" else Level.EARLY_WARNING
        self.phone = phone
        self.texted = Memory(truth, phone.village, least, phone.drills)
        self.rung = Memory(truth, phone.village, least, phone.drills)
        self._unconfirmed = Counter()  # of news since the last call

    def judge_texts(self, texts, notices):
        """While SMS works."""
        who, lacks, told = self.phone.id, self.texted.lacks(), set()
        words.require_heard(lacks, texts, who, _ROOM, notices)
        for text in texts:
            words.require_true(text, self.texted, who)
            words.require_dangers_named([text], self.texted, who)
            answered = words.answered_by(text, lacks)
            if not answered or texts.count(text) > 1:
                raise Broken(5, "a text without a cause", f"{who} got {text}")
            told |= answered
        self.texted.hear(told)

    def judge_calls(self, calls):
        """Everybody presses 1."""
        lacks = self.rung.lacks()
        self.rung.hear({(lack.event, lack.part) for lack in lacks})
        for event in {lack.event for lack in lacks if lack.kind not in _NO_REASON_TO_RING}:
            # Two tsunamis sound alike, so their calls can only be counted.
            alike = {other for other, _ in self.rung.impressions if other[:2] == event[:2]}
            self._unconfirmed[event[:2]] = min(self._unconfirmed[event[:2]] + 1, len(alike))
        for call in calls:
            topics = {(hazard, hearing.DRILL in call) for hazard in hearing.spoken_hazards(call)}
            if not any(self._unconfirmed[topic] for topic in topics):
                raise Broken(5, "a call without a cause", f"{self.phone.id} heard {call}")
            words.require_true(call, self.rung, self.phone.id)
            self._unconfirmed -= Counter(topics)
