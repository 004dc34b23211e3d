"""How the gateway and the controllers alike are told to reach their MQTT broker."""

import ipaddress
import ssl
from typing import Literal, Self

from pydantic import Field, model_validator

from channels.settings import ExistingFile, Secret, Section
from channels.siren.topics import DEFAULT_PREFIX, PREFIX, Topics


class BrokerSettings(Section):
    host: str = Field(min_length=1)
    port: int = Field(ge=1, le=65535)
    protocol: Literal["5", "3.1.1"] = "5"
    tls: bool = False
    ca_file: ExistingFile | None = None  # without it, the system's authorities
    cert_file: ExistingFile | None = None  # for a broker that asks for a client certificate
    key_file: ExistingFile | None = None
    username: str | None = None
    password: Secret | None = None
    prefix: str = Field(default=DEFAULT_PREFIX, pattern=PREFIX)

    @model_validator(mode="after")
    def _tls_is_usable(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if not self.tls and (self.ca_file or self.cert_file):
            raise ValueError("ca_file and cert_file need tls = true")
        if not self.tls and self.password and not _is_loopback(self.host):
            raise ValueError("the password would cross the network in the clear: set tls = true")
        try:
            self.tls_context()
        except OSError as error:
            raise ValueError(f"cannot use the TLS files: {error.strerror}") from None
        return self

    @property
    def topics(self) -> Topics:
        return Topics(self.prefix)

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.cert_file:
            # With no password given, OpenSSL would stop to ask for an encrypted key's.
            context.load_cert_chain(self.cert_file, self.key_file, password="")
        return context


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
