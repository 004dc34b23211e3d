"""The providers that a `[[broadcast]]` section can name."""

from typing import Annotated

from pydantic import Field

from channels.broadcast.centre import CapSettings
from channels.broadcast.osmocbc import OsmoCbcSettings

BroadcastSettings = Annotated[CapSettings | OsmoCbcSettings, Field(discriminator="provider")]
