"""plantlink approve: put the running service's pending proposal on the controller."""

from plantlink.cli.options.service import ConfigOption, ProposalArgument, StateDirOption


def command(
    proposal: ProposalArgument, config: ConfigOption = None, state_dir: StateDirOption = None
) -> None:
    """Approve a proposal of the running service, and wait for the controller's answer."""
    from plantlink.cli.service_access import decide

    decide(proposal, config, state_dir, approve=True)
