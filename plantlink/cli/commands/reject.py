"""plantlink reject: drop the running service's pending proposal."""

from plantlink.cli.options.service import ConfigOption, ProposalArgument, StateDirOption


def command(
    proposal: ProposalArgument, config: ConfigOption = None, state_dir: StateDirOption = None
) -> None:
    """Reject a proposal of the running service."""
    from plantlink.cli.service_access import decide

    decide(proposal, config, state_dir, approve=False)
