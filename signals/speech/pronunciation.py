"""Chinese text to numbered pinyin, as it is read in Taiwan."""

import re
import unicodedata
from collections.abc import Mapping

from pypinyin import Style, lazy_pinyin

from signals.speech.lexicon import LEXICON


def to_pinyin(text: str, more_readings: Mapping[str, str] | None = None) -> str:
    """長濱鄉，快走 is `chang2 bin1 xiang1 , kuai4 zou3`."""
    lexicon = {**LEXICON, **(more_readings or {})}
    longest_first = sorted(lexicon, key=len, reverse=True)
    known_phrase = "|".join(map(re.escape, longest_first))
    pieces = re.split(f"({known_phrase})", unicodedata.normalize("NFKC", text))
    return " ".join(lexicon.get(piece) or _by_dictionary(piece) for piece in pieces if piece)


def _by_dictionary(text: str) -> str:
    return " ".join(
        lazy_pinyin(text, style=Style.TONE3, neutral_tone_with_five=True, errors=_not_chinese)
    )


def _not_chinese(text: str) -> str:
    """Numbers and Latin words stay. The rest is a pause, so nothing acts as eSpeak's markup."""
    tokens = re.findall(r"(\d+(?:\.\d+)?|[A-Za-z]+)|[^\sA-Za-z\d]+", text)
    return " ".join(word or "," for word in tokens)
