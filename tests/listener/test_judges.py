"""Each judge can fail: one story is recorded, and played back with one thing wrong."""

import re
from copy import deepcopy
from pathlib import Path

import pytest

from tests.listener.arrivals import Arrivals, Command, Proposal, Reply
from tests.listener.county import (
    AGENCY,
    CLERK,
    DAY_SHIFT,
    GANGKOU,
    HEPING,
    PHONES,
    RAIN_WATCH,
    TOWNSHIP,
)
from tests.listener.judges.broken import Broken
from tests.listener.listener import Listener
from tests.listener.playing import play, shrink
from tests.listener.steps import DEBRIS, HOUR, LAKE, AtSiren, Decide, Level, Wait, Warn

OFFICER = PHONES[0].number
YELLOW, RED, ORDER, REPEAT, STOP, LAPSE, RED_ENDS, ORDER_ENDS, END = (
    hour * HOUR for hour in (6, 7, 8, 9, 10, 11, 12, 13, 14)
)


def issue(at, name, by, level, until=END + HOUR, **words):
    return Decide(at, name, by, "issue", at, until, (), (Warn(LAKE, level, (HEPING,), **words),))


def lift(at, name, by):
    return Decide(at, f"lift-{name}", by, "lift", at, None, (name,))


STORY = [
    issue(YELLOW, "yellow", TOWNSHIP, Level.YELLOW, route="沿R1路走"),
    issue(RED, "red", AGENCY, Level.RED),
    issue(ORDER, "order", DAY_SHIFT, Level.EVACUATE, LAPSE, route="沿R2路走"),
    issue(REPEAT, "repeat", AGENCY, Level.RED),
    AtSiren(STOP, "stop", "heping", DAY_SHIFT),
    lift(RED_ENDS, "red", AGENCY),
    lift(ORDER_ENDS, "order", DAY_SHIFT),
    Wait(END),
]


@pytest.fixture(scope="module")
def recorded(gateway):
    """Each call that the listener was given, as its name and arguments."""
    calls = []

    class Recorder(Listener):
        def note(self, *arguments):
            calls.append(("note", *arguments))
            super().note(*arguments)

        def hear(self, *arguments):
            calls.append(("hear", *deepcopy(arguments)))
            super().hear(*arguments)

    assert play(gateway, STORY, listening=Recorder) is None
    return calls


def add(channel, arrival):
    return lambda arrivals: getattr(arrivals, channel).append(arrival)


def lose(channel):
    return lambda arrivals: getattr(arrivals, channel).clear()


def reword(old, new):
    def change(arrivals):
        arrivals.texts = [(number, text.replace(old, new)) for number, text in arrivals.texts]

    return change


def ring_again(arrivals):
    arrivals.broadcasts.append(arrivals.feed[0]._replace(id="again", serial=99))


SOUND = Command("extra", "heping", "tsunami", "", END, ())
ORDERED = "[堰塞湖緊急疏散]花蓮縣秀林鄉和平村，請立即撤離。"


