"""plantlink simulate: serve a line as a virtual PLC."""

import math
import os
from enum import StrEnum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from plantlink.cli.console import ExitStatus
from plantlink.cli.garbage_collection import settle
from plantlink.cli.options.line import LineFile, LineOptions, with_line_options
from plantlink.errors import Fault, InputError

if TYPE_CHECKING:
    from plantlink_simulator.plc import Demands, VirtualPlc

_PASSWORD = "PLANTLINK_CONTROLLER_PASSWORD"


class Make(StrEnum):
    DEFAULT = auto()
    RELEASED = auto()
    SIEMENS = auto()
    CODESYS = auto()
    SIEMENS_KIT = "siemens-kit"
    CODESYS_KIT = "codesys-kit"


@with_line_options
def command(
    line_file: LineFile,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 4840,
    time_scale: Annotated[
        float, typer.Option(min=0, max=100_000, help="Seconds on the line per real second.")
    ] = 1,
    profile: Annotated[
        Make, typer.Option(help="Whose node ids, types and limits to imitate.")
    ] = Make.DEFAULT,
    secure: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Demand encryption. Its certificate is FOLDER/plc.der, made if absent; "
            "it accepts the clients whose certificates are in FOLDER/trusted.",
        ),
    ] = None,
    user: Annotated[
        str | None, typer.Option(help=f"Demand this user, with the password in {_PASSWORD}.")
    ] = None,
    *,
    line_options: LineOptions,
) -> None:
    """Run a virtual PLC for a line, on loopback, until Ctrl-C."""
    import structlog

    from plantlink.cli.graceful_exit import run_to_exit
    from plantlink.cli.logs import configure_logs
    from plantlink_simulator.plc import PROFILES, VirtualPlc

    if math.isnan(time_scale):
        raise InputError(Fault("--time-scale", "must be a number"))
    line = line_options.read(line_file)
    configure_logs()
    document, log = line.to_document(), structlog.get_logger("plantlink.simulate")
    if profile is Make.RELEASED and document.get("format", 1) > 1:
        log.warning("the released profile lacks tags for this line: clients see only a part of it")
    plc = VirtualPlc(
        document,
        port=port,
        time_scale=time_scale,
        profile=PROFILES[profile],
        demands=_demands(secure, user),
        report=log.info,
    )
    run_to_exit(_serve(plc), if_stopped=ExitStatus.DONE)


def _demands(folder: Path | None, user: str | None) -> "Demands":
    from plantlink.opcua.transport import certificates
    from plantlink_simulator.plc import Demands

    password = os.environ.get(_PASSWORD, "")
    if user and not password:
        raise InputError(Fault("--user", f"put the user's password in {_PASSWORD}"))
    if folder is None:
        return Demands(user=user, password=password)
    certificate, key, trusted = folder / "plc.der", folder / "plc.key", folder / "trusted"
    if not certificate.exists():
        certificates.create(certificate, key, "localhost", 3650, "virtual-plc")
    certificates.read_key(key, certificates.read_certificate(certificate))
    try:
        trusted.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {trusted}: {error.strerror}") from None
    return Demands(certificate, key, trusted, user, password)


async def _serve(plc: "VirtualPlc") -> int:
    import asyncio

    try:
        await plc.go_online()
    except OSError as error:
        cause = f"cannot listen on {plc.port}: {os.strerror(error.errno or 0)}"
        raise InputError(Fault("--port", cause)) from None
    async with plc:
        settle()
        print(f"The virtual PLC listens on {plc.url}", flush=True)
        return await asyncio.Future[int]()
