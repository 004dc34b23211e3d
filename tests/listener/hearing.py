"""Reads a text as its reader would: by the words alone."""

import re
from functools import lru_cache
from typing import NamedTuple

from tests.listener.steps import DAY, DEBRIS, HOUR, LAKE, LANDSLIDE, MINUTE, TSUNAMI, Level

HAZARDS = {"土石流": DEBRIS, "大規模崩塌": LANDSLIDE, "堰塞湖": LAKE, "海嘯": TSUNAMI}
LEVELS = {
    "預警": Level.PREALERT,
    "先期告警": Level.EARLY_WARNING,
    "黃色警戒": Level.YELLOW,
    "紅色警戒": Level.RED,
    "緊急疏散": Level.EVACUATE,
    "警報": Level.EVACUATE,
}
DRILL, LAPSED = "[演練]", "尚未解除"
_TITLE = re.compile(f"({'|'.join(HAZARDS)})({'|'.join(LEVELS)})")
_SECTION = re.compile(r"((?:\[演練\])?)\[((?!演練)[^\]]*[一-鿿][^\]]*)\]([^\[]*)")
_HOME = re.compile("(?<!請勿)返家|請留意周遭環境安全")


class Section(NamedTuple):
    hazard: str
    drill: bool
    level: Level
    heading: str
    body: str

    @property
    def is_ending(self):
        return bool(re.search("(?<!尚未)解除|取消|範圍調整", self.heading))

    def tells(self, level):
        """An ending says in its body what is left. A lapsed tsunami reads alike at any height."""
        if self.hazard == TSUNAMI and not (_is_low(self.body) or "往高處" in self.body):
            return level >= Level.RED and f"海嘯警報{LAPSED}" in self.body
        if not self.is_ending:
            return level == self.level
        left = (level for hazard, level in titles(self.body) if hazard == self.hazard)
        return level == (Level.RED if _is_low(self.body) else next(left, Level.NONE))


def _is_low(body):
    return "勿靠近海邊" in body


@lru_cache(4096)
def sections(text):
    found = []
    for mark, heading, body in _SECTION.findall(text):
        heading = heading.rpartition("；")[2]  # a graver danger may lead
        if title := _TITLE.search(heading):
            level = Level.RED if _is_low(body) else LEVELS[title[2]]
            found.append(Section(HAZARDS[title[1]], bool(mark), level, heading, body))
    return found


def section_for(event, level):
    hazard = next(name for name, hazard in HAZARDS.items() if hazard == event.hazard)
    title = next(name for name, its_level in LEVELS.items() if its_level == level)
    return f"{DRILL if event.drill else ''}[{hazard}{title}]"


def titles(text):
    """Each hazard and level that it names, in a heading or in passing."""
    return [(HAZARDS[hazard], LEVELS[level]) for hazard, level in _TITLE.findall(text)]


def spoken_hazards(call):
    """Those that have a section in a call, whose headings are sentences of their own."""
    headings = (words.rpartition("；")[2] for words in call.split("。") if "，" not in words)
    return {hazard for heading in headings for hazard, _ in titles(heading)}


def tokens(text, letters="RSTHWX"):
    return set(re.findall(f"[{letters}]\\d+(?=[一-鿿])", text or ""))


def sends_home(text):
    return bool(_HOME.search(text))


def heights(text):
    return {float(figure) for figure in re.findall(r"波高(?:\D{0,3})([\d.]+)公尺", text)}


def arrivals(text):
    """As times of day."""
    found = re.findall(r"預計(?:[\d/]+ )?(\d\d):(\d\d)抵達", text)
    return {int(hour) * HOUR + int(minute) * MINUTE for hour, minute in found}


def time_of_day(time):
    return f"{time % DAY // HOUR:02}:{time % HOUR // MINUTE:02}"


def spoken_arrival(text):
    """The time of day that a siren announces, such as 下午四時零五分."""
    if not (found := re.search("即將於(..)(.+?)時(整|.+?分)", text)):
        return None
    hour = _number(found[2]) + (12 if found[1] in ("下午", "晚上") else 0)
    return hour * HOUR + _number(found[3].rstrip("整分")) * MINUTE


def _number(words):
    def digit(word, otherwise):
        return "零一二三四五六七八九".index(word[-1].replace("兩", "二")) if word else otherwise

    tens, ten, units = words.rpartition("十")
    return (10 * digit(tens, 1) if ten else 0) + digit(units, 0)
