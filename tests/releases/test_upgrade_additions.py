"""An upgrade also keeps what pin/additions.py left, in the releases that lived through it."""

import json

import pytest
from sqlmodel import col, select

from gateway.store import deliveries
from gateway.store.tables import DeliveryRow
from tests.releases.pin import additions
from tests.releases.pin.additions import (
    CHAOAN,
    EXTENDED_UNTIL,
    FIRST_EXPIRY,
    ORDER,
    STILL_ON_ITS_WAY,
)
from tests.releases.release import RELEASES
from tests.releases.upgraded import disturbing, on
from tests.support.decisions import lake, minutes

WITH_ADDITIONS = [each for each in RELEASES if additions.are_in(each.json("offer"))]
HEARD_THE_ORDER = ["chaoan", "edited-deputy", "edited-donggang", "pingtung"]


@pytest.fixture(params=WITH_ADDITIONS, ids=lambda release: release.folder.name)
def release(request):
    return request.param


async def ends_of_the_order(upgraded):
    standing = (await upgraded.get("/v1/picture"))["in_force"]
    return [each["until"] for each in standing if each["where"] == CHAOAN]


async def test_any_voice_of_an_office_repeats_and_lifts_its_order(upgraded):
    county = upgraded.county
    repeat = county.draft(ORDER)
    assert disturbing(await upgraded.does("office-standby", "/v1/decisions", repeat)) == []

    lift = county.draft(lake("evacuate", CHAOAN), action="lift")
    await upgraded.does("office-standby", "/v1/decisions", lift)
    assert await ends_of_the_order(upgraded) == []


async def test_a_lift_reaches_the_chat_and_the_numbers_that_were_edited_in(upgraded):
    arrived = await upgraded.does("office-standby", "/v1/decisions/office-order/lift")
    assert on("sms", arrived) == HEARD_THE_ORDER
    assert on("line", arrived) == ["chaoan"]
    assert on("siren", arrived) == ["donggang all_clear"]
    assert await ends_of_the_order(upgraded) == []  # its extension has gone with it


async def test_a_recipient_who_was_removed_stays_removed(upgraded):
    arrived = await upgraded.does("relay", "/v1/decisions/cap-instruction/lift")
    assert on("sms", arrived) == ["ali", "pingtung"]


async def test_an_extended_order_outlasts_its_first_expiry_and_wakes_nobody(upgraded):
    await upgraded.pass_time_until(FIRST_EXPIRY + minutes(5))
    assert await ends_of_the_order(upgraded) == [EXTENDED_UNTIL.isoformat()]
    arrived = upgraded.arrivals()
    assert set(on("sms", arrived) + on("line", arrived)).isdisjoint(HEARD_THE_ORDER)
    assert upgraded.county.commands("donggang") == []


async def test_a_tsunami_siren_that_sounded_gets_its_all_clear_and_the_other_tsunami_stands(
    upgraded,
):
    assert disturbing(await upgraded.repeats("near-tsunami")) == []
    arrived = await upgraded.does("weather", "/v1/decisions/near-tsunami/lift")
    assert on("siren", arrived) == ["hualien-port all_clear"]
    assert on("sms", arrived) == ["hualien"]
    assert "tsunami" in await upgraded.in_force()


async def test_a_siren_that_was_declined_is_not_proposed_again_by_a_repeat(upgraded):
    proposed = await upgraded.proposed_sirens()
    assert "declined" not in proposed
    assert disturbing(await upgraded.repeats("declined")) == []
    assert await upgraded.proposed_sirens() == proposed


async def test_a_polygon_is_repeated_in_silence_and_lifted_to_those_inside_it(upgraded):
    assert disturbing(await upgraded.repeats("polygon")) == []
    arrived = await upgraded.does("agency", "/v1/decisions/polygon/lift")
    assert on("sms", arrived) == ["jialan", "jinfeng", "taitung"]


async def test_a_lift_that_came_before_the_upgrade_ends_a_warning_that_comes_after(upgraded):
    standing = await upgraded.in_force()
    arrived = await upgraded.does("county", "/v1/decisions", STILL_ON_ITS_WAY)
    assert disturbing(arrived) + on("broadcast", arrived) == []
    assert await upgraded.in_force() == standing


async def test_a_danger_that_had_expired_can_be_lifted_to_those_who_heard_it(upgraded):
    assert "lapsed" not in await upgraded.in_force()
    lift = upgraded.county.draft(action="lift", references=["lapsed"])
    arrived = await upgraded.does("agency", "/v1/decisions", lift)
    assert on("sms", arrived) == ["kaohsiung", "qijin", "zhenxing"]


async def test_the_agencys_bulletins_are_numbered_on(upgraded):
    def last_number(session):
        faxes = select(DeliveryRow.content).where(DeliveryRow.channel == "fax")
        last = session.exec(faxes.order_by(col(DeliveryRow.number).desc())).first()
        return deliveries.document(session, json.loads(last)["document"])["number"]

    database = upgraded.county.gateway.core.database
    before = await database.read(last_number)
    await upgraded.repeats("unsent")
    assert await database.read(last_number) == before + 1 > 2


async def test_an_instruction_that_the_release_dropped_is_told_once(upgraded):
    async def polled_as(id):
        alert = upgraded.storm["submitted"]["cap-instruction"]["body"]
        alert = alert.replace("cap-instruction", id).encode()
        return await upgraded.does("relay", "/v1/decisions", alert)

    assert on("sms", await polled_as("second")) == ["ali", "pingtung"]
    assert "預估明日溢流" in upgraded.county.texts("ali")[0]
    assert on("sms", await polled_as("third")) == []


async def test_somebody_who_had_confirmed_is_not_rung_at_a_new_number(upgraded):
    moved = {"id": "chaoan", "cells": {"mobile": "0900-000-779"}}
    await upgraded.does("chief", "/v1/directory/change", moved)
    await upgraded.pass_time_until(upgraded.county.clock.now() + minutes(5))
    assert "+886900000779" in {text["to"] for text in upgraded.county.sandbox.received("sms")}
    assert "+886900000779" not in {call["to"] for call in upgraded.county.sandbox.received("voice")}
