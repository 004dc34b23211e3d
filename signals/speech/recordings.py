"""Builds an announcement from recordings, each named for what it says: 海嘯警報.wav."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from signals.audio import Samples, from_wav, silence

_PAUSE_S = 0.3


def assemble(text: str, directory: Path) -> Samples | None:
    """None unless the recordings cover every word: half an announcement would mislead."""
    files = {
        "".join(_clauses(path.stem)): path
        for path in sorted(directory.iterdir())
        if path.suffix.lower() == ".wav"
    }
    clauses = _clauses(text)
    phrases = _fewest_phrases("".join(clauses), files)
    if phrases is None:
        return None
    clause_ends = np.cumsum([len(clause) for clause in clauses[:-1]])
    parts, spoken = [], 0
    for phrase in phrases:
        parts.append(_read(files[phrase]))
        spoken += len(phrase)
        if spoken in clause_ends:
            parts.append(silence(_PAUSE_S))
    return np.concatenate(parts)


def _clauses(text: str) -> list[str]:
    return re.findall(r"\w+", text.replace("台", "臺"))


def _fewest_phrases(words: str, phrases: Collection[str]) -> list[str] | None:
    best: dict[int, list[str]] = {0: []}  # by how many characters they cover
    for end in range(1, len(words) + 1):
        ways = [
            [*way, words[start:end]] for start, way in best.items() if words[start:end] in phrases
        ]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(words))


def _read(path: Path) -> Samples:
    try:
        return from_wav(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path.name} is {error}") from None
