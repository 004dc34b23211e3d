"""A decision's phones follow its first commit in batches, through crashes, faults and a tsunami."""

import asyncio
import json
import threading

import pytest

from gateway.desk import stages
from gateway.intake.reading import read_decision
from gateway.model.access import Caller
from gateway.model.delivery import Channel
from gateway.store import audit
from tests.support.county import open_county
from tests.support.decisions import EAST_COAST, HEPING, debris, minutes, tsunami
from tests.support.waiting import eventually

WAVE = tsunami(EAST_COAST, origin="near")


@pytest.fixture
async def county(tmp_path, database_url, monkeypatch):
    monkeypatch.setattr(stages, "ADDRESSES_AT_ONCE", 2)
    shared = database_url if database_url.startswith("postgresql") else None
    async with open_county(tmp_path, database=shared) as running:
        yield running


def before_each_batch(monkeypatch, step):
    usual = stages.plan_batch

    def plan_batch(context, addresses):
        step(context.change.decision and context.change.decision.id, addresses)
        usual(context, addresses)

    monkeypatch.setattr(stages, "plan_batch", plan_batch)


async def first_commit_only(county, *warnings, **fields):
    """As if its gateway had died just after."""
    core, draft = county.gateway.core, county.draft(*warnings, **fields)
    reading = read_decision(json.dumps(draft).encode(), core.setup.gazetteer)
    caller = Caller(name="duty", preapproved=True)
    await core.database.write(core.decisions.submit, reading, caller, county.clock.now())


async def test_the_reply_follows_the_last_batch_and_the_audit_counts_them_all(county):
    order = await county.issue(debris("evacuate", HEPING), settle=False)
    core = county.gateway.core
    assert await core.database.read(stages.next_owed, county.clock.now()) is None
    found = (await county.request("GET", f"/v1/decisions/{order}")).json
    entries = await core.database.read(lambda session: audit.latest(session, 100)[::-1])
    its_own = {entry.event: entry for entry in entries if entry.subject == order}
    assert list(its_own) == ["submitted", "took effect", "released"]
    planned = len(found["deliveries"]) + len(found.get("other_deliveries", ()))
    assert its_own["released"].detail["deliveries"] == planned + 1 > 10  # and the feed


async def test_a_tsunami_takes_the_next_turn_between_two_batches(county, monkeypatch):
    batches, go_on = [], threading.Event()

    def hold_the_first(decision_id, _):
        batches.append(decision_id)
        assert go_on.wait(60)

    before_each_batch(monkeypatch, hold_the_first)
    red = asyncio.create_task(county.issue(debris("red", HEPING), id="red", settle=False))
    await eventually(lambda: batches)
    core = county.gateway.core
    reading = read_decision(
        json.dumps(county.draft(WAVE, id="wave")).encode(), core.setup.gazetteer
    )
    wave = asyncio.create_task(core.submit(reading, Caller(name="duty", preapproved=True)))
    await asyncio.sleep(0)
    go_on.set()
    await asyncio.gather(red, wave)
    assert "red" in batches[batches.index("wave") :]
    await county.quiet()
    assert "tsunami_voice" in county.commands("heping")
    assert "海嘯" in county.texts("heping")[-1]


async def test_what_a_crash_left_owed_is_finished_with_nobody_asking(county):
    await first_commit_only(county, WAVE)
    await eventually(lambda: county.texts("heping"))
    await county.quiet()
    assert len(county.texts("heping")) == 1


async def test_a_batch_that_fails_is_reported_and_kept_and_holds_up_no_other(county, monkeypatch):
    broken = {(Channel.SMS, county.person("heping").mobile)}

    def fail(_, addresses):
        if not broken.isdisjoint(addresses):
            raise ZeroDivisionError

    async def links():
        return (await county.request("GET", "/v1/links")).json["links"]

    before_each_batch(monkeypatch, fail)
    reply = await county.submit(county.draft(debris("evacuate", HEPING), id="order"))
    assert reply.status == 500
    await eventually(lambda: county.commands("heping") and county.sandbox.received("sms"))
    assert not county.texts("heping")
    assert "order could not be planned (ZeroDivisionError)" in (await links())["planning"]

    broken.clear()
    county.clock.advance(minutes(1))
    await eventually(lambda: county.texts("heping"))
    assert "planning" not in await links()


async def test_a_fault_in_what_the_time_brings_is_reported(county, monkeypatch):
    core = county.gateway.core
    await county.issue(debris("yellow", HEPING), lasts=minutes(10))
    with monkeypatch.context() as broken:
        broken.setattr(stages, "owe", lambda *_: 1 / 0)
        county.clock.advance(minutes(11))
        await eventually(core.planning_fault)

    async def is_mended():
        return not await core.planning_fault()

    county.clock.advance(minutes(1))
    await eventually(is_mended)


async def test_go_home_waits_for_the_batch_that_may_withdraw_it(county, monkeypatch):
    order = await county.issue(debris("evacuate", HEPING))
    county.faults("sms/twilio").set("down")
    await county.follow("lift", order, settle=False)
    await county.stop()
    county.faults("sms/twilio").set("ok")
    next_owed = stages.next_owed
    with monkeypatch.context() as not_yet:
        not_yet.setattr(stages, "next_owed", lambda *_: None)
        await county.start()
        await first_commit_only(county, WAVE, id="wave")
        texts = len(county.texts("heping"))
        county.clock.advance(minutes(2))
        await eventually(lambda: "tsunami_voice" in county.commands("heping"))
        assert await county.gateway.core.database.read(next_owed, county.clock.now())
    await county.quiet()
    assert not any("再引導民眾返家" in text for text in county.texts("heping")[texts:])
    assert "海嘯" in county.texts("heping")[-1]
