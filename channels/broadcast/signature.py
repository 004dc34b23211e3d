"""An enveloped XML signature: RSA-SHA256 over C14N 1.1."""

from collections.abc import Callable
from typing import Self

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from lxml import etree
from pydantic import model_validator

from channels.broadcast.cap import serialise
from channels.settings import ExistingFile, Section


class SignatureSettings(Section):
    certificate: ExistingFile
    key: ExistingFile

    @model_validator(mode="after")
    def _loads(self) -> Self:
        self._load()
        return self

    def signer(self) -> Callable[[bytes], bytes]:
        from signxml.algorithms import CanonicalizationMethod, SignatureMethod
        from signxml.signer import XMLSigner  # slow to import, and most centres want no signature

        key, chain = self._load()

        def sign(document: bytes) -> bytes:
            signer = XMLSigner(
                signature_algorithm=SignatureMethod.RSA_SHA256,
                c14n_algorithm=CanonicalizationMethod.CANONICAL_XML_1_1,
            )
            return serialise(signer.sign(etree.fromstring(document), key=key, cert=chain))

        return sign

    def _load(self) -> tuple[RSAPrivateKey, list[x509.Certificate]]:
        try:
            key = load_pem_private_key(self.key.read_bytes(), password=None)
            chain = x509.load_pem_x509_certificates(self.certificate.read_bytes())
        except (OSError, ValueError, TypeError):
            raise ValueError("needs a PEM certificate and an unencrypted PEM key") from None
        if not isinstance(key, RSAPrivateKey) or key.public_key() != chain[0].public_key():
            raise ValueError("the key must be the certificate's own, and RSA")
        return key, chain
