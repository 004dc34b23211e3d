"""Two issuers warn, end and repeat at random, and the list is held to what anybody could check."""

import random
from datetime import UTC

import pytest
from sqlalchemy import create_engine
from sqlmodel import Session, SQLModel, select

from gateway.desk import catching_up, stages
from gateway.desk.decisions import Decisions
from gateway.desk.duty_room import reaching
from gateway.desk.reports import picture, unconfirmed
from gateway.model.access import Caller, Scope
from gateway.store.tables import DeliveryRow
from tests.support.decisions import CHONGDE, HEPING, START, debris, decision, minutes
from tests.support.story import read, sample

OFFICERS = {"heping": HEPING, "chongde": CHONGDE}
ISSUERS = [Caller(name=name, preapproved=True) for name in ("agency", "county")]
ON_DUTY = Caller(name="on duty", person=True)


@pytest.mark.parametrize("seed", [0, 1, 73])  # the last cancels a repeat that had bridged a gap
def test_the_list_misses_nobody_and_keeps_nobody_who_has_confirmed(seed):
    chance, desk, now = random.Random(seed), Decisions(sample()), START.astimezone(UTC)
    gazetteer, issued, ever_reached = desk.setup.gazetteer, [], set()
    SQLModel.metadata.create_all(engine := create_engine("sqlite://"))

    def listed():
        return {row.recipient for row in unconfirmed.listing(session, desk, Scope(), ON_DUTY, now)}

    def submit(issuer, *warnings, **fields):
        draft = decision(*warnings, id=f"d{step}", sent=now, **fields)
        return desk.submit(session, read(draft), issuer, now)[0].id

    with Session(engine) as session:
        for step in range(25):
            now += minutes(chance.choice([1, 1, 20]))
            catching_up.with_the_time(session, desk, now)
            stages.finish(session, desk, now)
            move = chance.choice(
                ["warn", "warn", "lift", "cancel", "reach"] if issued else ["warn"]
            )
            if move == "warn":
                issuer, level = chance.choice(ISSUERS), chance.choice(["yellow", "red", "evacuate"])
                places = chance.sample([HEPING, CHONGDE], chance.randint(1, 2))
                lasts = minutes(chance.choice([15, 300]))
                issued.append((issuer, submit(issuer, debris(level, *places), lasts=lasts)))
            elif move == "reach":
                who = chance.choice(list(OFFICERS))
                ever_reached |= {who} & listed()
                reaching.mark_as_reached(session, desk, who, None, ON_DUTY, now)
                assert who not in listed(), step
            else:
                issuer, earlier = chance.choice(issued)
                submit(issuer, action=move, references=[earlier])

            stages.finish(session, desk, now)
            standing = picture.present(session, desk, now).in_force
            red = gazetteer.villages(c for w in standing if w.colour == "red" for c in w.areas)
            in_danger = {who for who, at in OFFICERS.items() if gazetteer.resolve(at)[0] in red}
            live = select(DeliveryRow).where(DeliveryRow.expires_at > now)
            queued = [row for row in session.exec(live) if row.state == "queued"]
            to_be_rung = {row.recipient for row in queued if row.channel == "voice"}
            assert (in_danger - ever_reached) | to_be_rung <= listed() <= in_danger, step

            for row in queued if chance.random() < 0.6 else ():  # or the provider is slow
                row.state, row.due_at = "failed" if row.channel == "voice" else "delivered", None
            session.commit()
