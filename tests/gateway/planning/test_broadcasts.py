"""What each centre and the feed are sent, also when some of it fails."""

from dataclasses import replace

import pytest

from gateway.model.delivery import Channel, State
from gateway.planning.change import Cause, Change
from gateway.planning.context import Context
from gateway.planning.messages.broadcasts import plan_again, plan_broadcasts
from tests.support.decisions import CHONGDE, HEPING, debris, hours, lake, minutes
from tests.support.story import Story, sample

XIULIN = "花蓮縣秀林鄉"
YELLOW, RED, ORDER = "[土石流黃色警戒]", "[土石流紅色警戒]", "[土石流緊急疏散]"


@pytest.fixture
def story():
    channels = frozenset({Channel.BROADCAST, Channel.FEED})
    return Story(replace(sample(), channels=channels, centres=("a", "b")))


def context_of(story):
    villages = frozenset(story.stands.slots)
    return Context(Change(Cause.TIME, story.stands, villages, story.now), story.setup, story)


def look_again(story, after=None):
    """As the clock does. Returns what centre "a" is sent."""
    story.now += after or minutes(0)
    context = context_of(story)
    plan_broadcasts(context)
    story.apply(context.revision)
    story.progress(State.ACCEPTED)
    return [d.content for d in context.revision.deliveries if d.recipient == "a"]


def sent(plan, outlet="a"):
    return [d.content for d in plan.plan.deliveries if d.recipient == outlet]


def on_air(story, outlet="a"):
    arrived = [t for t in story.outbox if t.delivery.recipient == outlet and t.may_have_arrived]
    replaced = {earlier.id for t in arrived for earlier in t.delivery.content.references}
    live = (t.delivery for t in arrived if t.id not in replaced and t.delivery.expires > story.now)
    return [delivery.content.text for delivery in live if delivery.content.kind != "cancel"]


def fail_at(story, centre):
    story.progress(State.FAILED, lambda tracked: tracked.delivery.recipient == centre)
    story.progress(State.ACCEPTED)


def test_a_centre_that_never_aired_the_red_gets_a_plain_yellow(story):
    story.tell(debris("red", HEPING), arrives=False)
    fail_at(story, "a")
    lower = story.tell(debris("yellow", HEPING))
    ((plain,), (lowered,)) = sent(lower, "a"), sent(lower, "b")
    assert (plain.kind, plain.text[: len(YELLOW)]) == ("alert", YELLOW)
    assert (lowered.kind, lowered.text[:4]) == ("update", "[調降為")


def test_a_lift_cancels_what_a_lost_update_left_on_the_air(story):
    story.tell(debris("red", HEPING), lasts=hours(6))
    lower = story.tell(debris("yellow", HEPING), lasts=minutes(20), arrives=False)
    fail_at(story, "a")
    story.now += minutes(30)
    story.follow("lift", lower)
    assert [text[:10] for text in on_air(story)] == ["[土石流紅色警戒解除"]


def test_an_order_that_is_cancelled_before_it_is_sent_wakes_nobody(story):
    story.tell(debris("red", HEPING), by="agency")
    order = story.tell(debris("evacuate", HEPING), arrives=False)
    (again,) = sent(story.follow("cancel", order))
    assert again.renews == story.outbox[0].sequence
    assert [text[: len(RED)] for text in on_air(story)] == [RED]


def test_a_queued_broadcast_is_still_owed_to_the_village_that_was_not_lifted(story):
    first = story.tell(debris("red", XIULIN), arrives=False)
    (rest,) = sent(story.follow("lift", first, debris(None, HEPING)))
    assert (rest.kind, rest.renews, len(rest.areas)) == ("alert", None, 8)


def test_the_rest_of_a_township_is_not_woken_by_one_villages_order(story):
    story.tell(debris("yellow", XIULIN), by="agency")
    made = sent(story.tell(debris("evacuate", HEPING)))
    assert [(c.kind, len(c.areas)) for c in made if c.renews is None] == [("update", 1)]
    assert sorted(text[:8] for text in on_air(story)) == sorted([YELLOW[:8], ORDER[:8]])


def test_a_failed_broadcast_that_is_sent_again_can_be_ended(story):
    warning = story.tell(debris("yellow", HEPING), arrives=False)
    fail_at(story, "a")
    failed = story.outbox[0].delivery
    context = context_of(story)
    assert plan_again(context, failed).content == failed.content
    story.apply(context.revision)
    story.progress(State.ACCEPTED)
    assert plan_again(context_of(story), failed) is None
    story.follow("lift", warning)
    assert on_air(story) == []


def test_a_broadcast_stops_naming_a_danger_that_was_cancelled(story):
    mistake = story.tell(lake("evacuate", HEPING), by="town")
    story.tell(debris("yellow", HEPING))
    assert on_air(story)[1].startswith("[堰塞湖緊急疏散仍然有效；土石流黃色警戒]")
    (yellow,) = (c for c in sent(story.follow("cancel", mistake, by="town")) if YELLOW in c.text)
    assert yellow.renews and "堰塞湖" not in yellow.text


def test_going_home_leaves_the_air_for_a_danger_of_another_hazard(story):
    story.follow("lift", story.tell(debris("red", HEPING)))
    assert "請留意周遭環境安全" in on_air(story)[0]
    story.tell(lake("red", HEPING))
    assert [text[:4] for text in on_air(story)] == ["[堰塞湖"]


