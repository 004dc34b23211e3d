"""From bytes to text, for every kind of file that users bring."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from gateway.intake import limits
from gateway.model.errors import BadInput

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode(data: bytes, declared: str | None = None) -> str:
    """Goes by the byte-order mark, else UTF-8, else the declared encoding or Big5.

    UTF-8 outranks a declaration because editors convert a file and leave its first line alone,
    and because text in another encoding is all but never valid UTF-8.
    """
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not marked and data[:400].rstrip(b"\0").count(0) > 1:
        odd, even = data[1:400:2].count(0), data[:400:2].count(0)
        marked = ["utf-16-le" if odd > even else "utf-16-be"]
    named = (declared or "").lower()
    legacy = "cp950" if not named or named.startswith(("big5", "utf")) else named
    reached = 0
    for encoding in marked or ["utf-8", legacy]:
        try:
            return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeDecodeError as error:
            reached = max(reached, error.start)
        except (ValueError, LookupError):
            continue
    line = data.count(b"\n", 0, reached) + 1
    raise BadInput(f"line {line} is not text in UTF-8, UTF-16 or Big5; save the file as UTF-8")


def read_bytes(path: Path) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except BadInput as error:
        raise error.within(path) from None


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", decode(data)))
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path}: is not valid TOML: {error}") from None
    except BadInput as error:
        raise error.within(path) from None
