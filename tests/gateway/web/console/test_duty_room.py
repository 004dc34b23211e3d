"""A duty room at work, in real Chromium."""

import asyncio

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from gateway.desk.access import accounts
from gateway.web.console import static_files
from tests.gateway.web.console.browser import (
    DESKTOP,
    MARKUP,
    PHONE,
    Clicks,
    button,
    is_sound,
    launch,
    link,
    look_again,
    open_room,
    press,
    screens,
)
from tests.gateway.web.console.staff import PASSWORD
from tests.support.decisions import CHONGDE, GUANGFU, HEPING, debris, minutes
from tests.support.waiting import eventually

# One browser serves them all, so they share an event loop.
pytestmark = pytest.mark.asyncio(loop_scope="module")

ISSUE = "/console/issue"


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with async_playwright() as playwright:
        running = await launch(playwright)
        yield running
        await running.close()


@pytest_asyncio.fixture(loop_scope="module")
async def room(tmp_path):
    async with open_room(tmp_path) as opened:
        yield opened


@pytest_asyncio.fixture(loop_scope="module")
async def screen_of(room, browser):
    async with screens(room, browser) as at_work:
        yield at_work


async def draft(page, search, place, status="正式警報"):
    for choice in (status, "土石流", "緊急疏散"):
        await page.get_by_role("radio", name=choice, exact=True).check()
    await page.get_by_role("searchbox").fill(search)
    await press(page, place)
    await press(page, "預覽將發送的內容")


async def submit(page):
    await press(page, "送請核准")
    await page.wait_for_url("**/console/decisions/*")
    return page.url.rpartition("/")[2]


async def test_a_warning_is_issued_approved_delivered_and_corrected(room, screen_of):
    county, issuer, approver = (
        room.county,
        await screen_of("issuer", at=ISSUE),
        await screen_of("approver"),
    )
    await draft(issuer, "光復鄉", GUANGFU)
    await expect(issuer.locator("#preview")).to_contain_text("請改用擴音器廣播：大平村警報臺")
    shown = await issuer.locator("#preview").inner_text()
    warning = await submit(issuer)

    await approver.get_by_text("審核").click()  # it has appeared without a reload
    await press(approver, "核准並發送")
    assert await county.deliveries(warning) == []
    await approver.get_by_label(f"我確認要實際鳴放警報器：{GUANGFU}").check()
    await press(approver, "核准並發送")
    officer = issuer.locator("[data-channel=sms][data-recipient=daxing]")
    await expect(officer).to_contain_text("已送達")
    assert county.texts("daxing")[0] in shown
    await officer.get_by_role("button", name="登錄確認").click()
    await expect(officer).to_contain_text("由 issuer 代為登錄")
    await county.settle(warning)

    await press(issuer, "更正誤發")
    await link(issuer, "更正這一則").click()
    await expect(issuer.locator("#named")).to_contain_text("全國 · 07/24")
    told = await issuer.locator("#told .words").inner_text()
    assert county.commands("guangfu") == ["evacuation"]
    await press(issuer, "是誤發：取消並發出更正")
    await eventually(lambda: county.commands("guangfu") == ["evacuation", "stop"])
    await eventually(lambda: "更正" in county.texts("daxing")[-1])
    assert told in (county.broadcasts[-1]["text"], county.texts("daxing")[-1])

    await link(issuer, "復原").click()
    await press(issuer, "送請核准")
    await expect(issuer.get_by_role("heading", level=1)).to_contain_text("恢復：")


