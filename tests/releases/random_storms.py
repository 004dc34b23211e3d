"""Storms of every kind of decision that the earlier releases took, made from a seed."""

import random

from gateway.model.access import Caller, Issuer, Scope
from gateway.model.decision import Decision
from gateway.upgrade.earlier_rules.records import Record
from tests.support.decisions import START, debris, decision, hours, lake, minutes, tsunami

VILLAGES = ("10015110001", "10015110002", "10015070001")
_SQUARE = [[24.30, 121.74], [24.30, 121.75], [24.31, 121.75], [24.31, 121.74]]
_VOICES = (
    (Caller(name="agency"), ""),
    (Caller(name="agency"), ""),
    (Caller(name="county"), ""),
    (Caller(name="county", office="花蓮縣政府"), ""),
    (Caller(name="township", scope=Scope(areas=("10015110",))), ""),
    (Caller(name="relay"), "agency@example.org"),
)


def random_storm(seed, steps=14):
    dice, now, records = random.Random(seed), START, []
    legacy_steps = dice.choice([0, 0, steps // 2, steps])
    kinds = dice.choice([["debris"], ["debris"], ["tsunami"], ["debris", "lake", "tsunami"]])
    for number in range(1, steps + 1):
        now += minutes(dice.choice([0, 1, 1, 5, 20, 90]))
        caller, sender = dice.choice(_VOICES)
        issuer, legacy = caller.issuer(sender), number <= legacy_steps
        action = dice.choice(["issue"] * 4 + ["update", "update", "lift", "lift", "cancel"])
        sent = now - minutes(dice.choice([0, 0, 0, 0, 3, 25]))
        warnings = [_warning(dice, kinds, now) for _ in range(dice.choice([1, 1, 2]))]
        more = {"action": action, "status": "exercise" if dice.random() < 0.05 else "actual"}
        warned = [record for record in records if record.action.warns]
        if warned and dice.random() < 0.3:
            repeated = dice.choice(warned)
            warnings, issuer = repeated.decision.as_json()["warnings"], repeated.issuer
            more["renewal"] = action == "issue" and dice.random() < 0.5
        if action != "issue" and (action != "lift" or dice.random() < 0.7):
            named = {
                dice.randint(max(1, number - 5), number + 1) for _ in range(dice.randint(1, 2))
            }
            # No two name each other.
            named -= {number, *(r.number for r in records if _names_a_later_one(r))}
            more["references"] = [f"d{n}" for n in sorted(named)] or ["unknown"]
            if action != "update" and dice.random() < 0.7:
                warnings = []
        if action == "update" and dice.random() < 0.1:
            more["unplaced"] = ["無此村"]
        if legacy and sender:
            issuer = Issuer(name=caller.name, source=caller.name, sender="*")
        lasts = dice.choice([minutes(40), hours(2), hours(6), hours(6)])
        document = decision(*warnings, id=f"d{number}", sent=sent, lasts=lasts, **more)
        records.append(
            Record(
                number=number,
                decision=Decision.model_validate(document),
                issuer=issuer,
                scope=caller.scope,
                released=now,
                waited=not legacy and dice.random() < 0.2,
                legacy=legacy,
            )
        )
    return records


def _names_a_later_one(record):
    return f"d{record.number + 1}" in record.decision.references


def _warning(dice, kinds, now):
    areas, kind = dice.sample(VILLAGES, dice.randint(1, 3)), dice.choice(kinds)
    if kind == "tsunami":
        figures = {"origin": dice.choice(["far", "near"]), "number": dice.choice([None, "1", "2"])}
        return tsunami(*areas, height_m=dice.choice([None, 0.2, 2, 5]), **figures)
    level = dice.choice(["yellow", "yellow", "red", "red", "evacuate", "evacuate", "early_warning"])
    warning = (lake if kind == "lake" else debris)(level, *areas)
    rarer = {
        "route": dice.choice(["往北", "往南"]),
        "site": dice.choice(["一鄰", "二鄰"]),
        "effective": (now + minutes(30)).isoformat(),
    }
    warning |= {name: value for name, value in rarer.items() if dice.random() < 0.15}
    if dice.random() < 0.1:
        warning |= {"polygons": [_SQUARE], "touched": areas[:1]}
    return warning
