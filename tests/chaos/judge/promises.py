"""The verdict on a drill: a pure function of the evidence, with one function for each promise."""

import math
from collections import Counter

from tests.chaos.county import SEND_TIMEOUT_S
from tests.chaos.evidence import Says
from tests.chaos.judge import in_force
from tests.chaos.judge.repeats import copies, repeated_sms, unexplained_sms
from tests.chaos.judge.timing import CLOCKS_DIFFER_S, last_landing

MOST_REPEATS_PER_CRASH = 100
STORED = "What intake accepts is stored"

# What each channel owes whoever was warned, once the warning has been ended.
_ENDINGS = {
    Says.CANCEL: {
        "sms": {Says.CANCEL},
        "fax": {Says.CANCEL},
        "broadcast": {Says.STOP, Says.CANCEL},
        "siren": {Says.STOP},
        "voice": set(),
    },
    Says.LIFT: {
        "sms": {Says.LIFT},
        "fax": {Says.LIFT},
        "broadcast": {Says.STOP, Says.LIFT},
        "siren": {Says.LIFT},
        "voice": set(),
    },
}

_AFTER_AN_EXPIRY = {("siren", Says.STOP), ("sms", Says.LAPSE), ("fax", Says.LAPSE)}


def judge(evidence, *, machine_keeps_up=True):
    """Each promise, and its violations."""
    # On a machine that falls behind, a timeout or a lapsed lease repeats an SMS, and rightly so.
    untimed = {p: c for p, c in PROMISES.items() if c not in (needless_repeats, too_many_repeats)}
    kept = dict(PROMISES if machine_keeps_up else untimed)
    kept |= in_force.INVARIANTS if evidence.stories else {}
    return {promise: list(check(evidence)) for promise, check in kept.items()}


def is_owed(evidence):
    """Whether anything is wrong that a message yet to come could put right."""
    checks = (lost, uncorrected, left_sounding, *in_force.MENDED_BY_WAITING)
    return any(any(check(evidence)) for check in checks)


def lost(evidence):
    """A warning that was ended may rightly not have gone. One that lapsed is still texted."""
    warned = {
        (a.place, a.channel, a.to)
        for a in evidence.arrivals
        if a.says in (Says.WARNING, Says.LAPSE)
    }
    endings = _endings(evidence)
    for place, post in _warnings(evidence).items():
        if post.accepted is not None and place not in endings:
            for channel, to in sorted(evidence.audience[place]):
                is_due = channel == "sms" or post.expires > evidence.finished
                if is_due and (place, channel, to) not in warned:
                    yield f"{post.id} never reached {to} by {channel}"


def uncorrected(evidence):
    """The ending must come after the last copy of the warning, or the warning is the last word."""
    last = {(a.place, a.channel, a.to, a.says): a.at for a in evidence.arrivals}
    endings = _endings(evidence)
    for (place, channel, to, says), warned in last.items():
        ending = endings.get(place)
        if says is Says.WARNING and ending and ending.accepted is not None:
            for owed in sorted(_ENDINGS[ending.says][channel]):
                told = last.get((place, channel, to, owed))
                if told is None:
                    yield f"{ending.id}: no {owed} reached {to} by {channel}"
                elif told < warned:
                    yield f"{ending.id}: the warning reached {to} by {channel} after its {owed}"


def left_sounding(evidence):
    last = {arrival.place: arrival for arrival in evidence.arrivals if arrival.channel == "siren"}
    for place, post in _warnings(evidence).items():
        if post.expires < evidence.finished and place in last and last[place].says is Says.WARNING:
            yield f"{post.id} expired, and {last[place].to} was not stopped"


def early(evidence):
    warnings = _warnings(evidence)
    for arrival in evidence.arrivals:
        if (arrival.channel, arrival.says) == ("siren", Says.WARNING) and arrival.place in warnings:
            early_s = warnings[arrival.place].sirens_due - arrival.at
            if early_s > CLOCKS_DIFFER_S:
                yield f"{arrival}: {early_s:.1f} s before it was due"


def rung_again(evidence):
    """The thanks for a key press follow its commit, so no harm can make the gateway forget it."""
    for calls in copies(evidence):
        thanked_at = min((call.thanked_at for call in calls if call.thanked_at), default=None)
        if thanked_at and (last := calls[-1]).at > last_landing(thanked_at, evidence):
            yield f"{last}: {last.at - thanked_at:.1f} s after it was confirmed"


