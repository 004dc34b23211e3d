"""Who may submit and approve what, and how the API answers."""

import asyncio
import logging
import sqlite3

import jsonschema
import pytest

from gateway.desk.access import tokens
from tests.support.decisions import EAST_COAST, GUANGFU, HEPING, debris, hours, minutes, tsunami

YELLOW = debris("yellow", HEPING)


def refusal(reply):
    assert reply.headers["Content-Type"].startswith("application/problem+json")
    assert reply.json["status"] == reply.status
    return reply.status, reply.json["detail"]


async def stored(county):
    return [each["id"] for each in (await county.request("GET", "/v1/decisions")).json["decisions"]]


async def test_a_repeat_is_harmless_and_a_clash_is_refused(county):
    draft = county.draft(YELLOW, id="a/b 甲")
    replies = await asyncio.gather(*(county.submit(draft) for _ in range(5)))
    assert sorted(reply.status for reply in replies) == [200, 200, 200, 200, 202]
    assert (await county.request("GET", replies[0].headers["Location"])).json["id"] == "a/b 甲"
    assert refusal(await county.submit(draft | {"warnings": [debris("red", HEPING)]}))[0] == 409
    await county.settle("a%2Fb 甲")
    assert (len(county.broadcasts), len(county.texts("heping"))) == (1, 1)

    county.clock.advance(hours(7))
    assert (await county.submit(draft)).status == 200


