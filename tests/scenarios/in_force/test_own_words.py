"""An issuer's own words, a site and nightfall are each news once."""

from tests.scenarios.in_force.cast import (
    AGENCY,
    COUNTY,
    DAPING,
    HEPING,
    HILL_ROAD,
    LAKE_ORDER,
    LAKE_RED,
    ORDER,
    OVERFLOWING,
    RAIN_WATCH,
    RED,
    TOWNSHIP,
    YELLOW,
    early_warning,
    lake_order,
    lake_red,
    order,
    red,
    yellow,
)
from tests.support.decisions import hours, info, minutes

BEFORE_TONIGHT, UPSTAIRS = "預估明日溢流，請於今晚前完成撤離", "洪水即將抵達，請立即上二樓以上"
NIGHTFALL = "入夜後可能達紅色警戒"


def lake_alert(headline=LAKE_RED, instruction=None):
    more = f"<instruction>{instruction}</instruction>" if instruction else ""
    return info("barrierLake", DAPING, headline=headline, more=more)


def test_the_agencys_words_reach_people_who_are_under_a_townships_order(storm, daping):
    agencys = storm.issue(lake_red(DAPING), by=AGENCY)
    storm.issue(lake_order(DAPING), by=TOWNSHIP)
    storm.wait(minutes(30))
    storm.update(agencys, lake_red(DAPING, text=OVERFLOWING, instruction=OVERFLOWING), by=AGENCY)
    for text in (daping.last_text, daping.resident_texts[-1]):
        assert text.heading == LAKE_ORDER
        assert text.count(OVERFLOWING) == 1
        assert text.index(OVERFLOWING) < text.index("往高處撤離")
    assert OVERFLOWING in daping.on_air


def test_the_agencys_words_reach_people_whose_order_has_lapsed(storm, daping):
    storm.issue(lake_order(DAPING), by=TOWNSHIP)
    storm.wait(hours(8))
    storm.issue(lake_red(DAPING, text=OVERFLOWING), by=AGENCY)
    assert OVERFLOWING in daping.last_text
    assert daping.last_text.warns_of(LAKE_ORDER)
    assert OVERFLOWING in daping.on_air


def test_new_words_sound_the_lakes_siren_again_but_their_repeat_does_not(storm, daping):
    storm.issue(lake_order(DAPING), by=TOWNSHIP)
    storm.wait(minutes(90))
    storm.issue(lake_red(DAPING, text=OVERFLOWING), by=AGENCY)
    storm.issue(lake_red(DAPING, text=OVERFLOWING), by=AGENCY)
    assert daping.siren.soundings == 2


def test_a_cap_update_with_a_new_instruction_is_news(storm, daping):
    alert = storm.send_cap(lake_alert(instruction=BEFORE_TONIGHT))
    storm.wait(minutes(30))
    storm.send_cap(lake_alert(instruction=UPSTAIRS), kind="Update", after=alert)
    for first, second in (daping.texts, daping.broadcasts):
        assert BEFORE_TONIGHT in first
        assert UPSTAIRS in second
        assert BEFORE_TONIGHT not in second


def test_a_cap_update_whose_headline_says_more_than_the_level_is_news(storm, daping):
    alert = storm.send_cap(lake_alert())
    storm.send_cap(lake_alert(f"{LAKE_RED}：已開始溢流"), kind="Update", after=alert)
    assert "已開始溢流" in daping.last_text
    assert "已開始溢流" in daping.broadcasts[-1]


def test_two_issuers_who_repeat_their_instructions_in_turn_are_each_heard_once(storm, heping):
    for _ in range(4):
        storm.issue(red(HEPING, instruction="請遠離和平溪"), by=AGENCY)
        storm.wait(minutes(30))
        storm.issue(red(HEPING, instruction="請攜帶隨身藥品"), by=COUNTY)
        storm.wait(minutes(30))
    first, second = heping.texts
    assert "請遠離和平溪" in first
    assert "請攜帶隨身藥品" in second
    assert len(heping.broadcasts) == 2


def test_words_that_only_one_of_an_offices_two_feeds_carries_are_heard_once(storm, heping):
    for _ in range(5):
        storm.issue(red(HEPING, instruction="請遠離和平溪"), by=AGENCY)
        storm.wait(minutes(5))
        storm.issue(red(HEPING), by=AGENCY)
        storm.wait(minutes(170))
    assert heping.headings == [RED]


def test_an_issuers_text_leaves_the_air_when_another_states_a_route(storm, heping):
    storm.issue(order(HEPING, text="請立即過橋撤離"), by=COUNTY)
    assert "請立即過橋撤離" in heping.on_air
    storm.wait(minutes(9))
    storm.issue(order(HEPING, route=HILL_ROAD), by=TOWNSHIP)
    (broadcast,) = heping.on_air
    assert broadcast.heading == ORDER
    assert HILL_ROAD in broadcast


def test_a_reds_text_leaves_the_air_when_another_orders_people_out(storm, heping):
    storm.issue(red(HEPING, text="請提高警覺，留意溪水"), by=AGENCY)
    storm.wait(minutes(9))
    storm.issue(order(HEPING), by=TOWNSHIP)
    assert [text.heading for text in heping.on_air] == [ORDER]


def test_a_sites_early_warning_is_news_under_a_yellow(storm, heping):
    storm.issue(yellow(HEPING), by=AGENCY)
    storm.wait(hours(1))
    storm.issue(early_warning(HEPING, site="和平溪橋"), by=RAIN_WATCH)
    for _, text in (heping.texts, heping.broadcasts):
        assert "和平溪橋" in text
        assert text.warns_of(YELLOW)
        assert text.warns_of("先期告警")


def test_a_site_is_news_again_in_the_next_days_rain(storm, heping):
    storm.issue(yellow(HEPING), lasts=hours(72))
    storm.issue(early_warning(HEPING, site="和平溪橋"))
    storm.wait(hours(24))
    storm.issue(early_warning(HEPING, site="和平溪橋"))
    assert ["和平溪橋" in text for text in heping.texts] == [False, True, True]


def test_nightfall_is_news_once(storm, heping):
    storm.issue(yellow(HEPING))
    storm.issue(yellow(HEPING, nightfall=True))
    storm.issue(yellow(HEPING, nightfall=True))
    assert [NIGHTFALL in text for text in heping.texts] == [False, True]


def test_nightfall_is_no_news_to_people_who_are_ordered_out(storm, heping):
    storm.issue(order(HEPING), by=TOWNSHIP)
    storm.issue(yellow(HEPING, nightfall=True), by=AGENCY)
    assert heping.headings == [ORDER]


def test_a_text_does_not_ring_again_after_a_mistake_that_never_went_out(storm, heping):
    storm.issue(yellow(HEPING, text="和平溪水位上升，請勿靠近"), by=AGENCY)
    with storm.outage("broadcast"):
        storm.cancel(storm.issue(red(HEPING)))
    assert heping.broadcasts == heping.on_air == ["和平溪水位上升，請勿靠近"]


def test_a_text_that_a_cancel_brings_back_rings_again(storm, heping):
    first = storm.issue(order(HEPING, text="和平溪水位上升，請立即撤離"))
    storm.cancel(storm.update(first, order(HEPING, text="和平橋已斷，請立即撤離")))
    assert heping.broadcasts.count("和平溪水位上升，請立即撤離") == 2
