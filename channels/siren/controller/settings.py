"""A controller's TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationError

from channels.settings import LocalPath, Section
from channels.siren.broker import BrokerSettings
from channels.siren.command import describe
from channels.siren.controller.loudspeaker import LoudspeakerSettings
from channels.siren.controller.relay import RelaySettings
from channels.siren.keys import read_public_key
from channels.siren.topics import SIREN_ID, TOWNSHIP_CODE


def _public_key(written: str) -> str:
    read_public_key(written)
    return written


def _directory(path: Path) -> Path:
    if not path.is_dir():
        raise ValueError(f"there is no directory {path}")
    return path


def _a_syllable_for_each_character(lexicon: dict[str, str]) -> dict[str, str]:
    for phrase, reading in lexicon.items():
        syllables = reading.split()
        numbered = all(re.fullmatch("[a-z]+[1-5]", syllable) for syllable in syllables)
        if not phrase or not numbered or len(syllables) != len(phrase):
            raise ValueError(f"{phrase!r} needs one syllable for each character, like 'du1 lan2'")
    return lexicon


_Lexicon = Annotated[dict[str, str], AfterValidator(_a_syllable_for_each_character)]


class SpeechSettings(Section):
    recordings: Annotated[LocalPath, AfterValidator(_directory)] | None = None
    command: tuple[str, ...] = ()
    command_timeout_s: float = Field(default=10, gt=0, le=60)
    lexicon: _Lexicon = Field(default_factory=dict)


class ControllerSettings(Section):
    id: str = Field(pattern=SIREN_ID)
    township: str = Field(pattern=TOWNSHIP_CODE)
    trusted_keys: list[Annotated[str, AfterValidator(_public_key)]] = Field(
        min_length=1, max_length=2
    )
    memory_file: LocalPath
    heartbeat_s: float = Field(default=60, gt=0)
    broker: BrokerSettings
    output: LoudspeakerSettings | RelaySettings = Field(discriminator="kind")
    speech: SpeechSettings = SpeechSettings()


def read_settings(path: Path) -> ControllerSettings:
    """Raises ValueError, naming the file and each field at fault."""
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path} is not TOML: {error}") from None
    try:
        return ControllerSettings.model_validate(table, context={"directory": path.parent})
    except ValidationError as error:
        raise ValueError(f"{path}: {describe(error)}") from None