async def test_without_a_valid_token_nothing_is_stored(county):
    revoked = await county.add_token("old", preapproved=True)
    await county.gateway.core.database.write(tokens.revoke, "old", county.clock.now())
    for token in (None, "tocsin_wrong", revoked):
        reply = await county.submit(county.draft(YELLOW), token=token)
        assert (refusal(reply)[0], reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert await stored(county) == []


async def test_a_token_is_stored_only_as_a_hash(county):
    saved = b"".join(file.read_bytes() for file in county.folder.glob("tocsin.db*"))
    assert b"duty" in saved
    assert county.token.encode() not in saved


async def test_a_token_speaks_only_for_its_own_hazards_and_areas(county):
    taitung = await county.add_token(
        "taitung", hazards=("debris_flow",), areas=("臺東縣",), preapproved=True
    )
    hualiens = await county.issue(YELLOW)
    beyond = {
        f"areas: taitung may not act on {HEPING}": county.draft(debris("red", "臺東縣", HEPING)),
        "hazard: taitung may not act on tsunami": county.draft(tsunami("臺東縣大武鄉")),
        "areas: taitung may not act on 花蓮縣": county.draft(
            action="cancel", references=[hualiens]
        ),
        "areas: taitung may not act on 花": county.draft(debris("red", circles=["23.2,121.4 9"])),
    }
    for cause, draft in beyond.items():
        status, detail = refusal(await county.submit(draft, token=taitung))
        assert (status, detail.startswith(cause)) == (403, True)
    assert await stored(county) == [hualiens]
    await county.issue(debris("yellow", "臺東縣大武鄉"), token=taitung)


async def test_bad_input_is_refused_by_field_and_changes_nothing(county):
    now = county.clock.now()
    real = await county.issue(YELLOW)
    bad = {
        "status:": county.draft(YELLOW, status=None),
        "expires: the decision expired": county.draft(YELLOW, sent=now - hours(7)),
        "sent: 2026-07-24 23:30 is in the future": county.draft(YELLOW, sent=now + hours(8)),
        "status: an exercise cannot cancel": county.draft(
            status="exercise", action="cancel", references=[real]
        ),
        "line 1 is not": b"\x81\xff\xfe",
    }
    for cause, draft in bad.items():
        status, detail = refusal(await county.submit(draft))
        assert (status, detail[: len(cause)]) == (422, cause)
    assert refusal(await county.request("GET", "/v1/decisions/nope"))[0] == 404
    assert refusal(await county.request("DELETE", "/v1/decisions"))[0] == 405
    assert await stored(county) == [real]


async def test_a_decision_that_is_not_preapproved_waits_for_a_second_person(county):
    clerk = await county.add_token("clerk", approver=True)
    chief = await county.add_token("chief", approver=True)
    outsider = await county.add_token("taitung", approver=True, areas=("臺東縣",))
    waiting = await county.issue(debris("evacuate", GUANGFU), token=clerk)
    shown = (await county.request("GET", f"/v1/decisions/{waiting}")).json
    assert (shown["state"], shown["deliveries"]) == ("waiting", [])
    assert len(shown["proposal"]["deliveries"]) > 10

    approve = f"/v1/decisions/{waiting}/approve"
    for token in (clerk, outsider, county.token):
        assert refusal(await county.request("POST", approve, token=token))[0] == 403
    assert county.everything_received == set()

    deputy = await county.add_token("deputy", approver=True)
    both = await asyncio.gather(
        *(county.request("POST", approve, token=t) for t in (chief, deputy))
    )
    assert sorted(reply.status for reply in both) == [200, 409]
    await county.settle(waiting)
    assert (county.commands("guangfu"), len(county.broadcasts)) == (["evacuation"], 1)


@pytest.mark.parametrize("how", ["rejected", "taken back", "expired"])
async def test_a_waiting_decision_that_has_ended_cannot_be_approved(county, how):
    clerk, chief = await county.add_token("clerk"), await county.add_token("chief", approver=True)
    waiting = await county.issue(YELLOW, token=clerk, lasts=minutes(30))
    if how == "rejected":
        await county.request("POST", f"/v1/decisions/{waiting}/reject", token=chief)
    elif how == "taken back":
        await county.follow("cancel", waiting, token=clerk)
    else:
        county.clock.advance(minutes(31))
    reply = await county.request("POST", f"/v1/decisions/{waiting}/approve", token=chief)
    assert refusal(reply)[0] == (422 if how == "expired" else 409)
    assert await county.deliveries(waiting) == []


async def test_an_audible_exercise_waits_even_from_a_preapproved_token(county):
    drill = county.draft(tsunami(EAST_COAST, origin="near"), status="exercise", audible=True)
    assert (await county.submit(drill)).json["state"] == "waiting"


async def test_proposed_sirens_sound_only_where_their_approver_has_the_say(county):
    red = await county.issue(debris("red", HEPING, "宜蘭縣大同鄉松羅村"))
    assert await county.states(red, "siren") == ["held", "held"]
    path, xiulin = (
        f"/v1/decisions/{red}/sirens/approve",
        await county.add_token("xiulin", approver=True, areas=("花蓮縣秀林鄉",)),
    )
    assert (await county.request("POST", path, token=xiulin)).status == 200
    assert refusal(await county.request("POST", path, token=xiulin))[0] == 403
    await county.settle(red)
    assert (county.commands("heping"), county.commands("songluo")) == (["evacuation"], [])

    county.clock.advance(hours(6))
    await county.reaches(["expired"], red, "siren", "songluo")


async def test_the_description_matches_what_the_api_answers(county):
    described = (await county.request("GET", "/openapi.json", token=None)).json
    warning = await county.issue(debris("red", HEPING))
    for route in ("/v1/decisions/{id}", "/v1/decisions", "/v1/sirens", "/v1/links", "/readyz"):
        answer = described["paths"][route]["get"]["responses"]["200"]["content"]["application/json"]
        schema = answer["schema"] | {"components": described["components"]}
        jsonschema.validate((await county.request("GET", route.format(id=warning))).json, schema)


async def test_monitoring_needs_no_token(county):
    await county.issue(YELLOW)
    assert (await county.request("GET", "/healthz", token=None)).status == 200
    metrics = (await county.request("GET", "/metrics", token=None)).body.decode()
    assert 'tocsin_sends_total{channel="sms",outcome="accepted",provider="twilio"} 3.0' in metrics


async def test_a_decision_that_cannot_be_stored_is_never_answered_202(county):
    with sqlite3.connect(county.folder / "tocsin.db") as database:
        database.execute("ALTER TABLE standing RENAME TO elsewhere")
    assert refusal(await county.submit(county.draft(YELLOW)))[0] == 503
    assert await stored(county) == []


async def test_a_decision_whose_faxes_cannot_be_stored_is_answered_only_once_they_are(county):
    draft = county.draft(YELLOW)
    with sqlite3.connect(county.folder / "tocsin.db") as database:
        database.execute("ALTER TABLE document RENAME TO elsewhere")
        assert refusal(await county.submit(draft))[0] == 503
        assert refusal(await county.submit(draft))[0] == 503
        database.execute("ALTER TABLE elsewhere RENAME TO document")
    assert (await county.submit(draft)).status == 200
    assert len(await county.deliveries(draft["id"], "fax", "xiulin")) == 1


async def test_no_secret_or_phone_number_reaches_the_log(county, caplog):
    caplog.set_level(logging.INFO)
    county.faults("sms/twilio").set("refuse")
    county.faults("fax/telnyx").set("refuse")
    await county.issue(YELLOW)
    assert "via twilio" in caplog.text
    for secret in (county.token, "sandbox", "900000", "/v1/callbacks", "/v1/media"):
        assert secret not in " ".join(record.getMessage() for record in caplog.records)
