"""A red that expires while the gateway is off. The watch's clock starts at 15:05."""

from tests.gateway.rain.conftest import TO_RED
from tests.support.decisions import debris, hours, minutes

DANIAO = "臺東縣大武鄉大鳥村"


async def approve_a_red(watch, station):
    await watch.rain(station, *TO_RED)
    await watch.decide("approve")
    await watch.decisions()


async def outage(watch, count, **mm_by_station):
    await watch.county.stop()
    watch.county.clock.advance(hours(count))
    await watch.county.start()
    for station, mm in mm_by_station.items():
        await watch.rain(station, *[mm] * count)


async def test_the_watch_proposes_to_renew_its_lapsed_red_and_nothing_weaker(watch):
    await approve_a_red(watch, "S")
    await outage(watch, 3, S=8)
    assert await watch.asked() == ["south:red"]
    assert "has lapsed" in (await watch.request())["items"][0]["reason_en"]
    assert "bulletin" not in await watch.decisions()

    assert (await watch.decide("approve")).status == 200
    picture = await watch.get("picture")
    assert (picture["in_force"][0]["level"], picture["lapsed"]) == ("red", [])
    assert await watch.asked() == []


async def test_a_lapsed_red_is_lowered_once_the_rain_allows_and_is_heard_as_a_step_down(watch):
    await approve_a_red(watch, "S")
    await outage(watch, 7, S=0)
    assert await watch.asked() == ["south:downgrade"]
    await watch.decide("approve")
    await watch.decisions()
    assert "調降" in watch.county.texts("daniao")[-1]
    assert (await watch.get("picture"))["lapsed"] == []


async def test_a_lapsed_red_is_lifted_after_a_dry_half_day(watch):
    await approve_a_red(watch, "S")
    await outage(watch, 13, S=0)
    assert await watch.asked() == ["south:lift"]
    await watch.decide("approve")
    await watch.decisions()
    assert "解除" in watch.county.texts("daniao")[-1]
    assert (await watch.get("picture"))["lapsed"] == []


async def test_refusing_the_step_down_offers_the_renewal_which_can_be_refused_too(watch):
    await approve_a_red(watch, "S")
    await outage(watch, 7, S=0)
    await watch.decide("reject")
    assert await watch.asked() == ["south:red"]
    await watch.decide("reject")
    assert await watch.asked() == []


async def test_the_zone_that_raised_a_village_renews_it_while_its_other_zone_is_wet(watch):
    await approve_a_red(watch, "N")
    await outage(watch, 7, N=0, C=8)
    assert await watch.asked() == ["north:red"]


async def test_somebody_elses_lapsed_red_does_not_keep_the_watch_from_proposing_one(watch):
    await watch.county.issue(debris("red", DANIAO), lasts=minutes(30), settle=False)
    await watch.rain("S", *TO_RED)
    assert await watch.asked() == []
    await watch.pass_hours(1, S=30)
    (item,) = (await watch.request())["items"]
    assert item["id"] == "south:red" and "has reached the threshold" in item["reason_en"]