async def test_urgent_things_take_few_clicks_and_no_typing(room, screen_of):
    county, page = room.county, await screen_of("issuer", "花蓮縣")
    red = await county.issue(debris("red", HEPING, "臺東縣大武鄉大鳥村"))

    async def submitted(click, most):
        await click(button(page, "送請核准"))
        await page.wait_for_url("**/console/decisions/*")
        assert click.count <= most
        reply = await county.request("GET", f"/v1/decisions/{page.url.rpartition('/')[2]}")
        assert (reply.json["state"], reply.json["status"]) == ("waiting", "actual")
        (warning,) = reply.json["decision"]["warnings"]
        await page.goto("/console")
        return warning, set(map(county.deployment.setup.gazetteer.full_name, warning["areas"]))

    for size in (DESKTOP, PHONE):
        await page.set_viewport_size(size)
        await (click := Clicks())(link(page, "發布近海海嘯"))
        await expect(button(page, "送請核准")).to_be_in_viewport(ratio=1)
        warning, places = await submitted(click, most=4)
        assert warning["tsunami"] == {"origin": "near"}
        coast = ("花蓮市", "新城鄉", "吉安鄉", "壽豐鄉", "豐濱鄉", "秀林鄉")
        assert places == {f"花蓮縣{each}" for each in coast}

        await (click := Clicks())(link(page, "發布土石流疏散"))
        await click(button(page, "光復鄉"))
        await click(page.locator("#picker").get_by_role("button", name="大興村"))
        await click(page.locator("#picker").get_by_role("button", name="秀林鄉"))
        await click(page.locator(f"path[data-name={HEPING}]"))
        warning, places = await submitted(click, most=6)
        assert (warning["level"], places) == ("evacuate", {f"{GUANGFU}大興村", HEPING})

    await (click := Clicks())(link(page, "在此下令疏散"))
    warning, places = await submitted(click, most=2)
    assert (warning["level"], places) == ("evacuate", {HEPING})
    assert await county.states(red, "siren") == ["held"]


async def test_the_alarm_sounds_until_it_is_acknowledged_and_again_for_each_new_thing(
    room, screen_of
):
    await room.sirens_have_reported()
    county, page = room.county, await screen_of("approver", "花蓮縣")
    issuer = await room.on_duty("issuer")
    await expect(page.locator("#sound-blocked")).to_be_visible()
    await page.locator("#clock").click()
    await expect(page.locator("#sound-blocked")).to_be_hidden()

    async def rings(*words, count):
        await page.evaluate(f"import('{static_files.ADDRESS}/live.js').then(l => l.refresh())")
        for each in words:
            await expect(page.locator("#ringing")).to_contain_text(each)
            assert each in "".join(await page.evaluate("notes"))
        await expect(page).to_have_title(f"({count}) 🔔 現況 · Tocsin")
        await eventually(lambda: page.evaluate("loudness() > 0.5"))
        await press(page, "知道了")
        await expect(page).to_have_title(f"({count}) 現況 · Tocsin")
        await eventually(lambda: page.evaluate("loudness() == 0"))

    await issuer.submit(debris("evacuate", "臺東縣大武鄉"))
    await issuer.submit(debris("evacuate", "10015070099"))
    await rings("待核准", count=1)

    await page.set_viewport_size(PHONE)
    county.faults("sms/twilio").set("refuse")
    await county.issue(debris("red", CHONGDE), lasts=minutes(20))
    await rings("到期", "發送失敗", count=3)
    await county.sandbox.yard.unplug("fengbin")
    await rings("豐濱警報臺", count=4)

    await page.reload()
    await expect(page).to_have_title("(4) 現況 · Tocsin")
    county.clock.advance(minutes(2))
    await look_again(page)
    await expect(page.locator("#waiting")).to_contain_text("已等 2 分鐘")
    assert await page.locator("#planted").count() == 0


async def test_a_warnings_own_page_sounds_extends_and_lifts_a_part_of_it(room, screen_of):
    county = room.county
    warning = await county.issue(debris("red", HEPING, "宜蘭縣大同鄉松羅村"))
    page = await screen_of("approver", at=f"/console/decisions/{warning}", size=PHONE)
    await page.get_by_text("只處理部分警報器").click()
    await page.get_by_label("松羅村警報臺").uncheck()
    await page.get_by_label("我確認要實際鳴放警報器：花蓮縣秀林鄉", exact=True).check()
    await press(page, "核准鳴放")
    await expect(page.locator("#approval .loud")).to_contain_text("：宜蘭縣大同鄉")
    await eventually(lambda: county.commands("heping") == ["evacuation"])

    await press(page, "再次鳴放…")
    await page.locator("#again").get_by_label("花蓮縣秀林鄉").check()
    await press(page, "立即再次鳴放")
    await expect(page.locator("#flash")).to_contain_text("再次鳴放")
    await eventually(lambda: county.commands("heping") == ["evacuation"] * 2)
    assert county.commands("songluo") == []

    await press(page, "延長…")
    await press(page, "3 小時，至 07/25 00:30")
    await expect(page.locator("#until")).to_have_text("07/25 00:30")

    await link(page, "解除…").click()
    await page.get_by_text("只處理部分地區").click()
    await page.get_by_label("花蓮縣秀林鄉").uncheck()
    await press(page, "送請核准")
    await expect(page.locator("#standing")).to_have_text("待核准")
    heading = await page.get_by_role("heading", level=1).inner_text()
    assert "松羅村" in heading and "和平村" not in heading


