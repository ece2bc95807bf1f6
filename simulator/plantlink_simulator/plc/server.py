"""The PLC's OPC UA server: loopback only, with a PLC's limits and its demands on clients."""

import asyncio
import hmac
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from plantlink_simulator.plc.address_space import add_standard_nodes, standard
from plantlink_simulator.plc.faults import Faults
from plantlink_simulator.plc.memory import Memory
from plantlink_simulator.plc.profiles import Profile
from plantlink_simulator.plc.variables import Variables

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Demands:
    """With a certificate, clients must sign and encrypt."""

    certificate: Path | None = None
    private_key: Path | None = None
    trusted: Path | None = None  # a folder of the only client certificates that it accepts
    user: str | None = None
    password: str = field(default="", repr=False)
    shown: bytes | None = None  # what it sends for `certificate`: a chain, or a sloppy encoding
    application: str | None = None  # the URI that it goes by, if not its certificate's


@dataclass
class Traffic:
    """What clients have done, over all restarts."""

    reads: int = 0  # requests
    writes: Counter[str] = field(default_factory=Counter)  # requests, by tag
    sessions: int = 0


@dataclass
class Setup:
    memory: Memory
    profile: Profile
    demands: Demands
    faults: Faults
    traffic: Traffic
    written: Callable[[list[str]], Awaitable[None]]


class PlcServer(InternalServer):
    """One run of the server, from `listen` to `close`. The data block outlives it."""

    def __init__(self, setup: Setup, restarts: int) -> None:
        super().__init__(_Users(setup.demands))
        self.setup = setup
        self.seats: dict[_Session, float] = {}  # when each session's place comes free
        self.disabled_clock = True
        spare = 1 + restarts % 2 if setup.profile.moving_namespace else 0
        self._namespaces = [
            "http://opcfoundation.org/UA/",
            "urn:plantlink:virtual-plc",
            *(f"urn:plantlink:spare-{number}" for number in range(spare)),
            setup.profile.namespace,
        ]
        add_standard_nodes(self.aspace, self._namespaces, setup.profile.most_operations)
        self.aspace.set_attribute_value_callback(
            standard("Server_ServerStatus_CurrentTime"),
            AttributeIds.Value,
            lambda *_: ua.DataValue(ua.Variant(datetime.now(UTC) + setup.faults.clock_error)),
        )
        index = len(self._namespaces) - 1
        self.variables = Variables(self.aspace, index, setup.memory, setup.profile, setup.faults)
        self._server = Server(self)

    async def listen(self, port: int) -> int:
        server, demands = self._server, self.setup.demands
        server.set_endpoint(f"opc.tcp://{HOST}:{port}")
        server.set_server_name("plantlink virtual PLC")
        server.application_type = ua.ApplicationType.Server
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        anonymous = [] if demands.user else [ua.AnonymousIdentityToken]
        server.set_identity_tokens([*anonymous, ua.UserNameIdentityToken])
        uri = self._namespaces[1]
        if demands.certificate and demands.private_key:
            await server.load_certificate(demands.certificate)
            await server.load_private_key(demands.private_key, format="pem")
            server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
            uri = next(iter(_uris(self.certificate)), uri)
        if demands.shown:
            self.certificate = _Verbatim(self.certificate, demands.shown)
        await server.set_application_uri(demands.application or uri)
        await server.start()
        assert server.bserver
        return server.bserver.port

    async def close(self) -> None:
        # asyncua cancels this task only once. If it is just closing a session, that swallows the
        # cancellation, and `stop` waits for ever.
        sweeper = self._server.bserver.cleanup_task if self._server.bserver else None
        while sweeper and sweeper.cancel():
            await asyncio.sleep(0)
        self.cut_connections()
        await self._server.stop()
        for session in list(self.seats):
            await session.close_session()

    def cut_connections(self) -> None:
        for transport in list(self.asyncio_transports):
            transport.abort()

    def session_count(self) -> int:
        now = time.monotonic()
        self.seats = {session: until for session, until in self.seats.items() if until > now}
        return len(self.seats)

    def create_session(self, name: str, *_: Any, **options: Any) -> InternalSession:
        return _Session(self, self.aspace, self.subscription_service, name, **options)