def test_a_correction_goes_beside_what_still_stands(story):
    story.tell(debris("red", HEPING), by="agency")
    made = sent(story.follow("cancel", story.tell(debris("evacuate", HEPING))))
    assert [(c.text[:4], c.renews is None) for c in made] == [("[更正：", True), ("[土石流", False)]
    look_again(story, after=hours(2))
    assert [text[: len(RED)] for text in on_air(story)] == [RED]


def test_a_cancelled_route_leaves_the_air_although_the_order_stands(story):
    story.tell(debris("evacuate", HEPING, route="往北"), by="town")
    mistake = story.tell(debris("evacuate", HEPING, route="過橋"), by="county")
    story.follow("cancel", mistake, by="county")
    assert ["往北" in text and "過橋" not in text for text in on_air(story)] == [True, True]


def test_an_issuers_text_is_followed_by_a_briefing_only_if_that_says_more(story):
    assert [c.text for c in sent(story.tell(debris("red", HEPING, text="快走")))] == ["快走"]
    text, briefing = sent(story.tell(debris("red", CHONGDE, text="快走", route="往北")))
    assert text.text == "快走"
    assert "疏散路線：往北" in briefing.text and "快走" not in briefing.text


def test_a_long_storm_lengthens_neither_the_references_nor_the_record(story):
    sizes = []
    for _ in range(30):
        (last,) = sent(story.tell(debris("red", HEPING), lasts=hours(4)))
        sizes.append((len(last.references), sum(len(s.body) for s in story.stored.values())))
        story.now += hours(3)
    assert last.references[0].id == story.outbox[0].id
    assert last.renews == story.outbox[0].sequence
    assert sizes[-1][0] == sizes[15][0] == 8
    assert sizes[-1][1] < 1.1 * sizes[15][1]


def test_a_few_minutes_more_are_added_just_before_they_are_needed(story):
    story.tell(debris("red", HEPING), lasts=hours(1))
    assert sent(story.tell(debris("red", HEPING), lasts=hours(1))) == []
    (due,) = {state.look_again for key, state in story.stored.items() if key.subject == "a"}
    (renewal,) = look_again(story, after=due - story.now)
    assert renewal.text == story.outbox[0].delivery.content.text
    story.now += minutes(5)
    assert on_air(story) == on_air(story, "feed") == [renewal.text]


@pytest.mark.parametrize("yellow_lasts", [hours(6), hours(72)])
def test_a_clock_that_jumps_two_days_and_back_wakes_nobody(story, yellow_lasts):
    story.tell(debris("yellow", HEPING), by="agency", lasts=yellow_lasts)
    story.tell(debris("evacuate", HEPING))
    made = look_again(story, after=hours(48)) + look_again(story, after=-hours(48))
    assert all(content.renews for content in made)
    assert [text[: len(ORDER)] for text in on_air(story)] == [ORDER]


def test_a_queued_order_that_a_wrong_clock_replaced_is_aired_once_and_can_be_ended(story):
    story.tell(debris("yellow", HEPING), by="agency", lasts=hours(72))
    order = story.tell(debris("evacuate", HEPING), arrives=False)
    look_again(story, after=hours(48))
    look_again(story, after=-hours(48))
    assert [text[: len(ORDER)] for text in on_air(story)] == [ORDER]
    story.follow("lift", order)
    assert [text[:4] for text in on_air(story)] == ["[調降為"]


def test_a_shape_keeps_its_outline_through_a_step_down(story):
    shape = {"circles": ["24.305,121.75 0.5"]}
    story.tell(debris("red", **shape))
    (lowered,) = sent(story.tell(debris("yellow", **shape)))
    assert (lowered.kind, lowered.areas, len(lowered.circles)) == ("update", (), 1)
    assert f"{HEPING}部分地區" in lowered.text


def test_a_part_is_not_woken_for_what_its_village_has_just_heard(story):
    story.tell(debris("yellow", HEPING), lasts=hours(1))
    story.now += minutes(70)
    (part,) = sent(story.tell(debris("yellow", circles=["24.305,121.75 0.5"])))
    assert part.renews == story.outbox[0].sequence


def test_english_and_words_that_were_heard_give_way_to_a_new_route(story):
    heard, route = "請攜帶隨身藥品" * 9, "沿台9線往北" * 18
    story.tell(debris("evacuate", HEPING, instruction=heard), by="county")
    (broadcast,) = sent(story.tell(debris("evacuate", HEPING, route=route), by="town"))
    assert broadcast.text.endswith(f"請立即撤離至避難處所，疏散路線：{route}。災害應變中心。")


@pytest.mark.parametrize("part_lasts", [minutes(10), hours(6)])
def test_a_part_that_is_back_on_the_air_has_the_route_that_its_village_heard(story, part_lasts):
    part = debris("yellow", circles=["24.305,121.75 0.5"])
    story.tell(part, lasts=part_lasts)
    story.now += minutes(15)
    story.tell(debris("yellow", HEPING, route="往南"), by="town", lasts=minutes(10))
    look_again(story, after=minutes(15))
    story.tell(part)
    assert ["往南" in text for text in on_air(story)] == [True]
