"""The words for a briefing, before a channel lays them out."""

from dataclasses import replace

import pytest

from gateway.model.shelters import VillagePlan, VillagePlans
from gateway.planning.briefing.lacking import lacking
from gateway.planning.wording.briefings import phrases
from tests.support.decisions import HEPING, debris, hours, lake, minutes, tsunami
from tests.support.story import Story, sample


class Reader:
    """Somebody in 和平村 who hears everything, as soon as it is asked what is new."""

    def __init__(self, story):
        self.story, self.record = story, ()
        (self.village,) = (
            place.code
            for place in story.setup.gazetteer
            if story.setup.gazetteer.full_name(place.code) == HEPING
        )

    def hears(self):
        story = self.story
        slots = story.stands.at(self.village)
        found, self.record = lacking(self.record, slots, story.now, lambda statement: True)
        here = frozenset([self.village])
        return [
            f"{p.mark}[{p.title}]{p.where.site}|"
            + "|".join([*p.clauses(p.duty, p.news), "，".join(_after_the_advice(p))])
            for lacked in found
            for p, _ in phrases(lacked, here, slots, story.setup, story.now)
        ]


def _after_the_advice(phrase):
    return [clause for clause in phrase.own_words + phrase.figures if clause not in phrase.news]


@pytest.fixture
def story():
    return Story(replace(sample(), village_plans=VillagePlans()))


@pytest.fixture
def reader(story):
    return Reader(story)


def test_an_order_is_lowered_and_then_lifted(story, reader):
    yellow = story.tell(debris("yellow", HEPING, route="往北"), by="town")
    order = story.tell(debris("evacuate", HEPING), by="county")
    assert reader.hears() == ["[土石流緊急疏散]|請立即引導民眾撤離至避難處所|疏散路線：往北"]
    story.follow("lift", order, by="county")
    assert reader.hears() == ["[調降為土石流黃色警戒]|請進行疏散避難勸告|疏散路線：往北"]
    story.follow("lift", yellow, by="town")
    assert reader.hears() == ["[土石流黃色警戒解除]|請確認環境安全後再引導民眾返家|"]


def test_new_words_come_first_under_a_lapsed_order(story, reader):
    story.tell(lake("red", HEPING) | {"instruction": "勿近河床"}, by="agency", lasts=hours(24))
    story.tell(lake("evacuate", HEPING), by="town")
    reader.hears()
    story.now += hours(8)
    story.tell(lake("red", HEPING) | {"instruction": "勿近河床", "text": "已溢流"}, by="agency")
    (text,) = reader.hears()
    assert text.startswith("[堰塞湖緊急疏散]|已溢流|堰塞湖緊急疏散尚未解除，請勿返家；")
    assert text.endswith("|勿近河床")


def test_a_higher_wave_comes_before_words_that_were_heard(story, reader):
    arrival = story.now + hours(2)
    story.tell(tsunami(HEPING, arrival=arrival, height_m=3) | {"instruction": "勿開車"})
    assert reader.hears()[0].endswith("|勿開車，預計17:30抵達，波高3公尺")
    story.tell(tsunami(HEPING, height_m=12) | {"instruction": "勿開車"})
    assert reader.hears()[0].endswith("|波高12公尺，勿開車，預計17:30抵達")
    story.tell(tsunami(HEPING, height_m=1))
    assert reader.hears()[0].startswith("[海嘯警報波高調降]")


def test_a_cancel_calls_off_a_level_or_only_corrects_its_words(story, reader):
    order = story.tell(debris("evacuate", HEPING), by="town")
    story.tell(debris("yellow", HEPING), by="county")
    mistake = story.tell(debris("red", HEPING, text="橋已斷"), by="agency")
    reader.hears()
    story.follow("cancel", mistake, by="agency")
    assert reader.hears() == [
        "[更正：土石流緊急疏散]|先前訊息有誤，以本則為準；請立即引導民眾撤離至避難處所|"
    ]
    story.follow("cancel", order, by="town")
    (text,) = reader.hears()
    assert text.startswith("[更正：土石流緊急疏散取消]") and "土石流黃色警戒仍然有效" in text


def test_a_lift_leads_with_the_danger_that_remains_and_sends_nobody_home(story, reader):
    red = story.tell(debris("red", HEPING))
    story.tell(debris("evacuate", HEPING, hazard="landslide", site="3鄰"), by="town")
    assert reader.hears()[1].startswith("[大規模崩塌緊急疏散]3鄰|")
    story.follow("lift", red)
    remains = "3鄰的大規模崩塌緊急疏散仍然有效"
    assert reader.hears() == [f"[{remains}；土石流紅色警戒解除]|請繼續應變，{remains}|"]


def test_a_drill_is_marked_and_names_a_real_danger_that_has_lapsed(story, reader):
    story.tell(debris("red", HEPING), lasts=minutes(5))
    reader.hears()
    story.now += hours(1)
    story.tell(tsunami(HEPING), status="exercise")
    (text,) = reader.hears()
    assert text.startswith("[演練][非演練的土石流紅色警戒尚未解除；海嘯警報]")
    assert "請勿返家" in text


def test_a_weak_tsunami_leads_with_the_high_one(story, reader):
    story.tell(tsunami(HEPING, origin="near", height_m=5))
    reader.hears()
    story.tell(tsunami(HEPING, height_m=0.5))
    assert reader.hears()[0].startswith("[另一海嘯警報仍然有效；海嘯警報]")


def test_what_is_coming_gives_its_start(story, reader):
    start = (story.now + hours(20)).isoformat()
    order = story.tell(debris("evacuate", HEPING, effective=start, route="往北"), lasts=hours(30))
    assert reader.hears() == [
        "[土石流緊急疏散]|請立即引導民眾撤離至避難處所（07/25 11:30起生效）|疏散路線：往北"
    ]
    red = story.tell(debris("red", HEPING), by="agency")
    assert reader.hears()[0].endswith("|另有土石流緊急疏散（07/25 11:30起生效）")
    story.follow("lift", red, by="agency")
    (text,) = reader.hears()
    assert text.startswith("[土石流紅色警戒解除]|請繼續應變|另有")
    story.follow("lift", order)
    assert reader.hears()[0].startswith("[土石流緊急疏散解除]")


def test_sites_are_the_place_of_an_early_warning_and_a_clause_of_a_yellow(story, reader):
    story.tell(debris("early_warning", HEPING, site="台9線"))
    assert reader.hears()[0].startswith("[土石流先期告警]台9線|")
    story.tell(debris("yellow", HEPING, nightfall=True), by="agency")
    assert reader.hears() == [
        "[土石流黃色警戒]|請進行疏散避難勸告|入夜後可能達紅色警戒，另有台9線土石流先期告警"
    ]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({}, "疏散路線：過橋，避難處所：國小"),
        ({"shelter": "廟"}, "避難處所：廟"),
        ({"route": "往北"}, "疏散路線：往北"),
    ],
)
def test_the_villages_plan_is_used_only_where_nothing_else_is_stated(story, reader, stated, words):
    plans = VillagePlans({(reader.village, None): VillagePlan("過橋", "國小")})
    story.setup = replace(story.setup, village_plans=plans)
    story.tell(debris("yellow", HEPING, **stated), by="town")
    story.tell(debris("evacuate", HEPING), by="county")
    assert reader.hears()[0].endswith(f"|{words}")
