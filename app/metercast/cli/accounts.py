"""The `users` and `tokens` commands, which work on the database directly."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.domain.errors import InvalidInputError
from metercast.services.core.actors import COMMAND_LINE, UserRole

if TYPE_CHECKING:
    from metercast.services.core.context import Context

users_app = typer.Typer(no_args_is_help=True, help="Add and list accounts, and reset passwords.")
tokens_app = typer.Typer(no_args_is_help=True, help="Make API tokens.")

Email = Annotated[str, typer.Argument(help="The name that the user logs in with.")]


@users_app.command("add")
def add_user(
    email: Email,
    role: Annotated[
        UserRole | None, typer.Option(help="By default admin for the first account, then viewer.")
    ] = None,
    building: Annotated[
        list[int] | None, typer.Option(help="Limit the user to this building's id; repeatable.")
    ] = None,
) -> None:
    """Add an account. The password is asked for, or read from standard input."""
    from metercast.services.accounts.login import accounts_exist
    from metercast.services.accounts.users import NewUser, create_user

    with _acting("Create user") as ctx:
        role = role or (UserRole.VIEWER if accounts_exist(ctx) else UserRole.ADMIN)
        fields = NewUser(
            email=email, password=_password(), role=role, building_ids=building or None
        )
        user = create_user(ctx, fields=fields)
    typer.echo(f"Added {user.email} as {user.role}.", err=True)


@users_app.command("list")
def list_accounts() -> None:
    """Print each account with its role."""
    from metercast.services.accounts.users import list_users
    from metercast.services.core.schemas import EVERYTHING

    with _acting(None) as ctx:
        for user in list_users(ctx, paging=EVERYTHING).items:
            limit = (
                "all buildings" if user.building_ids is None else f"buildings {user.building_ids}"
            )
            typer.echo(f"{user.email}\t{user.role}\t{limit}")


@users_app.command("reset-password")
def reset_password(email: Email) -> None:
    """Set a new password, and end the user's sessions."""
    from metercast.services.accounts.users import UserChanges, find_user, update_user

    with _acting("Update user") as ctx:
        user = find_user(ctx, email=email)
        update_user(ctx, user_id=user.id, changes=UserChanges(password=_password()))
    typer.echo(f"Changed the password of {user.email}.", err=True)


@tokens_app.command("add")
def add_token(
    email: Email,
    name: Annotated[str, typer.Option(help="What the token is for.")] = "Script",
    read_only: Annotated[bool, typer.Option("--read-only", help="Allow no changes.")] = False,
) -> None:
    """Print a new token that acts as this user. It is shown only now."""
    from metercast.services.accounts.tokens import NewToken, create_token
    from metercast.services.accounts.users import find_user

    with _acting("Create token") as ctx:
        fields = NewToken(name=name, read_only=read_only)
        typer.echo(create_token(ctx, user_id=find_user(ctx, email=email).id, fields=fields).token)


def _password() -> str:
    """Never an option, which would show in the process list and the shell's history."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@contextmanager
def _acting(action: str | None) -> Iterator["Context"]:
    from pydantic import ValidationError

    from metercast.services.core.context import open_context
    from metercast.settings import load_settings

    with open_context(load_settings()) as ctx:
        try:
            yield ctx.acting_for(COMMAND_LINE, action)
        except ValidationError as error:
            faults = (f"{fault['loc'][0]}: {fault['msg']}." for fault in error.errors())
            raise InvalidInputError(" ".join(faults)) from None
