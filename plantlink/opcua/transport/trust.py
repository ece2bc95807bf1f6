"""Whether to trust a server's certificate, after OPC UA Part 4, 6.1.3."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.x509 import verification

from plantlink.errors import InputError
from plantlink.opcua.transport.certificates import (
    flaw,
    names_in,
    out_of_date,
    read_bytes,
    rests_on_sha1,
)
from plantlink.opcua.transport.server_certificate import Shown, blocks, read_all

Certificates = list[x509.Certificate]

_ENDINGS = (".der", ".pem", ".crt", ".cer")


def distrust(sent: Sequence[Shown], trusted: Path, host: str, application: str) -> str | None:
    """Why the first of the certificates that a server `sent` is not trusted, if it is not.

    A file pins certificates, even weak ones: an old PLC's only other way would be no encryption.
    A folder holds pinned ones, authorities and revocation lists. There the certificate must have a
    long key and name the server's `application`, and an issued one its `host` too.
    """
    own = sent[0]
    if not trusted.is_dir():
        pinned = own.data in (known.data for known in read_all(trusted))
        return out_of_date(own.parsed) if pinned else f"is not the one in {trusted}"
    known, lists = _read_folder(trusted)
    pinned = own.data in (one.data for one in known)
    if not own.strict:
        return flaw(own.parsed) if pinned else f"is not strict DER, so it must be in {trusted}"
    authorities = [one.parsed for one in known if _is_authority(one.parsed)]
    chain = _chain(own.parsed, authorities, [one.parsed for one in sent[1:]])
    if not pinned and not chain:
        return _why_no_chain(own.parsed, authorities, trusted)
    for rank, certificate in enumerate(chain or [own.parsed]):
        if cause := flaw(certificate) or _revocation(certificate, chain[rank + 1 :], lists):
            return _of_issuer(certificate, cause) if rank else cause
    hosts = names_in(own.parsed, x509.DNSName, x509.IPAddress)
    if not pinned and host.lower() not in map(str.lower, hosts):
        return f"was not issued for {host}"
    return other_application(own, application)


def other_application(shown: Shown, application: str) -> str | None:
    if shown.strict and application not in names_in(shown.parsed, x509.UniformResourceIdentifier):
        return f"does not name the server's application, {application!r}"
    return None


def _read_folder(folder: Path) -> tuple[list[Shown], list[x509.CertificateRevocationList]]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    known = [one for path in files if path.suffix.lower() in _ENDINGS for one in read_all(path)]
    lists = []
    for path in (path for path in files if path.suffix.lower() == ".crl"):
        data = read_bytes(path)
        try:
            lists += [x509.load_der_x509_crl(block) for block in blocks(data, "X509 CRL")]
        except (ValueError, x509.InvalidVersion):
            raise InputError(f"{path} is not a revocation list in DER or PEM form") from None
    return known, lists


def _chain(own: x509.Certificate, authorities: Certificates, sent: Certificates) -> Certificates:
    """Up to the highest authority in the folder, so that its list can revoke a lower one."""
    names = {one.subject for one in authorities}
    roots = [one for one in authorities if one.issuer not in names - {one.subject}]
    if not roots:
        return []
    # The web's rules for extensions do not suit OPC UA, whose certificates may sign themselves.
    anything, any_way = verification.ExtensionPolicy.permit_all(), verification.Criticality.AGNOSTIC
    for_issuers = anything.require_present(x509.BasicConstraints, any_way, _require_authority)
    builder = verification.PolicyBuilder().store(verification.Store(roots))
    verifier = builder.extension_policies(ca_policy=for_issuers, ee_policy=anything)
    try:
        return verifier.build_client_verifier().verify(own, [*authorities, *sent]).chain
    except verification.VerificationError:
        return []


def _why_no_chain(own: x509.Certificate, authorities: Certificates, folder: Path) -> str:
    issuers = [one for one in authorities if one.subject == own.issuer]
    if issuers and rests_on_sha1(own):
        return "is signed with SHA-1, so it can only be pinned"
    causes = (_of_issuer(one, cause) for one in issuers if (cause := flaw(one)))
    unknown = f"is not in {folder}, nor issued by a valid authority there"
    return (flaw(own) if issuers else None) or next(causes, unknown)


def _revocation(
    certificate: x509.Certificate, above: Certificates, lists: list[x509.CertificateRevocationList]
) -> str | None:
    """An authority needs no list. If it has one, that must be its own and up to date."""
    lists = [one for one in lists if one.issuer == certificate.issuer]
    number = certificate.serial_number
    if any(one.get_revoked_certificate_by_serial_number(number) is not None for one in lists):
        return "is revoked"
    if not lists:
        return None
    key: Any = above[0].public_key() if above else None
    signed = [one for one in lists if key is None or one.is_signature_valid(key)]
    if not signed:
        return "may be revoked: its authority did not sign the revocation list"
    last = max(one.next_update_utc or datetime.max.replace(tzinfo=UTC) for one in signed)
    if last < datetime.now(UTC):
        return f"may be revoked: its authority's revocation list expired on {last:%Y-%m-%d}"
    return None


def _of_issuer(issuer: x509.Certificate, cause: str) -> str:
    return f"rests on the authority {issuer.subject.rfc4514_string()}, which {cause}"


def _is_authority(certificate: x509.Certificate) -> bool:
    values = [extension.value for extension in certificate.extensions]
    may_sign = all(value.key_cert_sign for value in values if isinstance(value, x509.KeyUsage))
    return may_sign and any(
        value.ca for value in values if isinstance(value, x509.BasicConstraints)
    )


def _require_authority(_policy: object, certificate: x509.Certificate, _extension: object) -> None:
    if not _is_authority(certificate):
        raise ValueError("not an authority")