def unmeant(evidence):
    warnings, endings = _warnings(evidence), _endings(evidence)
    for each in evidence.arrivals:
        if (each.channel, each.says) in _AFTER_AN_EXPIRY and each.place in warnings:
            has_expired = each.at > warnings[each.place].expires - CLOCKS_DIFFER_S
            if has_expired and (each.channel, each.to) in evidence.audience[each.place]:
                continue
        post = (warnings if each.says is Says.WARNING else endings).get(each.place)
        if post is None or each.at < post.first_asked or _was_refused(post):
            yield f"{each}: nobody had decided that"
        elif (each.channel, each.to) not in evidence.audience[each.place]:
            yield f"{each}: it is not for them"
        elif each.says is not Says.WARNING and each.says not in _ENDINGS[post.says][each.channel]:
            yield f"{each}: the decision was a {post.says}"


def late(evidence):
    warnings, endings = _warnings(evidence), _endings(evidence)
    for each in evidence.arrivals:
        if each.says is Says.WARNING and each.place in warnings:
            over, why = warnings[each.place].expires, "expiry"
            ending = endings.get(each.place)
            if ending and ending.accepted is not None and ending.accepted < over:
                over, why = ending.accepted, ending.says
            if each.at > last_landing(over, evidence):
                yield f"{each}: {each.at - over:.1f} s after its {why}"


def sounded_twice(evidence):
    """A broadcast counts too: under a second identifier it would wake every phone again."""
    for first, *others in copies(evidence):
        if others and first.channel in ("siren", "broadcast") and first.says is not Says.STOP:
            yield f"{first}: {1 + len(others)} times"


def unmarked(evidence):
    """The unmarked copy need not be the first: a frozen gateway's original can be overtaken."""
    for alike in copies(evidence):
        plain = sum(not each.marked for each in alike)
        if plain > 1 and alike[0].channel in ("sms", "fax"):
            yield f"{alike[0]}: {plain} copies without the mark"


def needless_repeats(evidence):
    return (str(again) for again in unexplained_sms(evidence))


def too_many_repeats(evidence):
    """Sends that timed out in a stall just before a crash are repeated too, and not by it."""
    counts = Counter(cause.start for _, cause in repeated_sms(evidence) if cause)
    for harm in (each for each in evidence.harms if each.is_crash):
        had_stalled = any(
            start < harm.start - 1 and harm.start < end + SEND_TIMEOUT_S
            for start, end in evidence.stalls
        )
        if counts[harm.start] > MOST_REPEATS_PER_CRASH and not had_stalled:
            yield f"one {harm.name} repeated {counts[harm.start]} SMS"


def unstored(evidence):
    for post in evidence.all_posts:
        if post.accepted is not None and post.id not in evidence.stored:
            yield f"{post.id} was accepted, and the gateway does not have it"
        if sum(answer.status == 202 for answer in post.answers) > 1:
            yield f"{post.id} was accepted as new twice"


def wrong_answers(evidence):
    answers = [(post, answer) for post in evidence.all_posts for answer in post.answers]
    for post, answer in answers:
        had_expired = answer.status == 422 and answer.answered >= post.expires - CLOCKS_DIFFER_S
        if answer.status not in (200, 202, 503) and not had_expired:
            yield f"{post.id} was answered {answer.status}"
    approvals = [(post, answer) for post in evidence.all_posts for answer in post.approval]
    for post, answer in approvals:
        if answer.status not in (200, 409, 503):  # 409 when it was only the answer that was lost
            yield f"the approval of {post.id} was answered {answer.status}"
    for harm in (each for each in evidence.harms if each.database_down):
        during = {a.status for _, a in answers if harm.start < a.asked and a.answered < harm.end}
        if 202 in during or 503 not in during:
            yield f"during a {harm.name} intake answered {sorted(during) or 'nothing'}"


def hung(evidence):
    timings = (timing for harm in evidence.harms for timing in harm.timings)
    return (f"never: {what}" for what, took_s in timings if took_s == math.inf)


def _warnings(evidence):
    return {post.place: post for post in evidence.posts if post.says is Says.WARNING}


def _endings(evidence):
    return {post.place: post for post in evidence.posts if post.says is not Says.WARNING}


def _was_refused(post):
    """A 503, or no answer at all, leaves it open whether the commit went through."""
    return post.accepted is None and any(400 <= each.status < 500 for each in post.answers)


PROMISES = {
    "No accepted warning is lost": lost,
    "A cancel or lift follows the warning": uncorrected,
    "An expiry stops the siren": left_sounding,
    "Nothing goes out unmeant": unmeant,
    "Nothing goes after its cancel, lift or expiry": late,
    "No siren sounds before it is due": early,
    "Nobody who has confirmed is rung again": rung_again,
    "No siren or broadcast sounds twice": sounded_twice,
    "Every repeated SMS or fax is marked": unmarked,
    f"At most {MOST_REPEATS_PER_CRASH} SMS repeat per crash": too_many_repeats,
    "No SMS repeats without a harm": needless_repeats,
    STORED: unstored,
    "With the database down intake answers 503": wrong_answers,
    "No gateway hangs, or holds up another": hung,
}
