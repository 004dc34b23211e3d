"""A real Mosquitto on loopback.

async with Mosquitto() as broker:                                  # open to anyone
async with Mosquitto(sirens={"harbour": "10015010"}) as broker:    # TLS, logins, access list
    MqttSettings(**broker.settings(), signing_key=pem)
    SirenYard(sirens, **broker.yard_settings(), ...)
"""

import asyncio
import getpass
import ipaddress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from channels.siren.mosquitto import access_list
from tests.support.needs import free_port, program
from tests.support.waiting import eventually

HOST = "127.0.0.1"
GATEWAY_USER = "gateway"
PASSWORD = "correct-horse"  # every login's


class Mosquitto:
    def __init__(self, *, sirens=None, prefix="tocsin"):
        self.host, self.port = HOST, free_port()
        self._program = program("mosquitto")
        self._sirens, self._prefix = sirens, prefix
        self._process = None

    def settings(self, username=GATEWAY_USER):
        """The keys of a `[siren]` or `[broker]` table that reach this broker."""
        table = {"host": self.host, "port": self.port, "prefix": self._prefix}
        if self._sirens is not None:
            ca_file = str(self._directory / "cert.pem")
            table |= {"tls": True, "ca_file": ca_file, "username": username, "password": PASSWORD}
        return table

    def yard_settings(self):
        return {k: v for k, v in self.settings().items() if k not in ("tls", "username")}

    async def __aenter__(self):
        self._temporary = TemporaryDirectory()
        self._directory = Path(self._temporary.name)
        lines = [
            f"listener {self.port} {HOST}",
            f"user {getpass.getuser()}",  # as root it would become a user who cannot read these
            "set_tcp_nodelay true",
            f"log_dest file {self._directory / 'log'}",
            *(["allow_anonymous true"] if self._sirens is None else await self._secure()),
        ]
        (self._directory / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()
        self._temporary.cleanup()

    async def start(self):
        self._process = await asyncio.create_subprocess_exec(
            self._program, "-c", self._directory / "mosquitto.conf"
        )
        await eventually(self._is_listening)

    async def stop(self):
        """Kills it, as a crash would: no client is told, and no will is sent."""
        if self._process.returncode is None:
            self._process.kill()
            await self._process.wait()

    async def restart(self):
        await self.stop()
        await self.start()

    async def _is_listening(self):
        assert self._process.returncode is None, "Mosquitto could not start"
        try:
            _, writer = await asyncio.open_connection(HOST, self.port)
        except OSError:
            return False
        writer.close()
        return True

    async def _secure(self):
        acl, passwords = self._directory / "acl", self._directory / "passwords"
        acl.write_text(
            access_list(gateway_user=GATEWAY_USER, sirens=self._sirens, prefix=self._prefix)
        )
        passwords.write_text("".join(f"{u}:{PASSWORD}\n" for u in [GATEWAY_USER, *self._sirens]))
        hashing = await asyncio.create_subprocess_exec(program("mosquitto_passwd"), "-U", passwords)
        assert await hashing.wait() == 0
        write_certificate(self._directory)
        return [
            "allow_anonymous false",
            f"acl_file {acl}",
            f"password_file {passwords}",
            f"certfile {self._directory / 'cert.pem'}",
            f"keyfile {self._directory / 'key.pem'}",
        ]


def write_certificate(directory):
    """A self-signed cert.pem for the loopback address, and its key.pem."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=test broker")
    now = datetime.now(UTC)
    address = x509.IPAddress(ipaddress.ip_address(HOST))
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([address]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (directory / "cert.pem").write_bytes(certificate.public_bytes(pem))
    (directory / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
