"""The providers that a `[[voice]]` section can name."""

from typing import Annotated

from pydantic import Field

from channels.voice.twilio import TwilioVoiceSettings

VoiceSettings = Annotated[TwilioVoiceSettings, Field(discriminator="provider")]
