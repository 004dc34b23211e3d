"""The rain watch decides nothing grave by itself, and never forgets a red."""

from tests.listener.asked import WHOLE, Event
from tests.listener.county import RAIN_VILLAGE, RAIN_WATCH
from tests.listener.judges.broken import Broken
from tests.listener.steps import DEBRIS, HOUR, Level

_SURELY_RED_MM = 400  # in one downpour, where the threshold is 300


class RainJudge:
    def __init__(self, truth):
        self.truth = truth
        self._mm_an_hour, self._since, self._rejected_at = 0, 0, -HOUR

    def rains(self, mm_an_hour):
        if mm_an_hour != self._mm_an_hour:
            self._mm_an_hour, self._since = mm_an_hour, self.truth.now

    def rejected(self):
        self._rejected_at = self.truth.now

    def _alerts(self):
        held = self.truth.asked.holders[RAIN_VILLAGE]
        ours = (n for n in held if n.event == Event(DEBRIS, False) and n.part == WHOLE)
        return [notice for notice in ours if notice.level in (Level.YELLOW, Level.RED)]

    def judge_decision(self, step, waited):
        """By itself it only repeats the yellows and reds that a person has approved."""
        its_own = {
            notice.level
            for notice in self._alerts()
            if notice.decision.issuer == RAIN_WATCH.issuer and notice.stands(step.at)
        }
        levels = {w.level for w in step.warnings if w.level >= Level.YELLOW}
        if not waited and (step.action != "issue" or levels - its_own):
            raise Broken(5, "the rain watch decides by itself", step)

    def judge_proposals(self, proposed):
        now = self.truth.now
        reds = [notice for notice in self._alerts() if notice.level == Level.RED]
        if any(red.stands(now) for red in reds) or now <= self._rejected_at + HOUR:
            return
        if not proposed and any(
            r.has_lapsed(now) and r.decision.issuer == RAIN_WATCH.issuer for r in reds
        ):
            raise Broken(2, "the rain watch forgets its lapsed red")
        whole_hours = (now - self._since) // HOUR - 1
        if (
            whole_hours * self._mm_an_hour >= _SURELY_RED_MM
            and self._mm_an_hour >= 40
            and "red" not in proposed
        ):
            raise Broken(2, "the rain watch proposes no red in a downpour", proposed)
