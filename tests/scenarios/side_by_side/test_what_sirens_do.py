"""A siren sounds for as long as a warning calls for it, and never says what is not so."""

from gateway.model.access import Scope
from tests.support.decisions import HEPING, debris, hours, minutes, tsunami
from tests.support.waiting import eventually

FENGBIN = "花蓮縣豐濱鄉"
NEAR = tsunami(FENGBIN, origin="near")


async def agency_and_chief(duty):
    return await duty.token("agency", sirens=False), await duty.token("chief", approver=True)


async def test_the_end_of_a_drill_sounds_no_all_clear_during_a_real_warning(duty):
    _, chief = await agency_and_chief(duty)
    audible = {"status": "exercise", "audible": True}
    drill = await duty.issue(NEAR, **audible)
    await duty.post(f"decisions/{drill}/approve", token=chief)
    await duty.issue(NEAR)
    lift = await duty.follow("lift", drill, **audible)
    notices = (await duty.get(f"decisions/{lift}/review"))["notices"]
    assert "No all-clear sounds where 海嘯警報 is still in force." in notices
    await duty.post(f"decisions/{lift}/approve", token=chief)
    assert duty.commands("fengbin") == ["tsunami_voice", "tsunami_voice"]
    assert "非演練的海嘯警報仍然有效" in duty.texts("gangkou")[-1]


async def test_a_held_all_clear_cannot_be_approved_once_an_evacuation_is_ordered(duty):
    agency, chief = await agency_and_chief(duty)
    lift = await duty.follow("lift", await duty.issue(NEAR), token=agency)
    await duty.issue(debris("evacuate", FENGBIN))
    why = "No all-clear sounds where 土石流緊急疏散 is still in force."
    assert (await duty.get(f"decisions/{lift}/sirens/review", token=chief))["notices"] == [why]
    refusal = await duty.post(f"decisions/{lift}/sirens/approve", token=chief)
    assert (refusal.status, why in refusal.json["detail"]) == (409, True)
    assert duty.commands("fengbin") == ["tsunami_voice", "stop", "evacuation"]


async def test_a_proposal_does_not_silence_an_authorised_order(duty):
    agency, _ = await agency_and_chief(duty)
    await duty.issue(NEAR, token=agency)
    await duty.issue(NEAR)
    assert duty.commands("fengbin") == ["tsunami_voice"]
    assert (await duty.get("waiting"))["sirens"] == []


async def test_a_higher_wave_does_not_stop_the_siren_that_was_approved(duty):
    agency, chief = await agency_and_chief(duty)
    first = await duty.issue(NEAR, token=agency)
    await duty.post(f"decisions/{first}/sirens/approve", token=chief)
    await duty.follow("update", first, tsunami(FENGBIN, origin="near", height_m=6), token=agency)
    assert duty.commands("fengbin") == ["tsunami_voice", "tsunami_voice"]


async def test_an_approval_carries_over_when_the_arrival_moves_by_a_minute(duty):
    (agency, chief), arrival = await agency_and_chief(duty), duty.clock.now() + hours(2)
    first = await duty.issue(tsunami(FENGBIN, arrival=arrival), token=agency)
    await duty.post(f"decisions/{first}/sirens/approve", token=chief)
    await duty.wait(minutes(55))
    await duty.follow("update", first, tsunami(FENGBIN, arrival=arrival + minutes(1)), token=agency)
    await duty.wait(minutes(7))
    (announced,) = duty.announcements("fengbin")
    assert "五時三十一分" in announced


def test_an_approval_does_not_carry_over_to_a_siren_that_an_update_adds(story):
    first = story.tell(debris("evacuate", HEPING), arrives=False)
    wider = debris("evacuate", HEPING, FENGBIN, route="往北")
    update = story.follow("update", first, wider, scope=Scope(sirens=False))
    assert {d.recipient: d.needs_approval for d in update.by("siren")} == {
        "heping": False,
        "fengbin": True,
    }


async def test_lifting_one_village_leaves_its_townships_siren_scheduled(duty):
    far = await duty.issue(tsunami("花蓮縣花蓮市", arrival=duty.clock.now() + hours(2)))
    await duty.follow("lift", far, {"hazard": "tsunami", "areas": ["花蓮縣花蓮市民立里"]})
    await duty.wait(minutes(65))
    assert duty.commands("hualien-port") == ["tsunami"]


async def test_an_update_that_ends_before_the_sirens_are_due_silences_them(duty):
    far = tsunami(FENGBIN, arrival=duty.clock.now() + hours(3))
    await duty.follow("update", await duty.issue(far), far, lasts=hours(1))
    await duty.wait(minutes(125))
    assert duty.commands("fengbin") == []


async def test_sirens_approved_after_the_arrival_use_the_near_field_words(duty):
    agency, chief = await agency_and_chief(duty)
    far = await duty.issue(tsunami(FENGBIN, arrival=duty.clock.now() + hours(2)), token=agency)
    await duty.wait(hours(5))
    await duty.post(f"decisions/{far}/sirens/approve", token=chief)
    assert duty.announcements("fengbin") == ["海嘯警報，海嘯警報，請所有民眾迅速往高處疏散"]


