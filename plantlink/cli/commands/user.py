"""`plantlink user`: who may sign in to the page, and their tokens for scripts."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from plantlink.cli.options.service import ConfigOption, StateDirOption

if TYPE_CHECKING:
    from plantlink.web.users import Users

command = typer.Typer(no_args_is_help=True, help="Manage who may sign in to the page.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="As the journal will show it.")]
Role = Literal["viewer", "operator", "engineer"]
_ROLES = "A viewer looks, an operator also runs the line, and an engineer may do all."


@command.command()
def add(
    name: Name,
    role: Annotated[Role, typer.Option(help=_ROLES)] = "operator",
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
) -> None:
    """Add a user. The password is asked for, or read from a pipe."""
    users = _users(config, state_dir)
    users.check_new(name)
    users.add(name, _ask_password(), role)
    print(f"Added {name} to {users.path}, with the role {role}.")


@command.command()
def role(
    name: Name,
    role: Annotated[Role, typer.Argument(help=_ROLES)],
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
) -> None:
    """Give a user another role. It holds at once, also for their token."""
    _users(config, state_dir).set_role(name, role)
    print(f"{name} has the role {role}.")


@command.command()
def password(name: Name, config: ConfigOption = None, state_dir: StateDirOption = None) -> None:
    """Give a user a new password, and end their sessions."""
    users = _users(config, state_dir)
    users.check_known(name)
    users.set_password(name, _ask_password())
    print("The password is changed.")


@command.command()
def remove(name: Name, config: ConfigOption = None, state_dir: StateDirOption = None) -> None:
    """Remove a user, with their sessions and token. The journal keeps the name."""
    _users(config, state_dir).remove(name)
    print("The user is removed.")


@command.command("list")
def list_users(
    roles: Annotated[bool, typer.Option("--roles", help="Put each user's role first.")] = False,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
) -> None:
    """List the users."""
    users = _users(config, state_dir)
    for user in (found := users.all()):
        print(f"{user.role:<10}" * roles + user.name + " (has a token)" * user.has_token)
    if not found:
        print(f"No users in {users.path}. Add one: plantlink user add NAME", file=sys.stderr)


@command.command()
def token(
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="End the token; make none.")] = False,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
) -> None:
    """Print a new token with which a script acts as this user. It replaces the last one."""
    users = _users(config, state_dir)
    if revoke:
        users.revoke_token(name)
        print("The user has no token now.")
    else:
        print(users.new_token(name))
        print("Keep this token: it cannot be shown again.", file=sys.stderr)


def _users(config: Path | None, state_dir: Path | None) -> "Users":
    from plantlink.service import state_folder
    from plantlink.web.users import Users

    return Users(state_folder(config, state_dir))


def _ask_password() -> str:
    """Never from an argument, which other users of the PC can see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
