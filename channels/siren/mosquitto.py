"""Mosquitto's access list. Reports are not signed: this is what makes them trustworthy."""

import re
from collections.abc import Mapping

from channels.siren.topics import (
    DEFAULT_PREFIX,
    EVERY,
    PREFIX,
    SIREN_ID,
    TOWNSHIP_CODE,
    Topics,
)


def access_list(
    *, gateway_user: str, sirens: Mapping[str, str], prefix: str = DEFAULT_PREFIX
) -> str:
    """The text of an `acl_file`. `sirens` maps each id, which is its login, to its township."""
    _require(PREFIX, prefix, "topic prefix")
    _require(r"[^\s:+#/]+", gateway_user, "login")
    if gateway_user in sirens:
        raise ValueError(f"the siren {gateway_user} has the gateway's login")
    topics = Topics(prefix)
    blocks = [
        f"user {gateway_user}\n"
        f"topic write {topics.commands(EVERY)}\n"
        f"topic read {topics.reports(EVERY)}\n"
        f"topic read {topics.heartbeats(EVERY)}\n"
    ]
    for siren, township in sorted(sirens.items()):
        _require(SIREN_ID, siren, "siren id")
        _require(TOWNSHIP_CODE, township, "township code")
        blocks.append(
            f"user {siren}\n"
            f"topic read {topics.commands(township)}\n"
            f"topic write {topics.reports(siren)}\n"
            f"topic write {topics.heartbeats(siren)}\n"
        )
    return "\n".join(blocks)


def _require(pattern: str, value: str, kind: str) -> None:
    if not re.fullmatch(pattern, value):
        raise ValueError(f"{value!r} is not a valid {kind}")
