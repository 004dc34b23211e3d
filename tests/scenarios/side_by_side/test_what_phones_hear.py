"""Each address ends up with what stands, and is woken for nothing else."""

import pytest

from channels.sms.segments import segment_count
from tests.support.decisions import CHONGDE, EAST_COAST, HEPING, debris, hours, minutes, tsunami

RED, EVACUATE = "土石流紅色警戒", "土石流緊急疏散"


async def test_after_an_outage_the_phone_gets_the_order_and_nothing_stale(duty):
    duty.faults("sms/twilio").set("down")
    for level in ("prealert", "yellow", "evacuate"):
        await duty.issue(debris(level, HEPING))
        await duty.wait()
    duty.faults("sms/twilio").set("ok")
    await duty.wait()
    assert duty.titles("heping") == [EVACUATE]


async def test_a_lift_reaches_whoever_missed_the_update_before_it(duty):
    red = await duty.issue(debris("red", HEPING))
    for provider in ("sms/twilio", "broadcast/centre"):
        duty.faults(provider).set("down")
    await duty.follow("lift", await duty.follow("update", red, debris("evacuate", HEPING)))
    for provider in ("sms/twilio", "broadcast/centre"):
        duty.faults(provider).set("ok")
    await duty.wait()
    assert [f"{RED}解除" in text for text in duty.texts("heping")] == [False, True]
    assert ["解除" in text for text in duty.on_air()] == [True]
    (green,) = (await duty.get("picture"))["lifted"]
    assert (green["colour"], green["where"]) == ("green", HEPING)
    await duty.wait(hours(24))
    assert (await duty.get("picture"))["lifted"] == []


def test_an_order_updated_down_to_the_red_beneath_it_is_told_as_a_step_down(story):
    story.tell(debris("red", HEPING), by="agency")
    lower = story.follow("update", story.tell(debris("evacuate", HEPING)), debris("red", HEPING))
    assert lower.text("sms", "heping").startswith(f"[調降為{RED}]")
    assert lower.broadcasts == [("update", HEPING)]


@pytest.mark.parametrize(
    ("lifted", "other", "titles"),
    [
        (debris("red", HEPING), debris("evacuate", HEPING), []),
        (debris("evacuate", HEPING), debris("red", HEPING), [f"[調降為{RED}"]),
        (
            debris("red", HEPING),
            debris("red", HEPING, hazard="landslide"),
            [f"[大規模崩塌紅色警戒仍然有效；{RED}解除"],
        ),
    ],
)
def test_a_lift_leads_with_what_remains_and_sends_nobody_home(story, lifted, other, titles):
    first = story.tell(lifted)
    story.tell(other, by="county")
    lift = story.follow("lift", first)
    texts = [sms.content.text for sms in lift.by("sms") if sms.recipient == "heping"]
    assert [text.partition("]")[0] for text in texts] == titles
    assert not any("返家" in (each.content.text or "") for each in lift.plan.deliveries)
    assert "返家" not in str(lift.plan.documents)


def test_a_go_home_that_has_not_gone_yet_gives_way_to_a_red_of_another_hazard(story):
    story.follow("lift", story.tell(debris("red", HEPING)), arrives=False)
    story.tell(debris("red", HEPING, hazard="landslide"))
    arrived = (t.delivery for t in story.outbox if t.state == "delivered")
    _, lift, other = (
        d.content.text for d in arrived if (d.channel, d.recipient) == ("sms", "heping")
    )
    assert f"{RED}解除]{HEPING}，請繼續應變，大規模崩塌紅色警戒仍然有效。" in lift
    assert other.startswith("[大規模崩塌紅色警戒]")


async def test_a_reload_tells_a_corrected_number_and_a_new_officer_of_the_red(duty):
    await duty.issue(debris("red", HEPING))
    table = duty.folder / "recipients.csv"
    header = table.read_text("utf-8").splitlines()[0]
    newcomer = f"new,新任專員,officer,{HEPING},0900-000-778" + "," * (header.count(",") - 4)
    table.write_text(
        table.read_text("utf-8").replace("0900-000-010", "0900-000-777") + newcomer, "utf-8"
    )
    await duty.gateway.reload()
    await duty.wait(minutes(6))

    def reached(channel):
        return sorted(each["to"][-3:] for each in duty.sandbox.received(channel))

    assert reached("sms") == ["008", "009", "010", "777", "778"]
    assert reached("voice") == ["777", "778"]


