"""Stories that turn on a start-up, the rain watch or the clock, and so need a running gateway."""

import asyncio
from datetime import timedelta

import pytest

from channels.clock import Clock
from tests.gateway.rain.conftest import TO_RED, Watch, write_tables
from tests.scenarios.in_force.cast import HEPING, ORDER, RED, at, far_tsunami, order
from tests.scenarios.in_force.village import Text
from tests.support.agencies import open_agency, report, tsunami_data
from tests.support.county import open_county
from tests.support.decisions import START, hours, minutes
from tests.support.waiting import eventually


class WrongClock(Clock):
    """The gateway's own. Sirens and providers keep the true time."""

    def __init__(self, true_clock):
        self._true_clock, self.error = true_clock, timedelta()
        self.monotonic = true_clock.monotonic
        self.sleep, self.wait, self.advance = true_clock.sleep, true_clock.wait, true_clock.advance

    def now(self):
        return self._true_clock.now() + self.error


@pytest.fixture
async def wrong_clock(county):
    await county.stop()
    county.clock = WrongClock(county.clock)
    await county.start()
    return county.clock


async def pass_seconds(county, count):
    """One at a time, so that whatever the gateway does every second gets its turn."""
    for _ in range(count):
        county.clock.advance(timedelta(seconds=1))
        await asyncio.sleep(0.05)


async def titles(county, section):
    return [row["title"] for row in (await county.request("GET", "/v1/picture")).json[section]]


async def test_overdue_sirens_wait_at_start_up_for_the_poll_that_brings_the_lift(tmp_path):
    warning = report("海嘯警報", 1)
    warning["EarthquakeInfo"]["Epicenter"] = {"EpicenterLatitude": 38, "EpicenterLongitude": 143}
    warning["TsunamiWave"]["WarningArea"][0]["ArrivalTime"] = at(120).isoformat()
    lift = report("海嘯警報解除", 2, sent=at(45)) | {"EarthquakeInfo": warning["EarthquakeInfo"]}
    async with open_agency() as agency:
        agency.pages["/feed"] = tsunami_data(warning)
        source = (
            f'\n[[source]]\nname = "cwa"\nformat = "cwa_tsunami"\nurl = "{agency.url}/feed"\n'
            "preapproved = true\nsirens = true\n"
        )
        async with open_county(tmp_path, more=source) as county:
            await eventually(lambda: county.texts("gangkou"))
            await county.quiet()
            await county.stop()
            agency.pages["/feed"] = tsunami_data(lift, warning)
            county.clock.advance(minutes(70))  # the sirens fell due ten minutes ago
            await county.start()
            await eventually(lambda: "海嘯警報解除" in county.texts("gangkou")[-1])
            county.clock.advance(minutes(5))
            await county.quiet()
            assert county.commands("fengbin") == []


async def test_the_rain_watch_proposes_to_renew_its_red_that_lapsed_in_an_outage(tmp_path):
    write_tables(tmp_path)
    async with open_county(tmp_path, start=START.replace(minute=5)) as county:
        watch = Watch(county, await county.add_token("chief", approver=True))
        await watch.rain("S", *TO_RED)
        assert (await watch.decide("approve")).status == 200
        await watch.decisions()
        await county.stop()
        county.clock.advance(hours(3))
        await county.start()
        await watch.rain("S", 8, 8, 8)
        assert await watch.asked() == ["south:red"]
        assert await titles(county, "lapsed") == [RED]

        assert (await watch.decide("approve")).status == 200
        await watch.decisions()
        assert RED in await titles(county, "in_force")
        assert not any("黃色警戒" in text for text in county.texts("daniao"))


async def test_sirens_keep_their_schedule_after_the_clock_was_a_day_ahead(county, wrong_clock):
    await county.issue(far_tsunami("花蓮縣豐濱鄉", arrival=at(120)))
    wrong_clock.error = hours(24)
    await pass_seconds(county, 4)
    wrong_clock.error = timedelta()
    await pass_seconds(county, 4)
    assert await titles(county, "in_force") == ["海嘯警報"]
    assert county.commands("fengbin") == []

    county.clock.advance(hours(1))
    await eventually(lambda: county.commands("fengbin"), patience_s=10)
    assert county.commands("fengbin") == ["tsunami_voice"]
    assert len(county.texts("gangkou")) == 1


@pytest.mark.parametrize("steps_back", ["before the lift", "after the lift"])
async def test_an_order_follows_a_lift_although_the_clock_stepped_back(
    county, wrong_clock, steps_back
):
    async def heard(count):
        """Receipts are no guide, since a gateway whose clock is wrong takes them for stale."""
        await eventually(lambda: len(county.texts("heping")) == count, patience_s=10)
        await eventually(lambda: len(county.commands("heping")) == count, patience_s=10)

    first = await county.issue(order(HEPING), settle=False)
    await heard(1)
    if steps_back == "before the lift":
        wrong_clock.error = -hours(1)
    await county.follow("lift", first, settle=False)
    await heard(2)
    wrong_clock.error = -hours(1)
    await county.issue(order(HEPING), settle=False)
    assert await titles(county, "in_force") == [ORDER]
    await heard(3)
    headings = [Text(text).heading for text in county.texts("heping")]
    assert headings == [ORDER, f"{ORDER}解除", ORDER]
    assert county.commands("heping") == ["evacuation", "stop", "evacuation"]
