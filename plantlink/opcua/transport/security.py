"""Sign, encrypt and sign in. Nothing secret is sent before the server's certificate is trusted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from plantlink.errors import Fault, InputError
from plantlink.opcua.errors import ConnectionLostError
from plantlink.opcua.transport import certificates, trust
from plantlink.opcua.transport.server_certificate import Shown, parse, read_all
from plantlink.opcua.transport.settings import Endpoint

_ENCRYPTED = ua.MessageSecurityMode.SignAndEncrypt
_POLICIES = (  # strongest first; the older ones rest on SHA-1
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)


class TolerantClient(Client):
    """asyncua parses the server's certificate again to encrypt a password. Lend it a strict one."""

    strict_certificate: bytes | None = None

    def _encrypt_password(self, password: str, policy_uri: str) -> tuple[bytes, str]:
        policy, sent = self.security_policy, self.security_policy.peer_certificate
        policy.peer_certificate = self.strict_certificate or sent
        try:
            return super()._encrypt_password(password, policy_uri)
        finally:
            policy.peer_certificate = sent


@dataclass
class Security:
    """The protection of one connection. It fills in as it is agreed, so a probe can show a part."""

    key: str  # of the endpoint in the configuration
    settings: Endpoint
    insecure: bool
    policy: str | None = None
    user: str | None = None
    own: x509.Certificate | None = None
    server: Shown | None = None
    application: str = ""  # the URI by which the server names itself

    def check_settings(self) -> None:
        if not self.settings.certificate and not self.insecure:
            cause = (
                "the connection would not be encrypted: run `plantlink certificate` and set "
                "certificate, private_key and server_certificate, or allow it with --insecure"
            )
            raise InputError(Fault(self.key, cause))

    async def apply(self, client: TolerantClient) -> None:
        """Prepare a new client. This asks the server what it offers, but opens no session."""
        self.check_settings()
        credentials, key = self._read_files()
        if self.settings.certificate:
            assert key, "the settings name both or neither"
            await self._encrypt(client, key)
        else:
            offers = await client.connect_and_get_server_endpoints()
            if all(offer.SecurityMode != ua.MessageSecurityMode.None_ for offer in offers):
                raise self._refusal(
                    "takes only secure connections: run `plantlink certificate`, "
                    "and set certificate, private_key and server_certificate"
                )
            self.policy = "None"
        if credentials:
            self.user = credentials[0]
            client.set_user(credentials[0])
            client.set_password(credentials[1])

    def warnings(self) -> list[str]:
        """Of certificates that expire soon."""
        return [
            f"{owner} certificate expires on {certificate.not_valid_after_utc:%Y-%m-%d}: "
            "make a new one, and trust it on the other side before then"
            for owner, certificate in self._certificates().items()
            if certificates.expires_soon(certificate)
        ]

    def weaknesses(self) -> Iterator[str]:
        """What works, but should be mended while commissioning."""
        for owner, certificate in self._certificates().items():
            if certificates.rests_on_sha1(certificate):
                yield f"{owner} certificate is signed with SHA-1: make a new one with SHA-256"
        if self.own and (cause := certificates.short_key(self.own)):
            yield f"plantlink's certificate {cause}: make a new one with `plantlink certificate`"
        if self.policy == "None":
            url = self.settings.endpoint
            yield f"{url} is neither signed nor encrypted: run `plantlink certificate`"
        elif self.policy and self.server:
            shows = f"{self.settings.endpoint} shows a certificate that"
            if not self.server.strict:
                yield f"{shows} is not strict DER: only its bytes, key and dates are checked"
            misnamed = trust.other_application(self.server, self.application)
            for cause in filter(None, (misnamed, certificates.short_key(self.server.parsed))):
                yield f"{shows} {cause}: it passes only because a file pins it"

    def _certificates(self) -> dict[str, x509.Certificate]:
        own = {"plantlink's": self.own} if self.own else {}
        name = f"the {self.key.replace('_', ' ')}'s"
        return own | ({name: self.server.parsed} if self.server else {})

    def _read_files(self) -> tuple[tuple[str, str] | None, rsa.RSAPrivateKey | None]:
        """The user with the password, and our key. Raises InputError with every unusable file."""
        settings, credentials, key = self.settings, None, None
        faults: list[Fault] = []

        @contextmanager
        def noted(setting: str = "") -> Iterator[None]:
            try:
                yield
            except InputError as error:
                faults.extend((error.within(f"{self.key}.{setting}") if setting else error).faults)

        with noted():
            credentials = settings.credentials(self.key)
        if settings.certificate:
            with noted("certificate"):
                self.own = certificates.read_certificate(settings.certificate)
                flaw = certificates.out_of_date(self.own)
                if flaw or not certificates.application_uri(self.own):
                    raise InputError(
                        f"{settings.certificate} {flaw or 'names no application URI'}: "
                        "make a new one with `plantlink certificate`"
                    )
        if self.own and settings.private_key:
            with noted("private_key"):
                key = certificates.read_key(settings.private_key, self.own)
        if (pinned := settings.server_certificate) and not pinned.is_dir():
            with noted("server_certificate"):
                read_all(pinned)
        if faults:
            raise InputError(*faults)
        return credentials, key

    async def _encrypt(self, client: TolerantClient, key: rsa.RSAPrivateKey) -> None:
        assert self.own, "the key belongs to it"
        offers = {
            offer.SecurityPolicyUri: offer
            for offer in await client.connect_and_get_server_endpoints()
            if offer.SecurityMode == _ENCRYPTED and offer.ServerCertificate
        }
        policy = next((policy for policy in _POLICIES if policy.URI in offers), None)
        if policy is None:
            raise self._refusal("does not offer to sign and encrypt: enable Basic256Sha256 there")
        offer = offers[policy.URI]
        try:
            sent = parse(offer.ServerCertificate or b"")
        except ValueError:
            raise self._refusal("shows a certificate that cannot be read") from None
        self.server, self.application = sent[0], offer.Server.ApplicationUri or ""
        self._check_trust(sent)
        client.application_uri = certificates.application_uri(self.own) or ""
        agreed: Any = policy(self.server.parsed, self.own, key, _ENCRYPTED)
        client.strict_certificate = agreed.peer_certificate
        agreed.peer_certificate = self.server.data
        client.security_policy = agreed
        client.uaclient.set_security(agreed)
        self.policy = policy.URI.rpartition("#")[2]

    def _check_trust(self, sent: list[Shown]) -> None:
        trusted, cause = self.settings.server_certificate, "is not trusted yet"
        host = urlsplit(self.settings.endpoint).hostname or ""
        try:
            if trusted and not (
                cause := trust.distrust(sent, trusted, host, self.application) or ""
            ):
                return
        except InputError as error:
            raise error.within(f"{self.key}.server_certificate") from None
        thumbprint = certificates.thumbprint(sent[0].data)
        advice = (
            "put a current list beside the authority's certificate"
            if "revocation list" in cause
            else "export a valid one from the controller, and name it as server_certificate"
        )
        raise self._refusal(f"shows a certificate that {cause} (thumbprint {thumbprint}): {advice}")

    def _refusal(self, cause: str) -> ConnectionLostError:
        return ConnectionLostError(f"{self.settings.endpoint} {cause}")
