"""Keeps a stray character in a warning from stopping it."""

import re

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with every line ending as LF, and a space for whatever XML cannot hold."""
    return _UNPRINTABLE.sub(" ", re.sub(r"\r\n?", "\n", text))
