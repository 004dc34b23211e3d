"""The whole gateway against a real Mosquitto, over MQTT 5 with TLS, logins and the access list."""

from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from unittest.mock import Mock

import pytest

from gateway.dispatch import attempt
from gateway.model.delivery import Channel
from tests.support.agencies import open_agency
from tests.support.county import open_county
from tests.support.decisions import EAST_COAST, HEPING, debris, hours, minutes, tsunami
from tests.support.mosquitto import Mosquitto
from tests.support.needs import corpus
from tests.support.story import sample
from tests.support.waiting import eventually

NEAR = tsunami(EAST_COAST, origin="near")
COAST = {"heping": ["tsunami_voice"], "hualien-port": ["tsunami"], "fengbin": ["tsunami_voice"]}
MOMENT = timedelta(seconds=5)


@asynccontextmanager
async def on_mosquitto(folder, edit=None, **options):
    townships = {siren.id: siren.township for siren in sample().directory.sirens}
    edit = {"signing_key": "timeout_s = 1\nsigning_key", **(edit or {})}
    async with (
        Mosquitto(sirens=townships) as broker,
        open_county(folder, broker=broker, edit=edit, **options) as county,
    ):
        county.broker = broker
        yield county


@pytest.fixture
async def county(tmp_path):
    async with on_mosquitto(tmp_path) as running:
        yield running


def heard(county):
    sirens = {each["siren"] for each in county.sandbox.received("siren")}
    return {siren: county.commands(siren) for siren in sirens}


async def health(county, siren):
    listed = (await county.request("GET", "/v1/sirens")).json["sirens"]
    return next(each for each in listed if each["id"] == siren)


async def becomes(county, siren, state):
    async def probe():
        county.clock.advance(timedelta(seconds=0.5))
        found = await health(county, siren)
        return found if found["health"] == state else None

    return await eventually(probe)


async def test_the_2015_tsunami_sounds_the_east_at_once_and_the_strait_at_10_02(tmp_path):
    alert = corpus("cap_tw/tsunami-2015-as-actual.xml").read_bytes()
    async with on_mosquitto(
        tmp_path, start=datetime.fromisoformat("2015-10-01T09:30+08:00")
    ) as county:
        warning = (await county.submit(alert)).json["id"]
        await county.settle(warning)
        assert COAST.items() <= heard(county).items()
        assert heard(county).keys().isdisjoint({"magong", "songluo", "guangfu", "daping", "baolai"})
        (strait,) = await county.deliveries(warning, "siren", "magong")
        assert strait["not_before"] == "2015-10-01T10:02:00+08:00"

        await county.stop()
        county.clock.advance(minutes(30))
        await county.start()
        assert await county.states(warning, "siren", "magong") == ["queued"]
        county.clock.advance(minutes(2))
        await county.reaches(["delivered"], warning, "siren", "magong")
        assert {len(commands) for commands in heard(county).values()} == {1}


async def test_an_overdue_siren_waits_30_s_for_a_silent_source_and_a_new_order_does_not(tmp_path):
    async with open_agency() as agency:  # it has no such page
        source = f'\n[[source]]\nname = "cwa"\nformat = "cwa_tsunami"\nurl = "{agency.url}/feed"\n'
        async with open_county(tmp_path, more=source) as county:
            await county.issue(tsunami("花蓮縣豐濱鄉", arrival=county.clock.now() + hours(2)))
            await county.stop()
            county.clock.advance(minutes(70))
            await county.start()
            await county.issue(debris("evacuate", HEPING), settle=False)
            await eventually(lambda: county.commands("heping"))
            assert county.commands("fengbin") == []
            county.clock.advance(timedelta(seconds=30))
            await eventually(lambda: county.commands("fengbin"), patience_s=10)


async def test_a_controller_that_comes_back_during_a_live_warning_sounds_once(county):
    await county.sandbox.yard.unplug("heping")
    warning = await county.issue(NEAR, settle=False)
    await county.reaches(["delivered"], warning, "siren", "fengbin")
    county.clock.advance(minutes(20))
    await county.sandbox.yard.plug_in("heping")
    await county.settle(warning, "siren")
    assert heard(county) == COAST


async def test_a_controller_that_comes_back_after_a_cancel_stays_silent(county):
    await county.sandbox.yard.unplug("heping")
    warning = await county.issue(NEAR, settle=False)
    await county.reaches(["delivered"], warning, "siren", "fengbin")
    cancel = await county.follow("cancel", warning, settle=False)
    await county.sandbox.yard.plug_in("heping")
    await county.settle(cancel, "siren")
    await county.settle(warning, "siren")
    assert county.commands("heping") == ["stop"]


