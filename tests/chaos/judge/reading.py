"""Reads what arrives as its reader would: by the words alone."""

import re
from dataclasses import dataclass
from functools import lru_cache

from tests.chaos.reference import Words

TITLES = {
    **{
        Words(hazard, level): name + rest
        for hazard, name in (("debris_flow", "土石流"), ("barrier_lake", "堰塞湖"))
        for level, rest in (("yellow", "黃色警戒"), ("red", "紅色警戒"), ("evacuate", "緊急疏散"))
    },
    Words("tsunami", "tsunami"): "海嘯警報",
}
_WORDS = {title: words for words, title in TITLES.items()}
_ANY_TITLE = "|".join(_WORDS)
_SECTION = re.compile(r"\[([^\]]*[一-鿿][^\]]*)\]([^\[]*)")
_SPOKEN_SECTION = re.compile(rf"(?<=。)((?:調降為|更正：)?(?:{_ANY_TITLE})[^。]*)。([^。]*)")
_NAMED = re.compile(f"({_ANY_TITLE})(解除|取消|範圍調整)?")


@dataclass(frozen=True)
class Section:
    """What a text says of one warning, in a heading or in passing."""

    words: Words
    ending: str  # 解除 or 取消, or empty if it holds
    body: str
    is_its_subject: bool  # it holds, and is not just named beside another hazard's news

    @property
    def hazard(self):
        return self.words.hazard

    @property
    def level(self):
        return self.words.level


@lru_cache(4096)
def sections(text):
    found = []
    for heading, body in _SECTION.findall(text) or _SPOKEN_SECTION.findall(text):
        # The last title of a heading is its own. Any before that are graver dangers.
        hazards = [_WORDS[title].hazard for title, _ in _NAMED.findall(heading)]
        for title, ending in _NAMED.findall(f"{heading}。{body}"):
            words = _WORDS[title]
            found.append(
                Section(words, ending, body, not ending and [words.hazard] == hazards[-1:])
            )
    return found


def sends_home(text):
    return "返家" in text.replace("請勿返家", "")
