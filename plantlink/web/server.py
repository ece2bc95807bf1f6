"""Listen, but only where that is safe, and serve the page beside the service on its event loop."""

import asyncio
import ipaddress
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

import structlog
import uvicorn
from fastapi import FastAPI

from plantlink.errors import Fault, InputError
from plantlink.service import PageSettings
from plantlink.service.service import Service
from plantlink.web.app import build_app
from plantlink.web.page.demo import Demo
from plantlink.web.page.screens import templates
from plantlink.web.sign_in import Access
from plantlink.web.users import Users

_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_EVERYWHERE = ("0.0.0.0", "::", "")

log = structlog.get_logger(__name__)


@asynccontextmanager
async def open_page(
    service: Service, settings: PageSettings, state_dir: Path, demo: Demo | None = None
) -> AsyncIterator[str]:
    """Serve the page while the block runs. Gives its address; a demo's address signs you in."""
    users = Users(state_dir)
    has_users = bool(await asyncio.to_thread(users.all))
    private = settings.tls_proxy or not _is_loopback(settings.host)
    if faults := list(_faults(settings, private=private, has_users=has_users)):
        raise InputError(*faults)
    if not (has_users or demo):
        log.warning("nobody can sign in to the page yet: run `plantlink user add NAME`")

    with _listen(settings) as listener:
        port = listener.getsockname()[1]
        own = () if settings.host in _EVERYWHERE else (settings.host,)
        hosts = [_in_url(name.lower()) for name in (*own, *settings.names, *_LOOPBACK_NAMES)]
        access = Access(users, port=port, session_hours=settings.session_hours, private=private)
        entrance = await asyncio.to_thread(demo.entrance, users) if demo else "/"
        await asyncio.to_thread(templates)
        server = _Server(_configure(build_app(service, access, hosts, demo), settings))
        serving = asyncio.create_task(server.serve([listener]))

        def fault() -> str:
            deaf = server.started and not all(each.is_serving() for each in server.servers)
            return "the page's server has stopped" if serving.done() or deaf else ""

        service.checks.append(fault)
        try:
            yield f"{'https' if settings.certificate else 'http'}://{hosts[0]}:{port}{entrance}"
        finally:
            service.checks.remove(fault)
            while not (server.started or serving.done()):  # uvicorn cleans up only once started
                await asyncio.sleep(0.01)
            server.leaving.set()
            await serving


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.leaving = asyncio.Event()

    async def main_loop(self) -> None:
        """Wake once a second, to renew the Date header. uvicorn's own loop does so ten times."""
        while not (self.leaving.is_set() or await self.on_tick(0)):
            with suppress(TimeoutError):
                await asyncio.wait_for(self.leaving.wait(), 1)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the command, which has a session with the controller to close."""
        yield


def _faults(settings: PageSettings, *, private: bool, has_users: bool) -> Iterator[Fault]:
    if bool(settings.certificate) != bool(settings.private_key):
        yield Fault("page", "TLS needs both certificate and private_key")
    if private and not (settings.certificate or settings.tls_proxy):
        yield Fault(
            "page.host",
            f"{settings.host!r} is open to the network, so passwords need TLS: give certificate "
            "and private_key, or set tls_proxy = true if a proxy provides it",
        )
    if private and not has_users:
        yield Fault("page", "a page on the network needs users: run `plantlink user add NAME`")
    if not settings.names and settings.host in _EVERYWHERE:
        yield Fault("page.names", "list the names or addresses by which browsers reach this PC")
    for name in settings.names:
        if not (_address(name) or (name and not set(name) & set("*:/ "))):
            yield Fault("page.names", f"{name!r} is not a host: leave out scheme, port and *")


def _listen(settings: PageSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"the page cannot listen on {_in_url(settings.host)}:{settings.port}: {cause}; "
            "choose another port with --http-port, or check page.host"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms
    return listener


def _configure(app: FastAPI, settings: PageSettings) -> uvicorn.Config:
    config = uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.private_key,
    )
    try:
        if settings.certificate:  # tried here with no password, since OpenSSL would ask for one
            trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            trial.load_cert_chain(settings.certificate, settings.private_key, password=lambda: "")
    except OSError as error:
        cause = "they are not a matching pair in PEM form, without a password"
        raise InputError(
            f"page: cannot use {settings.certificate} and {settings.private_key}: "
            f"{cause if isinstance(error, ssl.SSLError) else error.strerror}"
        ) from None
    config.load()
    return config


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host
