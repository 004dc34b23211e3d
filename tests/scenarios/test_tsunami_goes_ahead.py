"""Nothing holds up a tsunami, and what it overtakes is neither lost nor done twice."""

import asyncio
import json
import threading
from functools import partial

import pytest
from sqlmodel import select

from gateway.desk.decisions import Decisions
from gateway.intake.reading import read_decision
from gateway.model.access import Caller
from gateway.model.checkpoints import checkpoint
from gateway.store.tables import DecisionRow
from tests.support.county import open_county
from tests.support.decisions import EAST_COAST, HEPING, START, debris, minutes, tsunami
from tests.support.waiting import eventually

WAVE = tsunami(EAST_COAST, origin="near")


@pytest.fixture
async def county(tmp_path, database_url):
    shared = database_url if database_url.startswith("postgresql") else None
    async with open_county(tmp_path, database=shared) as running:
        yield running


class LongPlan:
    """The decision called "long" writes its deliveries, and then goes on until told to finish."""

    def __init__(self, monkeypatch):
        self.runs, self.finish, usual = 0, threading.Event(), Decisions.tell_the_staff

        def tell_the_staff(desk, session, made, now):
            if made.decision.id == "long":
                self.runs += 1
                while not self.finish.wait(0.002):
                    checkpoint()
            usual(desk, session, made, now)

        monkeypatch.setattr(Decisions, "tell_the_staff", tell_the_staff)


@pytest.fixture
def long_plan(county, monkeypatch):
    yield (plan := LongPlan(monkeypatch))
    plan.finish.set()


def releases(session):
    return session.exec(select(DecisionRow.id).order_by(DecisionRow.release)).all()


async def test_a_tsunami_and_its_correction_overtake_a_long_plan(county, long_plan):
    core, chief = county.gateway.core, await county.add_token("chief", approver=True)
    way = core.database.right_of_way
    way.short_s, way.linger_s, way.patience_s = 0, 3600, 3600
    long = asyncio.create_task(county.issue(debris("red", HEPING), id="long", settle=False))
    await eventually(lambda: long_plan.runs)
    way.short_s = 3600  # for all that begins after it

    async with asyncio.timeout(120):  # only bounds a failing test
        await county.issue(WAVE, id="wave", settle=False)
        await eventually(lambda: county.commands("heping") == ["tsunami_voice"])
        await county.follow("cancel", "wave", id="oops", settle=False)
        await county.issue(WAVE, id="held", hold=True, settle=False)
        approved = await county.request("POST", "/v1/decisions/held/approve", token=chief)
        assert approved.status == 200
    assert (long_plan.runs, long.done()) == (1, False)

    county.clock.advance(minutes(1))
    long_plan.finish.set()
    way.linger_s = 0
    way.keep_clear()
    await long
    assert await core.database.read(releases) == ["wave", "oops", "held", "long"]
    assert long_plan.runs == 2
    assert len(await county.deliveries("long", "sms", "heping")) == 1
    again = await core.database.read(lambda session: session.get(DecisionRow, "long"))
    assert again.decided_at > START + minutes(1)


async def test_whoever_comes_next_finishes_what_a_crash_left_half_planned(county):
    core = county.gateway.core

    async def crash_after_the_sirens(draft):
        reading = read_decision(json.dumps(draft).encode(), core.setup.gazetteer)
        caller, release = (
            Caller(name="duty", preapproved=True),
            partial(sirens_first.begin, core.decisions),
        )
        await core.database.write(
            core.decisions.submit, reading, caller, county.clock.now(), release
        )

    await crash_after_the_sirens(county.draft(WAVE, id="first"))
    assert await core.commit(sirens_first.owed) is None
    await county.settle("first")
    assert len(county.texts("heping")) == 1

    await crash_after_the_sirens(county.draft(tsunami(EAST_COAST, origin="near", height_m=9)))
    await eventually(lambda: len(county.texts("heping")) == 2)  # with nobody asking
