"""plantlink withdraw: keep a waiting table from starting."""

from plantlink.cli.console import ExitStatus, console
from plantlink.cli.options.service import (
    ConfigOption,
    EndpointOption,
    InsecureOption,
    ProposalArgument,
    StateDirOption,
)


def command(
    proposal: ProposalArgument,
    config: ConfigOption = None,
    endpoint: EndpointOption = None,
    insecure: InsecureOption = False,
    state_dir: StateDirOption = None,
) -> None:
    """Take back a table that waits on the controller. The line goes on with its active one."""
    from plantlink.cli.graceful_exit import run_to_exit
    from plantlink.cli.service_access import any_service, settings_of
    from plantlink.cli.terminal_request import TerminalRequest

    folder, settings = settings_of(config, endpoint, state_dir)

    async def work() -> int:
        async with any_service(folder, settings, insecure) as service:
            request = TerminalRequest(service, console(), proposal)
            await request.withdraw()
            status = request.finish()
            return ExitStatus.DONE if request.withdrawn else status

    run_to_exit(work())
