"""Each invariant must catch its own kind of wrong, and a sound story must break none."""

from datetime import UTC, datetime

import pytest

from tests.chaos.evidence import Answer, Evidence, Harm, Heard, Post, Says, Step, Story
from tests.chaos.judge import in_force
from tests.chaos.reference import Decision, Words
from tests.chaos.stories import CAST

VILLAGE = "高雄市桃源區復興里"
AGENCY, COUNTY, _, TOWNSHIP, _ = CAST
ADDRESSES = {
    "sms": "phone",
    "voice": "phone",
    "line": "chat",
    "fax": "office",
    "broadcast": "centre",
    "siren": "hill",
}
RED = f"[土石流紅色警戒]{VILLAGE}，請立即撤離。07/24"
ORDER = f"[土石流緊急疏散]{VILLAGE}，請立即撤離。07/24"
BACK_TO_RED = (
    f"[調降為土石流紅色警戒]{VILLAGE}，請勿返回。[土石流緊急疏散解除]{VILLAGE}，紅色仍然有效"
)
GO_HOME = f"[土石流緊急疏散解除]{VILLAGE}，請引導民眾返家。"


def step(at, by, action, level, names=None, *, expires=1000):
    words = Words("tsunami" if level == "tsunami" else "debris_flow", level)
    until, named = datetime.fromtimestamp(expires, UTC), names and names.decision
    decision = Decision(f"d{at}", by, action, until, words, named)
    post = Post(
        id=decision.id,
        place=VILLAGE,
        says=Says.WARNING,
        first_asked=at,
        expires=expires,
        answers=[Answer(at, at + 0.1, 202)],
    )
    return Step(decision=decision, post=post, since=at, by=at + 0.1)


def heard(channel, text, at, **more):
    known = {"to": ADDRESSES[channel], "id": str(at), "expires": 1000} | more
    return Heard(channel=channel, village=VILLAGE, text=text, at=at, **known)


def everywhere(text, at, *replaces):
    channels = [channel for channel in ADDRESSES if channel != "siren"]
    return [heard(channel, text, at, references=replaces) for channel in channels]


# The township orders an evacuation under the agency's red, and then lifts its order.
STEPS = [
    step(0, AGENCY, "issue", "red"),
    ORDERED := step(10, TOWNSHIP, "issue", "evacuate"),
    step(20, TOWNSHIP, "lift", "evacuate", ORDERED),
]
SOUND = [
    *everywhere(RED, 1),
    *everywhere(ORDER, 11, "1"),
    heard("siren", "evacuation", 11),
    *everywhere(BACK_TO_RED, 21, "11"),
    heard("siren", "stop", 21),
]


def broken(messages, steps=STEPS, **changes):
    facts = {"shown": {VILLAGE: {"土石流紅色警戒"}}, "feed": [RED], "harms": []} | changes
    evidence = Evidence(
        audience={},
        posts=[],
        arrivals=[],
        stored=set(),
        finished=100,
        stories=[Story(village=VILLAGE, addresses=set(ADDRESSES.items()), steps=steps)],
        heard=sorted(messages, key=lambda each: each.at),
        **facts,
    )
    return {check for check in in_force.INVARIANTS.values() if any(check(evidence))}


def without(channel, *times):
    return [each for each in SOUND if each.channel != channel or each.at not in times]


def test_a_sound_story_breaks_nothing():
    assert broken(SOUND) == set()


def test_one_issuers_lift_must_leave_anothers_warning():
    assert broken(SOUND, shown={}) == {in_force.wrongly_in_force}


@pytest.mark.parametrize("channel", ["sms", "line"])
def test_an_address_must_not_be_left_with_an_old_word(channel):
    assert broken(without(channel, 21)) == {in_force.out_of_date}
    assert broken(without(channel, 1, 11)) == set()  # those were overtaken


def test_an_officer_must_be_rung_for_the_danger_that_stands_or_a_graver_one():
    assert broken(without("voice", 1, 11, 21)) == {in_force.never_rung}
    assert broken(without("voice", 1, 21)) == set()


