"""What stands does not depend on the order of arrival, on being stored, or on being tidied."""

import random
import sys
from datetime import timedelta

import pytest

from gateway.model.access import Caller
from gateway.planning.briefing.briefing import brief, places_in
from gateway.planning.briefing.heard import Heard
from gateway.planning.standing import stored
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.releasing import releasing
from tests.support.decisions import CHONGDE, HEPING, START, debris, decision, hours, minutes
from tests.support.story import read, sample

VILLAGES = (HEPING, CHONGDE, "花蓮縣光復鄉大興村")
LEVELS = ("prealert", "yellow", "yellow", "red", "red", "evacuate")


def storm(seed, steps, gap, lasts):
    """Who sends each decision, and what it is."""
    rng, sent, made = random.Random(seed), START, []
    for number in range(steps):
        sent += gap(rng)
        action = rng.choice(["issue"] * 4 + ["update"] * 2 + ["lift", "lift", "cancel"])
        action = action if made else "issue"
        by, places = rng.choice("AB"), rng.sample(VILLAGES, rng.randint(1, 2))
        route = {"route": rng.choice(["北", "南"])} if rng.random() < 0.3 else {}
        warnings = [debris(rng.choice(LEVELS), *places, **route)]
        earlier = [d for _, d in made[-6:] if action == "cancel" or d.action.warns]
        references = [rng.choice(earlier).id] if earlier and action != "issue" else []
        if action == "lift" and rng.random() < 0.3:
            references = []
        if action in ("lift", "cancel"):
            is_confined = not references or rng.random() < 0.3
            warnings = [{"hazard": "debris_flow", "areas": places}] if is_confined else []
        if action == "update" and not references:
            action = "issue"
        fields = {"action": action, "references": references, "sent": sent, "lasts": lasts(rng)}
        made.append((by, read(decision(*warnings, id=f"d{number}", **fields)).decision))
    return made


def facts(by, number):
    caller = Caller(name=by)
    return {
        "number": number,
        "issuer": caller.issuer(),
        "scope": caller.scope,
        "waited": False,
        "gazetteer": sample().gazetteer,
    }


def release(in_force, by, decided, now):
    number = in_force.latest.number + 1 if in_force.latest else 1
    return releasing(in_force, decided, now=now, **facts(by, number))


def known(in_force, now):
    """All that anybody could be told."""
    found = {}
    for village, slots in in_force.slots.items():
        for event, part in places_in(slots):
            briefing = brief([slots], event, now, [part])
            if briefing.level:
                behind = {held.statement.decision.id for held in briefing.standing}
                found[village, event, part] = Heard.of(briefing).gist(), behind
    return found


@pytest.mark.parametrize("seed", range(60))
def test_the_order_of_arrival_changes_nothing(seed):
    made = storm(seed, 14, lambda rng: minutes(1), lambda rng: hours(6))
    now, outcomes = START + minutes(20), []
    for order in (made, random.Random(seed).sample(made, len(made))):
        in_force = InForce()
        for by, decided in order:
            _, in_force = release(in_force, by, decided, now)
        outcomes.append(known(in_force, now))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("seed", range(6))
def test_a_gateway_that_tidies_or_starts_afresh_knows_the_same(seed):
    gaps = (minutes(5), hours(1), hours(5), hours(30), hours(100))
    made = storm(seed, 90, lambda rng: rng.choice(gaps), lambda rng: hours(rng.choice([1, 6, 60])))
    whole, tidy, rows = InForce(), InForce(), []
    for by, decided in made:
        now = decided.sent
        _, whole = release(whole, by, decided, now)
        additions, tidy = release(tidy, by, decided, now)
        rows.append((by, decided, stored.written(additions)))
        oldest, tidy, afresh = min(tidy.releases), tidy.tidied(now), InForce()
        for number, (its_by, its_decision, text) in list(enumerate(rows, 1))[oldest - 1 :]:
            its_facts = facts(its_by, number) | {"released": its_decision.sent}
            afresh = afresh.adding(stored.read(text, afresh, its_decision, **its_facts))
        assert known(whole, now) == known(tidy, now) == known(afresh, now)
    assert min(tidy.releases) > 1


def calls_made_by(work):
    calls = []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        result = work()
    finally:
        sys.setprofile(None)
    return len(calls), result


def test_the_last_bulletin_of_a_typhoon_costs_what_the_third_did():
    villages = sorted(sample().gazetteer.villages(["10015"]))
    in_force, costs = InForce(), []
    for number in range(120):
        now, level = START + timedelta(hours=number), ("yellow", "red")[number // 7 % 2]
        update = {"action": "update", "references": [f"d{number - 1}"]} if number else {}
        warnings = [debris(level, village) for village in villages[:40]]
        decided = read(decision(*warnings, id=f"d{number}", sent=now, **update)).decision

        def work(before=in_force, decided=decided, now=now):
            _, after = release(before, "agency", decided, now)
            assert len(known(after, now)) == 40
            return after

        cost, in_force = calls_made_by(work) if number in (2, 118) else (0, work())
        costs.append(cost)
    assert costs[118] < 1.3 * costs[2]
