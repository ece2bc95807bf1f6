"""Readiness and watchdog messages for systemd (sd_notify). Without systemd they do nothing."""

import os
import socket
import sys

import structlog

log = structlog.get_logger()


def notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "win32" or not address:
        return
    if address.startswith("@"):  # the abstract namespace
        address = "\0" + address[1:]
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(message.encode(errors="replace"), address)
    except OSError as error:
        log.warning("cannot notify systemd", cause=str(error))
