from tests.support.decisions import CHONGDE, HEPING, debris, minutes


def never_answers(county, *recipients):
    for recipient in recipients:
        county.sandbox.stand_ins["voice/twilio"].answers[county.person(recipient).mobile] = None


async def test_an_officer_is_rung_after_five_minutes_and_confirms_with_1(county):
    red = await county.issue(debris("red", HEPING))
    assert county.texts("heping", "voice") == []
    county.clock.advance(minutes(5))
    await county.reaches(["confirmed"], red, "voice")
    assert await county.states(red, "sms", "heping") == ["confirmed"]
    assert f"土石流紅色警戒。{HEPING}" in county.texts("heping", "voice")[0]


async def test_with_no_answer_it_rings_again_and_then_goes_up_a_level_at_a_time(county):
    never_answers(county, "heping", "chongde", "xiulin")
    red = await county.issue(debris("red", HEPING, CHONGDE))
    await county.reaches(["confirmed"], red, "voice", "hualien", moving=minutes(1))
    await county.reaches(["replaced", "failed"], red, "voice", "chongde", moving=minutes(1))
    await county.reaches(["delivered"] * 3, red, "sms", "xiulin", moving=minutes(1))
    calls = {who: len(county.texts(who, "voice")) for who in ("heping", "xiulin", "hualien")}
    assert calls == {"heping": 2, "xiulin": 2, "hualien": 1}
    assert any("和平村防災專員未以電話確認" in text for text in county.texts("xiulin"))


async def test_a_confirmation_entered_by_hand_spares_the_call(county):
    red = await county.issue(debris("red", HEPING))
    (sms,) = await county.deliveries(red, "sms", "heping")
    path = f"/v1/deliveries/{sms['id']}/confirm"
    taitung = await county.add_token("taitung", preapproved=True, areas=("臺東縣",))
    assert (await county.request("POST", path, token=taitung)).status == 403
    assert (await county.request("POST", path)).json["reason"] == "entered by duty"
    assert await county.states(red, "voice") == ["cancelled"]


async def test_nobody_is_rung_for_a_warning_that_has_been_lifted(county):
    never_answers(county, "heping")
    red = await county.issue(debris("red", HEPING))
    county.clock.advance(minutes(5))
    await county.reaches(["replaced", "queued"], red, "voice")
    await county.follow("lift", red)
    assert await county.states(red, "voice") == ["replaced", "cancelled"]
