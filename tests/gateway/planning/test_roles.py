"""Who hears of what, checked against a table that is written out apart from the routes."""

import random
from dataclasses import replace

import pytest

from gateway.deployment.directory import read_recipients
from gateway.model.directory import Directory
from gateway.model.errors import BadInput
from gateway.rules.bulletins import EVACUATE_EARLY
from tests.support.decisions import CHONGDE, GUANGFU, HEPING, debris, tsunami
from tests.support.story import Story, sample

PATROLS = {"police", "fire"}
PHONES = {"officer", "local_government", "resident", *PATROLS}
OFFICES = {"local_government", "agency", "transport", "central", "media", *PATROLS}
TOLD = {  # by SMS, by a call and by fax
    "prealert": ({"officer", "local_government", "agency"}, set(), set()),
    "early_warning": ({"officer", "resident"}, set(), {"local_government", "transport"}),
    "yellow": (PHONES, set(), OFFICES),
    "red": (PHONES, {"officer"}, OFFICES),
    "evacuate": (PHONES, {"officer", "resident"}, OFFICES),
    "tsunami": (PHONES | {"port"}, {"officer"}, OFFICES | {"port"}),
}


def with_people(tmp_path, *rows):
    path = tmp_path / "recipients.csv"
    path.write_text("\n".join(["id,name,role,area,mobile,fax,hazards", *rows]))
    people = read_recipients(path, sample().gazetteer)
    return replace(
        sample(), directory=Directory(recipients=people, sirens=sample().directory.sirens)
    )


@pytest.mark.parametrize("kind", TOLD)
def test_every_role_hears_what_the_regulations_say_of_its_own_hazards_and_places(tmp_path, kind):
    choose, roles = random.Random(kind).choice, sorted(PHONES | OFFICES | {"port"})
    hazards = ("", "", "tsunami", "debris_flow", "landslide;tsunami", "debris_flow;barrier_lake")
    areas = (HEPING, HEPING, CHONGDE, "花蓮縣秀林鄉", "花蓮縣", "臺東縣")
    people = {n: (choose(roles), choose(areas), choose(hazards)) for n in range(150)}
    rows = (f"{n},{n},{r},{a},0900000{n:03},038000{n:03},{h}" for n, (r, a, h) in people.items())
    story, hazard = (
        Story(with_people(tmp_path, *rows)),
        kind if kind == "tsunami" else "debris_flow",
    )
    told = story.tell(tsunami(HEPING, origin="near") if kind == "tsunami" else debris(kind, HEPING))
    lifted = story.follow("lift", told)
    for channel, routed in zip(("sms", "voice", "fax"), TOLD[kind], strict=True):
        expected = {
            str(n)
            for n, (role, area, own) in people.items()
            if role in routed and HEPING.startswith(area) and (not own or hazard in own)
        }
        assert told.who(channel) == expected
        assert lifted.who(channel) == (set() if channel == "voice" else expected)


def test_residents_get_their_own_words_after_the_officers(tmp_path):
    village = f"{GUANGFU}大平村"
    rows = (
        f"home,王家,resident,{village},0900000001,,",
        f"chief,村長,officer,{village},0900000002,,",
    )
    told = Story(with_people(tmp_path, *rows)).tell(debris("evacuate", village))
    assert told.text("sms", "home").startswith(f"[土石流緊急疏散]{village}，請立即撤離至避難處所。")
    for channel in ("sms", "voice"):
        priority = {each.recipient: each.priority for each in told.by(channel)}
        assert priority["chief"] < priority["home"]


def test_a_phone_that_an_officer_shares_is_the_officers_where_it_is_their_village(tmp_path):
    story = Story(
        with_people(
            tmp_path,
            f"home,王家,resident,{HEPING}、{CHONGDE},0900000001,,",
            f"chief,村長,officer,{HEPING},0900000001,,",
        )
    )
    assert "引導民眾" in story.tell(debris("evacuate", HEPING)).text("voice", "chief")
    assert "引導民眾" not in story.tell(debris("evacuate", CHONGDE)).text("voice", "home")


def test_officials_at_a_secondary_disaster_site_get_their_own_wording(story):
    told = story.tell(debris("yellow", HEPING, instruction=EVACUATE_EARLY))
    assert f"{HEPING}，二次災害高風險區，請提早進行預防性疏散或管制。" in told.text("sms", "heping")
    assert f"{HEPING}，{EVACUATE_EARLY}。" in told.text("broadcast", "centre")


def test_the_media_hear_of_a_signal_once_and_only_when_it_is_ordered(story):
    def signals(told):
        faxes = (told.plan.documents[each.content.document] for each in told.by("fax"))
        pairs = zip(told.by("fax"), faxes, strict=True)
        return [
            each.recipient for each, fax in pairs if each.recipient == "radio" and "signal" in fax
        ]

    assert signals(story.tell(debris("red", HEPING))) == []
    assert signals(story.tell(debris("evacuate", HEPING))) == ["radio"]
    assert signals(story.tell(debris("evacuate", CHONGDE))) == []  # it has no siren


def test_a_change_of_hazards_brings_people_up_to_date(tmp_path):
    row = f"a,a,fire,{HEPING},0900000001,,"
    written = ("", "全部", "海嘯、土石流", "debris flow; TSUNAMI")
    none, every, both, again = (with_people(tmp_path, row + h).audience for h in written)
    assert none == every != both == again


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"a,a,fire,{HEPING},0900000001,,地震", "column hazards: 地震 is not one of"),
        ("a,a,resident,,0900000001,,", "column area: is empty"),
        (f"a,a,resident,{HEPING},,038000001,", "a resident needs a mobile"),
    ],
)
def test_a_row_that_would_reach_nobody_or_everybody_is_refused(tmp_path, row, cause):
    with pytest.raises(BadInput, match=cause):
        with_people(tmp_path, row)