async def test_a_stopped_siren_stays_silent_until_it_is_sounded_again_or_things_get_worse(duty):
    order = await duty.issue(NEAR)
    await duty.post("sirens/stop", {"sirens": ["fengbin"]})
    await duty.issue(NEAR)
    await duty.issue({**NEAR, "instruction": "請勿開車"})
    assert duty.commands("fengbin") == ["tsunami_voice", "stop"]

    sent = len(duty.sandbox.received("sms"))
    for name, rights in {"agency": {"sirens": False}, "far": {"areas": ("臺東縣",)}}.items():
        token = await duty.token(name, **rights)
        assert (await duty.post(f"decisions/{order}/sirens/again", token=token)).status == 403
    assert (await duty.post(f"decisions/{order}/sirens/again")).status == 202
    assert duty.commands("fengbin") == ["tsunami_voice", "stop", "tsunami_voice"]
    assert len(duty.sandbox.received("sms")) == sent

    await duty.post("sirens/stop", {"sirens": ["fengbin"]})
    await duty.issue(tsunami(FENGBIN, origin="near", height_m=6))
    assert duty.commands("fengbin")[-2:] == ["stop", "tsunami_voice"]


async def test_a_siren_that_nobody_approved_cannot_be_sounded_again(duty):
    red = await duty.issue(debris("red", HEPING))
    assert (await duty.post(f"decisions/{red}/sirens/again")).status == 409
    assert duty.commands("heping") == []


async def test_a_route_repeats_its_signal_until_a_person_stops_it(duty):
    (duty.folder / "routes.toml").write_text("[evacuate]\nrepeat_every_min = 10")
    await duty.gateway.reload()
    await duty.issue(debris("evacuate", HEPING))
    for count in (2, 3):
        await duty.wait(minutes(11))
        await eventually(lambda count=count: len(duty.commands("heping")) == count)
    await duty.post("sirens/stop", {"sirens": ["heping"]})
    await duty.wait(minutes(30))
    assert duty.commands("heping") == ["evacuation"] * 3 + ["stop"]


async def test_a_siren_that_a_reload_adds_is_only_proposed(duty):
    order = await duty.issue(debris("evacuate", HEPING))
    with (duty.folder / "sirens.csv").open("a", encoding="utf-8") as table:
        table.write(f"new,新警報臺,{HEPING},,,yes\n")
    await duty.gateway.reload()
    assert await duty.states(order, "siren", "new") == ["held"]


def test_a_siren_that_two_issuers_scheduled_stays_scheduled_when_one_goes_its_own_way(story):
    wave = {"origin": "far", "arrival": story.now + hours(3)}
    first = story.tell(tsunami(HEPING, height_m=1, **wave), by="county")
    story.tell(tsunami(HEPING, height_m=1, **wave), by="township")
    higher = story.follow("update", first, tsunami(HEPING, height_m=4, **wave), by="county")
    story.follow("lift", higher, by="county")
    waiting = [t for t in story.outbox if t.delivery.channel == "siren" and t.state == "queued"]
    assert [t.delivery.content.signal for t in waiting] == ["tsunami_voice"]


async def test_an_order_sounds_after_a_mistaken_update_let_the_last_one_lapse(duty):
    order = debris("evacuate", HEPING)
    first = await duty.issue(order)
    mistake = await duty.follow("update", first, order, lasts=minutes(40))
    await duty.wait(hours(2))
    await duty.follow("cancel", mistake)
    assert duty.commands("heping") == ["evacuation", "stop", "evacuation"]
    await duty.issue(order)  # a mere repeat
    assert duty.commands("heping") == ["evacuation", "stop", "evacuation"]


def test_a_lift_that_waited_for_its_original_does_not_stop_a_later_repeat(story):
    order, sent = debris("evacuate", HEPING), story.now
    assert story.tell(order).sirens == {"heping": "evacuation"}
    story.tell(action="lift", references=["delayed"])
    assert not story.tell(order).sirens
    delayed = story.tell(order, id="delayed", sent=sent)
    assert story.in_force() == {(HEPING, "evacuate")}
    assert not delayed.sirens and not delayed.by("sms")


def test_a_siren_that_a_lift_left_to_another_issuer_follows_that_ones_update(story):
    wave, worse = (tsunami(HEPING, origin="near", height_m=height) for height in (2, 5))
    agency = {"by": "agency", "scope": Scope(sirens=False)}
    ordered = story.tell(wave, by="county")
    assert [each.needs_approval for each in ordered.by("siren")] == [False]
    same = story.tell(wave, **agency)
    assert not story.follow("lift", ordered, by="county").sirens
    higher = story.follow("update", same, worse, **agency)
    assert higher.sirens == {"heping": "tsunami_voice"}
    assert [each.needs_approval for each in higher.by("siren")] == [False]
