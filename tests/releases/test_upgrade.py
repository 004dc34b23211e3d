"""An upgrade in mid-storm revives nothing, ends nothing and repeats nothing.

pin/storm.py tells the story up to the upgrade, and gives the decisions their names.
"""

import json
from collections import Counter

import pytest
from lxml import etree

from gateway.desk import catching_up
from tests.releases.pin.storm import ALI, NANAN
from tests.releases.release import PASSWORD, STORM_BEGINS, execute
from tests.releases.upgraded import as_released, disturbing, on
from tests.support.decisions import HEPING, cap, debris, minutes
from tests.support.processes import tocsin

QUEUED_SMS = Counter(["sms yilan", "sms suao", "sms nanan"])
SCHEDULED_SIRENS = Counter(["siren chenggong tsunami_voice", "siren shangwu tsunami"])
SIRENS_ARE_DUE = STORM_BEGINS + minutes(15)
# The clock, the queued SMS and the use of the gateway change these. Each has a check of its own.
MOVING = ("/v1/picture", "/v1/decisions?", "/v1/decisions/unsent", "/v1/audit")


async def assert_the_picture_is_as_it_was(upgraded, query=""):
    def in_order(picture):
        return sorted(picture["in_force"], key=lambda each: (each["decision"], each["areas"]))

    then = in_order(upgraded.shown["/v1/picture"])
    assert as_released(in_order(await upgraded.get(f"/v1/picture{query}")), then) == then


def without_proposal(shown):
    """What a waiting decision would send is worded by today's code."""
    return {key: value for key, value in shown.items() if key not in ("proposal", "digest")}


def feed_entries(atom):
    entries = etree.fromstring(atom).iterfind("{*}entry")
    return {(e.findtext("{*}id").rpartition("/")[2], e.findtext("{*}summary")) for e in entries}


async def test_everything_reads_as_the_release_showed_it(upgraded):
    await assert_the_picture_is_as_it_was(upgraded)
    await assert_the_picture_is_as_it_was(upgraded, f"?at={upgraded.release.stopped:%FT%T}%2B08:00")
    for path, shown in upgraded.shown.items():
        if not path.startswith(MOVING):
            then = without_proposal(shown)
            assert as_released(await upgraded.get(path), then) == then, path

    feed = (await upgraded.county.request("GET", "/feed.atom")).body
    assert feed_entries(feed) == feed_entries(upgraded.release.text("feed.atom").encode())

    then = upgraded.shown["/v1/audit"]["entries"]
    page = await upgraded.get(f"/v1/audit?before={then[0]['number'] + 1}")
    assert as_released(page["entries"], then) == then
    head = upgraded.shown["/v1/audit/verification"]["head"]
    checked = await tocsin("audit", "verify", "--head", head, "--config", upgraded.county.folder)
    assert checked.status == 0, checked.err


async def test_only_what_was_queued_goes_out_and_each_once_at_its_time(upgraded):
    await upgraded.pass_time_until(SIRENS_ARE_DUE - minutes(1))
    assert upgraded.arrivals() == QUEUED_SMS
    queued = upgraded.shown["/v1/decisions/unsent"]["deliveries"]
    assert upgraded.county.texts("nanan") == [
        d["text"] for d in queued if d["recipient"] == "nanan"
    ]

    await upgraded.pass_time_until(SIRENS_ARE_DUE)
    assert upgraded.arrivals() == QUEUED_SMS + SCHEDULED_SIRENS

    await upgraded.county.stop()  # nor may a second start do anything
    await upgraded.county.start()
    await upgraded.pass_time_until(SIRENS_ARE_DUE + minutes(10))
    assert upgraded.arrivals() == QUEUED_SMS + SCHEDULED_SIRENS
    await assert_the_picture_is_as_it_was(upgraded)


@pytest.mark.parametrize("begins", ["{", "<"], ids=["json", "cap"])
async def test_the_same_file_submitted_again_is_the_same_decision(upgraded, begins):
    files = {
        id: sent for id, sent in upgraded.storm["submitted"].items() if sent["body"][0] == begins
    }
    assert files
    for id, sent in files.items():
        reply = await upgraded.post(sent["by"], "/v1/decisions", sent["body"].encode())
        assert (reply.status, reply.json.get("id")) == (200, id)
    await upgraded.rest()
    assert upgraded.arrivals() == QUEUED_SMS
    await assert_the_picture_is_as_it_was(upgraded)


