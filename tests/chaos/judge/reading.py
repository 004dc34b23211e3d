"""Reads what arrives as its reader would: by the words alone."""

import re
from dataclasses import dataclass
from functools import lru_cache

HAZARDS = {
    "debris_flow": "土石流",
    "landslide": "大規模崩塌",
    "barrier_lake": "堰塞湖",
    "tsunami": "海嘯",
}
TITLES = {
    "prealert": "預警",
    "early_warning": "先期告警",
    "yellow": "黃色警戒",
    "red": "紅色警戒",
    "evacuate": "緊急疏散",
    None: "警報",
}
_SECTION = re.compile(r"\[([^\]]*[一-鿿][^\]]*)\]([^\[]*)")
_SPOKEN_SECTION = re.compile(r"。((?:調降為)?(?:土石流|大規模崩塌|堰塞湖|海嘯)[^。]*)。([^。]*)")


@dataclass(frozen=True)
class Section:
    hazard: str
    level: str | None
    drill: bool
    is_ending: bool
    title: str
    body: str


def title(words):
    return HAZARDS[words.hazard] + TITLES[words.level]


@lru_cache(4096)
def sections(text):
    drill, found = text.startswith("[演練]"), []
    for heading, body in _SECTION.findall(text) + _SPOKEN_SECTION.findall(text):
        for hazard, name in HAZARDS.items():
            for level, rest in TITLES.items():
                if name + rest in heading:
                    is_ending = bool(re.search("解除|取消|範圍調整", heading))
                    found.append(Section(hazard, level, drill, is_ending, heading, body))
    return found
