"""A CAP alert's headline and instruction are kept, whatever its hazard."""

import pytest

from gateway.model.values import PROSE_LENGTH
from tests.support.decisions import EAST_COAST, HEPING, cap, debris, decision, info
from tests.support.story import read

HEADLINE, INSTRUCTION = "紅色警戒：已開始溢流", "洪水即將抵達，請立即上二樓以上"


def alert(code, area=HEPING, headline=HEADLINE, instruction=INSTRUCTION):
    more = f"<instruction>{instruction}</instruction>"
    return cap(info(code, area, headline=headline, more=more, alert_color="紅色"))


@pytest.mark.parametrize("code", ["debrisFlow", "landslide", "barrierLake", "tsunami", "flood"])
def test_every_hazard_keeps_them(code):
    (warning,) = read(alert(code, EAST_COAST if code == "tsunami" else HEPING)).decision.warnings
    assert (warning.headline, warning.instruction) == (HEADLINE, INSTRUCTION)


def test_only_an_other_hazard_is_named_by_its_event_for_want_of_a_headline():
    (lake,) = read(alert("barrierLake", headline="", instruction="")).decision.warnings
    (flood,) = read(alert("flood", headline="", instruction="")).decision.warnings
    assert (lake.headline, lake.instruction, flood.headline) == (None, None, "事件")


async def test_words_of_any_length_do_not_keep_a_warning_from_going_out(county):
    long = alert("barrierLake", headline=HEADLINE * 1000, instruction=INSTRUCTION * 1000)
    (warning,) = read(long).decision.warnings
    assert len(warning.headline) == len(warning.instruction) == PROSE_LENGTH
    assert (await county.submit(long)).status == 202
    await county.settle("cap-1", "sms", "broadcast")
    assert county.texts("heping")
    assert county.broadcasts


def test_an_alert_is_also_known_by_the_fingerprint_that_it_had_without_them():
    today, earlier = read(alert("barrierLake")).fingerprints
    assert earlier == read(alert("barrierLake", headline="", instruction="")).fingerprints[0]
    assert today != read(alert("barrierLake", instruction="請往高處")).fingerprints[0]


def test_words_that_were_always_kept_are_in_every_fingerprint():
    flood, other_flood = alert("flood"), alert("flood", instruction="請往高處")
    assert set(read(flood).fingerprints).isdisjoint(read(other_flood).fingerprints)
    plain, worded = (decision(debris("red", HEPING, instruction=i)) for i in (None, INSTRUCTION))
    assert set(read(plain).fingerprints).isdisjoint(read(worded).fingerprints)
