"""What the handsets of one village are shown, and what the feed lists for it."""

from tests.listener import hearing
from tests.listener.asked import WHOLE
from tests.listener.judges import texts as words
from tests.listener.judges.broken import Broken
from tests.listener.judges.memory import Lack, Memory
from tests.listener.steps import Level

_ROOM = 180  # characters


class AirJudge:
    def __init__(self, village, truth):
        self.village, self.truth = village, truth
        self.memory = Memory(truth, village, Level.EARLY_WARNING, drills=True)
        self.on_air, self._serials = {}, set()

    def judge(self, broadcasts, notices):
        """While the centre works. Returns the ids of those that alerted here without a cause."""
        who, alerts, now = f"the air over {self.village}", [], self.truth.now
        for broadcast in broadcasts:
            for earlier in broadcast.replaces:
                self.on_air.pop(earlier, None)
            if broadcast.text and self.village in broadcast.villages:
                self.on_air[broadcast.id] = broadcast
                if broadcast.serial not in self._serials:  # a handset shows each serial once
                    alerts.append(broadcast)
                self._serials.add(broadcast.serial)
        lacks = [*map(self._on_the_air, self.memory.lacks()), *self._lapses_that_are_over()]
        texts = [self._with_its_title(alert.text) for alert in alerts]
        # Handsets in a part have been shown what is on the air for their whole village.
        shown = [b.text for b in self.on_air.values() if not b.is_a_part and b.expires > now]
        owed = [
            la
            for la in lacks
            if la.part == WHOLE or not any(t.endswith(str(la.value)) for t in shown)
        ]
        words.require_heard(owed, texts, who, _ROOM, notices)
        told, needless = {(la.event, la.part) for la in lacks if la.kind == "ending"}, set()
        for alert, text in zip(alerts, texts, strict=True):
            words.require_true(alert.text, self.memory, who)
            told |= (answered := words.answered_by(text, lacks))
            if not answered:
                needless.add(alert.id)
        self.memory.hear(told)
        self.require_shown(self.on_air.values(), "on the air")
        return needless

    def _on_the_air(self, lack):
        """The end of what nobody had to leave for is told by taking it off the air."""
        place = self.truth.of(self.village, lack.event, [lack.part], Level.EARLY_WARNING)
        heard = self.memory.impressions[lack.event, lack.part]
        had_to_leave = heard.level >= (Level.EVACUATE if lack.event.number else Level.RED)
        if (lack.kind == "ending" and not had_to_leave) or (
            lack.kind == "level" and not place.standing_level
        ):
            return lack._replace(is_owed=False)
        return lack

    def _with_its_title(self, text):
        """An issuer's own text, which is broadcast as it is written, stands for its warning."""
        titles = (
            hearing.section_for(event, level)
            for event, _, place in self.memory.places()
            for notice, level in place.held.items()
            if text == (hearing.DRILL if event.drill else "") + str(notice.warning.text)
        )
        return "".join(titles) + text

    def _lapses_that_are_over(self):
        for event, part, place in self.memory.places():
            if Level.NONE < place.level < self.memory.impressions[event, part].level:
                yield Lack(event, part, "level", place.level, is_owed=False)

    def require_shown(self, broadcasts, where):
        now = self.truth.now
        here = [b for b in broadcasts if self.village in b.villages and b.expires > now]
        places = list(self.memory.places())
        for event, part, place in places:
            if event.drill and where == "in the feed":
                continue
            covering = [b.text for b in here if part != WHOLE or not b.is_a_part]
            if place.standing_level and not any(_tells(text, event, place) for text in covering):
                detail = f"{event.hazard} {place.standing_level} in {self.village}: {covering}"
                raise Broken(8, f"a warning is not {where}", detail)
        for section in (s for b in here for s in hearing.sections(b.text) if not s.is_ending):
            if not any(event[:2] == section[:2] and place.held for event, _, place in places):
                raise Broken(5, f"what has ended is still {where}", f"{self.village}: {section}")


def _tells(text, event, place):
    ours = (s for s in hearing.sections(text) if s[:2] == event[:2] and not s.is_ending)
    as_written = (
        n.warning.text for n, level in place.held.items() if level >= place.standing_level
    )
    return any(s.level >= place.standing_level for s in ours) or any(
        written and written in text for written in as_written
    )
