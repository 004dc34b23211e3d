"""What is wrong with a controller at the moment, for its heartbeats."""

import asyncio
import logging
from typing import Literal

log = logging.getLogger(__name__)

Part = Literal["switching off", "output", "speech", "memory", "commands"]


class Faults:
    def __init__(self, siren: str) -> None:
        self.changed = asyncio.Event()
        self._siren = siren
        self._faults: dict[Part, str | None] = {}

    def of(self, part: Part) -> str | None:
        return self._faults.get(part)

    def set(self, part: Part, fault: str | None) -> None:
        if fault != self.of(part):
            if fault:
                log.warning("%s: %s", self._siren, fault)
            self._faults[part] = fault
            self.changed.set()

    @property
    def summary(self) -> str | None:
        return "; ".join(filter(None, self._faults.values())) or None
