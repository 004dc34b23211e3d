import pytest

from channels.sms.segments import GSM_BASIC, segment_count


@pytest.mark.parametrize(
    ("text", "segments"),
    [
        pytest.param("a" * 160, 1, id="GSM alone"),
        pytest.param("a" * 161, 2, id="GSM just over"),
        pytest.param("a" * 306, 2, id="GSM two full"),
        pytest.param("a" * 307, 3, id="GSM into a third"),
        pytest.param("[" * 80, 1, id="escapes count twice"),
        pytest.param("[" * 81, 2, id="escapes just over"),
        pytest.param("a" * 152 + "€" + "a" * 152, 3, id="an escape is not split"),
        pytest.param("警" * 70, 1, id="Chinese alone"),
        pytest.param("a" * 70 + "警", 2, id="one Chinese character changes all"),
        pytest.param("警" * 201, 3, id="Chinese three full"),
        pytest.param("警" * 202, 4, id="Chinese into a fourth"),
        pytest.param("警" * 69 + "𦰡", 2, id="a rare character counts twice"),
        pytest.param("警" * 66 + "𦰡" + "警" * 66, 3, id="a surrogate pair is not split"),
    ],
)
def test_segments(text, segments):
    assert segment_count(text) == segments


def test_the_basic_alphabet_has_every_septet_but_the_escape():
    assert len(GSM_BASIC) == 127