async def test_the_lapsed_part_of_an_order_is_renewed_from_now_and_reviewed(room, screen_of):
    county = room.county
    order = await county.issue(debris("evacuate", HEPING, "宜蘭縣大同鄉松羅村"), lasts=minutes(60))
    yilan = await room.on_duty("issuer", "宜蘭縣", name="yilan")
    longer = {"expires": (county.clock.now() + minutes(240)).isoformat()}
    assert (await yilan.post(f"/v1/decisions/{order}/extend", longer)).status == 202
    county.clock.advance(minutes(180))

    page = await screen_of("issuer", size=PHONE)
    await page.locator("#lapsed").get_by_role("link").click()
    await press(page, "續發…")
    await page.get_by_role("button", name="3 小時").click()
    await expect(page.locator("#standing")).to_have_text("待核准")
    await expect(page.locator(".briefing h4")).to_have_text([HEPING])
    await expect(page.locator(".briefing .changed").first).to_contain_text("已到期，尚未解除")
    await is_sound(page)


async def test_an_ended_login_says_so_and_keeps_the_draft(room, screen_of):
    page = await screen_of("issuer", at=ISSUE)
    await draft(page, "光復鄉", GUANGFU)
    await page.get_by_label("疏散路線").fill("沿中正路往南")
    await expect(page.locator("#preview")).to_contain_text("沿中正路往南")
    await room.write(accounts.log_out, "issuer")
    await look_again(page)
    await expect(page.get_by_role("dialog")).to_contain_text("登入已失效")
    await page.get_by_label("密碼").fill(PASSWORD)
    await press(page, "重新登入")
    reply = await room.county.request("GET", f"/v1/decisions/{await submit(page)}")
    assert reply.json["decision"]["warnings"][0]["route"] == "沿中正路往南"

    await press(page, "登出")
    await page.get_by_label("帳號").fill("issuer")
    await page.get_by_label("密碼").fill(PASSWORD)
    await press(page, "登入")
    await page.wait_for_url("/console")


async def test_ones_own_warning_and_another_countys_are_refused(room, screen_of):
    taitung = await screen_of("approver", "臺東縣", at=ISSUE)
    await draft(taitung, "光復鄉", GUANGFU)
    await expect(taitung.locator(".error")).to_have_text(f"{GUANGFU}不在 approver 的轄區內")

    await press(taitung, f"移除 {GUANGFU}")
    await taitung.locator("path[data-name=臺東縣卑南鄉]").dispatch_event("click")
    await press(taitung, "加入整個卑南鄉")
    await press(taitung, "預覽將發送的內容")
    own = await submit(taitung)
    await expect(taitung.get_by_role("button", name="核准並發送")).to_have_count(0)
    insist = """path => import("/console/static/api.js")
        .then(api => api.ask(path, {})).catch(refusal => refusal.message)"""
    assert (
        await taitung.evaluate(insist, f"/v1/decisions/{own}/approve") == "不能核准自己提出的警報"
    )

    hualiens = await (await room.on_duty("issuer")).submit(debris("evacuate", GUANGFU))
    await taitung.goto(f"/console/decisions/{hualiens}")
    await expect(taitung.locator("#approval")).to_contain_text("超出您的轄區")
    assert "轄區" in await taitung.evaluate(insist, f"/v1/decisions/{hualiens}/approve")
    assert room.county.everything_received == set()

    await press(taitung, "停止所有警報器")
    await press(taitung, "立即停止")
    await expect(taitung.locator("#order")).to_contain_text("2 座中已有 2 座確認")
    assert room.county.commands("guangfu") == []


async def test_markup_in_a_place_name_stays_text_through_a_lone_officers_drill(screen_of):
    page = await screen_of("issuer", may_override=True, at=ISSUE)

    async def is_text_in(part):
        await expect(page.locator(part)).to_contain_text(MARKUP)
        await expect(page.locator(part)).to_contain_text("演練")
        assert await page.locator("#planted").count() == 0

    village = await page.evaluate("fetch('/v1/places?q=planted').then(reply => reply.json())")
    await draft(page, "planted", village["places"][0]["name"], status="演練")
    await is_text_in("#preview")
    await submit(page)
    await is_text_in("h1")
    await page.get_by_text("單人逕行發布").click()
    await page.get_by_label("理由").fill("只有一人值班")
    await press(page, "演練：逕行發送")
    await expect(page.locator("#standing")).to_have_text("已發布")
    await page.goto("/console")
    await is_text_in("#in-force")


