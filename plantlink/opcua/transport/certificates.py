"""Application certificates: make one, read one, and say what is wrong with one."""

import hashlib
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID, SignatureAlgorithmOID

from plantlink.errors import InputError

WARN_BEFORE = timedelta(days=60)
_SHORTEST_KEY = 2048  # bits, for every security policy that plantlink uses


def create(
    certificate_path: Path, key_path: Path, host: str, days: int, application: str = "plantlink"
) -> x509.Certificate:
    """Write a new key and its self-signed certificate. An existing file is never replaced."""
    if taken := [path for path in (certificate_path, key_path) if path.exists()]:
        raise InputError(
            f"{taken[0]} exists, and a controller may trust it: "
            "move it away, or choose another folder"
        )
    key = rsa.generate_private_key(65537, 2048)  # the size that every PLC accepts
    certificate = _self_signed(key, host, days, application)
    secret = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        key_path.parent.mkdir(parents=True, exist_ok=True)
        with open(key_path, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(secret)
        certificate_path.write_bytes(der(certificate))
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    return certificate


def _self_signed(
    key: rsa.RSAPrivateKey, host: str, days: int, application: str
) -> x509.Certificate:
    """With the extensions that OPC UA Part 6 asks of an application instance certificate."""
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"{application}@{host}"[:64]),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "plantlink"),
        ]
    )
    names = [x509.UniformResourceIdentifier(f"urn:{host}:{application}"), x509.DNSName(host)]
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_cert_sign=True,
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    now, public = datetime.now(UTC), key.public_key()
    return (
        x509.CertificateBuilder(name, name, public, x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # a PLC's clock is often hours off
        .not_valid_after(now + timedelta(days=days))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(key, hashes.SHA256())
    )


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def thumbprint(certificate: x509.Certificate | bytes) -> str:
    """As engineering tools show it. It is for people to compare: pinning compares every byte."""
    data = certificate if isinstance(certificate, bytes) else der(certificate)
    return hashlib.sha1(data, usedforsecurity=False).hexdigest().upper()


def application_uri(certificate: x509.Certificate) -> str | None:
    return next(iter(names_in(certificate, x509.UniformResourceIdentifier)), None)


def names_in(certificate: x509.Certificate, *kinds: type[x509.GeneralName]) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return []
    return [str(name.value) for name in names if isinstance(name, kinds)]


def flaw(certificate: x509.Certificate) -> str | None:
    """Why the certificate should not be used today, whoever vouches for it."""
    return short_key(certificate) or out_of_date(certificate)


def short_key(certificate: x509.Certificate) -> str | None:
    key = certificate.public_key()
    if isinstance(key, rsa.RSAPublicKey) and key.key_size < _SHORTEST_KEY:
        return f"has a key of {key.key_size} bits, where {_SHORTEST_KEY} are the least"
    return None


def out_of_date(certificate: x509.Certificate) -> str | None:
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if now < certificate.not_valid_before_utc:
        return f"is not valid before {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    return None


def rests_on_sha1(certificate: x509.Certificate) -> bool:
    return certificate.signature_algorithm_oid == SignatureAlgorithmOID.RSA_WITH_SHA1


def expires_soon(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_after_utc - datetime.now(UTC) < WARN_BEFORE


def read_certificate(path: Path) -> x509.Certificate:
    data = read_bytes(path)
    try:
        pem = b"-----BEGIN" in data
        return (x509.load_pem_x509_certificate if pem else x509.load_der_x509_certificate)(data)
    except ValueError:
        raise InputError(f"{path} is not a certificate in DER or PEM form") from None


def read_key(path: Path, certificate: x509.Certificate) -> rsa.RSAPrivateKey:
    data = read_bytes(path)
    pem = b"-----BEGIN" in data
    load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
    try:
        key = load(data, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise InputError(f"{path} is not a private key without a pass phrase") from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise InputError(f"{path} is not the RSA key of the certificate")
    return key


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
