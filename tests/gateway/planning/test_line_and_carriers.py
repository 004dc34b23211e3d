"""The SMS is what the carriers allow, and LINE has the whole text."""

from dataclasses import replace
from datetime import UTC

import pytest
from sqlalchemy import create_engine
from sqlmodel import Session, SQLModel, select

from channels.sms.segments import segment_count
from gateway.desk import confirmations, stages
from gateway.desk.decisions import Decisions
from gateway.model.access import Caller
from gateway.model.chats import Chats
from gateway.model.delivery import Channel
from gateway.sandbox.carriers import would_block
from gateway.store.tables import DeliveryRow
from tests.support.decisions import CHONGDE, GUANGFU, HEPING, START, debris, decision
from tests.support.story import Story, read, sample

USER, GROUP = "U" + "1" * 32, "C" + "2" * 32
RING_US = "需協助請電03-822-0001轉123或0900-000-999，地圖 https://map.example/a"


def story_with(**chats):
    setup = sample()
    people = tuple(replace(each, line=chats.get(each.id)) for each in setup.directory.recipients)
    directory = replace(setup.directory, recipients=people)
    return Story(replace(setup, directory=directory, channels=setup.channels | {Channel.LINE}))


def test_a_phone_number_goes_by_line_and_the_sms_says_where_to_find_it():
    told = story_with(heping=USER).tell(debris("evacuate", HEPING, instruction=RING_US))
    sms = told.text("sms", "heping")
    assert not would_block(sms, "範例縣政府")
    assert "需協助請電（號碼見傳真通報或洽公所）" in sms
    assert "holds a phone number" in told.notices
    assert RING_US in told.text("line", "heping")
    assert RING_US in str(told.fax("xiulin"))


def test_the_signature_is_counted_in_the_room_and_never_gives_way():
    setup = sample()
    policy = setup.policy.model_copy(update={"sms_signature": "署" * 30})
    villages = sorted(setup.gazetteer.villages(["10015"]))[::2]
    told = Story(replace(setup, policy=policy)).tell(debris("red", *villages))
    for sms in told.by("sms"):
        assert sms.content.text.endswith(f"【{'署' * 30}】")
        assert segment_count(setup.texts.layout.duplicate + sms.content.text) <= 3
    assert "phone number" not in told.notices


def test_line_names_every_place_and_keeps_words_that_no_sms_could():
    story = story_with(hualien=USER)
    gazetteer, words = story.setup.gazetteer, "請沿產業道路往南撤離，" * 40 + "完畢"
    villages = sorted(gazetteer.villages(["10015"]))[::2]
    told = story.tell(debris("red", *villages, instruction=words))
    whole = told.text("line", "hualien")
    assert words in whole
    assert all(gazetteer[code].name in whole for code in villages)
    assert words not in told.text("sms", "hualien")


def test_a_chat_hears_just_what_its_phone_hears_through_a_storm():
    story = story_with(heping=USER, xiulin=GROUP, hualien="U" + "3" * 32)
    yellow = story.tell(debris("yellow", HEPING, GUANGFU))
    red = story.tell(debris("red", HEPING, CHONGDE), by="county")
    steps = [yellow, red, story.tell(debris("red", HEPING), by="county")]
    steps.append(story.tell(debris("evacuate", HEPING), status="exercise"))
    steps += [story.follow("cancel", red, by="county"), story.follow("lift", yellow)]
    for told in steps:
        by_sms = [
            each for each in told.by("sms") if each.recipient in ("heping", "xiulin", "hualien")
        ]
        assert {(d.recipient, d.about) for d in told.by("line")} == {
            (d.recipient, d.about) for d in by_sms
        }
    assert steps[3].text("line", "hualien").startswith("[演練]")
    assert "解除" in steps[-1].text("line", "hualien")


@pytest.mark.parametrize(
    ("chats", "still_rung"),
    [
        ({"heping": GROUP}, {"chongde"}),
        ({"heping": USER, "chongde": USER}, set()),  # one person with two rows
        ({"heping": GROUP, "chongde": GROUP}, {"heping", "chongde"}),
    ],
)
def test_a_press_in_a_group_that_officers_share_spares_none_of_them(chats, still_rung):
    desk, now = Decisions(story_with(**chats).setup), START.astimezone(UTC)
    SQLModel.metadata.create_all(engine := create_engine("sqlite://"))

    def issue(its_id):
        red = read(decision(debris("red", HEPING, CHONGDE), id=its_id))
        desk.submit(session, red, Caller(name="duty", preapproved=True), now)
        stages.finish(session, desk, now)

    with Session(engine) as session:
        issue("first")
        (message,) = session.exec(select(DeliveryRow).where(DeliveryRow.channel == "line"))
        confirmations.record(session, desk, message, "pressed", now)
        issue("repeat")
        calls = session.exec(select(DeliveryRow).where(DeliveryRow.channel == "voice"))
        assert sorted(call.recipient for call in calls if call.state == "queued") == sorted(
            still_rung
        )


def test_an_enrolled_chat_comes_before_the_one_in_the_file():
    chats = Chats(story_with(heping=USER).setup.directory, {"heping": GROUP})
    assert (chats.of("heping"), chats.people_at(USER)) == (GROUP, ())
