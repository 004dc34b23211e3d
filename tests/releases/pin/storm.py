"""The storm that each release lives through, up to the moment when it is stopped for an upgrade."""

import asyncio
from base64 import b64encode
from datetime import timedelta

from tests.releases.release import PASSWORD, STORM_BEGINS
from tests.support.decisions import (
    CHONGDE,
    HEPING,
    cap,
    debris,
    decision,
    hours,
    info,
    lake,
    minutes,
    tsunami,
)

DAXING, DAHUA, DAPING = (f"花蓮縣光復鄉{name}" for name in ("大興村", "大華村", "大平村"))
DANIAO, JIALAN = "臺東縣大武鄉大鳥村", "臺東縣金峰鄉嘉蘭村"
GANGKOU, ALI = "花蓮縣豐濱鄉港口村", "屏東縣霧臺鄉阿禮村"
SIJI, NANAN, CHAOAN = "宜蘭縣大同鄉四季村", "宜蘭縣蘇澳鎮南安里", "屏東縣東港鎮朝安里"

_FILES = {
    "zones.csv": (
        "id,name,villages,torrents,threshold_mm,station\n"
        "baolai,寶來,高雄市六龜區寶來里,DF1、DF2,300,BAOLAI\n"
        "songluo,松羅,宜蘭縣大同鄉松羅村,DF3,300,SONGLUO\n"
    ),
    "routes.toml": "[tsunami]\nrounds = 2\n",
    "texts.toml": '[layout]\nsms_footer = "{issuer} {time} 發布"\n',
}
_WEBHOOK = f"""
[[webhook]]
provider = "webhook"
url = "http://127.0.0.1:8247/webhook"
secret = "whsec_{b64encode(b"test-only" * 3).decode()}"
"""
_LEFT_OUT = ("central,", "highways,", "railway,", "radio,")  # their faxes would only add bulk


def write_deployment(tocsin):
    folder = tocsin.deployment
    tocsin.tocsin("init", folder)
    for name in ("drill.json", "siren-signing.pem"):
        (folder / name).unlink()
    for name, text in _FILES.items():
        (folder / name).write_text(text)
    people = (folder / "recipients.csv").read_text().splitlines(keepends=True)
    (folder / "recipients.csv").write_text(
        "".join(p for p in people if not p.startswith(_LEFT_OUT))
    )
    settings = (folder / "tocsin.toml").read_text().replace("daily_test_at", "# daily_test_at")
    settings = settings.replace("[policy]", "[policy]\ncall_after_s = 1")
    (folder / "tocsin.toml").write_text(settings + _WEBHOOK)


def give_access(tocsin):
    tocsin.add_token("agency", "--preapproved", "--hazard", "debris_flow", "--hazard", "landslide")
    tocsin.add_token("county", "--preapproved", "--area", "花蓮縣")
    tocsin.add_token("weather", "--preapproved", "--hazard", "tsunami")
    tocsin.add_token("relay", "--preapproved", "--no-sirens")
    tocsin.add_token("centre", "--preapproved")
    tocsin.add_token("clerk", "--area", "花蓮縣")
    tocsin.add_token("chief", "--approver", "--admin")
    tocsin.add_token("retired", "--preapproved")
    tocsin.tocsin("token", "revoke", "retired")
    for account in (
        ("township", "--role", "issuer", "--area", "花蓮縣秀林鄉"),
        ("commander", "--role", "approver", "--mobile", "0900-000-901"),
    ):
        tocsin.tocsin("user", "add", *account, "--ask-password", typed=PASSWORD)


async def live_through(tocsin):
    async def say(who, id, *warnings, **more):
        await tocsin.submit(who, decision(*warnings, id=id, sent=tocsin.now(), **more))

    async def order_sirens(who, action, *sirens):
        order = await tocsin.post(who, f"/v1/sirens/{action}", {"sirens": sirens})
        await tocsin.until(
            f"/v1/sirens/orders/{order['id']}",
            lambda found: all(each["state"] == "delivered" for each in found),
        )

    await tocsin.log_in("township", PASSWORD)
    await order_sirens("centre", "test", "heping")

    # Three issuers warn one village, and a person stops its siren.
    bulletin = debris("red", HEPING), debris("yellow", DANIAO)
    await say("agency", "bulletin-1", *bulletin)
    await say("agency", "bulletin-2", *bulletin)
    await say("county", "county-yellow", debris("yellow", HEPING))
    await say("township", "evacuation", debris("evacuate", HEPING, route="沿台9線往南"))
    await tocsin.post("chief", "/v1/decisions/evacuation/approve")
    await tocsin.settle("evacuation")
    await order_sirens("township", "stop", "heping")
    await tocsin.post(
        "township", "/v1/evacuations", {"area": HEPING, "evacuated": 40, "sheltered": 31}
    )

    # An update, whose siren is only proposed; and a siren that sounds and is left to finish.
    await say("county", "first-word", debris("yellow", DAXING))
    worse = debris("red", DAXING, DAHUA)
    await say("county", "update", worse, action="update", references=["first-word"])
    await say("county", "lake", lake("evacuate", DAPING))

    # Warnings that are over, each in its own way.
    await say("agency", "lifted", debris("yellow", JIALAN))
    await say("centre", "lift", action="lift", references=["lifted"])
    await say("agency", "mistake", debris("red", ALI))
    await say("agency", "cancel", action="cancel", references=["mistake"])
    await say("agency", "expired", debris("yellow", CHAOAN), lasts=timedelta(seconds=8))
    await say("clerk", "rejected", debris("red", CHONGDE))
    await tocsin.post("chief", "/v1/decisions/rejected/reject")

    await say("county", "drill", debris("yellow", CHONGDE), status="exercise")
    alert = info("debrisFlow", SIJI, alert_color="黃色")
    await tocsin.submit("relay", cap(alert, id="cap-alert", sent=tocsin.now()))
    await say("weather", "tsunami", tsunami("東南沿海地區", arrival=STORM_BEGINS + minutes(75)))
    await say("clerk", "waiting", debris("evacuate", GANGKOU))

    request = await _rain_to_red(tocsin, "BAOLAI")
    await tocsin.post("chief", f"/v1/rainfall/requests/{request['id']}/approve")
    await _rain_to_red(tocsin, "SONGLUO")


async def end_with_texts_queued(tocsin):
    await asyncio.sleep(12)  # until the short warnings expire, and the approver is told what waits
    for each in (await tocsin.get("/v1/decisions?limit=200"))["decisions"]:
        await tocsin.settle(each["id"])

    await tocsin.set_fault("sms/twilio", "down")
    unsent = decision(debris("yellow", NANAN), id="unsent", sent=tocsin.now())
    await tocsin.submit("agency", unsent, settle=False)

    def only_sms_is_left(found):
        left = [each for each in found if each["state"] not in ("accepted", "delivered")]
        arrived = all(each["state"] == "delivered" for each in found if each["channel"] == "fax")
        return arrived and all(each["channel"] == "sms" and each.get("reason") for each in left)

    await tocsin.until("/v1/decisions/unsent", only_sms_is_left)


async def _rain_to_red(tocsin, station):
    readings = [
        {"station": station, "time": (STORM_BEGINS - hours(n)).isoformat(), "minutes": 60, "mm": 30}
        for n in range(10)
    ]
    await tocsin.post("agency", "/v1/rainfall", {"readings": readings})

    def asks_about_it(request):
        items = request["items"] if request else []
        return (
            any(station.lower() in i["id"] and i["state"] == "waiting" for i in items) and request
        )

    return await tocsin.until("/v1/rainfall/requests", asks_about_it, "request")
