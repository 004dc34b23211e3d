"""Repeats, updates, lifts and cancels: who hears what, given what they have heard."""

import pytest

from gateway.model.access import Scope
from gateway.model.delivery import State
from tests.support.decisions import (
    CHONGDE,
    EAST_COAST,
    GUANGFU,
    HEPING,
    START,
    debris,
    decision,
    hours,
    lake,
    minutes,
    tsunami,
)


def test_a_repeated_bulletin_goes_by_fax_and_keeps_its_broadcast_on_the_air(story):
    first = story.tell(debris("red", HEPING), lasts=hours(3), arrives=True)
    story.now += minutes(5)
    story.progress(State.DELIVERED)
    story.now += hours(3)
    second = story.tell(debris("red", HEPING))
    assert second.who("fax") == first.who("fax")
    assert second.who("sms") == second.who("voice") == set()
    ((alert,), (renewal,)) = first.by("broadcast"), second.by("broadcast")
    assert (renewal.content.text, renewal.expires) == (alert.content.text, story.now + hours(6))
    assert renewal.content.renews == next(t.sequence for t in story.outbox if t.delivery == alert)


def test_a_warning_that_returns_after_a_gap_is_news_again(story):
    story.tell(debris("yellow", HEPING), lasts=hours(3))
    story.now += hours(5)
    assert story.tell(debris("yellow", HEPING)).broadcasts == [("alert", HEPING)]


def test_only_the_changed_village_hears_of_a_change(story):
    story.tell(debris("yellow", HEPING, CHONGDE))
    told = story.tell(debris("red", HEPING), debris("yellow", CHONGDE))
    assert told.broadcasts == [("update", HEPING)]
    assert told.who("sms") == {"heping", "xiulin", "hualien"}
    assert "崇德" not in told.text("sms", "xiulin")


def test_a_repeat_reaches_whoever_missed_the_first(story):
    story.tell(debris("yellow", HEPING), arrives=False)
    story.progress(State.FAILED, lambda tracked: tracked.delivery.recipient == "heping")
    story.progress(State.DELIVERED)
    assert story.tell(debris("yellow", HEPING)).who("sms") == {"heping"}


def test_a_repeat_gives_more_time_to_what_is_still_being_tried(story):
    story.tell(debris("yellow", HEPING), lasts=hours(1), arrives=False)
    told = story.tell(debris("yellow", HEPING), lasts=hours(4), arrives=False)
    assert told.who("sms") == set()
    waiting = [t.delivery for t in story.outbox if t.delivery.channel == "sms"]
    assert {each.expires for each in waiting} == {story.now + hours(4)}


def test_an_older_message_never_overrides_a_newer_one(story):
    story.tell(debris("red", HEPING))
    told = story.tell(debris("yellow", HEPING, CHONGDE), sent=START - hours(1))
    assert told.broadcasts == [("alert", CHONGDE)]
    assert f"A newer decision already covers {HEPING}" in told.notices
    assert story.in_force() == {(HEPING, "red"), (CHONGDE, "yellow")}


def test_the_agencys_next_bulletin_does_not_undo_an_evacuation_order(story):
    story.tell(debris("evacuate", HEPING))
    assert story.tell(debris("yellow", HEPING)).sirens == {}
    assert story.in_force() == {(HEPING, "evacuate"), (HEPING, "yellow")}


def test_a_lift_goes_to_those_who_were_told_whichever_bulletin_it_names(story):
    first = story.tell(debris("yellow", HEPING))
    lift = story.follow("lift", story.tell(debris("yellow", HEPING)))
    assert (lift.who("sms"), lift.who("fax")) == (first.who("sms"), first.who("fax"))
    assert lift.text("sms", "heping").startswith("[土石流黃色警戒解除]")
    assert (lift.broadcasts, story.in_force()) == ([("cancel", HEPING)], set())


def test_lifting_one_village_keeps_the_rest_of_its_township_on_the_air(story):
    first = story.tell(debris("yellow", "花蓮縣秀林鄉"))
    lift = story.follow("lift", first, debris(None, HEPING))
    assert [kind for kind, _ in lift.broadcasts] == ["cancel", "alert"]
    assert len(lift.by("broadcast")[1].content.areas) == 8
    assert lift.who("sms") == {"heping", "xiulin", "hualien"}


def test_what_was_never_sent_is_withdrawn_and_needs_no_correction(story):
    first = story.tell(debris("evacuate", HEPING), arrives=False)
    cancel = story.follow("cancel", first)
    assert cancel.plan.deliveries == []
    assert len(cancel.plan.withdrawn) == len(first.plan.deliveries)


