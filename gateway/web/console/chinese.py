"""The gateway's English notices and reasons, in Chinese. What the table lacks stays English."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path

PHRASES: dict[str, str] = tomllib.loads(Path(__file__).with_name("chinese.toml").read_text("utf-8"))

_LONGEST = 1000  # matching a longer text could take a while, and none of ours is
_PATTERNS = [
    (re.compile("(.+?)".join(map(re.escape, english.split("{}")))), chinese)
    for english, chinese in PHRASES.items()
    if "{}" in english
]


@lru_cache(1024)
def in_chinese(english: str) -> str:
    if english in PHRASES:
        return PHRASES[english]
    for pattern, chinese in _PATTERNS if len(english) <= _LONGEST else ():
        if found := pattern.fullmatch(english):
            return chinese.format(*map(in_chinese, found.groups()))
    return english
