"""The providers that a `[[sms]]` section can name."""

from typing import Annotated

from pydantic import Field

from channels.sms.mitake import MitakeSettings
from channels.sms.twilio import TwilioSmsSettings

SmsSettings = Annotated[TwilioSmsSettings | MitakeSettings, Field(discriminator="provider")]
