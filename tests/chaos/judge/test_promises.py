"""The judge must catch each kind of violation, and pass what a sound gateway cannot avoid."""

import math
from dataclasses import replace

import pytest

from tests.chaos.evidence import Answer, Arrival, Evidence, Harm, Post, Says, Target
from tests.chaos.judge import promises
from tests.chaos.judge.repeats import resumptions

PLACE = "和平村"
ADDRESSES = {
    "sms": "phone",
    "voice": "phone",
    "fax": "office",
    "broadcast": "centre",
    "siren": "harbour",
}
CRASH = Harm(name="kill", start=1.1, end=1.2, is_crash=True, target=Target("after a restart", 5))


def post(says=Says.WARNING, at=0, *, statuses=(202,), expires=1000):
    answers = [Answer(at, at + 0.01, status) for status in statuses]
    return Post(id=says, place=PLACE, says=says, first_asked=at, expires=expires, answers=answers)


def got(channel, says=Says.WARNING, *, at=1, **more):
    known = {"to": ADDRESSES[channel], "place": PLACE} | more
    return Arrival(channel=channel, says=says, at=at, **known)


def all_warned(*, but=None):
    return [got(channel) for channel in ADDRESSES if channel != but]


def seen(posts, arrivals, harms=(), *, stored=None, phones=()):
    return Evidence(
        audience={PLACE: {*ADDRESSES.items(), *(("sms", phone) for phone in phones)}},
        posts=posts,
        arrivals=sorted(arrivals, key=lambda each: each.at),
        harms=list(harms),
        stored={each.id for each in posts} if stored is None else stored,
        finished=100,
    )


def broken(*facts, **more):
    verdict = promises.judge(seen(*facts, **more))
    return {promises.PROMISES[promise] for promise, violations in verdict.items() if violations}


def cancelled(at=5):
    return [post(), post(Says.CANCEL, at)]


def test_a_warning_that_reaches_everyone_once_breaks_nothing():
    assert broken([post()], all_warned()) == set()


@pytest.mark.parametrize("channel", ADDRESSES)
def test_one_missing_message_is_a_lost_warning(channel):
    assert broken([post()], all_warned(but=channel)) == {promises.lost}


def test_a_warning_that_was_cancelled_or_never_accepted_need_not_go():
    for posts in (cancelled(), [post(statuses=[503])]):
        assert broken(posts, []) == set()


def test_a_phone_that_missed_a_danger_hears_that_it_has_lapsed_once_it_has():
    assert broken([post(expires=5)], []) == {promises.lost}
    assert broken([post(expires=5)], [got("sms", Says.LAPSE, at=30)]) == set()
    assert broken([post(expires=5)], [got("sms", Says.LAPSE, at=1)]) == {promises.unmeant}


@pytest.mark.parametrize("channel", ["siren", "broadcast"])
def test_no_crash_excuses_sounding_twice(channel):
    assert broken([post()], [*all_warned(), got(channel, at=3)], [CRASH]) == {
        promises.sounded_twice
    }


@pytest.mark.parametrize("channel", ["sms", "fax"])
def test_a_repeat_must_be_marked(channel):
    assert broken([post()], [*all_warned(), got(channel, at=3, marked=True)], [CRASH]) == set()
    assert broken([post()], [*all_warned(), got(channel, at=3)], [CRASH]) == {promises.unmarked}


def test_a_repeat_needs_a_cause():
    arrivals = [*all_warned(), got("sms", at=1.05, marked=True)]
    assert broken([post()], arrivals, [CRASH]) == {promises.needless_repeats}


@pytest.mark.parametrize(("count", "verdict"), [(100, set()), (101, {promises.too_many_repeats})])
def test_one_crash_may_repeat_a_hundred_sms(count, verdict):
    phones = [str(number) for number in range(count)]
    twice = [got("sms", to=phone, at=at, marked=at > 1) for phone in phones for at in (1, 9)]
    later = Harm(name="kill", start=5, end=5.1, is_crash=True)  # which shares none of the blame
    assert broken([post()], all_warned() + twice, [CRASH, later], phones=phones) == verdict


def test_a_stall_excuses_lateness_and_a_marked_repeat_but_no_loss():
    def verdict(*facts):
        found = promises.judge(replace(seen(*facts), stalls=[(1, 6)]))
        return {promises.PROMISES[promise] for promise in found if found[promise]}

    assert verdict([post(expires=2)], [got("sms", at=7)]) == set()
    assert verdict([post(expires=2)], [got("sms", at=9)]) == {promises.late}
    assert verdict([post()], [*all_warned(), got("sms", at=8, marked=True)]) == set()
    assert verdict([post()], all_warned(but="sms")) == {promises.lost}


def test_a_gateway_that_never_answers_has_hung():
    for took_s, verdict in ((50, set()), (math.inf, {promises.hung})):
        cut = Harm(name="cut", start=0, end=60, timings=[("it answers 503", took_s)])
        assert broken([post()], all_warned(), [cut]) == verdict