@pytest.mark.parametrize(
    ("at", "spoil", "promise", "kind"),
    [
        (REPEAT, lose("in_force"), 1, "a warning has ended that nobody ended"),
        (RED_ENDS, lose("lapsed"), 1, "a lapsed danger is not listed"),
        (RED, lose("texts"), 2, "level not heard"),
        (ORDER, reword("沿R2路走", ""), 2, "route not heard"),
        (ORDER_ENDS, lose("texts"), 2, "step down not heard"),
        (ORDER, reword("沿R2路走", "沿R2路走、沿R1路走"), 3, "words that do not hold"),
        (ORDER, reword("。", "。[堰塞湖黃色警戒]和平村。"), 4, "a lower level than holds"),
        (RED, reword("。", "，可以返家。"), 4, "sent home under a danger"),
        (
            RED_ENDS,
            add("commands", SOUND._replace(signal="all_clear")),
            4,
            "an all-clear under a danger",
        ),
        (REPEAT, add("texts", (OFFICER, ORDERED)), 5, "a text without a cause"),
        (REPEAT, add("calls", (OFFICER, "堰塞湖緊急疏散。")), 5, "a call without a cause"),
        (REPEAT, ring_again, 5, "a broadcast without a cause"),
        (REPEAT, add("commands", SOUND), 5, "a sounding without a cause"),
        (
            REPEAT,
            add("proposals", Proposal("p", "heping", "tsunami", {"red"})),
            5,
            "a proposal without a cause",
        ),
        (RED, lose("proposals"), 6, "a siren is not proposed"),
        (ORDER, lose("commands"), 6, "an authorised siren does not sound"),
        (
            ORDER,
            add("commands", SOUND._replace(signal="stop")),
            6,
            "an authorised siren is cut short",
        ),
        (STOP, lose("commands"), 6, "a stop does not arrive"),
        (STOP, add("commands", SOUND), 6, "a person's stop does not hold"),
        (ORDER_ENDS, lose("commands"), 6, "an all-clear does not arrive"),
        (RED, add("commands", SOUND), 7, "it sounds with nothing authorised and due"),
        (REPEAT, lose("feed"), 8, "a warning is not in the feed"),
        (LAPSE - HOUR // 2, lose("texts"), 9, "an office is not asked"),
        (LAPSE, lose("texts"), 9, "an office is not told"),
    ],
)
def test_the_listener_notices(recorded, at, spoil, promise, kind):
    listener, calls = Listener(), deepcopy(recorded)
    spoil([what for name, when, what in calls if name == "hear" and when == at][-1])
    with pytest.raises(Broken) as raised:
        for name, *arguments in calls:
            getattr(listener, name)(*arguments)
    assert (raised.value.promise, raised.value.kind) == (promise, kind)


def test_a_failing_storm_shrinks_to_the_step_that_matters(gateway, monkeypatch):
    send = gateway.arrivals

    def without_sirens(**options):
        lose("commands")(arrivals := send(**options))
        return arrivals

    monkeypatch.setattr(gateway, "arrivals", without_sirens)
    failure = shrink(gateway, play(gateway, STORY))
    assert [step.id for step in failure.steps] == ["order"]
    assert failure.steps[0].warnings[0].route is None
    assert failure.channels == ("siren",)


def test_the_listener_notices_a_rain_watch_that_decides_by_itself():
    red = issue(RED, "red", RAIN_WATCH, Level.RED)
    with pytest.raises(Broken, match="decides by itself"):
        Listener(channels=()).hear(RED, Arrivals(rain_decisions=[(red, False)]))


def test_the_listener_notices_a_rain_watch_that_forgets_its_lapsed_red():
    listener, warning = Listener(channels=()), Warn(DEBRIS, Level.RED, (HEPING,))
    red = Decide(RED, "red", RAIN_WATCH, "issue", RED, LAPSE, (), (warning,))
    listener.hear(RED, Arrivals(rain_decisions=[(red, True)], rain_proposals=[]))
    with pytest.raises(Broken, match="forgets its lapsed red"):
        listener.hear(LAPSE, Arrivals(rain_proposals=[]))


@pytest.mark.parametrize(
    ("by", "village", "state", "kind"),
    [
        (TOWNSHIP, GANGKOU, "released", "beyond its issuer's scope"),
        (CLERK, HEPING, "released", "without approval"),
        (TOWNSHIP, HEPING, "refused", "a decision is refused"),
    ],
)
def test_the_listener_notices_a_wrong_reply(by, village, state, kind):
    red = Decide(RED, "red", by, "issue", RED, END, (), (Warn(LAKE, Level.RED, (village,)),))
    with pytest.raises(Broken, match=kind):
        Listener().note(red, Reply(state))


def test_only_the_driver_imports_the_gateway():
    files = Path(__file__).parent.rglob("*.py")
    importing = re.compile("^ *(from|import) (gateway|channels|signals)", re.MULTILINE)
    assert [file.name for file in files if importing.search(file.read_text("utf-8"))] == [
        "gateway.py"
    ]
