"""The part of the storm that needs what came after the first release.

It has offices, LINE chats, directory edits, shelters and extensions. It also leaves more kinds of
state for a migration to carry over, in villages where the rest of the storm leaves nothing real.
"""

from datetime import timedelta

from tests.releases.release import PASSWORD, STORM_BEGINS
from tests.support.decisions import (
    CHONGDE,
    cap,
    debris,
    decision,
    hours,
    info,
    lake,
    minutes,
    tsunami,
)

CHAOAN, ALI, ZHENXING = "屏東縣東港鎮朝安里", "屏東縣霧臺鄉阿禮村", "高雄市旗津區振興里"
FENGBIN, HUALIEN_CITY = "花蓮縣豐濱鄉豐濱村", "花蓮縣花蓮市"
IN_JIALAN = [[22.595, 120.945], [22.595, 120.950], [22.600, 120.950], [22.600, 120.945]]
CHATS = {"chaoan": "U" + "1" * 32}
EDITED_MOBILES = {"donggang": "0900-000-777", "deputy": "0900-000-778"}
ORDER = lake("evacuate", CHAOAN) | {"route": "沿中山路往東", "shelter": "東港示範收容所"}
FIRST_EXPIRY, EXTENDED_UNTIL = STORM_BEGINS + hours(1), STORM_BEGINS + hours(5)
# The release has its lift, and is stopped before the warning itself arrives.
STILL_ON_ITS_WAY = decision(lake("red", CHONGDE), id="on-its-way", sent=STORM_BEGINS)
SHELTERS = "/v1/shelters?area=臺東縣"
SHOWN = ("/v1/directory?edited=true", "/v1/line/enrolments", SHELTERS)

_LINE = """
[[line]]
provider = "line"
base_url = "http://127.0.0.1:8247"
access_token = "sandbox"
channel_secret = "sandbox"
"""


def are_in(offer):
    return "--office" in offer["tocsin"]["properties"]["token add"]["properties"]


def add_to_deployment(folder):
    with (folder / "tocsin.toml").open("a") as settings:
        settings.write(_LINE)


def give_access(tocsin):
    office = ("--office", "屏東縣政府", "--area", "屏東縣")
    tocsin.add_token("office-main", "--preapproved", *office)
    tocsin.add_token("office-standby", "--preapproved", *office)
    account = ("office-duty", "--role", "issuer", *office)
    tocsin.tocsin("user", "add", *account, "--ask-password", typed=PASSWORD)


async def live_through(tocsin):
    await _use_what_was_added(tocsin)
    await _leave_varied_state(tocsin)


async def _use_what_was_added(tocsin):
    await tocsin.log_in("office-duty", PASSWORD)
    code = (await tocsin.post("chief", "/v1/line/codes", {"recipient": "chaoan"}))["code"]
    await tocsin.in_chat(CHATS["chaoan"], "say", code)

    # An office orders a village out. Its officer confirms, and another of its voices extends it.
    now = tocsin.now()
    order = decision(ORDER, id="office-order", sent=now, lasts=FIRST_EXPIRY - now)
    await tocsin.submit("office-main", order, settle=False)
    await tocsin.until("/v1/decisions/office-order", _has("line", "accepted"))
    await tocsin.in_chat(CHATS["chaoan"], "press")
    await tocsin.until("/v1/decisions/office-order", _has("line", "confirmed"))
    await tocsin.settle("office-order")
    longer = {"expires": EXTENDED_UNTIL.isoformat()}
    await tocsin.post("office-duty", "/v1/decisions/office-order/extend", longer)

    # The first two are told of the order as they are edited in.
    corrected = {"id": "donggang", "cells": {"mobile": EDITED_MOBILES["donggang"]}}
    await tocsin.post("chief", "/v1/directory/change", corrected)
    deputy = {"id": "deputy", "name": "朝安里副里長", "role": "officer", "area": CHAOAN}
    await tocsin.post(
        "chief", "/v1/directory/add", {"cells": deputy | {"mobile": EDITED_MOBILES["deputy"]}}
    )
    await tocsin.post("chief", "/v1/directory/remove", {"id": "wutai"})

    shelters = (await tocsin.get(SHELTERS))["shelters"]
    (full,) = (shelter for shelter in shelters if shelter["name"] == "大鳥示範收容所")
    await tocsin.post("chief", f"/v1/shelters/{full['id']}", {"in_service": False})


async def _leave_varied_state(tocsin):
    async def say(who, id, *warnings, **more):
        await tocsin.submit(who, decision(*warnings, id=id, **{"sent": tocsin.now(), **more}))

    # A release may store less of an alert than a later one reads in it.
    instruction = "<instruction>預估明日溢流，請於今晚前完成撤離</instruction>"
    alert = info("barrierLake", ALI, headline="堰塞湖紅色警戒", more=instruction)
    await tocsin.submit("relay", cap(alert, id="cap-instruction", sent=tocsin.now()))

    await say("agency", "polygon", debris("yellow", polygons=[IN_JIALAN]))

    # A person declines one siren. Another sounds for a second tsunami, and owes an all-clear.
    await say("agency", "declined", debris("red", FENGBIN))
    await tocsin.post("chief", "/v1/decisions/declined/sirens/reject")
    near = tsunami(HUALIEN_CITY, origin="near", arrival=STORM_BEGINS + minutes(40))
    await say("weather", "near-tsunami", near)

    # Two lifts overtake their warnings.
    await say("county", "early-lift", action="lift", references=["overtaken"])
    await say("county", "overtaken", debris("red", CHONGDE), sent=STORM_BEGINS)
    await say("county", "lift-alone", action="lift", references=[STILL_ON_ITS_WAY["id"]])

    # A danger that expires, and that nobody lifts.
    await say("agency", "lapsed", debris("red", ZHENXING), lasts=timedelta(seconds=10))


def _has(channel, state):
    return lambda found: any((d["channel"], d["state"]) == (channel, state) for d in found)
