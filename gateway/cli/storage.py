"""For the commands that work on a deployment's database directly."""

import asyncio
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from sqlmodel import Session

from channels.clock import Clock
from gateway.cli.options import required
from gateway.intake.deployment import load_settings
from gateway.intake.gazetteer import load_gazetteer
from gateway.intake.settings import Storage
from gateway.model.access import Scope
from gateway.model.decision import Hazard
from gateway.model.errors import BadInput
from gateway.store.database import open_database

T = TypeVar("T")


def stored(config: Path | None, work: Callable[[Session, datetime], T]) -> T:
    url = load_settings(required(config), Storage).database.url.get_secret_value()

    async def run() -> T:
        async with open_database(url) as database:
            return await database.write(work, Clock().now())

    return asyncio.run(run())


def caller_name(written: str) -> str:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", written):
        raise BadInput("NAME: use up to 64 letters, digits and . @ - _")
    return written


def scope_from(
    config: Path | None, hazards: Sequence[str], areas: Sequence[str], *, sirens: bool = True
) -> Scope:
    if unknown := [each for each in hazards if each not in set(Hazard)]:
        raise BadInput(f"--hazard: {unknown[0]} is not one of {', '.join(Hazard)}")
    gazetteer = load_gazetteer(required(config))
    try:
        codes = tuple(code for area in areas for code in gazetteer.resolve(area))
    except BadInput as error:
        raise error.within("--area") from None
    return Scope(hazards=tuple(map(Hazard, hazards)), areas=codes, sirens=sirens)
