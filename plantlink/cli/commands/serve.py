"""plantlink serve: the service and the operator's page."""

import sys
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING

from plantlink.cli.console import ExitStatus, plain
from plantlink.cli.garbage_collection import settle
from plantlink.cli.options.service import (
    ConfigOption,
    EndpointOption,
    HttpPortOption,
    InsecureOption,
    StateDirOption,
)

if TYPE_CHECKING:
    from plantlink.service import Config


def command(
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    state_dir: StateDirOption = None,
    http_port: HttpPortOption = None,
) -> None:
    """Watch the line, propose schedules and offer the operator's page, until stopped."""
    from plantlink.cli.graceful_exit import run_to_exit
    from plantlink.cli.logs import configure_logs
    from plantlink.service import load_config

    settings = load_config(config, endpoint=endpoint, state_dir=state_dir)
    if http_port is not None:
        page = settings.page.model_copy(update={"port": http_port})
        settings = settings.model_copy(update={"page": page})
    configure_logs()
    # A download is dozens of round trips, and each may wait this long for a thread that computes.
    sys.setswitchinterval(0.001)
    run_to_exit(_serve(settings, insecure), if_stopped=ExitStatus.DONE)


async def _serve(config: "Config", insecure: bool) -> int:
    import asyncio

    import structlog

    from plantlink.service.host import systemd
    from plantlink.service.service import open_service
    from plantlink.web import open_page

    log = structlog.get_logger()
    async with AsyncExitStack() as stack:
        service = await stack.enter_async_context(open_service(config, insecure=insecure))
        await service.warm_up()
        url = await stack.enter_async_context(open_page(service, config.page, config.state_dir))
        settle()
        log.info("serving", page=url, state_dir=str(config.state_dir))
        print(f"The page is at {url}", flush=True)
        systemd.notify("READY=1")
        warned: tuple[str, ...] = ()
        try:
            while True:
                now = service.snapshot()
                for warning in set(now.warnings) - set(warned):
                    log.warning("needs attention", message=warning)
                warned = now.warnings
                status = f"not ready: {now.problem}" if now.problem else now.alarm or "ready"
                fed = "WATCHDOG=1\n" if service.has_worked() else ""
                systemd.notify(f"{fed}STATUS={plain(status):.500}")
                await asyncio.sleep(1)
        finally:
            systemd.notify("STOPPING=1")
            log.info("stopping")
