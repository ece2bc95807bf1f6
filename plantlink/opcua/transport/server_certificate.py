"""Certificates as servers send them: in a row, in PEM bundles, and not always in strict DER."""

import re
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa

from plantlink.errors import InputError
from plantlink.opcua.transport.certificates import der, read_bytes


class Shown(NamedTuple):
    """A certificate's bytes and their meaning.

    `cryptography` reads only strict DER. For other bytes `parsed` is a stand-in with the same key
    and dates, so they can be pinned, but no authority can vouch for them.
    """

    data: bytes
    parsed: x509.Certificate

    @property
    def strict(self) -> bool:
        return der(self.parsed) == self.data


def parse(row: bytes) -> list[Shown]:
    """Each of the certificates that follow one another. Raises ValueError."""
    try:
        return [Shown(data, _strict(data) or _stand_in(data)) for data, _ in _elements(row)]
    except IndexError:
        raise ValueError("not a certificate") from None


def read_all(path: Path) -> list[Shown]:
    data = read_bytes(path)
    with suppress(ValueError):
        if found := [one for block in blocks(data, "CERTIFICATE") for one in parse(block)]:
            return found
    raise InputError(f"{path} is not a certificate in DER or PEM form")


def blocks(data: bytes, label: str) -> list[bytes]:
    """Every block of a PEM file with this label, or else the whole file."""
    found = re.findall(rf"-----BEGIN {label}-----([^-]*)-----END".encode(), data)
    return [b64decode(block) for block in found] or [data]


def _strict(data: bytes) -> x509.Certificate | None:
    try:
        certificate = x509.load_der_x509_certificate(data)
        _ = certificate.subject, certificate.issuer, certificate.extensions  # these parse late
        certificate.public_key()
    except (
        ValueError,
        TypeError,
        UnsupportedAlgorithm,
        x509.InvalidVersion,
        x509.DuplicateExtension,
        x509.UnsupportedGeneralNameType,
    ):
        return None
    return certificate


def _stand_in(data: bytes) -> x509.Certificate:
    """The fields are those of RFC 5280, 4.1. The version, tagged 0xA0, may be left out."""
    signed = _contents(_contents(data)[0])[0]
    fields = [content for whole, content in _elements(signed) if whole[0] != 0xA0]
    since, until = map(_time, _contents(fields[3]))
    bits = _contents(fields[5])[1]
    modulus, exponent = map(int.from_bytes, _contents(_contents(bits[1:])[0]))
    key = rsa.RSAPublicNumbers(exponent, modulus).public_key()
    name = x509.Name.from_rfc4514_string("CN=(not strict DER)")
    builder = x509.CertificateBuilder(name, name, key, 1, since, until)
    return builder.sign(ed25519.Ed25519PrivateKey.generate(), None)


def _time(written: bytes) -> datetime:
    """To the minute, since sloppy encoders drop the seconds."""
    digits = re.split(r"\D", written.decode())[0]
    century = "" if len(digits) == 14 else "19" if digits >= "50" else "20"
    return datetime.strptime((century + digits)[:12] + "Z", "%Y%m%d%H%M%z")


def _contents(data: bytes) -> list[bytes]:
    return [content for _, content in _elements(data)]


def _elements(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each ASN.1 element, whole and without its header."""
    while data:
        start, size = 2, data[1]
        if size & 0x80:
            start += size & 0x7F
            size = int.from_bytes(data[2:start])
        if not 0 < start + size <= len(data):
            raise ValueError("cut short")
        yield data[: start + size], data[start : start + size]
        data = data[start + size :]
