"""Which of an issuer's words are its own, and which come with every bulletin."""

import re

import pytest
from lxml import etree

from gateway.model.decision import Hazard, Warning
from gateway.rules.stock_phrases import own_words
from tests.support.decisions import START
from tests.support.needs import corpus
from tests.support.story import read, sample

NONE = (None, None, None)
YELLOW_INSTRUCTION = (
    "請隨時觀察環境變化，留意最新訊息，做好疏散避難準備及保持聯絡管道暢通，"
    "並與當地避難處所保持聯繫，有關當地避難處所相關聯絡資訊，請詳土石流疏散避難圖。"
)
RED_INSTRUCTION = (
    "請配合鄉(鎮、市、區)公所及當地警消單位指示，儘早撤離或前往避難處所避難，"
    "並與當地避難處所保持聯繫，有關當地避難處所相關聯絡資訊，請詳土石流疏散避難圖。"
)


def words_of(hazard, level=None, **fields):
    return own_words(Warning(hazard=hazard, level=level, **fields), sample().gazetteer)


def words_in(document):
    return [own_words(each, sample().gazetteer) for each in read(document).decision.warnings]


def broadcasts(containing):
    feeds = (etree.parse(path) for path in sorted(corpus("pws").iterdir()))
    texts = [each.text for feed in feeds for each in feed.iter("{*}text")]
    found = [text for text in texts if containing in text]
    assert found
    return found


@pytest.mark.parametrize(
    ("hazard", "level", "headline"),
    [
        ("debris_flow", "yellow", "宜蘭縣土石流及大規模崩塌黃色警戒"),
        ("landslide", "red", "台東縣、花蓮縣土石流及大規模崩塌紅色警戒（第１２報）"),
        ("debris_flow", "red", "【紅色警戒】花蓮縣秀林鄉和平村 115年7月24日15時30分 第三報"),
        ("debris_flow", "red", "花蓮縣萬榮鄉紅葉村土石流警戒 07/24 15:30"),
        ("debris_flow", "evacuate", "花蓮地區土石流緊急疏散"),
        ("debris_flow", "red", "Debris Flow Red Alert, report 3"),
        ("barrier_lake", "red", "堰塞湖紅色警戒"),
        ("barrier_lake", "red", "花蓮縣馬太鞍溪堰塞湖維持紅色警戒 第4報"),
        ("tsunami", None, "東部沿海地區海嘯警報"),
        ("tsunami", None, ""),
    ],
)
def test_a_headline_that_only_names_the_hazard_level_place_time_or_report(hazard, level, headline):
    assert words_of(hazard, level, headline=headline) == NONE


@pytest.mark.parametrize(
    ("hazard", "level", "headline"),
    [
        ("barrier_lake", "red", "堰塞湖紅色警戒：已開始溢流"),
        ("barrier_lake", "red", "堰塞湖紅色警戒：預計18時"),
        ("barrier_lake", "red", "撤離木瓜溪堰塞湖警戒區"),
        ("barrier_lake", "red", "光復鄉緊急疏散"),  # more than its level says
        ("debris_flow", "red", "和平村堰塞湖警戒"),  # another hazard
        ("debris_flow", "red", "和平村已發生土石流"),
        ("debris_flow", "red", "土石流紅色警戒 台9線中斷"),
        ("tsunami", None, "海嘯警報 12公尺"),
        ("tsunami", None, "Tsunami warning: second wave"),
    ],
)
def test_a_headline_that_says_anything_more_is_kept_whole(hazard, level, headline):
    assert words_of(hazard, level, headline=headline) == (headline, None, None)


@pytest.mark.parametrize(
    ("level", "instruction"),
    [
        ("yellow", YELLOW_INSTRUCTION),
        ("yellow", YELLOW_INSTRUCTION.replace("，", ", ").rstrip("。")),
        ("red", YELLOW_INSTRUCTION),
        ("red", RED_INSTRUCTION),
        ("red", "-"),
    ],
)
def test_the_agencys_standard_instruction_is_stock(level, instruction):
    assert words_of("debris_flow", level, instruction=instruction) == NONE


@pytest.mark.parametrize(
    ("hazard", "level", "instruction"),
    [
        ("barrier_lake", "red", "洪水即將抵達，請立即上二樓以上"),
        ("debris_flow", "red", RED_INSTRUCTION + "和平橋已中斷。"),
        ("debris_flow", "yellow", RED_INSTRUCTION),  # more than a yellow asks
        ("debris_flow", "red", "崇德村"),  # perhaps where to go
    ],
)
def test_any_other_instruction_is_kept_whole(hazard, level, instruction):
    assert words_of(hazard, level, instruction=instruction) == (None, instruction, None)


def test_another_hazards_headline_is_its_name_and_its_instruction_is_all_that_says_what_to_do():
    words = {"headline": "明德水庫:洩洪中", "instruction": "請沿岸附近民眾注意。", "text": "洩洪"}
    assert words_of("other", **words) == (None, "請沿岸附近民眾注意。", "洩洪")


def test_the_agencies_real_bulletins_have_no_own_words():
    patterns = ("cap_tw/*", "debris/alerts_*.json", "cwa/E-A0014-001_kamchatka_reports1-4.json")
    files = [path for pattern in patterns for path in corpus().glob(pattern)]
    warnings = [each for path in files for each in read(path.read_bytes()).decision.warnings]
    ours = [each for each in warnings if each.hazard is not Hazard.OTHER]
    assert {each.hazard for each in ours if each.headline} >= {Hazard.DEBRIS_FLOW, Hazard.TSUNAMI}
    assert any(each.instruction for each in ours)
    assert {own_words(each, sample().gazetteer) for each in ours} == {NONE}


def test_a_run_of_real_bulletins_that_differ_in_number_and_time_has_the_same_own_words():
    for path in corpus("cap_tw").iterdir():
        first = path.read_text("utf-8-sig")
        for number in (2, 3):
            later = re.sub("</headline>", f"(第{number}報 {number}時30分)</headline>", first)
            assert words_in(later.encode()) == words_in(first.encode()), path.name


@pytest.mark.parametrize(("level", "tag"), [("yellow", "][黃色警戒]"), ("red", "][紅色警戒]")])
def test_the_debris_flow_agencys_real_broadcasts_are_stock(level, tag):
    for text in broadcasts(tag):
        assert words_of("debris_flow", level, text=text) == NONE
        assert words_of("debris_flow", level, text=f"{text} 橋已斷")[2]


def test_a_real_tsunami_broadcast_is_stock_unless_it_alone_gives_the_arrival():
    for text in broadcasts("[海嘯警報"):
        assert words_of("tsunami", text=text, tsunami={"arrival": START}) == NONE
        assert words_of("tsunami", text=text) == (None, None, text)


def test_real_broadcasts_that_name_a_site_or_were_written_for_the_day_are_own_words():
    (site,), (lake,) = broadcasts("三龍寺"), broadcasts("馬太鞍溪")
    assert words_of("debris_flow", "early_warning", text=site)[2] == site
    assert words_of("barrier_lake", "red", text=lake)[2] == lake
