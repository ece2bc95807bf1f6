"""plantlink certificate: make plantlink's own OPC UA certificate."""

import json
import re
import socket
from pathlib import Path
from typing import Annotated

import typer

_NEXT_STEPS = """\
Certificate  {certificate}
Private key  {key} (it never leaves this computer)
Application  {uri}
Thumbprint   {thumbprint}
Expires      {expires:%Y-%m-%d} (plantlink warns {warning} days before, and never renews it)

1. Make the controller trust plantlink: add {certificate.name} to its trusted clients.
   S7-1500: import it in TIA Portal's certificate manager, list it under the CPU's
   OPC UA > Server > Security > Trusted clients, and download the hardware configuration.
   CODESYS: connect once, then move it from the quarantined to the trusted certificates
   on the Security Screen.

2. Make plantlink trust the controller: export its OPC UA server certificate to
   {server}

3. Name the three files in the configuration, and check the link with `plantlink probe`:

[controller]
certificate = {quoted[0]}
private_key = {quoted[1]}
server_certificate = {quoted[2]}"""


def command(
    folder: Annotated[Path, typer.Argument(help="Where to put the two files.")] = Path("pki"),
    days: Annotated[int, typer.Option(min=1, max=36_500, help="How long it is valid.")] = 1825,
) -> None:
    """Make plantlink's OPC UA certificate, and say how to trust it. It never replaces one."""
    from plantlink.cli.console import plain
    from plantlink.opcua.transport import certificates

    files = [folder.resolve() / name for name in ("plantlink.der", "plantlink.key", "plc.der")]
    host = re.sub(r"[^A-Za-z0-9.-]", "-", socket.gethostname()) or "localhost"
    made = certificates.create(files[0], files[1], host, days)
    text = _NEXT_STEPS.format(
        certificate=files[0],
        key=files[1],
        server=files[2],
        quoted=[json.dumps(path.as_posix(), ensure_ascii=False) for path in files],
        uri=certificates.application_uri(made),
        thumbprint=certificates.thumbprint(made),
        expires=made.not_valid_after_utc,
        warning=certificates.WARN_BEFORE.days,
    )
    print("\n".join(map(plain, text.split("\n"))))