def test_an_office_must_have_a_fax_of_what_stands():
    assert broken(without("fax", 1, 21)) == {in_force.out_of_date}


def test_nothing_weaker_arrives_under_something_stronger_unless_it_was_held_up():
    messages = [*SOUND, heard("sms", RED, 15)]
    assert broken(messages) == {in_force.untrue}
    assert broken(messages, stalls=[(9, 14)]) == set()
    cut = Harm(name="cut", start=9, end=19, route="providers")
    assert broken(messages, harms=[cut]) == set()
    assert broken([*SOUND, heard("sms", RED, 18)], harms=[cut]) == {in_force.untrue}


def test_what_nobody_released_is_untrue():
    assert broken([*SOUND, heard("line", ORDER, 5)]) == {in_force.untrue}


@pytest.mark.parametrize(("channel", "text"), [("siren", "all_clear"), ("sms", GO_HOME)])
def test_nobody_is_sent_home_under_a_red(channel, text):
    assert in_force.sent_home in broken([*SOUND, heard(channel, text, 20.5)])


def test_an_order_must_sound_its_siren_and_keep_it_sounding():
    ordered = [each for each in SOUND if each.at < 20]
    facts = {"shown": {VILLAGE: {"土石流紅色警戒", "土石流緊急疏散"}}, "feed": [ORDER]}
    assert broken(ordered, STEPS[:2], **facts) == set()
    for wrong in (ordered[:-1], [*ordered, heard("siren", "stop", 12)]):
        assert broken(wrong, STEPS[:2], **facts) == {in_force.silenced}


def test_a_siren_that_was_only_proposed_must_not_sound():
    assert broken([*SOUND, heard("siren", "evacuation", 2)]) == {in_force.sounded_for_nothing}


def test_the_air_and_the_feed_must_hold_what_stands_and_nothing_else():
    assert broken(without("broadcast", 21)) == {in_force.off_the_air}
    assert broken(SOUND, feed=[]) == {in_force.off_the_air}


def test_a_figure_must_not_come_before_the_action():
    wordy = heard("sms", f"[土石流紅色警戒]{VILLAGE}，雨量350毫米，請立即撤離。", 2)
    assert broken([*SOUND, wordy]) == {in_force.without_an_action}


def test_an_expiry_is_told_to_the_office_and_to_nobody_else():
    steps = [step(0, COUNTY, "issue", "red", expires=5)]
    told = [heard("sms", RED, 1)]
    assert broken(told, steps, shown={}, feed=[]) == {in_force.ended_silently}
    facts = {"shown": {}, "feed": [], "expiries": [f"[已到期]{VILLAGE}"]}
    assert broken(told, steps, **facts) == set()
    assert broken([*told, heard("sms", GO_HOME, 6)], steps, **facts) == {
        in_force.untrue,
        in_force.sent_home,
    }


def test_a_lapsed_order_keeps_its_level_on_the_air():
    steps = [STEPS[0], step(10, TOWNSHIP, "issue", "evacuate", expires=15)]
    lapsed = f"[土石流緊急疏散]{VILLAGE}，請勿返家，尚未解除。"
    before = [each for each in SOUND if each.at < 20]
    facts = {"feed": [lapsed], "expiries": [f"[已到期]{VILLAGE}"]}
    renewed = heard("broadcast", lapsed, 16, references=("11",))
    assert broken([*before, renewed], steps, **facts) == set()
    lowered = heard("broadcast", RED, 25, references=("11",))
    assert broken([*before, lowered], steps, **facts) == {in_force.untrue, in_force.off_the_air}


def test_a_tsunami_must_sound_its_own_signal():
    steps, text = [step(0, COUNTY, "issue", "tsunami")], f"[海嘯警報]{VILLAGE}，請往高處疏散。"
    facts = {"shown": {VILLAGE: {"海嘯警報"}}, "feed": [text]}
    for signal, verdict in (("tsunami_voice", set()), ("evacuation", {in_force.silenced})):
        assert broken([*everywhere(text, 1), heard("siren", signal, 1)], steps, **facts) == verdict
