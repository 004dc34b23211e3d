"""Promise 9: nothing dangerous expires in silence."""

from collections import defaultdict

from tests.listener import hearing
from tests.listener.county import DESK_PHONES, VILLAGES
from tests.listener.judges.broken import Broken
from tests.listener.steps import DAY, HOUR, MINUTE, Level
from tests.listener.storm import bulletin_times

ASKING, TELLING = "[即將到期]", "[已到期]"
ASKED_BEFORE, BULLETIN_IS_LATE = 30 * MINUTE, 15 * MINUTE


def _awaits_a_bulletin(notice):
    is_polled = notice.decision.step.by.is_polled and notice.level == Level.RED
    return is_polled and next(bulletin_times(notice.expires - 1)) == notice.expires


def deadlines(notice):
    """By when its office is to be asked, and by when told."""
    if _awaits_a_bulletin(notice):
        return {TELLING: notice.expires + BULLETIN_IS_LATE}  # which also asks
    return {ASKING: notice.expires - ASKED_BEFORE, TELLING: notice.expires}


class OfficeJudge:
    def __init__(self, truth):
        self.truth, self._texts = truth, defaultdict(list)
        self._watched = {}  # each danger, with since when it has held its slot
        self._used, self._last_outage = set(), -DAY

    def dangers(self):
        held = (notice for village in VILLAGES for notice in self.truth.asked.holders[village])
        return [notice for notice in held if notice.is_danger and not notice.event.drill]

    def judge(self, texts, sms_works):
        now = self.truth.now
        self._watched = {notice: self._watched.get(notice, now) for notice in self.dangers()}
        for number, text in texts:
            for mark in (mark for mark in (ASKING, TELLING) if mark in text):
                self._require_cause(number, mark, text)
                self._texts[number].append(text)
        if not sms_works:
            self._last_outage = now
            return
        for notice, since in self._watched.items():
            for mark, deadline in deadlines(notice).items():
                # A text to an office is given up after an hour.
                is_owed = since < notice.expires and not self._last_outage > deadline + HOUR - 1
                if is_owed and deadline <= now and not self._was_sent(notice, mark):
                    kind = "an office is not asked" if mark == ASKING else "an office is not told"
                    raise Broken(9, kind, f"{notice.decision.issuer}, of {notice}")

    def _was_sent(self, notice, mark):
        time = hearing.time_of_day(notice.expires)
        texts = self._texts[DESK_PHONES[notice.decision.issuer]]
        return any(mark in text and time in text for text in texts)

    def _require_cause(self, number, mark, text):
        now, asked = self.truth.now, self.truth.asked
        was_queued = now - self._last_outage < HOUR
        candidates = (
            (n for d in asked.released.values() for n in d.notices) if was_queued else self._watched
        )
        causes = {
            notice.decision
            for notice in candidates
            if deadlines(notice).get(mark, now + 1) <= now
            and hearing.time_of_day(notice.expires) in text
        }
        unused = [decision for decision in causes if (number, text, decision) not in self._used]
        if not unused:
            raise Broken(5, "an office is texted without a cause", f"{number} got {text}")
        self._used.add((number, text, min(unused, key=lambda decision: decision.count)))
