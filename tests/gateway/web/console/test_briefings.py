"""What people are being told, in the API and before and after in every review."""

from urllib.parse import quote

from tests.gateway.web.console.test_my_area import words
from tests.support.decisions import CHONGDE, EAST_COAST, HEPING, debris, hours, minutes, tsunami

DANIAO = "臺東縣大武鄉大鳥村"
NORTH, BRIDGE = "往北走台9線", "和平橋已斷"


async def briefings(county, *areas):
    query = "&".join(f"area={quote(area)}" for area in areas)
    reply = await county.request("GET", f"/v1/briefings?{query}")
    assert reply.status == 200, reply.json
    return reply.json["briefings"]


async def a_yellow_from_the_township(county):
    token = await county.add_token("township", preapproved=True)
    await county.issue(debris("yellow", HEPING, route=NORTH, instruction=BRIDGE), token=token)


async def test_each_field_says_whose_it_is(room):
    county = room.county
    await a_yellow_from_the_township(county)
    order = await county.issue(debris("evacuate", HEPING, instruction="請帶藥品"))
    (briefing,) = await briefings(county, HEPING)
    assert (briefing["level"], briefing["by"], briefing["lapsed"]) == ("evacuate", "duty", False)
    assert briefing["route"] == {"value": NORTH, "by": "township"}
    assert briefing["words"] == [{"value": "請帶藥品", "by": "duty"}]
    assert order in briefing["decisions"] and len(briefing["decisions"]) == 2
    assert await briefings(county, CHONGDE) == []


async def test_villages_that_read_alike_come_together_and_a_part_only_where_it_differs(room):
    county = room.county
    for village in (HEPING, CHONGDE):
        await county.issue(debris("red", village), settle=False)
    await county.issue(debris("evacuate", HEPING, site="和中部落"), settle=False)
    found = [(b["level"], b.get("part"), b["village_count"]) for b in await briefings(county)]
    assert sorted(found, key=str) == [("evacuate", "和中部落", 1), ("red", None, 2)]
    assert await briefings(county, HEPING, CHONGDE) == await briefings(county, "10015")


async def test_a_lapse_and_a_warning_for_later_are_in_the_briefing(room):
    county, tomorrow = room.county, room.county.clock.now() + hours(5)
    await county.issue(debris("red", HEPING), lasts=hours(1), settle=False)
    await county.issue(debris("evacuate", CHONGDE, effective=tomorrow.isoformat()), settle=False)
    county.clock.advance(hours(2))
    lapsed, later = await briefings(county)
    assert lapsed["lapsed"] and "尚未解除" in lapsed["action"]
    assert "level" not in later and [c["title"] for c in later["coming"]] == ["土石流緊急疏散"]


async def test_a_tsunami_has_the_earliest_arrival_and_the_greatest_height(room):
    county, other = room.county, await room.county.add_token("other", preapproved=True)
    now = county.clock.now().replace(second=0, microsecond=0)
    await county.issue(tsunami(EAST_COAST, arrival=now + minutes(20), height_m=1), settle=False)
    high = tsunami(EAST_COAST, arrival=now + minutes(40), height_m=6)
    await county.issue(high, token=other, settle=False)
    (briefing,) = await briefings(county, EAST_COAST)
    assert briefing["arrival"] == {"value": "2026-07-24T15:50:00+08:00", "by": "duty"}
    assert (briefing["height"], briefing["colour"]) == ({"value": "6公尺", "by": "other"}, "red")

    officer = await room.on_duty("issuer")
    waiting = await officer.submit(tsunami(EAST_COAST, arrival=now + minutes(10)))
    changed = await words(officer, f"/decisions/{waiting}", "//tr[@class='changed']")
    assert "07/24 15:50" in changed and "07/24 15:40" in changed and "6公尺" not in changed


async def test_briefings_need_a_caller_and_a_known_place(room):
    request = room.county.request
    assert (await request("GET", "/v1/briefings", token=None)).status == 401
    for area in ("", "nowhere", "%00", "99999"):
        assert (await request("GET", f"/v1/briefings?area={area}")).status == 422, area


async def test_a_review_shows_the_route_that_an_order_inherits(room):
    county, officer = room.county, await room.on_duty("issuer")
    await a_yellow_from_the_township(county)
    draft = debris("evacuate", HEPING, DANIAO)
    order = await officer.submit(draft)
    shown = (await officer.get(f"/v1/decisions/{order}/review")).json["briefings"]
    by_place = {change["where"]: change for change in shown}
    before, after = by_place[HEPING]["before"], by_place[HEPING]["after"]
    assert by_place[HEPING]["changed"] == ["level", "action", "words"]
    assert (before["level"], after["level"]) == ("yellow", "evacuate")
    assert before["route"] == after["route"] == {"value": NORTH, "by": "township"}
    assert "before" not in by_place[DANIAO]
    assert by_place[DANIAO]["after"]["shelter"] == {"value": "大鳥示範收容所"}

    assert (await officer.post("/v1/previews", county.draft(draft))).json["briefings"] == shown
    assert (await officer.get(f"/v1/decisions/{order}")).json["proposal"]["briefings"] == shown
    page = await words(officer, f"/decisions/{order}", "//*[contains(@class, 'briefings')]")
    assert all(text in page for text in (NORTH, BRIDGE, "township", "村里疏散計畫"))


async def test_the_reviews_of_a_lift_and_of_sirens_show_what_people_are_left_with(room):
    county, chief = room.county, await room.on_duty("approver")
    await a_yellow_from_the_township(county)
    red = await county.issue(debris("red", HEPING))
    (same,) = (await chief.get(f"/v1/decisions/{red}/sirens/review")).json["briefings"]
    assert not same["changed"] and same["after"]["route"]["value"] == NORTH
    after = "//tr[@class='changed']/td[last()]"
    assert "土石流黃色警戒" in await words(chief, f"/decisions/{red}/lift", after)


async def test_a_bulletin_of_600_villages_is_reviewed_as_a_few_groups(room):
    county, chief = room.county, await room.on_duty("approver")
    gazetteer = county.deployment.setup.gazetteer
    villages = sorted(gazetteer.villages(["10008", "10013"]))[:600]

    def bulletin(reds):
        return [
            debris("red" if n < reds else "yellow", village, rain={"effective_mm": 200 + n})
            for n, village in enumerate(villages)
        ]

    await county.issue(*bulletin(100), settle=False)
    token = await county.add_token("agency")
    waiting = await county.issue(*bulletin(160), token=token, settle=False)
    shown = (await chief.get(f"/v1/decisions/{waiting}/review")).json["briefings"]
    levels = [(c["before"]["level"], c["after"]["level"], c["village_count"]) for c in shown]
    assert levels == [("yellow", "red", 60), ("red", "red", 100), ("yellow", "yellow", 440)]
