"""The providers that a `[[webhook]]` section can name."""

from typing import Annotated

from pydantic import Field

from channels.webhook.standard import StandardWebhookSettings

WebhookSettings = Annotated[StandardWebhookSettings, Field(discriminator="provider")]
