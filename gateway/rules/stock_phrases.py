"""Tells an issuer's own words from the stock phrases that come with every bulletin.

花蓮縣土石流紅色警戒第3報 says nothing that Tocsin does not say itself, so it is no reason to text
anybody. 堰塞湖紅色警戒：已開始溢流 is. A phrase is stock only if every word of it is known here:
a needless text is better than a lost one.
"""

import re
from functools import cache, lru_cache

from gateway.model.decision import Hazard, Level, Warning
from gateway.model.places import Gazetteer
from gateway.model.spellings import normalised

_SLOPES = (Hazard.DEBRIS_FLOW, Hazard.LANDSLIDE)

# The debris-flow agency's, in its CAP alerts and its cell broadcasts. Each is stock from its own
# level up: "leave early" on a yellow is news.
_SLOPE_INSTRUCTIONS = {
    Level.YELLOW: (
        "請隨時觀察環境變化，留意最新訊息，做好疏散避難準備及保持聯絡管道暢通",
        "並與當地避難處所保持聯繫，有關當地避難處所相關聯絡資訊，請詳土石流疏散避難圖",
        "請作好避難準備",
    ),
    Level.RED: (
        "請配合鄉(鎮、市、區)公所及當地警消單位指示，儘早撤離或前往避難處所避難",
        "請依地方政府指示避難",
    ),
}
# The weather agency's, in its cell broadcasts.
_TSUNAMI_INSTRUCTIONS = (
    "迅速疏散至避難場所或較高處",
    "Quickly evacuate to shelter or higher ground",
)

# The rest are patterns, for text in lower case with 臺 for 台.
_SLOPE_NAMES = "土石流|大規模崩塌|debris flow|(?:large-scale )?landslide"
_HAZARD_NAMES = {
    Hazard.DEBRIS_FLOW: _SLOPE_NAMES,
    Hazard.LANDSLIDE: _SLOPE_NAMES,
    Hazard.TSUNAMI: "海嘯|tsunami",
    Hazard.BARRIER_LAKE: r"(?:[\u4e00-\u9fff]{2,3}溪)?堰塞湖|barrier lake",  # 馬太鞍溪堰塞湖
}
# Also stock from their own level up. CAP gives no order, so 緊急疏散 over its red is news.
_LEVEL_NAMES = {
    Level.PREALERT: "預警",
    Level.EARLY_WARNING: "先期告警|二次災害高風險區提醒",
    Level.YELLOW: "黃色|yellow",
    Level.RED: "紅色|red",
    Level.EVACUATE: "緊急疏散|evacuation",
}
_PUNCTUATION = r"[\W_]"
_TIME = (
    r"(?:民國)?\d{3,4}年|\d\d?月|\d\d?日|[上下]午|\d\d?[時點](?:\d\d?分)?"
    r"|\d\d?:\d\d(?::\d\d)?|\d{3,4}[/-]\d\d?[/-]\d\d?|\d\d?/\d\d?"
)
_REPORT_NUMBER = r"第 ?[\d一二三四五六七八九十百]+(?:-\d+)? ?[報號]|(?:report|bulletin|no\.) ?\d+"
_FILLERS = "警戒區?|警報|警訊|通報|更新|已?發[布佈]|維持|地區|[及與]|warning|alert|update|and|for"
_BROADCAST_FILLERS = (
    r"農業部農村水保署0800.?246.?246|https://246\.ardswc\.gov\.tw/(?:\?ctv=[a-z0-9]+)?|in this area"
    r"|(?:中央)?氣象[署局]|cwa|a tsunami warning has been issued"
)
_TSUNAMI_FORECAST = r"[\u4e00-\u9fff]{2,12}發生地震,引發海嘯預計約在[\d/: ]+影響"


def own_words(warning: Warning, gazetteer: Gazetteer) -> tuple[str | None, str | None, str | None]:
    """Its headline, instruction and text, each whole, or None if it is empty or a stock phrase."""
    if warning.hazard is Hazard.OTHER:
        # The headline is its name. Tocsin has no instruction of its own for a flood or a heatwave,
        # so even the agency's standard one is needed.
        return None, warning.instruction or None, warning.text or None
    labels = _labels(warning.hazard, warning.level)
    instructions = _standard_instructions(warning.hazard, warning.level)
    broadcast = f"{instructions}|{_BROADCAST_FILLERS}|{labels}"
    if warning.tsunami and warning.tsunami.arrival:  # or else only the text gives the arrival
        broadcast = f"{_TSUNAMI_FORECAST}|{broadcast}"
    places = _place_names(gazetteer)
    return (
        _unless_made_of(warning.headline, labels, places),
        _unless_made_of(warning.instruction, instructions, frozenset()),
        _unless_made_of(warning.text, broadcast, places),
    )


def _unless_made_of(written: str | None, stock: str, places: frozenset[str]) -> str | None:
    if not written:
        return None
    text, pattern, at = _plain(written), re.compile(stock), 0
    while at < len(text):
        found = pattern.match(text, at)
        length = max(len(found[0]) if found else 0, _length_of_place(text, at, places))
        if not length:
            return written
        at += length
    return None


def _length_of_place(text: str, at: int, places: frozenset[str]) -> int:
    starts = (text[at : at + length] for length in range(len("東北沿海地區"), 1, -1))
    return next((len(start) for start in starts if start in places), 0)


@cache
def _labels(hazard: Hazard, level: Level | None) -> str:
    levels = (_LEVEL_NAMES[each] for each in _levels_up_to(level))
    return "|".join((_HAZARD_NAMES[hazard], *levels, _REPORT_NUMBER, _TIME, _FILLERS, _PUNCTUATION))


@cache
def _standard_instructions(hazard: Hazard, level: Level | None) -> str:
    sentences: list[str] = []
    if hazard is Hazard.TSUNAMI:
        sentences += _TSUNAMI_INSTRUCTIONS
    elif hazard in _SLOPES:
        for each in _levels_up_to(level):
            sentences += _SLOPE_INSTRUCTIONS.get(each, ())
    however_punctuated = (r"\W*".join(re.findall(r"\w+", _plain(each))) for each in sentences)
    return "|".join((*however_punctuated, _PUNCTUATION))


def _levels_up_to(level: Level | None) -> list[Level]:
    mildest_first = list(_LEVEL_NAMES)
    return mildest_first[: mildest_first.index(level) + 1] if level else []


@lru_cache(maxsize=1)
def _place_names(gazetteer: Gazetteer) -> frozenset[str]:
    names = [place.name for place in gazetteer] + [zone.name for zone in gazetteer.zones]
    names += (gazetteer[county].name[:-1] for county in gazetteer.children(None))  # 花蓮
    return frozenset(map(_plain, names))


def _plain(text: str) -> str:
    return normalised(text).lower().replace("台", "臺")