async def test_rows_that_share_a_phone_get_one_text_and_one_call(duty):
    table = duty.folder / "recipients.csv"
    table.write_text(table.read_text("utf-8").replace("0900-000-011", "0900-000-010"), "utf-8")
    await duty.gateway.reload()
    await duty.issue(debris("red", HEPING, CHONGDE))
    await duty.wait(minutes(6))
    ((text,), (_,)) = duty.texts("heping"), duty.texts("heping", "voice")
    assert "和平村" in text and "崇德村" in text


async def test_a_red_kept_alive_by_bulletins_stays_on_the_air_and_in_the_feed(duty):
    first = await duty.issue(debris("red", HEPING))
    await duty.wait(hours(5))
    await duty.follow("update", first, debris("red", HEPING))
    await duty.wait(hours(2))
    assert (await duty.request("GET", "/feed.atom")).body.count(b"<entry>") == 1
    alert, renewal = duty.broadcasts
    assert (renewal["text"], renewal["references"]) == (alert["text"], [alert["id"]])
    assert duty.titles("heping") == [RED]


async def test_an_officer_who_confirmed_by_radio_is_not_rung_for_the_repeat(duty):
    (sms,) = await duty.deliveries(await duty.issue(debris("red", HEPING)), "sms", "heping")
    await duty.post(f"deliveries/{sms['id']}/confirm")
    await duty.wait(hours(1))
    await duty.issue(debris("red", HEPING))
    await duty.wait(minutes(6))
    assert duty.texts("heping", "voice") == []


async def test_an_expiry_is_asked_about_first_and_told_to_the_office_alone(duty):
    await duty.issue(debris("evacuate", HEPING))
    await duty.wait(hours(5) + minutes(31))
    assert duty.titles("xiulin") == [EVACUATE, "即將到期"]
    assert [each["title"] for each in (await duty.get("waiting"))["expiring"]] == [EVACUATE]
    await duty.wait(minutes(30))
    assert duty.titles("xiulin") == [EVACUATE, "即將到期", "已到期"]
    assert (duty.titles("heping"), duty.titles("hualien")) == ([EVACUATE], [EVACUATE])
    assert (len(duty.broadcasts), (await duty.get("picture"))["lifted"]) == (1, [])


async def test_an_extension_wakes_nobody_and_is_lifted_with_its_original(duty):
    order = await duty.issue(debris("evacuate", HEPING), lasts=hours(1))
    await duty.wait(minutes(10))
    before = {
        channel: len(duty.sandbox.received(channel)) for channel in ("sms", "voice", "fax", "siren")
    }
    longer = {"expires": (duty.clock.now() + hours(12)).isoformat()}
    path = f"decisions/{order}/extend"
    assert (
        await duty.post(path, longer, token=await duty.token("far", areas=("臺東縣",)))
    ).status == 403
    assert (await duty.post(path, {"expires": duty.clock.now().isoformat()})).status == 422
    assert (await duty.post(path, longer, token=await duty.token("county"))).status == 202
    await duty.wait(hours(3))
    assert before == {channel: len(duty.sandbox.received(channel)) for channel in before}
    (standing,) = (await duty.get("picture"))["in_force"]
    assert (standing["issuer"], len(duty.on_air())) == ("duty", 1)
    await duty.follow("lift", order)
    assert await duty.in_force() == set()
    assert (await duty.post(path, longer)).status == 409


