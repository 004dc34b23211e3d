"""Where each message travels. The patterns keep MQTT's wildcards and separators out of names."""

from dataclasses import dataclass

SIREN_ID = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
TOWNSHIP_CODE = r"^[0-9]{8}$"
PREFIX = r"^[A-Za-z0-9_.-]+(/[A-Za-z0-9_.-]+)*$"
DEFAULT_PREFIX = "tocsin"
EVERY = "+"


@dataclass(frozen=True)
class Topics:
    prefix: str

    def commands(self, township: str) -> str:
        return f"{self.prefix}/command/{township}"

    def reports(self, siren: str) -> str:
        return f"{self.prefix}/report/{siren}"

    def heartbeats(self, siren: str) -> str:
        return f"{self.prefix}/heartbeat/{siren}"
