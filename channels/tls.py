"""Whom we trust, and the certificate that we show."""

import ssl
from typing import Self

from pydantic import model_validator

from channels.settings import ExistingFile, Section


class TlsSettings(Section):
    ca_file: ExistingFile | None = None  # replaces the system's authorities
    certificate: ExistingFile | None = None
    key: ExistingFile | None = None  # unless it is in the certificate's file

    @model_validator(mode="after")
    def _loads(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("a key needs its certificate")
        try:
            self.context()
        except OSError:
            raise ValueError("needs PEM files, and an unencrypted key that matches") from None
        return self

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.certificate:
            # Without a password, OpenSSL would stop to ask for one on the terminal.
            context.load_cert_chain(self.certificate, self.key, password="")
        return context