async def test_a_repeat_of_a_standing_warning_wakes_no_phone_and_no_siren(upgraded):
    county = upgraded.county
    for earlier in ("lake", "county-yellow", "bulletin-2", "update", "tsunami"):
        assert disturbing(await upgraded.repeats(earlier)) == [], earlier

    alert = upgraded.storm["submitted"]["cap-alert"]["body"].replace("cap-alert", "cap-repeat")
    assert disturbing(await upgraded.does("relay", "/v1/decisions", alert.encode())) == []

    # Nor does the siren that a person stopped sound again.
    order = county.draft(*json.loads(upgraded.storm["submitted"]["evacuation"]["body"])["warnings"])
    await upgraded.does("township", "/v1/decisions", order)
    assert disturbing(await upgraded.does("chief", f"/v1/decisions/{order['id']}/approve")) == []

    await upgraded.pass_time_until(SIRENS_ARE_DUE + minutes(1))
    assert on("siren", upgraded.arrivals()) == on("siren", SCHEDULED_SIRENS)


async def test_a_repeat_puts_nothing_new_on_the_air(upgraded):
    assert on("broadcast", await upgraded.repeats("lake")) == []


async def test_a_warning_that_was_cancelled_is_news_when_it_is_issued_again(upgraded):
    arrived = await upgraded.does(
        "agency", "/v1/decisions", upgraded.county.draft(debris("red", ALI))
    )
    assert {"ali", "pingtung"} <= set(on("sms", arrived))


async def test_lifting_one_issuers_order_leaves_what_the_others_said_of_the_village(upgraded):
    standing = await upgraded.in_force()
    arrived = await upgraded.does("centre", "/v1/decisions/evacuation/lift")
    assert on("sms", arrived) == ["heping", "hualien", "xiulin"]
    assert await upgraded.in_force() == standing - {"evacuation"}

    picture = upgraded.shown["/v1/picture"]["in_force"]  # the gravest first
    _order, next_gravest, *_ = (each for each in picture if each["where"] == HEPING)
    assert next_gravest["title"] in upgraded.county.texts("heping")[0]


async def test_a_siren_that_was_scheduled_before_the_upgrade_gets_its_all_clear(upgraded):
    await upgraded.pass_time_until(SIRENS_ARE_DUE)
    await upgraded.pass_time_until(SIRENS_ARE_DUE + minutes(5))
    arrived = await upgraded.does("weather", "/v1/decisions/tsunami/lift")
    assert on("siren", arrived) == ["chenggong all_clear", "shangwu all_clear"]
    assert on("sms", arrived) == ["daniao", "dawu", "pingtung", "taitung"]


async def test_what_waited_can_be_approved(upgraded):
    arrived = await upgraded.does("chief", "/v1/decisions/waiting/approve")
    assert on("sms", arrived) == ["fengbin", "gangkou", "hualien"]

    arrived = await upgraded.does("chief", "/v1/decisions/update/sirens/approve")
    assert on("siren", arrived) == ["guangfu evacuation"]

    request = upgraded.shown["/v1/rainfall/requests"]["request"]["id"]
    arrived = await upgraded.does("chief", f"/v1/rainfall/requests/{request}/approve")
    assert on("sms", arrived) == ["datong", "songluo", "yilan"]

    assert (await upgraded.post("chief", "/v1/decisions/rejected/approve")).status == 409
    assert (await upgraded.post("retired", "/v1/sirens/test")).status == 401
    assert (await upgraded.post("county", "/v1/decisions/tsunami/lift")).status == 403
    login = {"name": "commander", "password": PASSWORD}
    as_json = {"Content-Type": "application/json"}
    reply = await upgraded.county.request("POST", "/v1/login", login, token=None, headers=as_json)
    assert reply.json["caller"]["approver"]