async def test_the_broker_restarts_mid_dispatch_and_every_siren_sounds_exactly_once(county):
    yard = county.sandbox.yard
    yard.stall("heping")  # it sounds, and its answer is lost with the broker
    await yard.unplug("fengbin")  # it has yet to hear
    warning = await county.issue(NEAR, settle=False)
    await eventually(lambda: county.commands("heping"))
    await county.broker.restart()
    yard.stall("heping", False)
    await yard.plug_in("fengbin")
    await county.reaches(["delivered"] * 3, warning, "siren", moving=MOMENT)
    assert heard(county) == COAST


async def test_a_siren_does_not_wait_out_its_backoff_once_the_broker_is_back(county, monkeypatch):
    monkeypatch.setattr(attempt, "_backoff_s", lambda *_: 300)
    monkeypatch.setattr("gateway.store.sirens.hear", lambda *_: False)  # no siren seems to return
    await county.broker.stop()
    warning = await county.issue(debris("evacuate", HEPING), settle=False)

    async def order():
        return (await county.deliveries(warning, "siren"))[0]

    async def has_failed():
        return (await order()).get("reason")

    async def is_tried_again():
        return (await order())["attempts"] > 1

    await eventually(has_failed)
    assert not await is_tried_again()
    await county.broker.start()
    await eventually(is_tried_again)


@pytest.mark.parametrize(("unanswered_s", "wait_s"), [(0, 10), (4, 6), (10, 1)])
def test_the_wait_for_a_sirens_answer_counts_towards_its_backoff(monkeypatch, unanswered_s, wait_s):
    monkeypatch.setattr(attempt, "time", Mock(monotonic=lambda: unanswered_s))
    job = Mock(attempt=9, claimed=0, **{"tracked.delivery.channel": Channel.SIREN})
    assert attempt._backoff_s(job, 0) == wait_s


async def test_a_siren_that_does_not_confirm_is_retried_and_then_its_officer_is_texted(county):
    await county.sandbox.yard.unplug("heping")
    warning = await county.issue(debris("evacuate", HEPING), settle=False)
    await county.reaches(["delivered"] * 2, warning, "sms", "heping", moving=minutes(0.4))
    (siren,) = await county.deliveries(warning, "siren")
    assert (siren["state"], siren["attempts"] > 1) == ("sending", True)
    assert county.texts("heping")[1].startswith("[警報器未回應]和平村警報臺")
    assert county.texts("chongde") == []


async def test_a_siren_that_dies_while_sounding_is_reported_to_its_officer(county):
    warning = await county.issue(debris("evacuate", HEPING))
    await county.sandbox.yard.unplug("heping")
    await county.sandbox.yard.plug_in("heping")
    await county.reaches(["delivered"] * 2, warning, "sms", "heping")
    assert "reason" in (await county.deliveries(warning, "siren"))[0]
    await eventually(lambda: county.commands("heping") == ["evacuation"] * 2)


async def test_a_tsunami_takes_over_from_an_evacuation_and_its_cancel_stops_only_itself(county):
    await county.issue(debris("evacuate", HEPING))
    await county.follow("cancel", await county.issue(NEAR))
    assert county.commands("heping") == ["evacuation", "tsunami_voice", "stop"]


async def test_the_duty_room_sees_which_sirens_are_dead(county):
    await becomes(county, "heping", "ok")
    await county.sandbox.yard.unplug("heping")
    assert (await becomes(county, "heping", "dead"))["reason"].startswith("offline")


async def is_tested(county, siren):
    return "tested" in await health(county, siren)


async def test_the_daily_silent_test_finds_a_broken_siren(tmp_path):
    async with on_mosquitto(
        tmp_path, {"# daily_test_at = 10:30": "daily_test_at = 16:30"}
    ) as county:
        county.sandbox.yard.fail("heping")
        county.clock.advance(hours(1))
        await becomes(county, "heping", "faulty")
        await eventually(lambda: is_tested(county, "magong"))
        await county.stop()
        await county.start()
        await eventually(lambda: county.clock.advance(MOMENT) or county.texts("heping"))
        assert "未通過靜音測試" in county.texts("heping")[0]
        assert county.commands("magong") == ["test"]
        assert await is_tested(county, "magong")


async def test_stop_needs_no_second_person_and_keeps_to_its_scope(county):
    await county.issue(tsunami(EAST_COAST, "東北沿海地區", origin="near"))
    yilan = await county.add_token("yilan", preapproved=True, areas=("宜蘭縣",))
    clerk = await county.add_token("clerk")

    async def stop(token, **body):
        return await county.request("POST", "/v1/sirens/stop", body, token=token)

    assert (await stop(clerk)).status == 403
    assert (await stop(yilan, sirens=["heping"])).status == 403
    assert (await stop(yilan)).status == 202
    await eventually(lambda: county.commands("wushi") == ["tsunami", "stop"])
    assert county.commands("heping") == ["tsunami_voice"]
