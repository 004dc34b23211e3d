"""The rules by which a text gives way when there is no room. None cuts inside a word."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate
from typing import TypeVar

Draft = TypeVar("Draft")

_CLAUSE_END = re.compile(r"[，。；、！？]|[,.;!?](?=\s)")
_ADDRESS = re.compile(
    r"(?:https?://|www\.)[!-~]*"
    r"|(?<![a-z0-9.-])(?:[a-z0-9-]{1,63}\.){1,8}[a-z]{2,12}(?![a-z0-9])(?:/[!-~]*)?",
    re.IGNORECASE,
)


def first_that_fits(drafts: Iterable[Draft], fits: Callable[[Draft], bool]) -> Draft:
    """`drafts` run from fullest to barest. The barest goes out even if it is too long."""
    for draft in drafts:
        if fits(draft):
            break
    return draft


def fewer_and_fewer(texts: Iterable[str], room: int) -> Iterator[frozenset[str]]:
    """The sets of texts to try, down to none. The longest is given up first."""
    if kept := sorted(set(texts), key=lambda text: (len(text), text)):
        could_fit = sum(total <= room for total in accumulate(map(len, kept)))
        yield from (frozenset(kept[:count]) for count in range(could_fit, 0, -1))
    yield frozenset()


def new_words_last(
    texts: Collection[str], new: Collection[str], room: int
) -> Iterator[frozenset[str]]:
    """As `fewer_and_fewer`, but all that was heard before is given up for what is new."""
    kept = frozenset(texts).intersection(new)
    if kept and kept != frozenset(texts):
        yield from (kept | old for old in fewer_and_fewer(frozenset(texts) - kept, room))
    yield from fewer_and_fewer(texts, room)


def whole_clauses(text: str, most: int) -> str:
    """As many leading clauses as fit, which may be none."""
    if len(text) <= most:
        return text.rstrip("。.， ")
    ends = [match.start() for match in _CLAUSE_END.finditer(text) if match.start() <= most]
    return text[: ends[-1]] if ends else ""


def without_addresses(text: str) -> str:
    """Taiwan's carriers drop an SMS with a web address in it, warning and all."""
    return _ADDRESS.sub("", text)


def utf16_length(text: str) -> int:
    """What both SMS and cell broadcast count: a rare character takes two."""
    return len(text.encode("utf-16-le")) // 2