async def test_a_plan_that_has_changed_is_shown_again_and_not_sent(room, screen_of):
    warning = await (await room.on_duty("issuer")).submit(debris("yellow", HEPING))
    page = await screen_of("approver", at=f"/console/decisions/{warning}")
    await room.county.issue(debris("red", HEPING))
    await press(page, "核准並發送")
    await expect(page.locator("#flash")).to_contain_text("尚未發送")
    await expect(page.locator("#approval")).to_contain_text("當地仍以該警報為準")


async def test_the_page_goes_back_in_time_and_says_when_it_is_cut_off(room, screen_of):
    room.county.clock.advance(minutes(30))
    await room.county.issue(debris("yellow", HEPING))
    page = await screen_of("viewer")
    await expect(page.locator("#in-force")).to_contain_text("黃色警戒")
    await page.get_by_role("slider").fill("-20")
    await expect(page.locator("#situation")).to_contain_text("這不是現況")
    await expect(page.locator("#in-force")).not_to_contain_text("黃色警戒")
    await room.county.stop()
    await look_again(page)
    await expect(page.get_by_role("alert")).to_contain_text("連線中斷")
    await room.county.start()
    await look_again(page)
    await expect(page.get_by_role("alert")).to_have_count(0)


async def test_on_a_slow_link_no_control_shows_before_it_works(room, screen_of):
    warning = await room.county.issue(debris("red", HEPING, GUANGFU))
    page, arrived = await screen_of("admin", at="about:blank"), asyncio.Event()

    async def slowly(route):
        await arrived.wait()
        await route.continue_()

    usable = page.locator("button, input, select, textarea, label, [data-code]").filter(
        visible=True
    )
    for late, path, control, outcome in [
        ("api", "/directory", button(page, "上傳名冊"), page.get_by_label("完整名冊")),
        ("search", "/issue", page.locator("path[data-name=南投縣]"), button(page, "信義鄉")),
        ("tone", "", button(page, "停止所有警報器"), button(page, "立即停止")),
        (
            "choices",
            f"/decisions/{warning}/lift",
            button(page, "更正誤發"),
            link(page, "更正這一則"),
        ),
    ]:
        arrived.clear()
        await page.route(f"**/{late}.js", slowly, times=1)
        await page.goto(f"/console{path}", wait_until="commit")
        await expect(link(page, "交班")).to_be_visible()
        await expect(page.locator("#try-alarm")).to_be_attached()  # the page's last part
        assert await usable.count() == 0, path
        clicking = asyncio.create_task(control.click())
        arrived.set()
        await clicking
        await expect(outcome.first).to_be_visible()

    await page.route("**/alarms.js", lambda route: route.abort())
    await page.goto("/console")
    await expect(page.locator("#loading")).to_be_visible()
    assert await usable.count() == 0


async def test_a_large_corrections_button_comes_only_with_what_people_will_be_told(room, screen_of):
    warning = await room.county.issue(debris("yellow", "花蓮縣"))
    page = await screen_of("issuer", at="about:blank")
    asked, planned = asyncio.Event(), asyncio.Event()

    async def slow_and_then_lost(route):
        if route.request.method == "GET" or planned.is_set():
            return await route.continue_()
        asked.set()
        await planned.wait()
        return await route.abort()

    await page.route("**/correct", slow_and_then_lost)
    await page.goto(f"/console/decisions/{warning}/correct")
    await expect(page.locator("#named")).to_contain_text("花蓮縣")
    await expect(page.locator("#choice")).to_contain_text("正在計算")
    assert await page.locator("main button").count() == 0
    await asked.wait()
    planned.set()
    await expect(page.locator(".error")).to_contain_text("尚未發送任何內容")
    await press(page, "再試一次")
    told = await page.locator("#told .words").inner_text()
    await press(page, "是誤發：取消並發出更正")
    await page.wait_for_url("**/console/decisions/cancel-*")
    await room.county.settle(page.url.rpartition("/")[2])
    sent = [*room.county.broadcasts, *room.county.sandbox.received("sms")]
    assert "更正" in told and told in [each.get("text") for each in sent]