def test_the_order_to_leave_stays_beside_a_long_instruction_and_a_whole_route(story):
    instruction = "上游山區已多處崩塌，溪水混濁且水位快速上升，" * 4 + "請立即離開"
    route = "沿台9線往北至活動中心，行動不便者請在派出所前等候接駁，" * 3 + "切勿過橋"
    told = story.tell(debris("evacuate", HEPING, instruction=instruction, route=route))
    text = told.text("sms", "heping")
    assert text.index("請立即引導民眾撤離") < text.index(instruction) < text.index(route)
    assert 3 < segment_count(text) <= 5
    assert "請立即撤離至避難處所" in told.text("broadcast", "centre")
    assert (
        f"The broadcast has no room for this, so it is left out: 疏散路線：{route}" in told.notices
    )


def test_a_prealert_gives_the_real_percentage_and_says_when_a_cloudburst_cut_the_threshold(story):
    rain = {"effective_mm": 334, "threshold_mm": 200, "usual_threshold_mm": 300}
    text = story.tell(debris("prealert", HEPING, rain=rain)).text("sms", "heping")
    assert (
        "請加強監看並預作疏散準備，雨量已達警戒值的167%，短時強降雨使警戒值由300降為200毫米" in text
    )


def test_a_nightfall_flag_on_a_standing_yellow_reaches_its_officers_once(story):
    story.tell(debris("yellow", HEPING))
    flagged = story.tell(debris("yellow", HEPING, nightfall=True))
    assert "入夜後可能達紅色警戒" in flagged.text("sms", "heping")
    assert "入夜後可能達紅色警戒" in flagged.text("broadcast", "centre")
    assert story.tell(debris("yellow", HEPING, nightfall=True)).who("sms") == set()


def test_a_coast_that_a_far_tsunami_spares_is_not_sent_uphill_or_rung(story):
    told = story.tell(
        tsunami(EAST_COAST, arrival=story.now + hours(1), height_m=None, band="小於0.3")
    )
    assert "請勿靠近海邊" in told.text("broadcast", "centre")
    assert "波高小於0.3公尺" in told.text("sms", "gangkou")
    assert (told.who("voice"), told.sirens) == (set(), {})


def test_an_order_for_tomorrow_gives_its_start_and_hides_nothing_today(story):
    start = story.now + hours(20)
    order = story.tell(debris("evacuate", HEPING, effective=start.isoformat()), lasts=hours(30))
    assert all(
        "07/25 11:30" in order.text(c, to) for c, to in (("sms", "heping"), ("broadcast", "centre"))
    )
    assert [each.not_before for each in order.by("siren")] == [start]
    assert f"[{RED}]" in story.tell(debris("red", HEPING), by="agency").text("sms", "heping")


def test_nobody_hears_of_something_weaker_while_a_bulletin_is_late(story):
    story.tell(debris("red", HEPING), by="agency", expires=(story.now + minutes(30)).isoformat())
    story.now += minutes(35)
    assert "heping" not in story.tell(debris("prealert", HEPING)).who("sms")
    assert "heping" not in story.tell(debris("red", HEPING), by="agency").who("sms")


async def test_an_order_that_expires_in_an_outage_is_told_as_not_lifted(duty):
    duty.faults("sms/twilio").set("down")
    await duty.issue(debris("red", HEPING))
    await duty.issue(debris("evacuate", HEPING), lasts=minutes(5))
    await duty.wait(minutes(10))
    duty.faults("sms/twilio").set("ok")
    await duty.wait()
    (text,) = duty.texts("heping")
    assert f"{EVACUATE}尚未解除，請勿返家；請勸告或強制撤離" in text and "調降" not in text


async def test_an_order_that_expired_while_the_gateway_was_off_is_corrected_as_not_lifted(duty):
    red = await duty.issue(debris("red", HEPING))
    duty.faults("sms/twilio").set("down")
    await duty.follow("cancel", red)
    await duty.issue(debris("evacuate", HEPING), lasts=minutes(40))
    await duty.wait()
    await duty.county.stop()
    duty.faults("sms/twilio").set("ok")
    duty.county.clock.advance(hours(1))
    await duty.county.start()
    await duty.wait()
    # The clock moves on before the siren can confirm its stop.
    red, correction = (text for text in duty.texts("heping") if "警報器未回應" not in text)
    assert red.startswith(f"[{RED}]") and correction.startswith(f"[更正：{EVACUATE}]")
    assert "尚未解除" in correction and "請立即" not in correction
