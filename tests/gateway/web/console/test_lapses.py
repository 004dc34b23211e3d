"""A danger that expires with nobody ending it waits on the desks, to be renewed or lifted."""

from urllib.parse import quote

from tests.gateway.web.console.test_my_area import words
from tests.support.decisions import CHONGDE, HEPING, debris, hours, minutes

SONGLUO = "宜蘭縣大同鄉松羅村"


async def listed(county, name, path="picture"):
    reply = await county.request("GET", f"/v1/{path}")
    return [warning["where"] for warning in reply.json[name]]


async def wait(county, time):
    county.clock.advance(time)
    await county.quiet()


def until(county, time):
    return {"expires": (county.clock.now() + time).isoformat()}


async def test_a_lapsed_danger_waits_for_a_day_in_its_own_area_and_is_never_green(room):
    county = room.county
    await county.issue(debris("red", HEPING), debris("yellow", CHONGDE), lasts=hours(1))
    await wait(county, hours(2))
    assert await listed(county, "lapsed") == await listed(county, "lapsed", "waiting") == [HEPING]
    assert await listed(county, "in_force") == await listed(county, "lifted") == []

    hualien = await room.on_duty("approver", "花蓮縣")
    yilan = await room.on_duty("approver", "宜蘭縣", name="yilan")
    for path, part in (("", "lapsed"), ("", "alarms"), ("/handover", "lapsed")):
        assert HEPING in await words(hualien, path, f"//*[@id='{part}']"), (path, part)
        assert HEPING not in await words(yilan, path, "//body")

    then = f"picture?at={quote(county.clock.now().isoformat())}"
    await wait(county, hours(23))
    assert await listed(county, "lapsed") == await listed(county, "lapsed", "waiting") == []
    assert await listed(county, "lapsed", then) == [HEPING]


async def test_a_village_is_green_only_once_its_lapsed_danger_is_lifted_too(room):
    county, township = room.county, await room.county.add_token("township", preapproved=True)
    order = await county.issue(debris("evacuate", HEPING), lasts=hours(1))
    yellow = await county.issue(debris("yellow", HEPING), token=township)
    await wait(county, hours(2))
    await county.follow("lift", yellow, token=township)
    assert await listed(county, "lifted") == []
    assert (await county.request("POST", f"/v1/decisions/{order}/lift")).status == 202
    assert (await listed(county, "lapsed"), await listed(county, "lifted")) == ([], [HEPING])


async def test_one_officer_renews_within_the_hour_and_nobody_is_woken(room):
    county = room.county
    order = await county.issue(debris("evacuate", HEPING), lasts=hours(1))
    await wait(county, minutes(70))
    officer = await room.on_duty("issuer", "花蓮縣")
    assert "續發…" in await words(officer, f"/decisions/{order}")
    reply = await officer.post(f"/v1/decisions/{order}/extend", until(county, hours(3)))
    await county.quiet()
    assert reply.json["state"] == "released"
    assert (await listed(county, "in_force"), await listed(county, "lapsed")) == ([HEPING], [])
    assert len(county.texts("heping")) == county.commands("heping").count("evacuation") == 1


async def test_a_later_renewal_needs_a_second_person_and_keeps_to_the_jurisdiction(room):
    county = room.county
    order = await county.issue(debris("evacuate", HEPING, SONGLUO), lasts=hours(1))
    await wait(county, hours(3))
    officer, chief = (
        await room.on_duty("issuer", "花蓮縣"),
        await room.on_duty("approver", "花蓮縣"),
    )
    path = f"/v1/decisions/{order}/extend"
    assert (await officer.post(path, until(county, -minutes(1)))).status == 422
    longer = until(county, hours(3))
    first, again = [(await officer.post(path, longer)).json for _ in range(2)]
    assert (first["state"], first["id"]) == ("waiting", again["id"])
    assert await listed(county, "in_force") == []

    assert (await chief.approve(first["id"])).status == 200
    await county.quiet()
    picture = (await chief.get("/v1/picture")).json
    assert [(w["where"], w["issuer"]) for w in picture["in_force"]] == [(HEPING, "duty")]
    assert await listed(county, "lapsed") == [SONGLUO]
    assert (len(county.texts("heping")), len(county.texts("songluo"))) == (2, 1)
    assert "沒有再通知民眾" not in await words(chief, f"/decisions/{first['id']}")


async def test_an_expired_yellow_cannot_be_renewed_nor_a_danger_after_its_day(room):
    county = room.county
    yellow = await county.issue(debris("yellow", CHONGDE), lasts=hours(1))
    red = await county.issue(debris("red", HEPING), lasts=hours(1))
    for decision, time in ((yellow, minutes(61)), (red, hours(24))):
        await wait(county, time)
        path = f"/v1/decisions/{decision}/extend"
        assert (await county.request("POST", path, until(county, hours(3)))).status == 409


async def test_an_office_is_told_when_a_correction_brings_back_a_danger_that_has_lapsed(room):
    county = room.county
    order = await county.issue(debris("evacuate", HEPING), lasts=hours(1))
    lift = await county.follow("lift", order)
    await wait(county, hours(2))
    assert not any("[已到期]" in text for text in county.texts("xiulin"))
    await county.follow("cancel", lift)
    await county.quiet()
    assert sum("[已到期]" in text for text in county.texts("xiulin")) == 1


async def test_a_clock_that_jumped_ahead_does_not_use_up_the_text_of_a_lapse(room, monkeypatch):
    county, ahead = room.county, room.county.clock.now
    await county.issue(debris("evacuate", HEPING), lasts=hours(1))
    await wait(county, hours(24))
    monkeypatch.setattr(county.clock, "now", lambda: ahead() - hours(24))
    await wait(county, minutes(1))
    for time, title, count in ((minutes(31), "[即將到期]", 1), (minutes(30), "[已到期]", 2)):
        await wait(county, time)
        assert sum(title in text for text in county.texts("xiulin")) == count