async def test_an_ending_reaches_those_who_were_told_before_the_upgrade(upgraded):
    county, standing = upgraded.county, await upgraded.in_force()

    arrived = await upgraded.does("county", "/v1/decisions/lake/lift")
    assert on("sms", arrived) == ["daping", "guangfu", "hualien"]
    assert on("fax", arrived) == ["agency", "guangfu", "hualien"]
    assert on("siren", arrived) == ["daping all_clear"]
    assert "解除" in county.texts("daping")[0]
    assert "cancel" in on("broadcast", arrived)
    notice = json.loads(county.sandbox.received("webhook")[0]["body"])
    assert (notice["type"], notice["data"]["references"]) == ("decision.lift", ["lake"])

    # A lift that names the original covers its update.
    lift = county.draft(action="lift", references=["first-word"])
    assert "daxing" in on("sms", await upgraded.does("county", "/v1/decisions", lift))

    sent = etree.fromstring(upgraded.storm["submitted"]["cap-alert"]["body"]).findtext("{*}sent")
    names_it = f"agency@example.org,cap-alert,{sent}"
    cancel = cap(id="cap-cancel", kind="Cancel", references=names_it, sent=county.clock.now())
    arrived = await upgraded.does("relay", "/v1/decisions", cancel)
    assert on("sms", arrived) == ["datong", "siji", "yilan"]

    await upgraded.does("weather", "/v1/decisions/tsunami/correct")
    await upgraded.pass_time_until(SIRENS_ARE_DUE + minutes(1))
    assert not upgraded.arrivals() & SCHEDULED_SIRENS
    assert await upgraded.in_force() == standing - {"lake", "update", "cap-alert", "tsunami"}


async def test_a_queued_text_is_withdrawn_once_it_is_untrue(release, upgrade, database_url):
    release.fill(database_url)
    execute(database_url, "UPDATE delivery SET due_at = expires_at WHERE state = 'sending'")
    async with upgrade(database_url) as upgraded:
        worse = upgraded.county.draft(debris("red", NANAN))
        await upgraded.does("agency", "/v1/decisions", worse)
        assert await upgraded.county.states("unsent", "sms") == ["cancelled"] * 3
        (text,) = upgraded.county.texts("nanan")
        assert "紅色" in text


async def test_a_siren_that_a_person_stopped_is_proposed_for_news_and_can_be_sounded_again(
    upgraded,
):
    order = upgraded.county.draft(debris("evacuate", HEPING, route="改往北"))
    assert on("siren", await upgraded.does("centre", "/v1/decisions", order)) == []
    assert "改往北" in upgraded.county.texts("heping")[-1]
    assert order["id"] in await upgraded.proposed_sirens()
    arrived = await upgraded.does("centre", "/v1/decisions/evacuation/sirens/again")
    assert on("siren", arrived) == ["heping evacuation"]


async def test_looking_again_at_every_village_finds_nothing_to_tell_anybody(upgraded):
    def look(session, desk, now):
        catching_up.look_again(session, desk, frozenset(desk.in_force(session).slots), now)

    await upgraded.county.gateway.core.act(look)
    await upgraded.pass_time_until(SIRENS_ARE_DUE)
    beneath_the_order = Counter(["broadcast cancel"])  # schema 0004 left a yellow on the air
    assert upgraded.arrivals() - beneath_the_order == QUEUED_SMS + SCHEDULED_SIRENS


async def test_a_text_that_is_still_queued_does_not_count_as_heard(release, upgrade, database_url):
    release.fill(database_url)
    execute(
        database_url,
        "UPDATE delivery SET state = 'queued', due_at = expires_at, attempts = 0, check_at = NULL "
        "WHERE origin = 'update' AND channel = 'sms' AND recipient = 'daxing'",
    )
    async with upgrade(database_url) as upgraded:
        await upgraded.does("county", "/v1/decisions/update/lift")
        (text,) = upgraded.county.texts("daxing")
        assert "黃色警戒解除" in text  # which is all that it had heard of


async def test_an_ending_that_was_never_sent_is_still_owed(release, upgrade, database_url):
    release.fill(database_url)
    execute(database_url, "DELETE FROM delivery WHERE origin = 'cancel' AND recipient = 'ali'")
    async with upgrade(database_url) as upgraded:
        await upgraded.does("agency", "/v1/decisions", upgraded.county.draft(debris("yellow", ALI)))
        assert "更正" in upgraded.county.texts("ali")[0]