@dataclass
class _Verbatim:
    """A certificate that asyncua sends as these bytes."""

    parsed: x509.Certificate
    data: bytes

    def public_bytes(self, _encoding: Encoding) -> bytes:
        return self.data

    def __getattr__(self, name: str) -> Any:
        return getattr(self.parsed, name)


class _Session(InternalSession):
    iserver: PlcServer

    async def create_session(
        self, params: ua.CreateSessionParameters, sockname: tuple[str, int] | None = None
    ) -> ua.CreateSessionResult:
        setup = self.iserver.setup
        if 0 < setup.profile.most_sessions <= self.iserver.session_count():
            raise ServiceError(StatusCodes.BadTooManySessions)
        if setup.demands.certificate:
            if not params.ClientCertificate:
                raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
            certificate = x509.load_der_x509_certificate(params.ClientCertificate)
            if params.ClientDescription.ApplicationUri not in _uris(certificate):
                raise ServiceError(StatusCodes.BadCertificateUriInvalid)
        result = await super().create_session(params, sockname)
        self.iserver.seats[self] = float("inf")
        setup.traffic.sessions += 1
        return result

    async def close_session(self, delete_subs: bool = True) -> None:
        server = self.iserver
        peers = [t.get_extra_info("peername") for t in server.asyncio_transports]
        if self.name in peers or not server.setup.profile.most_sessions:
            server.seats.pop(self, None)
        elif self in server.seats:  # the connection dropped: a PLC waits for the client's return
            server.seats[self] = min(
                server.seats[self], time.monotonic() + (self.session_timeout or 0)
            )
        await super().close_session(delete_subs)

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        setup = self._admit(len(params.NodesToRead))
        setup.traffic.reads += 1
        if setup.faults.before_read:
            await setup.faults.before_read(self.iserver.variables.names(params.NodesToRead))
        return self.iserver.attribute_service.read(params)

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        setup, variables = self._admit(len(params.NodesToWrite)), self.iserver.variables
        names = variables.names(params.NodesToWrite)
        if setup.faults.before_write:
            await setup.faults.before_write(names)
        setup.traffic.writes.update(names)
        asked, order = params.NodesToWrite, -1 if setup.faults.backwards else 1
        results = []
        for batch in [[one] for one in reversed(asked)] if setup.faults.backwards else [asked]:
            results += [ua.StatusCode(ua.UInt32(variables.write(one))) for one in batch]
            await setup.written(variables.names(batch))
        return results[::order]

    def _admit(self, operations: int) -> Setup:
        setup = self.iserver.setup
        if 0 < (setup.faults.unpublished_limit or setup.profile.most_operations) < operations:
            raise ServiceError(StatusCodes.BadTooManyOperations)
        self.iserver.variables.follow_online_change()
        return setup


class _Users(UserManager):
    def __init__(self, demands: Demands) -> None:
        self._demands = demands

    def get_user(
        self,
        iserver: InternalServer,
        username: str | None = None,
        password: str | None = None,
        certificate: Any = None,
    ) -> User | None:
        """`certificate` is the channel's. asyncua lets a plain channel in, offered or not."""
        demands = self._demands
        if demands.certificate and not certificate:
            raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
        if demands.trusted and certificate not in _certificates_in(demands.trusted):
            raise ServiceError(StatusCodes.BadCertificateUntrusted)
        right = hmac.compare_digest((password or "").encode(), demands.password.encode())
        if demands.user and (username != demands.user or not right):
            return None
        return User(UserRole.User, username)


def _certificates_in(folder: Path) -> list[bytes]:
    """Read at each sign-in, so that trusting a client needs no restart."""
    found = []
    for path in filter(Path.is_file, folder.glob("*")):
        data = path.read_bytes()
        try:
            pem = x509.load_pem_x509_certificate(data)
        except ValueError:
            found.append(data)
        else:
            found.append(pem.public_bytes(Encoding.DER))
    return found


def _uris(certificate: x509.Certificate) -> list[str]:
    return [
        uri
        for extension in certificate.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
        for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier)
    ]