def test_a_cancel_corrects_all_who_may_have_been_told(story):
    first = story.tell(debris("evacuate", HEPING), arrives=False)
    story.progress(
        State.SENDING, lambda tracked: tracked.delivery.recipient in ("heping", "centre")
    )
    cancel = story.follow("cancel", first)
    assert (cancel.who("sms"), cancel.who("fax")) == ({"heping"}, set())
    assert cancel.sirens == {"heping": "stop"}
    assert sorted(cancel.broadcasts) == [("alert", HEPING), ("cancel", HEPING)]
    assert cancel.text("sms", "heping").startswith("[更正：土石流緊急疏散取消]")


def test_cancelling_a_mistaken_red_brings_back_the_yellow_beneath_it(story):
    story.tell(debris("yellow", HEPING))
    cancel = story.follow("cancel", story.tell(debris("red", HEPING)))
    assert "紅色警戒取消" in cancel.text("sms", "heping")
    assert "土石流黃色警戒仍然有效；請進行疏散避難勸告" in cancel.text("sms", "heping")
    assert story.in_force() == {(HEPING, "yellow")}


def test_cancelling_the_original_cancels_its_updates(story):
    first = story.tell(debris("yellow", HEPING))
    story.follow("update", first, debris("red", HEPING, CHONGDE))
    assert "chongde" in story.follow("cancel", first).who("sms")
    assert story.in_force() == set()


def test_the_true_part_of_a_withdrawn_message_is_sent_again(story):
    first = story.tell(debris("yellow", HEPING, CHONGDE), arrives=False)
    text = story.follow("lift", first, debris(None, HEPING)).text("sms", "xiulin")
    assert text.startswith(f"[土石流黃色警戒]{CHONGDE}，")
    assert "和平" not in text


def test_an_area_left_out_of_an_update_ends_without_an_all_clear(story):
    first = story.tell(lake("evacuate", GUANGFU, HEPING))
    update = story.follow("update", first, lake("evacuate", HEPING))
    assert update.sirens == {"guangfu": "stop", "daping": "stop"}
    assert "已不含此區" in update.text("sms", "daping")
    assert f"leaves out {GUANGFU}" in update.notices


def test_a_typo_in_an_update_ends_nothing(story):
    first = story.tell(debris("red", HEPING, CHONGDE))
    story.follow("update", first, debris("red", HEPING, "花蓮縣秀林鄉崇得村"))
    assert story.in_force() == {(HEPING, "red"), (CHONGDE, "red")}


def test_a_cancel_may_come_before_its_original_but_counts_only_within_its_scope(story):
    story.tell(action="cancel", references=["late"], scope=Scope(areas=("10015110009",)))
    told = story.release(decision(debris("red", HEPING, CHONGDE), id="late"))
    assert told.broadcasts == [("alert", CHONGDE)]


def test_an_exercise_and_a_real_warning_never_touch(story):
    story.tell(debris("red", HEPING), status="exercise")
    assert story.tell(debris("red", HEPING)).broadcasts == [("alert", HEPING)]


def test_a_lift_sounds_the_all_clear_only_for_tsunami_and_barrier_lake(story):
    assert story.follow("lift", story.tell(debris("evacuate", HEPING))).sirens == {"heping": "stop"}
    assert story.follow("lift", story.tell(lake("evacuate", HEPING))).sirens == {
        "heping": "all_clear"
    }


def test_no_all_clear_sounds_where_another_danger_remains(story):
    story.tell(debris("evacuate", HEPING))
    lift = story.follow("lift", story.tell(tsunami(EAST_COAST, origin="near")))
    assert lift.sirens == {"heping": "stop", "hualien-port": "all_clear", "fengbin": "all_clear"}


@pytest.mark.parametrize("named", [0, 1, 2])
def test_a_warning_and_its_renewals_are_cancelled_as_one(story, named):
    story.tell(debris("yellow", CHONGDE))
    told = [story.tell(debris("red", HEPING))]
    for _ in range(2):
        told.append(story.tell(debris("red", HEPING), debris("yellow", CHONGDE), renewal=True))
    cancel = story.follow("cancel", told[named], debris(None, HEPING))
    assert "紅色警戒取消" in cancel.text("sms", "heping")
    assert story.in_force() == {(CHONGDE, "yellow")}


def test_cancelling_an_old_warning_spares_the_renewals_of_a_later_one(story):
    old = story.tell(debris("red", HEPING))
    story.follow("lift", old)
    story.tell(debris("red", HEPING), lasts=minutes(2))
    story.tell(debris("red", HEPING), renewal=True)
    story.follow("cancel", old)
    assert story.in_force() == {(HEPING, "red")}


def test_a_part_carried_into_another_decision_can_still_be_lifted(story):
    first = story.tell(debris("yellow", HEPING, CHONGDE), arrives=False)
    story.tell(debris("red", HEPING), arrives=False)
    story.follow("lift", first, debris(None, CHONGDE))
    sent = [t.delivery for t in story.outbox if t.may_have_arrived and t.delivery.channel == "sms"]
    assert not any("崇德" in each.content.text for each in sent)