def test_an_attempt_in_flight_may_land_after_the_cancel_if_a_correction_follows():
    in_flight = got("sms", at=6)
    assert broken(cancelled(), [in_flight, got("sms", Says.CANCEL, at=7)]) == set()
    assert broken(cancelled(), [in_flight]) == {promises.uncorrected}
    assert broken(cancelled(), [got("sms", Says.CANCEL, at=5.5), in_flight]) == {
        promises.uncorrected
    }


def test_a_cancelled_broadcast_must_be_both_withdrawn_and_corrected():
    endings = [got("broadcast", says, at=6) for says in (Says.STOP, Says.CANCEL)]
    assert broken(cancelled(), [got("broadcast"), *endings]) == set()
    for only in endings:
        assert broken(cancelled(), [got("broadcast"), only]) == {promises.uncorrected}


def test_no_correction_excuses_a_warning_sent_after_its_cancel():
    assert broken(cancelled(), [got("sms", at=8), got("sms", Says.CANCEL, at=9)]) == {promises.late}


def test_nothing_goes_after_its_expiry():
    stop = got("siren", Says.STOP, at=6)
    assert broken([post(expires=2)], [got("sms"), got("siren", at=3), stop]) == set()
    assert broken([post(expires=2)], [got("sms"), got("siren", at=5), stop]) == {promises.late}


def test_a_siren_is_stopped_at_the_expiry_and_not_before():
    assert broken([post(expires=5)], [got("sms"), got("siren")]) == {promises.left_sounding}
    too_soon = got("siren", Says.STOP, at=3)
    assert broken([post(expires=5)], [got("sms"), got("siren"), too_soon]) == {promises.unmeant}


@pytest.mark.parametrize(("due", "verdict"), [(1, set()), (3, {promises.early})])
def test_a_far_tsunamis_siren_waits_until_it_is_due(due, verdict):
    assert broken([replace(post(), sirens_due=due)], all_warned()) == verdict


@pytest.mark.parametrize(
    ("thanked_at", "verdict"), [(0, set()), (8, set()), (2, {promises.rung_again})]
)
def test_a_call_may_be_made_again_only_until_it_is_confirmed(thanked_at, verdict):
    calls = [got("voice", thanked_at=thanked_at), got("voice", at=9)]
    assert broken([post()], [*all_warned(but="voice"), *calls], [CRASH]) == verdict


def test_a_freeze_holds_up_only_what_was_in_flight_as_it_began():
    def frozen(start):
        return [Harm(name="freeze", start=start, end=20, is_freeze=True)]

    assert broken([post(expires=2)], [got("sms", at=21)], frozen(1)) == set()
    assert broken([post(expires=2)], [got("sms", at=23)], frozen(1)) == {promises.late}
    assert broken([post(expires=2)], [got("sms", at=21)], frozen(10)) == {promises.late}


@pytest.mark.parametrize(
    "stray",
    [got("sms", place=None), got("siren", to="next door"), got("siren", Says.LIFT, at=6)],
    ids=["no such warning", "the wrong siren", "an all-clear for a cancel"],
)
def test_what_nobody_decided_is_unmeant(stray):
    assert promises.unmeant in broken(cancelled(), [stray])


def test_a_refused_decision_must_send_nothing():
    assert broken([post(at=1, statuses=[422], expires=1)], [got("sms", at=2)]) == {promises.unmeant}


def test_a_202_must_be_stored_and_stay_stored():
    assert broken([post()], all_warned(), stored=set()) == {promises.unstored}
    assert broken([post(statuses=[202, 202])], all_warned()) == {promises.unstored}


@pytest.mark.parametrize(
    ("statuses", "is_right"), [([503], True), ([503, 202], False), ([503, 500], False), ([], False)]
)
def test_with_the_database_down_only_503_will_do(statuses, is_right):
    outage = Harm(name="outage", start=-1, end=0.5, database_down=True)
    verdict = broken([post(statuses=statuses)], all_warned(), [outage])
    assert verdict == (set() if is_right else {promises.wrong_answers})


def test_work_has_resumed_when_the_first_sms_that_was_cut_off_goes_again():
    evidence = seen([post()], [got("sms"), got("sms", at=4.1, marked=True)], [CRASH])
    assert resumptions(evidence) == {CRASH.target: [pytest.approx(3)]}


@pytest.mark.parametrize(("first_copy", "timed"), [(1, [11]), (7, [])])
def test_only_an_sms_sent_before_a_freeze_times_the_takeover(first_copy, timed):
    freeze = Harm(name="freeze", start=1, end=12, is_crash=True, target=CRASH.target)
    copies = [got("sms", at=first_copy), got("sms", at=12, marked=True)]
    assert resumptions(seen([post()], copies, [freeze]))[freeze.target] == timed
